"""Arcs, and whether they form one tour or the routes of a fleet."""

from dataclasses import dataclass

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.part import Part, Routes, arcs_of


@dataclass(frozen=True, eq=False)
class Arcs(Part):
    cost: Array  # infinite for a missing arc, and 0 on the diagonal
    fixed: tuple[tuple[int, int], ...] = ()
    directed: bool = False  # whether `fixed` holds arcs or edges

    def identity(self) -> dict[str, object]:
        return {"cost": self.cost, "fixed": self.fixed, "directed": self.directed}

    def fault(self, routes: Routes, ids: Array) -> str:
        arcs = arcs_of(routes)
        for a, b in arcs:
            if np.isinf(self.cost[a, b]):
                return f"it uses the missing arc {ids[a]}-{ids[b]}"
        for a, b in self.fixed:
            if (a, b) not in arcs and (self.directed or (b, a) not in arcs):
                return f"it misses the fixed edge {ids[a]}-{ids[b]}"
        return ""

    def cost_of(self, routes: Routes) -> float:
        return float(self.cost[tuple(np.array(arcs_of(routes)).T)].sum())


@dataclass(frozen=True, eq=False)
class Tour(Part):
    def fault(self, routes: Routes, ids: Array) -> str:
        return "" if len(routes) == 1 else f"it has {len(routes)} routes, and a tour is one"


@dataclass(frozen=True, eq=False)
class Fleet(Part):
    rule: str = "unlimited"  # or at-most, or exactly
    vehicles: int | None = None

    def allows(self, routes: int) -> bool:
        if self.vehicles is None:
            return True
        return routes == self.vehicles if self.rule == "exactly" else routes <= self.vehicles

    def fault(self, routes: Routes, ids: Array) -> str:
        return "" if self.allows(len(routes)) else f"it has {len(routes)} routes, which the fleet rule does not allow"
