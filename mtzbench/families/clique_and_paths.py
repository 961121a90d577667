"""The clique and 2-path inequalities, which bound the difference of two labels by the arcs among three customers.

Each is a linear weakening of the inequality in `quadratic`. For loads they are in sections 2.3 and 3.3 of the paper.
"""

from mtzbench.families.family import BEKTAS_GOUVEIA, PAPER, TRIPLE_FITS, Family
from mtzbench.families.time_steps import AHEAD, ANY_ORDER, APART, BEHIND, ROOM, least_step
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, maximum, minimum
from mtzbench.language.variable import path, x
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.time import e, l, t

# The big-M coefficients of the MTZ constraints for time on the arcs (i,k) and (k,j).
_M_IK = least_step(i, k) + l[i] - e[k]
_M_KJ = least_step(k, j) + l[k] - e[j]
_WIDTH = l[k] - e[k]  # of the time window of k
_SHARE = (_WIDTH + minimum(ROOM, _WIDTH)) / 2  # the coefficient of both arcs of the path j-k-i in the clique

# fmt: off
EQ29 = Constraint(
    "(29)",
    u[j] - u[i] >= (q[j] + q[k] - 2 * Q) + Q * (x[i, k] + x[k, j]) + (Q + (q[i] + q[j]) / 2) * x[i, j]
    + (Q - q[k] - (q[i] + q[j]) / 2) * (x[j, k] + x[k, i]) + (Q - q[i] - q[j] - q[k]) * x[j, i],
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ29_TIME = Constraint(
    "(29T)",
    t[j] - t[i] >= (APART - _WIDTH) + _M_IK * x[i, k] + _M_KJ * x[k, j]
    + (AHEAD - APART + _WIDTH - _SHARE) * x[i, j] + _SHARE * (x[j, k] + x[k, i])
    + (BEHIND - APART + _WIDTH - maximum(_M_IK, _M_KJ)) * x[j, i],
    where=path[j, k, i],
    on_hull=True,
)

EQ30 = Constraint(
    "(30)",
    u[j] - u[i] >= (q[j] + q[k] - 2 * Q) + (2 * Q - q[k]) * x[i, j] + (Q - q[i] - q[j] - q[k]) * x[j, i]
    + Q * (x[i, k] + x[k, j]),
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ30_TIME = Constraint(
    "(30T)",
    t[j] - t[i] >= (APART - _WIDTH) + (AHEAD - APART + _WIDTH) * x[i, j]
    + (BEHIND - APART + _WIDTH - maximum(_M_IK, _M_KJ)) * x[j, i] + _M_IK * x[i, k] + _M_KJ * x[k, j],
    where=ANY_ORDER,
    on_hull=True,
)

EQ31 = Constraint(
    "(31)",
    u[j] - u[i] >= (q[i] + 2 * q[j] + q[k] - 2 * Q) + Q * x[i, j] + (2 * Q - 2 * q[i] - 2 * q[j] - q[k]) * x[j, i]
    + (Q - q[i] - q[j] - q[k]) * (x[j, k] + x[k, i]),
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ31_TIME = Constraint(
    "(31T)",
    t[j] - t[i] >= (APART - ROOM) + (AHEAD - APART) * x[i, j] + (BEHIND - APART + ROOM) * x[j, i]
    + ROOM * (x[j, k] + x[k, i]),
    where=path[j, k, i],
    on_hull=True,
)
# fmt: on

CLIQUE = Family(
    "clique",
    "MTZ constraints lifted with all arcs among three customers",
    f"{PAPER}, (9) and (29); {BEKTAS_GOUVEIA}",
    constraints=(EQ29, EQ29_TIME),
)

TWO_PATH_A = Family(
    "2path-a",
    "MTZ constraints lifted with the path i-k-j",
    f"{PAPER}, (10) and (30); {BEKTAS_GOUVEIA}",
    constraints=(EQ30, EQ30_TIME),
)

TWO_PATH_B = Family(
    "2path-b",
    "MTZ constraints lifted with the reverse path j-k-i",
    f"{PAPER}, (11) and (31); {BEKTAS_GOUVEIA}",
    constraints=(EQ31, EQ31_TIME),
)
