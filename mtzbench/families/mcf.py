"""One unit of flow from the base to each customer. On its last arc that flow is x itself, and has no column."""

from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import a, b, equal, i, j, k, total
from mtzbench.language.variable import Variable, before, x
from mtzbench.problems.capacity import Q, q

f = Variable("f", (k, a, j), means=x[a, j] * before[j, k], upper=1)

MCF = Family(
    "mcf",
    "a flow to each customer",
    "Wong (1980); for routes, after Letchford and Salazar-González (2015)",
    constraints=(
        Constraint("mcf balance", equal(total(f[k, a, j], over=a), total(f[k, j, i], over=i) + x[j, k])),
        Constraint("mcf most", f[k, a, j] <= x[a, j]),
        Constraint("mcf load", total(q[k] * f[k, a, j], over=k) <= (Q - q[a] - q[j]) * x[a, j], problems="routes"),
    ),
    dominance=(Dominates("mcf", "dfj", "tours"), Dominates("dfj", "mcf", "tours")),
)

g = Variable("g", (k, i, b), means=x[i, b] * before[k, i], upper=1)

MCF2 = Family(
    "mcf2",
    "a flow to each customer, and one back to the depot",
    "Letchford and Salazar-González (2015)",
    constraints=(
        Constraint("mcf2 outward", equal(total(f[k, a, j], over=a), total(f[k, j, i], over=i) + x[j, k])),
        Constraint("mcf2 homeward", equal(total(g[k, j, b], over=b), total(g[k, i, j], over=i) + x[k, j])),
        Constraint("mcf2 shared arc", f[k, a, b] + g[k, a, b] <= x[a, b]),
        Constraint("mcf2 load", total(q[k] * (f[k, a, b] + g[k, a, b]), over=k) <= (Q - q[a] - q[b]) * x[a, b]),
    ),
    problems="routes",
    dominance=(Dominates("mcf2", "mcf", "routes"),),
)
