"""Counterparts of the paper's rows for routes with a length limit. docs/length.md derives them.

t[j] is the length so far, d[i,j] the travel from i to j plus the service at j, and e[j] <= t[j] <= l[j].
For the base, e is 0 and l is the limit. With d[i,j] = e[j] = q[j] and l[j] = Q, each is the paper's own row.
"""

from mtzbench.algebra.expression import a, arc, b, d, e, i, j, k, l, maximum, path, t, total, x
from mtzbench.families.family import Rule

# In every formulation: e and l come from shortest paths, and the direct arc may be longer.
DEPOT = (
    Rule("first arc", t[j] >= e[j] + (d[1, j] - e[j]) * x[1, j]),
    Rule("last arc", t[j] <= l[j] - (l[j] + d[j, 1] - l[1]) * x[j, 1]),
)

_APART = e[j] - l[i]  # the least t[j] - t[i] when nothing links i and j
_EITHER_ARC = arc[i, j] | arc[j, i]
_ANY_ORDER = path[i, j, k] | path[i, k, j] | path[j, i, k] | path[j, k, i] | path[k, i, j] | path[k, j, i]

# The big-M coefficients of the plain rows for arcs (i,k) and (k,j)
_M_IK = d[i, k] + l[i] - e[k]
_M_KJ = d[k, j] + l[k] - e[j]
_APART_VIA_K = (e[k] - l[i]) + (e[j] - l[k])
_ROOM = l[i] - e[j] - d[j, k] - d[k, i]  # what a route through j, k, i has to spare
_SHARE = (-d[j, k] - d[k, i] - _APART_VIA_K) / 2

# fmt: off
EQ23 = Rule("(23L)", t[j] - t[i] >= _APART + (d[i, j] - _APART) * x[i, j], where=arc[i, j])

EQ16 = Rule(
    "(16L)",
    t[j] - t[i] >= _APART + (d[i, j] - _APART) * x[i, j] + (-d[j, i] - _APART) * x[j, i],
    where=_EITHER_ARC,
)

EQ17 = (
    Rule("(17L) left", t[j] >= total((e[a] + d[a, j]) * x[a, j], over=a)),
    Rule("(17L) right", t[j] <= total((l[b] - d[j, b]) * x[j, b], over=b)),
)

EQ18 = Rule("(18L)", t[j] <= d[1, j] * x[1, j] + l[j] * (1 - x[1, j]))

EQ28 = Rule(
    "(28L)",
    t[j] - t[i] >= _APART + (d[i, j] - _APART) * x[i, j] + (-d[j, i] - _APART) * x[j, i]
    + (d[i, k] + l[i] - l[k]) * (x[i, k] - x[j, i] * x[i, k] - x[i, k] * x[k, j])
    + (d[k, j] + e[k] - e[j]) * (x[k, j] - x[k, j] * x[j, i] - x[i, k] * x[k, j])
    + (d[i, k] + d[k, j] - _APART) * x[i, k] * x[k, j] + _ROOM * x[j, k] * x[k, i],
    where=_ANY_ORDER,
)

EQ29 = Rule(
    "(29L)",
    t[j] - t[i] >= _APART_VIA_K + _M_IK * x[i, k] + _M_KJ * x[k, j] + (d[i, j] - _APART_VIA_K - _SHARE) * x[i, j]
    + _SHARE * (x[j, k] + x[k, i]) + (-d[j, i] - _APART_VIA_K - maximum(_M_IK, _M_KJ)) * x[j, i],
    where=path[j, k, i],
)

EQ30 = Rule(
    "(30L)",
    t[j] - t[i] >= _APART_VIA_K + (d[i, j] - _APART_VIA_K) * x[i, j]
    + (-d[j, i] - _APART_VIA_K - maximum(_M_IK, _M_KJ)) * x[j, i] + _M_IK * x[i, k] + _M_KJ * x[k, j],
    where=_ANY_ORDER,
)

EQ31 = Rule(
    "(31L)",
    t[j] - t[i] >= (_APART - _ROOM) + (d[i, j] - _APART) * x[i, j] + (-d[j, i] - _APART + _ROOM) * x[j, i]
    + _ROOM * (x[j, k] + x[k, i]),
    where=path[j, k, i],
)
# fmt: on
