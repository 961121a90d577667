"""Enough routes into a set of customers for its demand."""

from mtzbench.cutsets import capacity, clusters, rounded
from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ceil, j, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q

MIN_FLEET = Family(
    "min-fleet",
    "enough routes for the total demand",
    "a standard bound",
    constraints=(Constraint("min-fleet", total(x[1, j], over=j) >= ceil(total(q[j], over=j) / Q)),),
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
    dominance=(Dominates("rounded-capacity", "fractional-capacity+min-fleet+subtour3", "cvrp, mtsp, vrptw"),),
)

CLUSTER_CAPACITY = Family(
    "cluster-capacity",
    "rounded cuts for O(n^2) sets that the costs suggest",
    "mtzbench, docs/beyond.md",
    problems="routes",
    cutset=clusters.CLUSTER_CAPACITY,
    dominance=(Dominates("rounded-capacity", "cluster-capacity"), Dominates("cluster-capacity", "min-fleet")),
)
