"""The order of the customers, with the variables v: v[i,j] is 1 if i comes anywhere before j."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from random import Random
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Indexed, equal, i, j
from mtzbench.language.variable import Variable, before, x
from mtzbench.problems.component import Component, Routes
from mtzbench.problems.facts import (
    ONE_ROUTE,
    Fact,
    Facts,
    Quantity,
    implies,
)
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Network
from mtzbench.problems.routing import BadSolution

precedes = Indexed("precedes")
v = Variable("v", (i, j), means=before[i, j], upper=1)

ONE_FIRST = Constraint("one first", equal(v[i, j] + v[j, i], 1))
ARC_IN_ORDER = Constraint("arc in order", x[i, j] <= v[i, j])
PRECEDENCE = Constraint("precedence", equal(v[i, j], 1), where=precedes[i, j])

ORDER_FACTS = Facts({precedes.name: Quantity("Bool", "order")}, (Fact(implies(precedes[i, j], before[i, j])),))


@dataclass(frozen=True, eq=False)
class Order(Component):
    """Each ordered pair of customers earns a reward, and some pairs must be in a given order."""

    FAULTS = "false orders"

    preference: Array  # gained if i is before j; 0 on the diagonal and for the depot
    precedences: tuple[tuple[int, int], ...] = ()  # customers (i, j) with i before j, in no cycle

    @cached_property
    def precedes(self) -> Array:
        """The transitive closure of the precedences, as a boolean matrix."""
        closed = np.zeros(self.preference.shape, dtype=bool)
        for pair in self.precedences:
            closed[pair] = True
        for k in np.flatnonzero(closed.any(axis=0) & closed.any(axis=1)):
            closed[closed[:, k]] |= closed[k]
        return closed

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return that an order is one route, and keeps the precedences."""
        return ONE_ROUTE + ORDER_FACTS

    def add_to(self, network: Network) -> Network:
        """Add v, and drop the arcs that run against a precedence or skip a customer that must lie between."""
        first = self.precedes
        arcs = network.arcs & ~first.T & (first.astype(np.float32) @ first == 0)
        arcs[0] &= ~first.any(axis=0)
        arcs[:, 0] &= ~first.any(axis=1)
        constraints = [ONE_FIRST]
        if x in network.variables:
            constraints.append(ARC_IN_ORDER)
        if self.precedences:
            constraints.append(PRECEDENCE)
        return replace(network, arcs=arcs, read=network.read or _read_order).extended(
            data={precedes.name: first},
            decisions=[v],
            constraints=constraints,
            costs={v: lambda i, j: -self.preference[i, j]} if self.preference.any() else {},
        )

    def identity(self) -> dict[str, object]:
        return {"preference": self.preference, "precedes": self.precedes}

    def fault(self, routes: Routes, ids: Array) -> str:
        if len(routes) != 1:
            return f"it has {len(routes)} routes, and an order is one"
        violated = np.argwhere(self.precedes & ~self._before(routes))
        if len(violated):
            first, second = violated[0]
            return f"it has {ids[second]} before {ids[first]}, against a precedence"
        return ""

    def cost_of(self, routes: Routes) -> float:
        return -float(self.preference[self._before(routes)].sum())

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        return ~self.precedes[np.ix_(left, left)].any(axis=0)

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self:
        share = random.choice((0, 0.2)) if "arcs" in problem.components else 0
        pairs = combinations(random.sample(range(1, n), n - 1), 2)
        return cls(np.zeros((n, n)), tuple(pair for pair in pairs if random.random() < share))

    def _before(self, routes: Routes) -> Array:
        """Return the boolean matrix of which node comes before which."""
        position = np.argsort((0, *routes[0]))
        return position[:, None] < position


def _read_order(is_before: Array) -> Routes:
    """Turn the values of v into an order. Raises BadSolution if they are not transitive."""
    positions = is_before[1:, 1:].sum(axis=0)
    if len(set(positions.tolist())) < len(positions):
        raise BadSolution("its precedences form a cycle")
    return (tuple((np.argsort(positions) + 1).tolist()),)
