"""What differs between two results folders: bounds, the ends of integer solves, and times."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mtzbench.errors import MtzbenchError
from mtzbench.job.result import Status
from mtzbench.results import comparison
from mtzbench.results.columns import Row
from mtzbench.results.comparison import Timing, is_proven, is_timed, is_weaker, problem_key, sense_of, timing_of
from mtzbench.results.folder import read_rows, settled
from mtzbench.results.names import formulation_order

BOUND_KINDS = ("weaker", "stronger", "missing", "new", "equal")
SOLVE_KINDS = ("another optimum", "no longer solved", "newly solved", "missing", "new", "equal", "solved in neither")

_SAME_OPTIMUM = 1e-10  # relative; an optimum is the cost of a checked solution, so no solver's tolerance is in it


class Change(NamedTuple):
    """Of one problem and formulation."""

    kind: str
    old: Row | None
    new: Row | None

    @property
    def row(self) -> Row:
        return self.new or self.old or Row()


@dataclass(frozen=True)
class Ratios:
    """New time over old, of the jobs of one set of problems and one Timing that are in both folders."""

    title: str
    by_formulation: dict[str, list[float]]  # where both finished
    stopped: int  # jobs that ran into a limit in either folder


@dataclass(frozen=True)
class Changes:
    rows: list[Row]  # of both folders, each with a `label` and a `side`
    bounds: list[Change]
    solves: list[Change]
    ratios: list[Ratios]
    unlike: dict[tuple[str, ...], int]  # the jobs whose times cannot be compared, by the fields of Timing that differ
    redefined: list[str]  # formulations whose rows differ between the folders


def changes_between(old: Path, new: Path) -> Changes:
    rows = [row | {"side": side} for side, folder in (("old", old), ("new", new)) for row in _rows(folder)]
    order = formulation_order((row["formulation"] for row in rows), [old, new])
    places = {name: place for place, name in enumerate(order)}
    rows = [row | {"label": label} for row, label in zip(rows, comparison.instance_labels(rows), strict=True)]
    rows.sort(key=lambda row: (places[row["formulation"]], row["n"] or 0, row["label"]))
    ran = [row for row in rows if row["status"] != Status.SKIPPED]
    bounds = [_bound_change(*pair) for pair in _pairs(ran, "lp")]
    solves = [_solve_change(*pair) for pair in _pairs(ran, "mip")]
    labels = comparison.formulation_labels(rows)
    redefined = {row["formulation"]: 0 for row, label in zip(rows, labels, strict=True) if label != row["formulation"]}
    return Changes(rows, [own for own in bounds if own.kind], solves, list(_ratios(rows)), _unlike(rows), [*redefined])


def _rows(folder: Path) -> list[Row]:
    if not (rows := read_rows(folder)):
        raise MtzbenchError(f"{folder}: there are no rows to compare")
    return settled(rows)


def _pairs(rows: list[Row], mode: str, *more: str) -> list[tuple[list[Row], list[Row]]]:
    """The old and the new rows of each problem and formulation."""
    pairs: dict[Any, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for row in rows:
        if row["mode"] == mode:
            key = row["instance"], problem_key(row), row["formulation"], *(row[column] for column in more)
            pairs[key][row["side"] == "new"].append(row)
    return list(pairs.values())


def _weakest(rows: list[Row]) -> Row | None:
    """The weakest proven bound, or else any row."""
    weakest = None
    for row in filter(is_proven, rows):
        if weakest is None or is_weaker(row["bound"], weakest["bound"], sense_of(row)):
            weakest = row
    return weakest or next(iter(rows), None)


def _bound_change(olds: list[Row], news: list[Row]) -> Change:
    """Of no kind if neither folder has a bound."""
    old, new = _weakest(olds), _weakest(news)
    if not (old and is_proven(old)):
        return Change("new" if new and is_proven(new) else "", old, new)
    if not (new and is_proven(new)):
        return Change("missing", old, new)
    if is_weaker(new["bound"], old["bound"], sense_of(new)):
        return Change("weaker", old, new)
    return Change("stronger" if is_weaker(old["bound"], new["bound"], sense_of(new)) else "equal", old, new)


def _solve_change(olds: list[Row], news: list[Row]) -> Change:
    """A problem is solved if any solver and seed solved it."""
    old, new = (max(own, key=_is_solved, default=None) for own in (olds, news))
    if not old or not new:
        return Change("missing" if old else "new", old, new)
    if _is_solved(old) and _is_solved(new):
        values, sense = (old["objective"], new["objective"]), sense_of(new)
        differ = any(is_weaker(first, second, sense, _SAME_OPTIMUM) for first, second in (values, values[::-1]))
        return Change("another optimum" if differ else "equal", old, new)
    kind = "no longer solved" if _is_solved(old) else "newly solved" if _is_solved(new) else "solved in neither"
    return Change(kind, old, new)


def _is_solved(row: Row) -> bool:
    return row["status"] in (Status.OPTIMAL, Status.INFEASIBLE)


def _ratios(rows: list[Row]) -> Iterator[Ratios]:
    for problems in comparison.problem_sets(rows):
        for mode, what in (("lp", "LPs"), ("mip", "integer solves")):
            for group in comparison.timing_groups(problems.rows, mode):
                found, stopped = defaultdict(list), 0
                for pair in filter(all, _pairs(group.rows, mode, "seed")):
                    old, new = (min((row["total_s"] for row in own if _is_solved(row)), default=None) for own in pair)
                    if old is None or new is None:
                        stopped += 1
                    else:
                        found[pair[0][0]["formulation"]].append(max(new, 1e-6) / max(old, 1e-6))
                if found or stopped:
                    yield Ratios(f"{problems.title}: {what} ({group.title})", dict(found), stopped)


def _unlike(rows: list[Row]) -> dict[tuple[str, ...], int]:
    counts: dict[tuple[str, ...], int] = defaultdict(int)
    timed = list(filter(is_timed, rows))
    for olds, news in filter(all, (*_pairs(timed, "lp", "seed"), *_pairs(timed, "mip", "seed"))):
        differences = (_differences(timing_of(old), timing_of(new)) for old in olds for new in news)
        if fields := min(differences, key=len):
            counts[fields] += 1
    return dict(counts)


def _differences(old: Timing, new: Timing) -> tuple[str, ...]:
    fields = [field for field, first, second in zip(Timing._fields, old, new, strict=True) if first != second]
    return tuple(field for field in fields if field != "solver_version" or "solver" not in fields)
