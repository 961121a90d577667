"""The tables of conditional statements from which `derive` starts: the paper's, and their counterparts for orders."""

from dataclasses import dataclass, field

from mtzbench.families.cases import CASES, consequence
from mtzbench.families.family import PAIR_FITS, TRIPLE_FITS
from mtzbench.language.expression import ALWAYS, Expr, free_indices, i, j, k, n, total, wrap
from mtzbench.language.variable import x
from mtzbench.problems.capacity import LOAD, Q, q, u
from mtzbench.problems.order import v


@dataclass(frozen=True)
class Table:
    """Conditional statements: if an antecedent is 1, then `subject` is bounded by its consequence.

    Attributes:
        subject: The quantity that is bounded, such as u[j] - u[i].
        sense: `>=` if the consequences are lower bounds, and `<=` if they are upper bounds.
        statements: The antecedent and the consequence of each statement, by its name.
        where: The condition on the data under which the table holds.
        equal: Products of variables, with what they equal in every solution.
        problems: The problems that the table is for, or nothing if the user chooses them.
    """

    subject: Expr
    sense: str
    statements: dict[str, tuple[Expr, Expr]]
    where: Expr = ALWAYS
    equal: dict[Expr, Expr] = field(default_factory=dict)
    problems: str = ""

    @property
    def indices(self) -> frozenset[str]:
        """The customer indices that occur in the antecedents."""
        return frozenset[str]().union(*(free_indices(antecedent) for antecedent, _ in self.statements.values()))


def _numbered(*statements: tuple[Expr, Expr]) -> dict[str, tuple[Expr, Expr]]:
    return {f"CL{number}": statement for number, statement in enumerate(statements, 1)}


_THREE_CITY = Table(
    u[j] - u[i],
    ">=",
    {case.name: (case.antecedent, consequence(case, {j: 1, i: -1}, LOAD)) for case in CASES},
    TRIPLE_FITS,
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
_ZERO = {x[1, j] * _BEFORE: wrap(0), x[j, 1] * _AFTER: wrap(0)}

# In an order, i is just before j, earlier, just after it, or later. v[i,j] is 1 - v[j,i].
_ORDER_PAIR = Table(
    u[j] - u[i],
    ">=",
    _numbered((x[i, j], wrap(1)), (1 - v[j, i] - x[i, j], wrap(2)), (x[j, i], wrap(-1)), (v[j, i] - x[j, i], 2 - n)),
    problems="orders",
)

# The six orders of three, as the paths CL1 to CL6 are numbered. That exactly one of them holds removes a product.
_JI, _IK, _KJ = v[j, i], v[i, k], v[k, j]
_BETWEEN = Table(
    u[j] - u[i],
    ">=",
    _numbered(
        ((1 - _JI) * (1 - _KJ), wrap(1)),
        (_IK * _KJ, wrap(2)),
        (_JI * _IK, 3 - n),
        ((1 - _KJ) * (1 - _IK), 2 - n),
        ((1 - _IK) * (1 - _JI), wrap(1)),
        (_KJ * _JI, 3 - n),
    ),
    equal={_IK * _KJ: _JI + _IK + _KJ - 1 - _JI * _IK - _KJ * _JI},
    problems="orders",
)

# By the name that users type: the table for the TSP, and that for the CVRP.
TABLES = {
    "three-city": (_THREE_CITY, _THREE_CITY),
    "two-city": (_TWO_CITY, _TWO_CITY),
    "order-pair": (_ORDER_PAIR, _ORDER_PAIR),
    "order-three": (_BETWEEN, _BETWEEN),
    "one-city-lower": (
        Table(u[j], ">=", _numbered(_FIRST, _LAST, (_NEITHER, wrap(2)))),
        Table(
            u[j], ">=", _numbered((x[1, j], q[j]), (_ONLY_LAST, q[j] + _BEFORE), (_INSIDE, q[j] + _BEFORE)), equal=_ZERO
        ),
    ),
    "one-city-upper": (
        Table(u[j], "<=", _numbered(_FIRST, _LAST, (_NEITHER, n - 2))),
        Table(u[j], "<=", _numbered((x[1, j], q[j]), (_ONLY_LAST, Q), (_INSIDE, Q - _AFTER)), equal=_ZERO),
    ),
}
