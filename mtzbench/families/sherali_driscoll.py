"""The formulation of the TSP by Sherali and Driscoll, in which w[i,j] linearises the product u[i] x[i,j]."""

from mtzbench.families.dl import EQ2
from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import equal, i, j, n, total
from mtzbench.language.variable import Variable, x
from mtzbench.problems.capacity import u

w = Variable("w", (i, j), means=u[i] * x[i, j], upper=n - 1)

SD = Family(
    "sd",
    "Sherali-Driscoll linearisation of position times arc",
    "Sherali and Driscoll (2002)",
    constraints=(
        *EQ2,
        Constraint("sd out", equal(total(w[i, j], over=j) + (n - 1) * x[i, 1], u[i])),
        Constraint("sd in", equal(total(w[i, j], over=i) + 1, u[j])),
        Constraint("sd least", x[i, j] <= w[i, j]),
        Constraint("sd most", w[i, j] <= (n - 2) * x[i, j]),
        Constraint("sd pair left", u[j] + (n - 2) * x[i, j] - (n - 1) * (1 - x[j, i]) <= w[i, j] + w[j, i]),
        Constraint("sd pair right", w[i, j] + w[j, i] <= u[j] - (1 - x[j, i])),
    ),
    problems="tours",
    dominance=(Dominates("sd", "dl", "tsp, atsp, qtsp"),),
)
