"""One commodity that leaves the base and is used up along each route."""

from mtzbench.algebra.column import Column, before, x
from mtzbench.algebra.expression import a, equal, j, k, total
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import Family, Implies
from mtzbench.problems.load import Q, q

_ON_BOARD = x[a, j] * (q[j] + total(q[k] * before[j, k], over=k))
g = Column("g", (a, j), means=_ON_BOARD, upper=Q)
f = Column("f", (a, j), means=_ON_BOARD, upper=Q)

GG = Family(
    "gg",
    "single-commodity flow",
    "Gavish and Graves",
    rules=(
        Rule("gg balance", equal(total(g[a, j], over=a) - total(g[j, k], over=k), q[j])),
        Rule("gg most", g[a, j] <= Q * x[a, j]),
    ),
    orders=(Implies("gg", "mtz", "tsp, atsp, qtsp", rows=False),),
)

FLOW = Family(
    "flow",
    "the same with tight bounds on the flow",
    "after Gavish and Graves",
    rules=(
        Rule("flow balance", equal(total(f[a, j], over=a) - total(f[j, k], over=k), q[j])),
        Rule("flow least", q[j] * x[a, j] <= f[a, j]),
        Rule("flow most", f[a, j] <= (Q - q[a]) * x[a, j]),
    ),
    orders=(Implies("flow", "gg"),),
)
