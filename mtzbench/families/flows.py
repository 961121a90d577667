"""Single-commodity flow formulations.

A vehicle leaves the depot with the demand of its whole route on board, and delivers q[j] at each customer j. The flow
on an arc is what is still on board there.
"""

from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import a, equal, j, k, total
from mtzbench.language.variable import Variable, before, x
from mtzbench.problems.capacity import Q, q

_ON_BOARD = x[a, j] * (q[j] + total(q[k] * before[j, k], over=k))
g = Variable("g", (a, j), means=_ON_BOARD, upper=Q)
f = Variable("f", (a, j), means=_ON_BOARD, upper=Q)

GG = Family(
    "gg",
    "Gavish-Graves single-commodity flow",
    "Gavish and Graves",
    constraints=(
        Constraint("gg balance", equal(total(g[a, j], over=a) - total(g[j, k], over=k), q[j])),
        Constraint("gg most", g[a, j] <= Q * x[a, j]),
    ),
    dominance=(Dominates("gg", "mtz", "tsp, atsp, qtsp", with_labels=False),),
)

FLOW = Family(
    "flow",
    "single-commodity flow with tight bounds on each arc",
    "after Gavish and Graves",
    constraints=(
        Constraint("flow balance", equal(total(f[a, j], over=a) - total(f[j, k], over=k), q[j])),
        Constraint("flow least", q[j] * x[a, j] <= f[a, j]),
        Constraint("flow most", f[a, j] <= (Q - q[a]) * x[a, j]),
    ),
    dominance=(Dominates("flow", "gg"),),
)
