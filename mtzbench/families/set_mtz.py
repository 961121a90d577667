"""Extend the argument of `star` from two customers to sets of customers.

That gives exponentially many inequalities in x and u. They are the projection of the compact system here, in which
w[i,b] is the load that leaves i on the arc (i,b).
"""

from mtzbench.families.family import DERIVED_HERE, UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import b, equal, i, j, total
from mtzbench.language.variable import Variable, x
from mtzbench.problems.capacity import Q, q, u

w = Variable("w", (i, b), means=u[i] * x[i, b], upper=Q)

SET_MTZ = Family(
    "set-mtz",
    "MTZ constraints for sets, as a flow linked to the labels",
    DERIVED_HERE,
    constraints=(
        Constraint("set-mtz out", equal(total(w[i, b], over=b), u[i])),
        Constraint("set-mtz in", equal(total(w[i, j], over=i), u[j] - q[j])),
        Constraint("set-mtz least", q[i] * x[i, b] <= w[i, b]),
        Constraint("set-mtz most", w[i, b] <= (Q - q[b]) * x[i, b]),
    ),
    dominance=(
        Dominates("set-mtz", "star+flow", UNTIMED),
        Dominates("flow", "set-mtz", UNTIMED, with_labels=False),
        # On the CVRP neither flow is an affine function of the other, but both exist under the same cut conditions.
        Dominates("set-mtz", "flow", "cvrp", theorem="the max-flow min-cut theorem"),
        Dominates("flow", "set-mtz", "cvrp", with_labels=False, theorem="the max-flow min-cut theorem"),
    ),
)
