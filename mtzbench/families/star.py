"""Lift the MTZ constraint for i and j with every arc that leaves i and every arc that enters j.

The successor of i must still fit on the vehicle, and the predecessor of j is already on it.
"""

from mtzbench.families.family import DERIVED_HERE, PAIR_FITS, UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

_LIFTED = u[j] - u[i] >= q[j] - Q + Q * x[i, j] + total(q[k] * (x[i, k] + x[k, j]), over=k)

STAR = Family(
    "star",
    "MTZ constraints lifted with all successors and predecessors",
    DERIVED_HERE,
    constraints=(Constraint("star", _LIFTED, where=PAIR_FITS),),
    dominance=(Dominates("star", "mtz", UNTIMED),),
)
