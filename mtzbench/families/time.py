"""Counterparts of the paper's rows for time. docs/time.md derives them.

t[j] is the start at j, between e[j] and l[j], and d[i,j] the least time from one start to the next. With
d[i,j] = e[j] = q[j] and l[j] = Q, each is the paper's own row. Where no one waits, every max and min is its first
argument.
"""

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Expr, a, b, i, j, k, maximum, minimum, total
from mtzbench.language.variable import arc, path, x
from mtzbench.problems.time import AS_FIRST, d, e, l, t


def least_step(tail: str, head: str) -> Expr:
    """Of t[head] - t[tail], if the arc is used."""
    return maximum(d[tail, head], e[head] - l[tail])


def greatest_step(tail: str, head: str) -> Expr:
    return maximum(d[tail, head], e[head] - e[tail])


_APART = e[j] - l[i]  # the least t[j] - t[i] when nothing links i and j
_AHEAD, _BEHIND = least_step(i, j), -greatest_step(j, i)  # and with the arc i-j, or j-i
_VIA_K = maximum(d[i, k] + d[k, j], e[k] + d[k, j] - l[i], _APART)  # and with the path i-k-j
_ROOM = l[i] - maximum(e[j] + d[j, k] + d[k, i], e[k] + d[k, i], e[i])  # what a route through j, k, i has to spare
_LAST_I = minimum(l[i], maximum(l[k] + d[k, i], e[i]))  # the latest t[i] after k, with no needless wait
_FIRST_J = maximum(e[k] + d[k, j], e[j])  # the earliest t[j] after k
_ANY_ORDER = path[i, j, k] | path[i, k, j] | path[j, i, k] | path[j, k, i] | path[k, i, j] | path[k, j, i]

# The big-M coefficients of the plain rows for arcs (i,k) and (k,j)
_M_IK = least_step(i, k) + l[i] - e[k]
_M_KJ = least_step(k, j) + l[k] - e[j]
_WIDTH = l[k] - e[k]
_SHARE = (_WIDTH + minimum(_ROOM, _WIDTH)) / 2

# fmt: off
EQ23 = Constraint("(23T)", t[j] - t[i] >= _APART + (_AHEAD - _APART) * x[i, j], where=arc[i, j], on_hull=True)

EQ16 = Constraint(
    "(16T)",
    t[j] - t[i] >= _APART + (_AHEAD - _APART) * x[i, j] + (_BEHIND - _APART) * x[j, i],
    where=arc[i, j] | arc[j, i],
    on_hull=True,
)

EQ17 = (
    Constraint("(17T) left", t[j] >= total(maximum(e[a] + d[a, j], e[j]) * x[a, j], over=a)),
    Constraint("(17T) right", t[j] <= total(minimum(l[b] - d[j, b], l[j]) * x[j, b], over=b)),
)

EQ18 = Constraint("(18T)", t[j] <= AS_FIRST * x[1, j] + l[j] * (1 - x[1, j]))

EQ28 = Constraint(
    "(28T)",
    t[j] - t[i] >= _APART + (_AHEAD - _APART) * x[i, j] + (_BEHIND - _APART) * x[j, i]
    + maximum(d[i, k] + l[i] - l[k], 0) * (x[i, k] - x[j, i] * x[i, k] - x[i, k] * x[k, j])
    + (_FIRST_J - e[j]) * (x[k, j] - x[k, j] * x[j, i] - x[i, k] * x[k, j])
    + (_VIA_K - _APART) * x[i, k] * x[k, j] + _ROOM * x[j, k] * x[k, i]
    # The rest is 0 where no one waits.
    + (l[i] - _LAST_I) * (x[k, i] - x[j, k] * x[k, i] - x[k, i] * x[i, j])
    + (maximum(d[i, j], e[j] - _LAST_I) - _AHEAD) * x[k, i] * x[i, j]
    - (maximum(d[j, i], e[i] - _FIRST_J) + _BEHIND) * x[k, j] * x[j, i],
    where=_ANY_ORDER,
    on_hull=True,
)

EQ29 = Constraint(
    "(29T)",
    t[j] - t[i] >= (_APART - _WIDTH) + _M_IK * x[i, k] + _M_KJ * x[k, j]
    + (_AHEAD - _APART + _WIDTH - _SHARE) * x[i, j] + _SHARE * (x[j, k] + x[k, i])
    + (_BEHIND - _APART + _WIDTH - maximum(_M_IK, _M_KJ)) * x[j, i],
    where=path[j, k, i],
    on_hull=True,
)

EQ30 = Constraint(
    "(30T)",
    t[j] - t[i] >= (_APART - _WIDTH) + (_AHEAD - _APART + _WIDTH) * x[i, j]
    + (_BEHIND - _APART + _WIDTH - maximum(_M_IK, _M_KJ)) * x[j, i] + _M_IK * x[i, k] + _M_KJ * x[k, j],
    where=_ANY_ORDER,
    on_hull=True,
)

EQ31 = Constraint(
    "(31T)",
    t[j] - t[i] >= (_APART - _ROOM) + (_AHEAD - _APART) * x[i, j] + (_BEHIND - _APART + _ROOM) * x[j, i]
    + _ROOM * (x[j, k] + x[k, i]),
    where=path[j, k, i],
    on_hull=True,
)
# fmt: on
