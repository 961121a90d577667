"""Run a plug-in's generator of cuts: check each cut, test it at known solutions, and end a stream of useless cuts.

A generator that loops without yielding is ended by the job's time limit, which the worker's parent enforces.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from random import Random
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from mtzbench.arrays import Array
from mtzbench.plugins import points
from mtzbench.plugins.building import hint_on_none, private_copy, require_applicable
from mtzbench.plugins.declaration import InvalidPlugin, Plugin, PluginError
from mtzbench.plugins.loader import loaded
from mtzbench.plugins.small_instances import Setting, small_instances
from mtzbench.problems.component import Routes, arcs_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import BadSolution, routes_from_arcs

VIOLATED = 1e-6  # relative to a cut's coefficients
ROUNDING = 1e-12  # the error of floating-point sums, relative to the largest coefficient
KNOWN_SOLUTIONS = 24
AIMED_ROUNDS = 20  # in which a solution is made up to break the round's first cut
MOST_CUTS = 1000  # in one round, after which the generator is asked again at the next point
MOST_REPEATS = 10_000  # in one round, of cuts that it has given already
MOST_IDLE = 200_000  # cuts in one round that are not violated
MOST_IDLE_ENTRIES = 100_000_000
MOST_ROUNDS = 2000  # of a cutting-plane loop; beyond 100 nodes it grows in proportion to them
MIXTURES = 6  # fractional points on each small instance

SecondsLeft = Callable[[], float]  # raises when the job's time is up


@dataclass(frozen=True, eq=False)
class Cut:
    """The inequality `sum(values * x[tails, heads]) <= limit`, with `arcs = tails * n + heads` in ascending order."""

    arcs: Array
    values: Array
    limit: float

    @property
    def key(self) -> bytes:
        """Equal for two cuts only if they are the same."""
        return self.arcs.tobytes() + self.values.tobytes() + np.float64(self.limit).tobytes()

    @property
    def size(self) -> float:
        return float(np.abs(self.values).max()) if len(self.values) else 1.0

    def text(self, n: int) -> str:
        terms = [
            f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else f'{abs(value):.12g} '}x[{arc // n},{arc % n}]"
            for arc, value in zip(self.arcs[:12].tolist(), self.values[:12].tolist(), strict=True)
        ]
        more = f" + ... ({len(self.arcs)} terms)" if len(self.arcs) > len(terms) else ""
        return f"{' '.join(terms).removeprefix('+ ') or '0'}{more} <= {self.limit:.12g}"


class CutGenerator:
    """A plug-in's cuts on one instance, for the length of one job."""

    def __init__(self, plugin: Plugin, instance: Instance) -> None:
        require_applicable(plugin, instance)
        self.plugin, self.instance, self.label = plugin, instance, plugin.name
        self.given = self.not_violated = self._rounds = 0
        self.testing_s = 0.0  # spent on making up solutions, which is no part of a job's time
        self._users_instance: Instance | None = None
        self._solutions: list[Routes] = []
        self._used = np.zeros((0, 0), dtype=int)  # the arcs of each solution, padded with the self-loop 0
        self._is_tested, self._aims_left = False, 0

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of the cuts so far."""
        if not self.not_violated:
            return ()
        return (
            f"{self.not_violated:,} of the {self.given:,} cuts of {self.label} were not violated, and are left out",
        )

    def test_at(self, solutions: list[Routes], aimed_rounds: int = AIMED_ROUNDS) -> None:
        """From now on, test each cut at these solutions, and the first few at solutions that are aimed at them."""
        n, self._is_tested, self._aims_left = self.instance.n, True, aimed_rounds
        used = np.zeros((len(solutions), 2 * n), dtype=int)
        for row, routes in zip(used, solutions, strict=True):
            codes = [a * n + b for a, b in arcs_of(routes)]
            row[: len(codes)] = codes
        self._solutions += solutions
        self._used = np.concatenate([self._used.reshape(-1, 2 * n), used])

    def violated(self, x: Array, seconds_left: SecondsLeft = float, tolerance: float = VIOLATED) -> list[Cut]:
        """Return the distinct cuts that the generator gives at the n by n point `x`, and that are violated there.

        Raises:
            InvalidPlugin: If a cut cuts off a known solution.
            PluginError: If the generator fails, yields what is no cut, or does not stop yielding useless ones.
        """
        found: dict[bytes, Cut] = {}
        flat, repeats, idle, idle_entries = x.ravel(), 0, 0, 0
        for cut in self._cuts(x):
            seconds_left()
            self.given += 1
            self._require_valid(cut)
            if cut.values @ flat[cut.arcs] - cut.limit <= tolerance * cut.size:
                idle, idle_entries = idle + 1, idle_entries + len(cut.arcs)
            elif found.setdefault(cut.key, cut) is not cut:
                repeats += 1
            is_stuck = repeats > MOST_REPEATS or idle > MOST_IDLE or idle_entries > MOST_IDLE_ENTRIES
            if is_stuck and not found:
                raise PluginError(
                    f"{self.label} never stops, or lists all its cuts: it has yielded {idle:,} at one point, and none"
                    f" is violated there. The last is {cut.text(len(x))}. Yield only violated cuts, and then return"
                )
            if is_stuck or len(found) >= MOST_CUTS:
                break
        self.not_violated += idle
        cuts = list(found.values())
        if cuts and self._is_tested:
            self._test_further(cuts, x)
        return cuts

    def count_round(self, cut: Cut) -> None:
        """Note that a cutting-plane loop has got this cut, and more. Raises PluginError if it seems never to end."""
        self._rounds += 1
        if self._rounds > MOST_ROUNDS * max(1, self.instance.n / 100):
            raise PluginError(
                f"{self.label} never stops: it still gives violated cuts after {self._rounds - 1:,} rounds. The last is"
                f" {cut.text(self.instance.n)}. Yield deeper cuts, or more of them in each round"
            )

    def _cuts(self, x: Array) -> Iterator[Cut]:
        """The user's code runs only inside `running`, so that our own errors are never taken for theirs."""
        plugin = loaded(self.plugin)
        if self._users_instance is None:
            self._users_instance = private_copy(self.instance)
        try:
            with plugin.running():
                returned = plugin(self._users_instance, x + x.T if plugin.edges else x.copy())
                yielded = iter(() if returned is None else returned)
            while True:
                with plugin.running():
                    item = next(yielded, StopIteration)
                if item is StopIteration:
                    return
                yield self._cut_of(item, yielded)
        except PluginError as error:
            raise PluginError(f"{error}{hint_on_none(error, self.instance)}") from error

    def _cut_of(self, item: Any, generator: Any) -> Cut:
        try:
            return _checked_cut(item, self.instance.n, self.plugin.edges)
        except (TypeError, ValueError, OverflowError) as error:
            line = f" at line {generator.gi_frame.f_lineno}" if getattr(generator, "gi_frame", None) else ""
            raise PluginError(f"{self.label} yields{line} what is not a cut: {error}") from None

    def _test_further(self, cuts: list[Cut], x: Array) -> None:
        """Test violated cuts at the point itself if that is a solution, and at one that is made to break the first."""
        began, more = time.perf_counter(), []
        if np.abs(x - x.round()).max() < 1e-9:
            with suppress(BadSolution):
                more.append(routes_from_arcs([(a, b) for a, b in np.argwhere(x > 0.5).tolist()]))
        if self._aims_left:
            weights = 0.1 * x.ravel()
            weights[cuts[0].arcs] += cuts[0].values / cuts[0].size
            more.append(points.guided_solution(self.instance, self.instance.network(), weights.reshape(x.shape)) or ())
            self._aims_left -= 1
        if more := [routes for routes in more if points.is_solution(self.instance, routes)]:
            self.test_at(more, self._aims_left)
            for cut in cuts:
                self._require_valid(cut)
        self.testing_s += time.perf_counter() - began

    def _require_valid(self, cut: Cut) -> None:
        if not self._solutions:
            return
        table = np.zeros(self.instance.n**2)
        table[cut.arcs] = cut.values
        totals = table[self._used].sum(axis=1)
        excess = totals.max() - cut.limit
        if excess <= 0:
            return
        # One huge coefficient, on an arc that the solution does not use, must not hide a violation.
        typical_size = np.median(np.abs(cut.values)) if len(cut.values) else 1.0
        if excess > VIOLATED * typical_size + ROUNDING * cut.size:
            lines = [
                f"instance: {points.instance_text(self.instance)}",
                f"solution: {points.routes_text(self._solutions[totals.argmax()])}",
                f"cut: {cut.text(self.instance.n)}",
                f"its left side is {totals.max():.12g} there",
            ]
            raise InvalidPlugin(f"a cut of {self.label} cuts off a real solution", lines)


_tested: WeakKeyDictionary[Plugin, dict[Setting, int]] = WeakKeyDictionary()


def cuts_tested_on_small(plugin: Plugin, setting: Setting, seconds_left: SecondsLeft) -> int:
    """Test the cuts that a generator gives on small instances at all their solutions, and return how many there were.

    It is asked at infeasible integer points, and at averages of them. This is done once in each process. Raises as
    `CutGenerator.violated` does.
    """
    tested = _tested.setdefault(loaded(plugin), {})
    if setting not in tested:
        count, random = 0, Random(0)
        for instance, planted in small_instances(setting):
            generator, solutions = CutGenerator(plugin, instance), points.solutions_of_small(instance, planted)
            generator.test_at(solutions, aimed_rounds=0)
            infeasible = points.infeasible_points(instance, solutions)
            tables = [table_of(point.arcs, instance.n) for point in infeasible if point.is_in_relaxation]
            pool = [*tables, *(table_of(arcs_of(routes), instance.n) for routes in solutions[:2])]
            for x in [*pool, *(np.mean(random.choices(pool, k=2 + turn % 2), axis=0) for turn in range(MIXTURES))]:
                generator.violated(x, seconds_left)
            count += generator.given
        tested[setting] = count
    return tested[setting]


def table_of(arcs: Any, n: int) -> Array:
    """Return the n by n point at which these arcs are 1."""
    table = np.zeros((n, n))
    table[tuple(np.array(arcs, dtype=int).reshape(-1, 2).T)] = 1
    return table


def _checked_cut(item: Any, n: int, edges: bool) -> Cut:
    """Raises ValueError or TypeError, with the cause."""
    if not isinstance(item, tuple | list) or len(item) != 2:
        raise ValueError(f"a cut is a pair `coefficients, limit`, and this is a {type(item).__name__}")
    coefficients, limit = item
    if not isinstance(limit, Real) or not np.isfinite(float(limit)):
        raise ValueError(f"its limit must be a finite number, not {limit!r:.60}")
    if isinstance(coefficients, Mapping):
        pairs = np.array(list(coefficients)) if coefficients else np.zeros((0, 2), dtype=int)
        if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,) or ((pairs < 0) | (pairs >= n)).any():
            raise ValueError(
                f"each key must be a pair of nodes from 0 to {n - 1}, not {_odd_key(coefficients, n)!r:.60}"
            )
        (tails, heads), values = pairs.astype(int).T, np.array(list(coefficients.values()), dtype=float)
    else:
        table = np.asarray(coefficients.toarray() if hasattr(coefficients, "toarray") else coefficients, dtype=float)
        if table.shape != (n, n):
            raise ValueError(f"its coefficients must be a dict or an array of shape {(n, n)}, not {table.shape}")
        tails, heads = table.nonzero()
        values = table[tails, heads]
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("each coefficient must be a finite number")
    if edges:
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.append(values, values)
    arcs, index = np.unique(tails * n + heads, return_inverse=True)
    values = np.bincount(index, values, len(arcs))
    kept = (values != 0) & (arcs % (n + 1) != 0)  # a self-loop is always 0
    return Cut(arcs[kept], values[kept], float(limit))


def _odd_key(coefficients: Mapping[Any, Any], n: int) -> Any:
    def is_arc(key: Any) -> bool:
        return isinstance(key, tuple) and len(key) == 2 and all(isinstance(k, Integral) and k in range(n) for k in key)

    return next((key for key in coefficients if not is_arc(key)), None)
