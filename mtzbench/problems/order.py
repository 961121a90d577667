"""The order of the customers: a reward for each pair that is in order, and pairs that must be."""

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
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Network
from mtzbench.problems.routing import BadSolution

precedes = Indexed("precedes")
v = Variable("v", (i, j), means=before[i, j], upper=1)

ONE_FIRST = Constraint("one first", equal(v[i, j] + v[j, i], 1))
ARC_IN_ORDER = Constraint("arc in order", x[i, j] <= v[i, j])
PRECEDENCE = Constraint("precedence", equal(v[i, j], 1), where=precedes[i, j])


@dataclass(frozen=True, eq=False)
class Order(Component):
    FAULTS = "false orders"

    preference: Array  # gained if i is before j; 0 on the diagonal and for the base
    precedences: tuple[tuple[int, int], ...] = ()  # customers (i, j) with i before j, in no cycle

    @cached_property
    def precedes(self) -> Array:
        """The precedences, closed transitively."""
        closed = np.zeros(self.preference.shape, dtype=bool)
        for pair in self.precedences:
            closed[pair] = True
        for k in np.flatnonzero(closed.any(axis=0) & closed.any(axis=1)):
            closed[closed[:, k]] |= closed[k]
        return closed

    def add_to(self, network: Network) -> Network:
        """No arc runs against a precedence, or skips a customer that must lie between its ends."""
        first = self.precedes
        arcs = network.arcs & ~first.T & (first.astype(np.float32) @ first == 0)
        arcs[0] &= ~first.any(axis=0)
        arcs[:, 0] &= ~first.any(axis=1)
        return replace(network, arcs=arcs, read=network.read or _read).extended(
            data={precedes.name: first},
            decisions=[v],
            constraints=[ONE_FIRST, *[ARC_IN_ORDER] * (x in network.variables), *[PRECEDENCE] * bool(self.precedences)],
            costs={v: lambda i, j: -self.preference[i, j]} if self.preference.any() else {},
        )

    def identity(self) -> dict[str, object]:
        return {"preference": self.preference, "precedes": self.precedes}

    def fault(self, routes: Routes, ids: Array) -> str:
        if len(routes) != 1:
            return f"it has {len(routes)} routes, and an order is one"
        for first, second in np.argwhere(self.precedes & ~self._before(routes))[:1]:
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
        place = np.argsort((0, *routes[0]))
        return place[:, None] < place


def _read(is_before: Array) -> Routes:
    places = is_before[1:, 1:].sum(axis=0)
    if len(set(places.tolist())) < len(places):
        raise BadSolution("its precedences form a cycle")
    return (tuple((np.argsort(places) + 1).tolist()),)
