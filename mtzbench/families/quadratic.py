"""The quadratic inequalities on three customers, from which the linear ones follow by weakening.

Three customers can be linked in 13 ways, the cases of `cases`. Inequality (28) sums, over the cases, the least value of
u[j] - u[i] in a case times the product of arcs that is 1 in that case.
"""

from mtzbench.families.family import PAPER, TRIPLE_FITS, UNTIMED, Dominates, Family
from mtzbench.families.time_steps import AHEAD, ANY_ORDER, APART, BEHIND, ROOM
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, maximum, minimum, n
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.time import d, e, l, t

_VIA_K = maximum(d[i, k] + d[k, j], e[k] + d[k, j] - l[i], APART)  # the least t[j] - t[i] on the path i-k-j
_LAST_I = minimum(l[i], maximum(l[k] + d[k, i], e[i]))  # the latest t[i] after k, with no needless wait
_FIRST_J = maximum(e[k] + d[k, j], e[j])  # the earliest t[j] after k

# fmt: off
EQ28 = Constraint(
    "(28)",
    u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i] + q[k] * (x[i, k] + x[k, j])
    - q[k] * (x[j, i] * x[i, k] + x[k, j] * x[j, i]) + (Q - q[k]) * x[i, k] * x[k, j]
    + (Q - q[i] - q[j] - q[k]) * x[j, k] * x[k, i],
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ28_TIME = Constraint(
    "(28T)",
    t[j] - t[i] >= APART + (AHEAD - APART) * x[i, j] + (BEHIND - APART) * x[j, i]
    + maximum(d[i, k] + l[i] - l[k], 0) * (x[i, k] - x[j, i] * x[i, k] - x[i, k] * x[k, j])
    + (_FIRST_J - e[j]) * (x[k, j] - x[k, j] * x[j, i] - x[i, k] * x[k, j])
    + (_VIA_K - APART) * x[i, k] * x[k, j] + ROOM * x[j, k] * x[k, i]
    # The rest is 0 where no one waits.
    + (l[i] - _LAST_I) * (x[k, i] - x[j, k] * x[k, i] - x[k, i] * x[i, j])
    + (maximum(d[i, j], e[j] - _LAST_I) - AHEAD) * x[k, i] * x[i, j]
    - (maximum(d[j, i], e[i] - _FIRST_J) + BEHIND) * x[k, j] * x[j, i],
    where=ANY_ORDER,
    on_hull=True,
)

EQ8 = Constraint(
    "(8)",
    u[j] - u[i] >= (2 - n) + (n - 1) * x[i, j] + (x[i, k] + x[k, j]) + (n - 2) * x[i, k] * x[k, j]
    + (n - 4) * (x[j, i] * x[i, k] + x[k, j] * x[j, i] + x[j, k] * x[k, i]),
    problems="tours",
    on_hull=True,
)
# fmt: on

QUADRATIC = Family(
    "quadratic",
    "quadratic MTZ constraints on three customers",
    f"{PAPER}, (7) and (28)",
    constraints=(EQ28, EQ28_TIME),
    dominance=(
        Dominates("dl+quadratic:logic", "triples", f"{UNTIMED}, dcvrp"),
        Dominates("dl+quadratic:logic", "sd-quadratic:logic", "tours"),
    ),
)

SD_QUADRATIC = Family(
    "sd-quadratic",
    "Sherali-Driscoll quadratic constraints on three customers",
    f"Sherali and Driscoll (2002); {PAPER}, (8)",
    constraints=(EQ8,),
    problems="tours",
)
