"""The order of the customers: a reward for each pair that is in order, and pairs that must be."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.part import Part, Routes


@dataclass(frozen=True, eq=False)
class Order(Part):
    preference: Array  # gained if i is before j; 0 on the diagonal and for the base
    precedences: tuple[tuple[int, int], ...] = ()  # customers (i, j) with i before j, in no cycle

    @cached_property
    def precedes(self) -> Array:
        """The precedences, closed transitively."""
        closed = np.zeros(self.preference.shape, dtype=bool)
        for i, j in self.precedences:
            closed[i, j] = True
        for k in np.flatnonzero(closed.any(axis=0) & closed.any(axis=1)):
            closed[closed[:, k]] |= closed[k]
        return closed

    def identity(self) -> dict[str, object]:
        return {"preference": self.preference, "precedes": self.precedes}

    def fault(self, routes: Routes, ids: Array) -> str:
        if len(routes) != 1:
            return f"it has {len(routes)} routes, and an order is one"
        for i, j in np.argwhere(self.precedes & ~self._before(routes))[:1]:
            return f"it has {ids[j]} before {ids[i]}, against a precedence"
        return ""

    def cost_of(self, routes: Routes) -> float:
        return -float(self.preference[self._before(routes)].sum())

    def _before(self, routes: Routes) -> Array:
        place = np.argsort((0, *routes[0]))
        return place[:, None] < place
