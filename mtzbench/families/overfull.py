"""Inequalities for triples of customers that no vehicle can hold, which the paper leaves out.

At most one arc joins the customers of such a triple. So if k does not fit with i and j, an arc from i to k or from k
to j shows that i and j are not neighbours, and the constraint (16) can be lifted with those arcs.
"""

from mtzbench.families.family import DERIVED_HERE, PAIR_FITS, Family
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

OVERFULL = Family("overfull", "inequalities for three customers that exceed the capacity", DERIVED_HERE, _CONSTRAINTS)
