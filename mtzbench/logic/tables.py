"""The paper's three arguments, each a table of conditional statements."""

from dataclasses import dataclass

from mtzbench.algebra.expression import ALWAYS, Expr, Q, i, j, n, q, total, u, wrap, x
from mtzbench.families.family import PAIR_FITS, TRIPLE_FITS
from mtzbench.families.ways import LOAD, WAYS, consequence


@dataclass(frozen=True)
class Table:
    """If a statement's antecedent is 1, then `subject` is at least (or at most) its consequence."""

    subject: Expr
    sense: str
    statements: dict[str, tuple[Expr, Expr]]
    where: Expr = ALWAYS
    zero: tuple[Expr, ...] = ()  # products that are 0 on every solution


def _numbered(*statements: tuple[Expr, Expr]) -> dict[str, tuple[Expr, Expr]]:
    return {f"CL{number}": statement for number, statement in enumerate(statements, 1)}


_THREE_CITY = Table(
    u[j] - u[i], ">=", {way.name: (way.antecedent, consequence(way, {j: 1, i: -1}, LOAD)) for way in WAYS}, TRIPLE_FITS
)

_TWO_CITY = Table(
    u[j] - u[i], ">=", _numbered((x[i, j], q[j]), (x[j, i], -q[i]), (1 - x[i, j] - x[j, i], q[j] - Q)), PAIR_FITS
)

# Section 2.2: in a tour, j is first, last or neither.
_FIRST, _LAST = (x[1, j], wrap(1)), (x[j, 1], n - 1)
_NEITHER = 1 - x[1, j] - x[j, 1]

# Section 3.2: on a route, j can be both first and last.
_BEFORE, _AFTER = total(q[i] * x[i, j], over=i), total(q[i] * x[j, i], over=i)
_ONLY_LAST, _INSIDE = (1 - x[1, j]) * x[j, 1], (1 - x[1, j]) * (1 - x[j, 1])
_ZERO = (x[1, j] * _BEFORE, x[j, 1] * _AFTER)

# name: the table for tours, and for routes
TABLES = {
    "three-city": (_THREE_CITY, _THREE_CITY),
    "two-city": (_TWO_CITY, _TWO_CITY),
    "one-city-lower": (
        Table(u[j], ">=", _numbered(_FIRST, _LAST, (_NEITHER, wrap(2)))),
        Table(
            u[j], ">=", _numbered((x[1, j], q[j]), (_ONLY_LAST, q[j] + _BEFORE), (_INSIDE, q[j] + _BEFORE)), zero=_ZERO
        ),
    ),
    "one-city-upper": (
        Table(u[j], "<=", _numbered(_FIRST, _LAST, (_NEITHER, n - 2))),
        Table(u[j], "<=", _numbered((x[1, j], q[j]), (_ONLY_LAST, Q), (_INSIDE, Q - _AFTER)), zero=_ZERO),
    ),
}
