"""Capacity inequalities: enough vehicles must enter a set of customers to carry its demand."""

from mtzbench.cutsets import capacity, clusters, rounded
from mtzbench.families.family import DERIVED_HERE, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ceil, j, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q

MIN_FLEET = Family(
    "min-fleet",
    "least number of vehicles for the total demand",
    "a standard bound",
    constraints=(Constraint("min-fleet", total(x[1, j], over=j) >= ceil(total(q[j], over=j) / Q)),),
    problems="routes",
)

FRACTIONAL_CAPACITY = Family(
    "fractional-capacity",
    "fractional capacity inequalities",
    "a standard relaxation of the CVRP",
    problems="routes",
    cutset=capacity.FRACTIONAL_CAPACITY,
    # The flow of gg exists if and only if the arcs into each set, with capacities Q*x, can carry its demand.
    dominance=(Dominates("fractional-capacity", "gg", "cvrp", theorem="the max-flow min-cut theorem"),),
)

ROUNDED_CAPACITY = Family(
    "rounded-capacity",
    "rounded capacity inequalities",
    "Laporte and Nobert (1983)",
    problems="routes",
    cutset=rounded.ROUNDED_CAPACITY,
    dominance=(Dominates("rounded-capacity", "fractional-capacity+min-fleet+subtour3", "cvrp, mtsp, vrptw"),),
)

CLUSTER_CAPACITY = Family(
    "cluster-capacity",
    "rounded capacity inequalities on clusters of near customers",
    DERIVED_HERE,
    problems="routes",
    cutset=clusters.CLUSTER_CAPACITY,
    dominance=(Dominates("rounded-capacity", "cluster-capacity"), Dominates("cluster-capacity", "min-fleet")),
)
