"""Match old results to new ones, and say how a bound has changed. Both `compare` and `check` are built on this."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from enum import StrEnum
from typing import NamedTuple

from mtzbench.results.columns import StoredResult
from mtzbench.results.comparison import is_proven, is_weaker, sense_of


class ChangeKind(StrEnum):
    """How the outcome of a job differs between an old set of results and a new one."""

    EQUAL = "equal"
    MISSING = "missing"
    NEW = "new"
    WEAKER = "weaker"
    STRONGER = "stronger"
    ANOTHER_OPTIMUM = "another optimum"
    NO_LONGER_SOLVED = "no longer solved"
    NEWLY_SOLVED = "newly solved"
    SOLVED_IN_NEITHER = "solved in neither"


class Match(NamedTuple):
    """The old and the new results that have one key. A side may have none, or several, as from several solvers."""

    old: list[StoredResult]
    new: list[StoredResult]


def match(
    old: Iterable[StoredResult], new: Iterable[StoredResult], key: Callable[[StoredResult], Hashable]
) -> list[Match]:
    """Group the old and the new results by `key`. The matches come in the order in which their keys first occur."""
    matches: dict[Hashable, Match] = defaultdict(lambda: Match([], []))
    for result in old:
        matches[key(result)].old.append(result)
    for result in new:
        matches[key(result)].new.append(result)
    return list(matches.values())


def bound_change(old: StoredResult | None, new: StoredResult | None) -> ChangeKind | None:
    """Return how the proven bound has changed, or None if neither result has one. None stands for no result."""
    if old is None or not is_proven(old):
        return ChangeKind.NEW if new is not None and is_proven(new) else None
    if new is None or not is_proven(new):
        return ChangeKind.MISSING
    if is_weaker(new.bound, old.bound, sense_of(new)):
        return ChangeKind.WEAKER
    if is_weaker(old.bound, new.bound, sense_of(new)):
        return ChangeKind.STRONGER
    return ChangeKind.EQUAL
