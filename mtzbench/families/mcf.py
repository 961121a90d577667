"""One unit of flow from the base to each customer. On its last arc that flow is x itself, and has no column."""

from mtzbench.algebra.column import Column, before, x
from mtzbench.algebra.expression import a, equal, i, j, k, total
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import Family, Implies
from mtzbench.problems.load import Q, q

f = Column("f", (k, a, j), means=x[a, j] * before[j, k], upper=1)

MCF = Family(
    "mcf",
    "a flow to each customer",
    "Wong (1980); for routes, after Letchford and Salazar-González (2015)",
    rules=(
        Rule("mcf balance", equal(total(f[k, a, j], over=a), total(f[k, j, i], over=i) + x[j, k])),
        Rule("mcf most", f[k, a, j] <= x[a, j]),
        Rule("mcf load", total(q[k] * f[k, a, j], over=k) <= (Q - q[a] - q[j]) * x[a, j], problems="routes"),
    ),
    orders=(Implies("mcf", "dfj", "tours"), Implies("dfj", "mcf", "tours")),
)
