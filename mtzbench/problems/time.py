"""Time windows, of which a limit on a route's length is the case in which no one waits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.load import FAR
from mtzbench.problems.part import Part, Routes

TOLERANCE = 1e-9  # relative; a sum of unrounded durations may pass its limit by this much


@dataclass(frozen=True, eq=False)
class Time(Part):
    duration: Array  # from the start of service at a to the arrival at b; infinite for a missing arc
    opens: Array  # the base's window holds each route's start and end
    closes: Array
    service: Array | None = None  # given only for a length limit

    @classmethod
    def of_length_limit(cls, cost: Array, service: Array, limit: float) -> Self:
        """A label is then the length up to and including a customer's service."""
        return cls(cost + service, np.zeros(len(cost)), np.full(len(cost), limit), service)

    @cached_property
    def slack(self) -> float:
        return TOLERANCE * abs(float(self.closes[0]))

    @cached_property
    def earliest(self) -> Array:
        """The earliest start over all paths from the base: many files break the triangle inequality."""
        return _earliest(self.duration, self.opens)

    @cached_property
    def latest(self) -> Array:
        """The latest start from which some path returns in time. It is below `earliest` for a customer out of reach."""
        latest = 0.0 - _earliest(self.duration.T, -self.closes)
        return np.where(self.earliest <= latest + self.slack, np.maximum(self.earliest, latest), latest)

    def schedule(self, route: tuple[int, ...]) -> list[float]:
        """The start at each customer, with no needless wait, and then the return."""
        starts = [float(self.opens[0])]
        for a, b in pairwise((0, *route, 0)):
            starts.append(max(starts[-1] + self.duration[a, b], self.opens[b]))
        return starts[1:]

    def identity(self) -> dict[str, object]:
        if self.service is not None:
            return {"length_limit": float(self.closes[0]), "service": self.service}
        return {"duration": self.duration, "opens": self.opens, "closes": self.closes}

    def fault(self, routes: Routes, ids: Array) -> str:
        for route in routes:
            starts = self.schedule(route)
            for node, start in zip((*route, 0), starts, strict=True):
                if start > self.closes[node] + self.slack and self.service is not None:
                    return f"a route has length {starts[-1]:.10g}, above the limit of {self.closes[0]:g}"
                if start > self.closes[node] + self.slack:
                    return (
                        f"it reaches node {ids[node]} at {start:.10g}, after its window closes at {self.closes[node]:g}"
                    )
        return ""

    def without_idle_limit(self) -> tuple[Self, str]:
        longest = np.where(np.isfinite(self.duration), self.duration, 0).max(axis=1).sum()
        if self.closes.max() <= FAR * (lower := math.floor(self.opens.max() + longest) + 1.0):
            return self, ""
        limit = "latest time" if self.service is None else "length limit"
        note = f"the {limit} can never bind, so the integer solve lowers it to {lower:.15g}"
        return replace(self, closes=np.minimum(self.closes, lower)), note


def _earliest(duration: Array, opens: Array) -> Array:
    """Dijkstra's method from the base, with waiting."""
    start, is_open = np.full(len(opens), np.inf), np.ones(len(opens), dtype=bool)
    start[0] = opens[0]
    while is_open.any():
        node = np.flatnonzero(is_open)[start[is_open].argmin()]
        is_open[node] = False
        start[is_open] = np.minimum(start, np.maximum(start[node] + duration[node], opens))[is_open]
    return start
