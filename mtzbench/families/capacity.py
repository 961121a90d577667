"""Enough routes into a set of customers for its demand."""

from mtzbench.algebra.column import x
from mtzbench.algebra.expression import ceil, j, total
from mtzbench.algebra.rule import Rule
from mtzbench.cuts import capacity, clusters, rounded
from mtzbench.families.family import Family, Implies
from mtzbench.problems.load import Q, q

MIN_FLEET = Family(
    "min-fleet",
    "enough routes for the total demand",
    "a standard bound",
    rules=(Rule("min-fleet", total(x[1, j], over=j) >= ceil(total(q[j], over=j) / Q)),),
    problems="routes",
)

FRACTIONAL_CAPACITY = Family(
    "fractional-capacity",
    "capacity cuts, not rounded",
    "a standard relaxation of the CVRP",
    problems="routes",
    cutset=capacity.FRACTIONAL_CAPACITY,
)

ROUNDED_CAPACITY = Family(
    "rounded-capacity",
    "capacity cuts, rounded up",
    "Laporte and Nobert (1983)",
    problems="routes",
    cutset=rounded.ROUNDED_CAPACITY,
    orders=(Implies("rounded-capacity", "fractional-capacity+min-fleet+subtour3", "cvrp, mtsp, vrptw"),),
)

CLUSTER_CAPACITY = Family(
    "cluster-capacity",
    "rounded cuts for O(n^2) sets that the costs suggest",
    "mtzbench, docs/beyond.md",
    problems="routes",
    cutset=clusters.CLUSTER_CAPACITY,
    orders=(Implies("rounded-capacity", "cluster-capacity"), Implies("cluster-capacity", "min-fleet")),
)
