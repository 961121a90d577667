"""List the names of the variables and data that a user's family can refer to."""

from collections.abc import Mapping

from mtzbench.language.expression import n
from mtzbench.language.parser import KEYWORDS, Vocabulary
from mtzbench.language.variable import Variable, arc, before, middle, path, x, y
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.order import v
from mtzbench.problems.time import d, e, l, t

OF_PROBLEMS = (x, u, t, v)
SHARED = (v, y)  # a user's variable that is declared exactly as one of these is that variable
RESERVED = (x.name, u.name, q.name, Q.name, n.name, before.name, arc.name, path.name, middle.name, *KEYWORDS)


def vocabulary(declared: Mapping[str, Variable] | None = None) -> Vocabulary:
    """Return the names that the parser accepts. A `declared` variable hides a label or a datum of the same name."""
    return Vocabulary(
        variables={variable.name: variable for variable in OF_PROBLEMS} | dict(declared or {}),
        data={q.name: 1, Q.name: 0, n.name: 0, d.name: 2, e.name: 1, l.name: 1},
        facts={before.name: 2},
        conditions={arc.name: 2, path.name: 3, middle.name: 1},
    )
