"""Find what differs between two results folders: LP bounds, the outcomes of integer solves, and times.

Results are matched by instance, problem and formulation. Times are compared only between jobs that also share their
seed and their `Timing`, that is, their solver, its settings and the kind of machine.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from mtzbench.errors import MtzbenchError
from mtzbench.job.result import Status
from mtzbench.results import comparison
from mtzbench.results.columns import StoredResult
from mtzbench.results.comparison import Timing, is_proven, is_timed, is_weaker, problem_key, sense_of, timing_of
from mtzbench.results.folder import read_results, settled
from mtzbench.results.matching import ChangeKind, Match, bound_change, match
from mtzbench.results.names import formulation_order

# The kinds of change of LPs and of integer solves, in the order in which they are listed.
BOUND_KINDS = (ChangeKind.WEAKER, ChangeKind.STRONGER, ChangeKind.MISSING, ChangeKind.NEW, ChangeKind.EQUAL)
SOLVE_KINDS = (
    ChangeKind.ANOTHER_OPTIMUM, ChangeKind.NO_LONGER_SOLVED, ChangeKind.NEWLY_SOLVED, ChangeKind.MISSING,
    ChangeKind.NEW, ChangeKind.EQUAL, ChangeKind.SOLVED_IN_NEITHER,
)  # fmt: skip

_SAME_OPTIMUM = 1e-10  # relative; an optimum is the cost of a checked solution, so no solver's tolerance is in it
_SHORTEST_S = 1e-6  # times are stored to this precision


class Change(NamedTuple):
    """How the result of one formulation on one problem has changed. At least one of `old` and `new` is given."""

    kind: str  # a ChangeKind
    old: StoredResult | None
    new: StoredResult | None

    @property
    def result(self) -> StoredResult:
        """Return the result by which to name the job: the new one if there is one."""
        result = self.new or self.old
        assert result is not None
        return result


@dataclass(frozen=True)
class Ratios:
    """The ratios of new time to old time, for the jobs of one set of problems and one Timing in both folders."""

    title: str
    by_formulation: dict[str, list[float]]  # of the jobs that finished in both folders
    stopped: int  # the number of jobs that ran into a limit in either folder


@dataclass(frozen=True)
class Changes:
    """Everything that `compare` reports on two folders."""

    results: list[StoredResult]  # of both folders, each with the extra columns `label` and `side`
    bounds: list[Change]
    solves: list[Change]
    ratios: list[Ratios]
    unlike: dict[tuple[str, ...], int]  # the jobs whose times cannot be compared, by the fields of Timing that differ
    redefined: list[str]  # the formulations whose constraints differ between the folders


def changes_between(old: Path, new: Path) -> Changes:
    """Compare two results folders. Raises MtzbenchError if either cannot be read or has no results."""
    results = [*_read(old, "old"), *_read(new, "new")]
    for result, label in zip(results, comparison.instance_labels(results), strict=True):
        result["label"] = label
    order = formulation_order((result.formulation for result in results), [old, new])
    rank = {name: index for index, name in enumerate(order)}

    def listing_order(result: StoredResult) -> tuple[int, int, str]:
        return rank[result.formulation], result.n or 0, result["label"]

    results.sort(key=listing_order)
    attempted = [result for result in results if result.status != Status.SKIPPED]
    bounds = []
    for matched in _matches(attempted, "lp"):
        weakest_old, weakest_new = _weakest(matched.old), _weakest(matched.new)
        if kind := bound_change(weakest_old, weakest_new):
            bounds.append(Change(kind, weakest_old, weakest_new))
    solves = [_solve_change(matched) for matched in _matches(attempted, "mip")]
    for changes in (bounds, solves):
        changes.sort(key=lambda change: listing_order(change.result))
    return Changes(results, bounds, solves, list(_ratios(results)), _unlike(results), _redefined(results))


def _read(folder: Path, side: str) -> list[StoredResult]:
    results = read_results(folder)
    if not results:
        raise MtzbenchError(f"{folder}: there are no results to compare")
    return [result | {"side": side} for result in settled(results)]


def _matches(results: list[StoredResult], mode: str, by_seed: bool = False) -> list[Match]:
    """Match the results of one mode by problem and formulation, and with `by_seed` also by seed."""

    def key(result: StoredResult) -> Hashable:
        return result.instance, problem_key(result), result.formulation, result.seed if by_seed else None

    old = [result for result in results if result.mode == mode and result["side"] == "old"]
    new = [result for result in results if result.mode == mode and result["side"] == "new"]
    return match(old, new, key)


def _jobs_in_both(results: list[StoredResult], mode: str) -> list[Match]:
    return [matched for matched in _matches(results, mode, by_seed=True) if matched.old and matched.new]


def _weakest(results: list[StoredResult]) -> StoredResult | None:
    """Return the result with the weakest proven bound, or else the first, or None if there are none."""
    weakest = None
    for result in filter(is_proven, results):
        if weakest is None or is_weaker(result.bound, weakest.bound, sense_of(result)):
            weakest = result
    if weakest is None and results:
        return results[0]
    return weakest


def _solve_change(matched: Match) -> Change:
    """A problem counts as solved in a folder if any solver and seed solved it there."""
    old = max(matched.old, key=_is_solved, default=None)
    new = max(matched.new, key=_is_solved, default=None)
    if old is None:
        kind = ChangeKind.NEW
    elif new is None:
        kind = ChangeKind.MISSING
    elif _is_solved(old) and _is_solved(new):
        kind = ChangeKind.ANOTHER_OPTIMUM if _optima_differ(old, new) else ChangeKind.EQUAL
    elif _is_solved(old):
        kind = ChangeKind.NO_LONGER_SOLVED
    elif _is_solved(new):
        kind = ChangeKind.NEWLY_SOLVED
    else:
        kind = ChangeKind.SOLVED_IN_NEITHER
    return Change(kind, old, new)


def _is_solved(result: StoredResult) -> bool:
    return result.status in (Status.OPTIMAL, Status.INFEASIBLE)


def _optima_differ(old: StoredResult, new: StoredResult) -> bool:
    sense = sense_of(new)
    got_better = is_weaker(new.objective, old.objective, sense, _SAME_OPTIMUM)
    got_worse = is_weaker(old.objective, new.objective, sense, _SAME_OPTIMUM)
    return got_better or got_worse


def _ratios(results: list[StoredResult]) -> Iterator[Ratios]:
    for problems in comparison.problem_sets(results):
        for mode, jobs in (("lp", "LPs"), ("mip", "integer solves")):
            for group in comparison.timing_groups(problems.results, mode):
                by_formulation = defaultdict(list)
                stopped = 0
                for matched in _jobs_in_both(group.results, mode):
                    old_s, new_s = _fastest_solve_s(matched.old), _fastest_solve_s(matched.new)
                    if old_s is None or new_s is None:
                        stopped += 1
                    else:
                        by_formulation[matched.old[0].formulation].append(new_s / old_s)
                if by_formulation or stopped:
                    yield Ratios(f"{problems.title}: {jobs} ({group.title})", dict(by_formulation), stopped)


def _fastest_solve_s(results: list[StoredResult]) -> float | None:
    return min((max(result.total_s or 0, _SHORTEST_S) for result in results if _is_solved(result)), default=None)


def _unlike(results: list[StoredResult]) -> dict[tuple[str, ...], int]:
    """Count the jobs that have no old and new result with the same Timing, by the fewest fields that differ."""
    counts: Counter[tuple[str, ...]] = Counter()
    timed = [result for result in results if is_timed(result)]
    for matched in _jobs_in_both(timed, "lp") + _jobs_in_both(timed, "mip"):
        pairs = product(map(timing_of, matched.old), map(timing_of, matched.new))
        if fields := min((_differing_fields(old, new) for old, new in pairs), key=len):
            counts[fields] += 1
    return dict(counts)


def _differing_fields(old: Timing, new: Timing) -> tuple[str, ...]:
    fields = [field for field in Timing._fields if getattr(old, field) != getattr(new, field)]
    if "solver" in fields and "solver_version" in fields:
        fields.remove("solver_version")  # that goes without saying
    return tuple(fields)


def _redefined(results: list[StoredResult]) -> list[str]:
    labels = comparison.formulation_labels(results)
    names = [result.formulation for result, label in zip(results, labels, strict=True) if label != result.formulation]
    return list(dict.fromkeys(names))
