"""Formulations from the literature, to measure the paper's against."""

from mtzbench.algebra.expression import Indexed, Q, a, ceil, equal, i, j, k, n, q, total, u, x
from mtzbench.families.family import Cutset, Reach, Rule
from mtzbench.families.two_city import EQ2

g, f = Indexed("g"), Indexed("f")  # the load on an arc
w = Indexed("w")  # u[i] x[i,j]
v = Indexed("v")  # i comes before j

DFJ = Cutset("dfj", by_load=False)
FRACTIONAL_CAPACITY = Cutset("capacity", by_load=True)

MIN_FLEET = Rule("min-fleet", total(x[1, j], over=j) >= ceil(total(q[j], over=j) / Q))

GG = (
    Rule("gg balance", equal(total(g[a, j], over=a) - total(g[j, k], over=k), q[j])),
    Rule("gg most", g[a, j] <= Q * x[a, j], with_arc=(a, j)),
)

FLOW = (
    Rule("flow balance", equal(total(f[a, j], over=a) - total(f[j, k], over=k), q[j])),
    Rule("flow least", q[j] * x[a, j] <= f[a, j], with_arc=(a, j)),
    Rule("flow most", f[a, j] <= (Q - q[a]) * x[a, j], with_arc=(a, j)),
)

SD = (
    *EQ2,
    Rule("sd out", equal(total(w[i, j], over=j) + (n - 1) * x[i, 1], u[i])),
    Rule("sd in", equal(total(w[i, j], over=i) + 1, u[j])),
    Rule("sd least", x[i, j] <= w[i, j], with_arc=(i, j)),
    Rule("sd most", w[i, j] <= (n - 2) * x[i, j], with_arc=(i, j)),
    Rule("sd pair left", u[j] + (n - 2) * x[i, j] - (n - 1) * (1 - x[j, i]) <= w[i, j] + w[j, i], reach=Reach(1, 1)),
    Rule("sd pair right", w[i, j] + w[j, i] <= u[j] - (1 - x[j, i]), reach=Reach(1, 1)),
)

GP = (
    Rule("gp before", x[i, j] <= v[i, j], reach=Reach(1, 1)),
    Rule("gp not after", x[i, j] + v[j, i] <= 1, reach=Reach(1, 1)),
    Rule("gp pair", x[i, j] + x[j, i] + v[k, i] - v[k, j] <= 1, reach=Reach(1, 1)),
    Rule("gp path", x[i, j] + x[k, j] + x[i, k] + v[k, i] - v[k, j] <= 1, reach=Reach(1, 1)),
)
