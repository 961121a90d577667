"""The argument of `star` for sets, through the columns that its rows in x and u project. See docs/beyond.md."""

from mtzbench.families.family import UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import b, equal, i, j, total
from mtzbench.language.variable import Variable, x
from mtzbench.problems.capacity import Q, q, u

w = Variable("w", (i, b), means=u[i] * x[i, b], upper=Q)

SET_MTZ = Family(
    "set-mtz",
    "pair rows for sets of customers",
    "mtzbench, docs/beyond.md",
    constraints=(
        Constraint("set-mtz out", equal(total(w[i, b], over=b), u[i])),
        Constraint("set-mtz in", equal(total(w[i, j], over=i), u[j] - q[j])),
        Constraint("set-mtz least", q[i] * x[i, b] <= w[i, b]),
        Constraint("set-mtz most", w[i, b] <= (Q - q[b]) * x[i, b]),
    ),
    dominance=(Dominates("set-mtz", "star+flow", UNTIMED), Dominates("flow", "set-mtz", UNTIMED, rows=False)),
)
