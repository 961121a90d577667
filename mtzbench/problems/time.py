"""Time windows and limits on the length of a route, with the time labels t.

A length limit is treated as time windows that all open at 0, so that no vehicle waits. Constraints use the duration
d[a,b] of an arc, and the earliest and the latest start of service, e[j] and l[j]. Those two are the file's windows,
tightened by shortest paths from and to the depot.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import Self

import numpy as np
from scipy.sparse import csgraph

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.decimals import EPSILON, as_written, common_step, decimal_places, is_whole, rounded, uncertainty
from mtzbench.language.expression import Indexed, a, b, c, equal, i, j, maximum, minimum
from mtzbench.language.variable import Variable, arc, before, follows, path, x
from mtzbench.problems.capacity import FAR, without_counting
from mtzbench.problems.component import Component, Routes
from mtzbench.problems.facts import (
    Fact,
    Facts,
    Quantity,
    implies,
)
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Labels, Network

d, e, l = Indexed("d"), Indexed("e"), Indexed("l")
t = Variable("t", (j,), means=Indexed("time")[j], lower=e[j], upper=l[j])  # in the schedule with no needless wait
TIME = Labels("time", t, step=lambda a, b: d[a, b])

# e and l come from shortest paths, and the direct arc may be longer.
AS_FIRST, AS_LAST = maximum(e[j], e[1] + d[1, j]), minimum(l[j], l[1] - d[j, 1])
DEPOT_ARCS = (
    Constraint("first arc", t[j] >= e[j] + (AS_FIRST - e[j]) * x[1, j]),
    Constraint("last arc", t[j] <= l[j] - (l[j] - AS_LAST) * x[j, 1]),
)

start = Indexed("time")  # what t means

TIME_FACTS = Facts(
    {real.name: Quantity("Real", "time") for real in (d, e, l, start)},
    (
        Fact(d[a, b] >= 0, is_local=True),
        Fact((e[1] <= e[a]) & (e[a] <= l[a]) & (l[a] <= l[1]), is_local=True),
        Fact((e[i] <= start[i]) & (start[i] <= l[i]), is_local=True),
        Fact(implies(follows[i, j], equal(start[j], maximum(start[i] + d[i, j], e[j]))), is_local=True),
        Fact(implies(follows[1, j], equal(start[j], maximum(e[1] + d[1, j], e[j])))),
        Fact(implies(follows[i, 1], start[i] + d[i, 1] <= l[1])),
        Fact(implies(before[i, j], start[i] <= start[j])),
        Fact(implies(arc[a, b], e[a] + d[a, b] <= l[b]), is_local=True),
        Fact(implies(path[a, j, c], maximum(e[a] + d[a, j], e[j]) + d[j, c] <= l[c]), True, trigger=path[a, j, c]),
    ),
)
# Where no one waits, e and l are the lengths of shortest paths.
NO_WAITING = Facts(
    statements=(Fact(e[j] <= e[a] + d[a, j], is_local=True), Fact(l[i] >= l[b] - d[i, b], is_local=True)),
)


@dataclass(frozen=True, eq=False)
class Time(Component):
    """Service at each customer must start within its window. A vehicle that arrives early waits."""

    FAULTS = "routes that are too long or late"

    duration: Array  # from the start of service at a to the arrival at b; infinite for a missing arc
    opens: Array  # the depot's window holds each route's start and end
    closes: Array
    service: Array | None = None  # given only for a length limit

    @classmethod
    def of_length_limit(cls, cost: Array, service: Array, limit: float) -> Self:
        """Model a length limit as windows. A label is the length up to and including a customer's service."""
        return cls(cost + service, np.zeros(len(cost)), np.full(len(cost), limit), service)

    @cached_property
    def slack(self) -> float:
        """A bound on the rounding error of a time. No arc is dropped for less; the check of a route is exact."""
        largest = max(np.abs(self.opens).max(), min(np.abs(self.deadlines).max(), abs(self._longest_schedule)))
        return 4 * len(self.opens) * EPSILON * float(largest)

    @cached_property
    def horizon(self) -> float:
        """A time that is later than the end of any route with no needless wait."""
        step = common_step(np.append(self.duration, self.opens - self.opens[0]))
        end = self._longest_schedule + (step or self.short_trip)
        return float(rounded(np.array(end), self._places))

    @cached_property
    def short_trip(self) -> float:
        """The median, over the nodes, of the shortest duration above 0 from each."""
        least = self.duration.min(axis=1, where=self.duration > 0, initial=np.inf)
        least = least[np.isfinite(least)]
        return float(np.quantile(least, 0.5, method="lower")) if len(least) else float(np.ptp(self.opens)) or 1.0

    @cached_property
    def _longest_schedule(self) -> float:
        return float(self.opens.max() + self.duration.max(axis=1, where=np.isfinite(self.duration), initial=0).sum())

    @cached_property
    def _places(self) -> int | None:
        """The decimal places of every sum of these times."""
        return decimal_places(np.concatenate([self.duration.ravel(), self.opens, self.closes]))

    @cached_property
    def origin(self) -> Fraction:
        """The time from which a model counts: the depot's opening, unless every vehicle would then wait for ages."""
        opening = as_written(self.opens[0])
        farthest = self.duration[0].max(where=np.isfinite(self.duration[0]), initial=self.short_trip)
        lead = Fraction(10) ** math.ceil(math.log10(farthest))
        departure = as_written(self.opens[1:].min()) - lead  # early enough to reach any customer before it opens
        return departure if opening + FAR * lead < departure < self.closes[0] else opening

    def counted_from(self, origin: Fraction) -> Self:
        """Return the same windows on a clock that reads 0 at `origin`. The subtraction is exact."""
        if not origin:
            return self
        opens, closes = (
            np.array([float(as_written(time) - origin) if math.isfinite(time) else time for time in times])
            for times in (self.opens, self.closes)
        )
        return replace(self, opens=opens, closes=closes)

    def normalised(self) -> Self:
        """Return the times as counted from `origin`, with no window far wider than what it can affect.

        Every customer keeps its earliest and its latest start, so no LP bound changes.
        """
        if self.service is not None:
            return self
        time = self.counted_from(self.origin)
        if time.opens.min() < 0:
            time = replace(time, opens=time.opens.clip(min=0))
        closes, back = time.deadlines, time.duration[1:, 0]
        last_return = (closes[1:] + back).max(where=np.isfinite(back), initial=closes[1:].max())
        if 0 < FAR * last_return < closes[0]:
            return replace(time, closes=np.append(2 * last_return, closes[1:]))
        if 0 < FAR * closes[0] < closes.max():
            return replace(time, closes=closes.clip(max=closes[0]))
        return time

    @cached_property
    def deadlines(self) -> Array:
        """The time at which each window closes, with the horizon for one that never does."""
        if np.isfinite(self.closes).all():
            return self.closes
        return np.where(np.isinf(self.closes), self.horizon, self.closes)

    @cached_property
    def earliest(self) -> Array:
        """The earliest start over all paths from the depot, since many files break the triangle inequality."""
        return _earliest(self.duration, self.opens)

    @cached_property
    def latest(self) -> Array:
        """The latest start from which some path returns in time. It is below `earliest` for a customer out of reach."""
        latest = 0.0 - _earliest(self.duration.T, -self.deadlines)
        return np.where(self.earliest <= latest + self.slack, np.maximum(self.earliest, latest), latest)

    def schedule(self, route: Sequence[int]) -> list[float]:
        """Return the earliest start of service at each customer of a route, and then the time of its return."""
        starts = [float(self.opens[0])]
        for tail, head in pairwise((0, *route, 0)):
            starts.append(max(starts[-1] + self.duration[tail, head], self.opens[head]))
        return rounded(np.array(starts[1:]), self._places).tolist() if self._places else starts[1:]

    @cached_property
    def tables(self) -> dict[str, Array]:
        """The finite values of d, e and l, free of rounding errors where the file's numbers are decimals."""
        span = self.deadlines.max() - self.opens.min()
        beyond = span  # stands for infinity in the constraints
        if not (np.isfinite(self.duration).all() and span > 0):
            beyond += common_step(np.append(self.duration, span)) or self.short_trip
        tables = {
            d.name: np.where(np.isfinite(self.duration), self.duration, beyond),
            e.name: np.minimum(self.earliest, self.opens.min() + beyond + self.short_trip),
            l.name: np.maximum(self.latest, self.deadlines.max() - beyond - self.short_trip),
        }
        return {name: rounded(table, self._places) for name, table in tables.items()}

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return what is true of the schedule with no needless wait, and of the windows once they are tightened."""
        return TIME_FACTS if "windows" in problem.components else TIME_FACTS + NO_WAITING

    def add_to(self, network: Network) -> Network:
        """Add the time labels, and drop the arcs and paths that must miss a window.

        Time labels rule out subtours by themselves, and so replace labels that only count customers, unless some
        cycle of customers takes no time.
        """
        steps, early, late = (self.tables[table.name] for table in (d, e, l))
        limit = late + self.slack

        def is_in_time(a: Array, b: Array, c: Array) -> Array:
            return (np.maximum(early[a] + steps[a, b], early[b]) + steps[b, c] <= limit[c]) | (b == 0)

        arcs = network.arcs & (early[:, None] + steps <= limit)
        network = replace(network, arcs=arcs, waits=self.service is None).extended(
            data=self.tables,
            steps={t: self.short_trip},
            labels=[TIME],
            label_values={t.means.name: lambda route: self.schedule(route)[:-1]},
            constraints=DEPOT_ARCS,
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
            for position, (node, start) in enumerate(zip((*route, 0), starts, strict=True)):
                if start < self.closes[node] - self.slack or not self._is_late((*route, 0)[: position + 1], start):
                    continue
                if self.service is not None:
                    return f"a route has length {starts[-1]:.15g}, above the limit of {self.closes[0]:.15g}"
                return (
                    f"it reaches node {ids[node]} at {start:.15g}, after its window closes at {self.closes[node]:.15g}"
                )
        return ""

    def _is_late(self, path: Sequence[int], start: float) -> bool:
        """Decide exactly whether a path from the depot misses its last window. `start` is its end in floating point.

        Only a number that no file wrote, such as an unrounded distance, is allowed its own rounding error.
        """
        closes = float(self.closes[path[-1]])
        if self._is_integer or not abs(start - closes) <= self.slack:
            return bool(start > closes)
        now, allowance = as_written(self.opens[0]), uncertainty(self.opens[0]) + len(path) * uncertainty(closes)
        for tail, head in pairwise((0, *path)):
            now = max(now + as_written(self.duration[tail, head]), as_written(self.opens[head]))
            allowance += len(path) * uncertainty(self.duration[tail, head]) + uncertainty(self.opens[head])
        return now - as_written(closes) > allowance

    @cached_property
    def _is_integer(self) -> bool:
        return all(map(is_whole, (self.duration, self.opens, self.closes)))

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        last, now = (route[-1], self.schedule(route)[-2]) if route else (0, self.opens[0])
        start = np.maximum(now + self.duration[last, left], self.opens[left])
        after = left if network.is_one_route else np.zeros(1, dtype=int)  # what must still be in reach
        in_reach = start[:, None] + self.duration[np.ix_(left, after)] <= self.latest[after]
        return (start <= self.latest[left]) & (in_reach | (left[:, None] == after)).all(axis=1)

    def without_idle_limit(self) -> tuple[Self, str]:
        lower = self.horizon
        if self.deadlines.max() <= FAR * lower:
            return self, ""
        limit = "latest time" if self.service is None else "length limit"
        note = f"the {limit} can never bind, so the integer solve lowers it to {lower:.15g}"
        if self.service is None:
            note += " after the start"
        return replace(self, closes=np.minimum(self.closes, lower)), note

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self:
        """Draw asymmetric durations, some 0, with no triangle inequality, and limits that some route meets exactly."""
        cost = np.array([[max(0, random.randint(-1, 8)) for _ in range(n)] for _ in range(n)], dtype=float)
        np.fill_diagonal(cost, 0)
        visits = n - 1 if "tour" in problem.components else random.randint(min(2, n - 1), n - 1)
        route = random.sample(range(1, n), visits)
        if "windows" not in problem.components:
            service = np.zeros(n)
            if random.random() < 0.3:
                service[1:] = 1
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
    """Return the earliest start at each node, by Dijkstra's algorithm from the depot with waiting for windows."""
    start, is_open = np.full(len(opens), np.inf), np.ones(len(opens), dtype=bool)
    start[0] = opens[0]
    while is_open.any():
        node = np.flatnonzero(is_open)[start[is_open].argmin()]
        is_open[node] = False
        start[is_open] = np.minimum(start, np.maximum(start[node] + duration[node], opens))[is_open]
    return start
