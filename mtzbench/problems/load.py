"""Demands, and the capacity of a vehicle."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from mtzbench.arrays import Array
from mtzbench.problems.part import Part, Routes

FAR = 100  # a limit this many times what one route could ever use is a stand-in for no limit


@dataclass(frozen=True, eq=False)
class Load(Part):
    demands: Array
    capacity: float

    @property
    def least_routes(self) -> int:
        return max(1, -(-sum(map(as_written, self.demands)) // as_written(self.capacity)))

    def identity(self) -> dict[str, object]:
        return {"demands": self.demands, "capacity": self.capacity}

    def fault(self, routes: Routes, ids: Array) -> str:
        for route in routes:
            if (load := sum(as_written(self.demands[node]) for node in route)) > as_written(self.capacity):
                return f"a route carries {float(load):g}, above the capacity of {self.capacity:g}"
        return ""

    def without_idle_limit(self) -> tuple[Self, str]:
        if self.capacity <= FAR * (lower := math.floor(self.demands.sum()) + 1.0):
            return self, ""
        return replace(
            self, capacity=lower
        ), f"the capacity can never bind, so the integer solve lowers it to {lower:.15g}"


def as_written(number: float) -> Fraction:
    """The decimal that a file gave, so that demands of 0.1 and 0.2 fit a capacity of 0.3."""
    return Fraction(repr(float(number)))
