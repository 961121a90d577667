"""Multi-commodity flow formulations, in which one unit of flow goes from the depot to each customer.

f[k,a,j] is the flow to customer k on the arc (a,j). On an arc into k that flow is x itself, and needs no variable. In
`mcf2`, g[k,i,b] is likewise the flow from k back to the depot.
"""

from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import a, b, equal, i, j, k, total
from mtzbench.language.variable import Variable, before, x
from mtzbench.problems.capacity import Q, q

f = Variable("f", (k, a, j), means=x[a, j] * before[j, k], upper=1)

MCF = Family(
    "mcf",
    "multi-commodity flow from the depot to each customer",
    "Wong (1980); CLAUS in Roberti and Toth (2012); for the CVRP, after Letchford and Salazar-González (2015)",
    constraints=(
        Constraint("mcf balance", equal(total(f[k, a, j], over=a), total(f[k, j, i], over=i) + x[j, k])),
        Constraint("mcf most", f[k, a, j] <= x[a, j]),
        Constraint("mcf load", total(q[k] * f[k, a, j], over=k) <= (Q - q[a] - q[j]) * x[a, j], problems="routes"),
    ),
    dominance=(
        Dominates("mcf", "dfj", "tours"),
        Dominates("dfj", "mcf", "tours", theorem="the max-flow min-cut theorem"),
    ),
)

g = Variable("g", (k, i, b), means=x[i, b] * before[k, i], upper=1)

MCF2 = Family(
    "mcf2",
    "multi-commodity flow to each customer and back to the depot",
    "MCF2b of Letchford and Salazar-González (2015)",
    constraints=(
        Constraint("mcf2 outward", equal(total(f[k, a, j], over=a), total(f[k, j, i], over=i) + x[j, k])),
        Constraint("mcf2 homeward", equal(total(g[k, j, b], over=b), total(g[k, i, j], over=i) + x[k, j])),
        Constraint("mcf2 shared arc", f[k, a, b] + g[k, a, b] <= x[a, b]),
        Constraint("mcf2 load", total(q[k] * (f[k, a, b] + g[k, a, b]), over=k) <= (Q - q[a] - q[b]) * x[a, b]),
    ),
    problems="routes",
    dominance=(Dominates("mcf2", "mcf", "routes"),),
)
