"""The arcs x with their costs, and the degree constraints that make them one tour or the routes of a fleet.

The labels of the constraints are their numbers in the paper of Dietz, Adams and Yang.
"""

from dataclasses import dataclass, replace
from random import Random
from typing import Any, Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Indexed, a, b, c, equal, i, j, k, n, symbol, total
from mtzbench.language.variable import arc, before, follows, middle, path, x
from mtzbench.problems.component import Component, Routes, arcs_of
from mtzbench.problems.facts import (
    ONE_ROUTE,
    Fact,
    Facts,
    Quantity,
    closed_form,
    equivalent,
    implies,
    negated,
    position,
    route_count,
    route_size,
)
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Network

m, fixed = symbol("m"), Indexed("fixed")

TOUR = (Constraint("(3)", equal(total(x[a, b], over=b), 1)), Constraint("(4)", equal(total(x[a, b], over=a), 1)))
ROUTES = (Constraint("(21)", equal(total(x[i, b], over=b), 1)), Constraint("(22)", equal(total(x[a, j], over=a), 1)))
FLEET = {
    "at-most": (Constraint("(19)", total(x[1, j], over=j) <= m), Constraint("(20)", total(x[i, 1], over=i) <= m)),
    "exactly": (
        Constraint("(19)", equal(total(x[1, j], over=j), m)),
        Constraint("(20)", equal(total(x[i, 1], over=i), m)),
    ),
}
FIXED_ARC = Constraint("fixed", x[a, b] >= 1, where=fixed[a, b])
FIXED_EDGE = Constraint("fixed", x[a, b] + x[b, a] >= 1, where=fixed[a, b])

ARC_FACTS = Facts(
    {
        follows.name: Quantity("Bool"),
        middle.name: Quantity("Bool", "middle"),
    },
    (
        Fact(equivalent(follows[i, j], before[i, j] & equal(position[j], position[i] + 1)), is_local=True),
        Fact(implies(before[i, j], follows[i, j] | (position[j] >= position[i] + 2)), is_local=True),
        Fact(equivalent(follows[1, j], equal(position[j], 1))),
        Fact(equivalent(follows[i, 1], equal(position[i], route_size[i]))),
        Fact(negated(follows[1, 1])),
        Fact(implies(follows[a, b], arc[a, b])),
        Fact(negated(arc[a, a]), is_local=True),
        Fact(implies(follows[a, b] & follows[b, c], path[a, b, c]), trigger=path[a, b, c]),
        Fact(implies(path[a, b, c], arc[a, b] & arc[b, c]), is_local=True, trigger=path[a, b, c]),
        Fact(middle[i], is_local=True),
    ),
    (
        closed_form(follows[1, k], route_count),
        closed_form(follows[k, 1], route_count),
        closed_form(follows[1, k] * route_size[k], n - 1),
        closed_form(follows[k, 1] * position[k], n - 1),
    ),
)


class BadSolution(MtzbenchError):
    """The tour, routes or order are not a feasible solution of the instance."""


@dataclass(frozen=True, eq=False)
class Arcs(Component):
    """A solution pays for the arcs that it uses, and must use the fixed ones."""

    FAULTS = "subtours"

    cost: Array  # infinite for a missing arc, and 0 on the diagonal
    fixed: tuple[tuple[int, int], ...] = ()
    directed: bool = False  # whether `fixed` holds arcs or edges

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return what is true of the arcs in use. Without costs on turns, no product of arcs passes the depot."""
        if "turns" in problem.components:
            return ARC_FACTS
        return ARC_FACTS + Facts(statements=(Fact(negated(middle[1]), is_local=True),))

    def add_to(self, network: Network) -> Network:
        usable = np.isfinite(self.cost)
        np.fill_diagonal(usable, False)
        network = replace(network, arcs=usable, nearness=self.cost, read=_read_routes).extended(
            data={middle.name: np.arange(network.n) > 0}, decisions=[x], costs={x: lambda a, b: self.cost[a, b]}
        )
        if not self.fixed:
            return network

        def is_fixed(a: Any, b: Any) -> Array:
            return np.isin(a * network.n + b, [tail * network.n + head for tail, head in self.fixed])

        return network.extended(
            data={fixed.name: is_fixed},
            constraints=[FIXED_ARC if self.directed else FIXED_EDGE],
            first_arcs=[*self.fixed, *(arc[::-1] for arc in self.fixed)],
        )

    def identity(self) -> dict[str, object]:
        return {"cost": self.cost, "fixed": self.fixed, "directed": self.directed}

    def fault(self, routes: Routes, ids: Array) -> str:
        arcs = arcs_of(routes)
        for pair in arcs:
            if self.cost.item(pair) == np.inf:
                return f"it uses the missing arc {ids[pair[0]]}-{ids[pair[1]]}"
        for pair in self.fixed:
            if pair not in arcs and (self.directed or pair[::-1] not in arcs):
                return f"it misses the fixed edge {ids[pair[0]]}-{ids[pair[1]]}"
        return ""

    def cost_of(self, routes: Routes) -> float:
        return float(self.cost[tuple(np.array(arcs_of(routes)).T)].sum())

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        return network.arcs[route[-1] if route else 0][left]

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self:
        return cls(np.zeros((n, n)))


@dataclass(frozen=True, eq=False)
class Tour(Component):
    """A solution is a single route through all nodes."""

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return that all customers are on one route."""
        return ONE_ROUTE

    def add_to(self, network: Network) -> Network:
        return network.extended(constraints=TOUR, path_tests=[lambda a, b, c: (a != c) | (network.n == 2)])

    def fault(self, routes: Routes, ids: Array) -> str:
        return "" if len(routes) == 1 else f"it has {len(routes)} routes, and a tour is one"


@dataclass(frozen=True, eq=False)
class Fleet(Component):
    """A solution is a set of routes from the depot, whose number the fleet rule may limit."""

    rule: str = "unlimited"  # or at-most, or exactly
    vehicles: int | None = None

    def add_to(self, network: Network) -> Network:
        return replace(network, is_one_route=False).extended(
            data={m.name: float(self.vehicles or 0)},
            constraints=(*ROUTES, *FLEET.get(self.rule, ())),
            path_tests=[lambda a, b, c: (a != c) | (a == 0) | (b == 0)],
            first_arcs=arcs_of(tuple((customer,) for customer in range(1, network.n))),
        )

    def allows(self, routes: int) -> bool:
        """Return whether the fleet rule allows this number of routes."""
        if self.vehicles is None:
            return True
        return routes == self.vehicles if self.rule == "exactly" else routes <= self.vehicles

    def fault(self, routes: Routes, ids: Array) -> str:
        return "" if self.allows(len(routes)) else f"it has {len(routes)} routes, which the fleet rule does not allow"


def routes_from_arcs(arcs: list[tuple[int, int]]) -> Routes:
    """Follow the arcs from the depot into routes. Raises BadSolution if one ends nowhere or some arc is left over."""
    successor = {tail: head for tail, head in arcs if tail != 0}
    routes = []
    for node in sorted(head for tail, head in arcs if tail == 0):
        route = []
        while node != 0:
            if node not in successor:
                raise BadSolution("a route does not lead back to the depot")
            route.append(node)
            node = successor.pop(node)
        routes.append(tuple(route))
    if len(arcs_of(tuple(routes))) != len(arcs):
        raise BadSolution("the arcs hold a subtour that misses the depot")
    return tuple(routes)


def _read_routes(used: Array) -> Routes:
    return routes_from_arcs([(a, b) for a, b in np.argwhere(used).tolist()])
