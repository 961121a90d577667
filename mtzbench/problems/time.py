"""Time windows, of which a limit on a route's length is the case in which no one waits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import Self

import numpy as np
from scipy.sparse import csgraph

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.expression import Indexed, j, maximum, minimum
from mtzbench.algebra.rule import Rule
from mtzbench.arrays import Array
from mtzbench.problems.kinds import Problem
from mtzbench.problems.load import FAR, without_counting
from mtzbench.problems.network import Labels, Network
from mtzbench.problems.part import Part, Routes

d, e, l = Indexed("d"), Indexed("e"), Indexed("l")
t = Column("t", (j,), means=Indexed("time")[j], lower=e[j], upper=l[j])  # in the schedule with no needless wait
TIME = Labels("time", t, step=lambda a, b: d[a, b])

# e and l come from shortest paths, and the direct arc may be longer.
AS_FIRST, AS_LAST = maximum(e[j], e[1] + d[1, j]), minimum(l[j], l[1] - d[j, 1])
DEPOT = (
    Rule("first arc", t[j] >= e[j] + (AS_FIRST - e[j]) * x[1, j]),
    Rule("last arc", t[j] <= l[j] - (l[j] - AS_LAST) * x[j, 1]),
)

TOLERANCE = 1e-9  # relative; a sum of unrounded durations may pass its limit by this much


@dataclass(frozen=True, eq=False)
class Time(Part):
    FAULTS = "routes that are too long or late"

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
        return TOLERANCE * abs(float(self.deadlines[0]))

    @cached_property
    def horizon(self) -> float:
        """No route lasts as long."""
        longest = np.where(np.isfinite(self.duration), self.duration, 0).max(axis=1).sum()
        return math.floor(self.opens.max() + longest) + 1.0

    @cached_property
    def deadlines(self) -> Array:
        """`closes`, with the horizon for a window that never does."""
        return (
            self.closes
            if np.isfinite(self.closes).all()
            else np.where(np.isinf(self.closes), self.horizon, self.closes)
        )

    @cached_property
    def earliest(self) -> Array:
        """The earliest start over all paths from the base: many files break the triangle inequality."""
        return _earliest(self.duration, self.opens)

    @cached_property
    def latest(self) -> Array:
        """The latest start from which some path returns in time. It is below `earliest` for a customer out of reach."""
        latest = 0.0 - _earliest(self.duration.T, -self.deadlines)
        return np.where(self.earliest <= latest + self.slack, np.maximum(self.earliest, latest), latest)

    def schedule(self, route: Sequence[int]) -> list[float]:
        """The start at each customer, with no needless wait, and then the return."""
        starts = [float(self.opens[0])]
        for a, b in pairwise((0, *route, 0)):
            starts.append(max(starts[-1] + self.duration[a, b], self.opens[b]))
        return starts[1:]

    def add_to(self, network: Network) -> Network:
        beyond = self.deadlines.max() - self.opens.min() + 1  # stands for infinity in the rows
        early = np.minimum(self.earliest, self.opens.min() + beyond)
        late = np.maximum(self.latest, self.deadlines.max() - beyond)
        steps, limit = np.where(np.isfinite(self.duration), self.duration, beyond), late + self.slack

        def is_in_time(a: Array, b: Array, c: Array) -> Array:
            return (np.maximum(early[a] + steps[a, b], early[b]) + steps[b, c] <= limit[c]) | (b == 0)

        arcs = network.arcs & (early[:, None] + steps <= limit)
        network = replace(network, arcs=arcs, waits=self.service is None).extended(
            data={d.name: steps, e.name: early, l.name: late},
            labels=[TIME],
            tracks={t.means.name: lambda route: self.schedule(route)[:-1]},
            rules=DEPOT,
            path_tests=[is_in_time],
        )
        if not network.counts:
            return network
        instant = (arcs & (steps <= self.slack))[1:, 1:]
        if csgraph.connected_components(instant, connection="strong")[0] == network.n - 1:
            return without_counting(network)
        note = "some customers form a cycle of length 0, so load labels count customers to rule it out"
        return network.extended(notes=[note])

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

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        last, now = (route[-1], self.schedule(route)[-2]) if route else (0, self.opens[0])
        start = np.maximum(now + self.duration[last, left], self.opens[left])
        after = left if network.is_one_route else np.zeros(1, dtype=int)  # what must still be in reach
        in_reach = start[:, None] + self.duration[np.ix_(left, after)] <= self.latest[after]
        return (start <= self.latest[left]) & (in_reach | (left[:, None] == after)).all(axis=1)

    def without_idle_limit(self) -> tuple[Self, str]:
        if self.deadlines.max() <= FAR * (lower := self.horizon):
            return self, ""
        limit = "latest time" if self.service is None else "length limit"
        note = f"the {limit} can never bind, so the integer solve lowers it to {lower:.15g}"
        return replace(self, closes=np.minimum(self.closes, lower)), note

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self:
        """Asymmetric durations, some 0, with no triangle inequality, and limits that some route meets exactly."""
        cost = np.array([[max(0, random.randint(-1, 8)) * (a != b) for b in range(n)] for a in range(n)], dtype=float)
        route = random.sample(range(1, n), n - 1 if "tour" in problem.parts else random.randint(min(2, n - 1), n - 1))
        if "windows" not in problem.parts:
            service = np.minimum(np.arange(n), random.random() < 0.3).astype(float)
            length = sum(cost[a, b] + service[b] for a, b in pairwise((0, *route, 0)))
            return cls.of_length_limit(cost, service, max(1.0, length))
        opens = np.array([random.randint(0, 2), *(random.choice((0, random.randint(0, 5 * n))) for _ in range(n - 1))])
        direct = np.maximum(opens, opens[0] + cost[0])
        closes = direct.copy()
        closes[[*route, 0]] = cls(cost, opens, closes).schedule(route)
        closes += [random.choice((0, 3, 9, 40)) for _ in range(n)]
        closes[0] = max(closes[0], (direct + cost[:, 0]).max())
        return cls(cost, opens.astype(float), closes)


def _earliest(duration: Array, opens: Array) -> Array:
    """Dijkstra's method from the base, with waiting."""
    start, is_open = np.full(len(opens), np.inf), np.ones(len(opens), dtype=bool)
    start[0] = opens[0]
    while is_open.any():
        node = np.flatnonzero(is_open)[start[is_open].argmin()]
        is_open[node] = False
        start[is_open] = np.minimum(start, np.maximum(start[node] + duration[node], opens))[is_open]
    return start
