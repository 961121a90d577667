"""A flow formulation on paths of two arcs: r[i,j,c] is the label u[j] if the route runs i-j-c, and otherwise 0.

On a path that starts at the depot this product is q[j] y[1,j,c], and needs no variable.
"""

from mtzbench.families.family import DERIVED_HERE, UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import c, equal, i, j, k, total
from mtzbench.language.variable import Variable, x, y
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.turns import RLT

r = Variable("r", (i, j, c), means=u[j] * x[i, j] * x[j, c], upper=Q)

_LEAVING_I = q[i] * y[1, i, j] + total(r[k, i, j], over=k)  # u[i] x[i,j]

PATH_FLOW = Family(
    "path-flow",
    "load flow on paths of two arcs",
    DERIVED_HERE,
    constraints=(
        *RLT,
        Constraint("path-flow least", (q[i] + q[j]) * y[i, j, c] <= r[i, j, c]),
        Constraint("path-flow most", r[i, j, c] <= (Q - q[c]) * y[i, j, c]),
        Constraint("path-flow step", equal(total(r[i, j, c], over=c), _LEAVING_I + q[j] * x[i, j])),
        Constraint("path-flow label", equal(u[j], q[j] * x[1, j] + total(total(r[i, j, c], over=c), over=i))),
    ),
    dominance=(Dominates("path-flow", "set-mtz", UNTIMED),),
)
