"""Triples that no vehicle can hold, which the paper leaves out. docs/beyond.md derives the rows."""

from mtzbench.families.family import PAIR_FITS, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

_OVERFULL = q[i] + q[j] + q[k] > Q

# fmt: off
_CONSTRAINTS = (
    Constraint(
        "overfull triple",
        x[i, j] + x[j, i] + x[i, k] + x[k, i] + x[j, k] + x[k, j] <= 1,
        where=_OVERFULL,
    ),
    Constraint(
        "overfull pair",
        u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i]
        + total(q[k] * (x[i, k] + x[k, j]), over=k, where=_OVERFULL),
        where=PAIR_FITS,
    ),
)

# fmt: on

OVERFULL = Family("overfull", "triples that no vehicle can hold", "mtzbench, docs/beyond.md", _CONSTRAINTS)
