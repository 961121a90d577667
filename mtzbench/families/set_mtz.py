"""The argument of `star` for sets, through the columns that its rows in x and u project. See docs/beyond.md."""

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.expression import b, equal, i, j, total
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import UNTIMED, Family, Implies
from mtzbench.problems.load import Q, q, u

w = Column("w", (i, b), means=u[i] * x[i, b], upper=Q)

SET_MTZ = Family(
    "set-mtz",
    "pair rows for sets of customers",
    "mtzbench, docs/beyond.md",
    rules=(
        Rule("set-mtz out", equal(total(w[i, b], over=b), u[i])),
        Rule("set-mtz in", equal(total(w[i, j], over=i), u[j] - q[j])),
        Rule("set-mtz least", q[i] * x[i, b] <= w[i, b]),
        Rule("set-mtz most", w[i, b] <= (Q - q[b]) * x[i, b]),
    ),
    orders=(Implies("set-mtz", "star+flow", UNTIMED), Implies("flow", "set-mtz", UNTIMED, rows=False)),
)
