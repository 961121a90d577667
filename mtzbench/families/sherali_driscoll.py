"""A label times an arc, on tours."""

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.expression import equal, i, j, n, total
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import Family, Implies
from mtzbench.families.two_city import EQ2
from mtzbench.problems.load import u

w = Column("w", (i, j), means=u[i] * x[i, j], upper=n - 1)

SD = Family(
    "sd",
    "columns for u[i] x[i,j]",
    "Sherali and Driscoll (2002)",
    rules=(
        *EQ2,
        Rule("sd out", equal(total(w[i, j], over=j) + (n - 1) * x[i, 1], u[i])),
        Rule("sd in", equal(total(w[i, j], over=i) + 1, u[j])),
        Rule("sd least", x[i, j] <= w[i, j]),
        Rule("sd most", w[i, j] <= (n - 2) * x[i, j]),
        Rule("sd pair left", u[j] + (n - 2) * x[i, j] - (n - 1) * (1 - x[j, i]) <= w[i, j] + w[j, i]),
        Rule("sd pair right", w[i, j] + w[j, i] <= u[j] - (1 - x[j, i])),
    ),
    problems="tours",
    orders=(Implies("sd", "dl", "tsp, atsp, qtsp"),),
)
