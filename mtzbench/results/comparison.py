"""Decide which results may be compared, in the same way for the terminal, the report, `compare` and `check`.

Two results solve the same problem if they share the instance's numbers and its fleet. Results may be averaged within a
set of problems of one kind in which no instance occurs twice. Times may be compared within one `Timing`.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mtzbench.errors import printable
from mtzbench.files import safe_name
from mtzbench.job.result import Status
from mtzbench.problems.kinds import PROBLEMS, Problem, Sense
from mtzbench.results.columns import StoredResult
from mtzbench.solvers import TITLES

TOLERANCE = 1e-6  # relative; bounds that are nearer than this are equal
ROUNDING = 1e-11  # relative; values that are nearer than this differ only by rounding, as to the 13 stored digits

_OTHER = Problem("", "other", "Other instances", ())
_FLEETS = {"at-most": "at most m vehicles", "exactly": "exactly m vehicles", "unlimited": "unlimited fleet"}
_GENERATIONS = {"lazy": "row generation", "full": "full model", "tree": "cuts separated in the tree"}


@dataclass(frozen=True)
class Group:
    """Results that may be compared with one another."""

    slug: str  # for file names
    title: str
    results: list[StoredResult]


def problem_key(result: StoredResult) -> tuple[Any, ...]:
    """Return a key that is equal for results that solve the same problem."""
    return _instance_key(result), result.fleet, result.vehicles


def _instance_key(result: StoredResult) -> Hashable:
    """Return the hash of the instance's numbers, or, for a table without that column, what best stands for it."""
    return result.instance_id or (result.instance, result.problem, result.n, result.cost_function, result.rounding)


def sense_of(result: StoredResult) -> Sense:
    """Return whether a result's problem is minimised or maximised. The column `sense` decides for an unknown one."""
    if problem := PROBLEMS.get(result.problem):
        return problem.sense
    return Sense.MAX if result.sense == Sense.MAX else Sense.MIN


def is_proven(result: StoredResult) -> bool:
    """Return whether the solve has ended with a proof: of an optimal bound, or that there is no solution."""
    return result.status == Status.INFEASIBLE or (result.status == Status.OPTIMAL and result.bound is not None)


def is_weaker(first: float | None, second: float | None, sense: Sense, tolerance: float = TOLERANCE) -> bool:
    """Return whether the first of two proven bounds is weaker than the second, by more than a relative tolerance.

    None is a proof that there is no solution, which is the strongest bound of all.
    """
    if first is None or second is None:
        return first is not None
    return bool(sense.signed(second - first) > tolerance * min(abs(first), abs(second)))


def rows_by_family(text: str) -> dict[str, int]:
    """Parse a cell of `rows_added` or `rows_binding` into a count for each family. A damaged cell has no families."""
    try:
        return {printable(family): int(count) for family, count in json.loads(text).items() if count is not None}
    except (ValueError, TypeError, AttributeError, OverflowError):
        return {}


def instance_labels(results: Sequence[StoredResult]) -> list[str]:
    """Return the name of each result's instance, with as much added as tells its problem from others of that name."""
    variants_by_name: dict[str, dict[Any, StoredResult]] = defaultdict(dict)
    for result in results:
        variants_by_name[result.instance].setdefault(problem_key(result), result)
    labels = {name: _distinct_labels(name, variants) for name, variants in variants_by_name.items()}
    return [labels[result.instance][problem_key(result)] for result in results]


def _distinct_labels(name: str, variants: dict[Any, StoredResult]) -> dict[Any, str]:
    """Label the problems of one name, by adding each column that tells more of them apart."""
    details: dict[Any, tuple[str, ...]] = dict.fromkeys(variants, ())
    for column in ("problem", "cost_function", "rounding", "fleet", "vehicles", "source", "n", "instance_id"):
        longer = {key: (*details[key], _setting_text(column, result[column])) for key, result in variants.items()}
        if len(set(longer.values())) > len(set(details.values())):
            details = longer
    labels = {}
    for key, settings in details.items():
        shown = ", ".join(setting for setting in settings if setting)
        labels[key] = f"{name} [{shown}]" if shown else name
    return labels


def _setting_text(column: str, value: Any) -> str:
    symbol = {"vehicles": "m = ", "n": "n = "}.get(column, "")
    return f"{symbol}{value}" if value else ""


def formulation_labels(results: Sequence[StoredResult]) -> list[str]:
    """Return each result's formulation, with the start of its hash if that name has stood for other constraints too."""
    definitions = defaultdict(set)
    for result in results:
        if result.definition:
            definitions[result.formulation, result.problem].add(result.definition)
    redefined = {name for (name, _), hashes in definitions.items() if len(hashes) > 1}
    labels = []
    for result in results:
        if result.formulation in redefined and result.definition:
            labels.append(f"{result.formulation} [{result.definition[:7]}]")
        else:
            labels.append(result.formulation)
    return labels


def problem_sets(results: Iterable[StoredResult]) -> list[Group]:
    """Split results into sets to average over: of one problem, objective and fleet rule, with no instance twice."""
    rank = {problem.group: index for index, problem in enumerate((*PROBLEMS.values(), _OTHER))}
    by_kind: dict[tuple[Any, ...], list[StoredResult]] = defaultdict(list)
    for result in results:
        kind = PROBLEMS.get(result.problem, _OTHER)
        maximised = "maximised" if sense_of(result) is not kind.sense else ""
        by_kind[rank[kind.group], kind.group, kind.title, result.cost_function, result.fleet, maximised].append(result)
    groups = []
    for (_, slug, title, *settings), members in sorted(by_kind.items()):
        details = [detail for detail in settings if detail not in ("", "length")]
        words = [_FLEETS.get(detail, printable(detail)) for detail in details]
        groups.append(Group("-".join([slug, *map(safe_name, details)]), ", ".join([title, *words]), members))
    for variation in _VARIATIONS:
        groups = [subgroup for group in groups for subgroup in _split(group, variation)]
    return [_named_by_its_problems(group) for group in groups]


def _named_by_its_problems(group: Group) -> Group:
    """Narrow a title that names several problems, as "TSP and ATSP" does, if only one of them is in the group."""
    name, *others = {result.problem for result in group.results}
    if others or name not in PROBLEMS or name.upper() not in PROBLEMS[name].title.split(" and "):
        return group
    return Group(group.slug, group.title.replace(PROBLEMS[name].title, name.upper(), 1), group.results)


class _Variation(NamedTuple):
    """A setting under which one instance gives several problems, with the names for the sets that it splits off."""

    column: str
    instance: Callable[[StoredResult], Hashable]  # equal for the results of one instance, whatever that setting is
    slug: str
    title: str
    title_of_rest: str


_VARIATIONS = (
    _Variation("rounding", lambda result: (result.instance, result.n), "{}", "{} distances", "other roundings"),
    _Variation("n", lambda result: result.source or result.instance, "n{}", "n = {}", "other sizes"),
    _Variation("instance_id", lambda result: (result.instance, result.source), "{}", "version {}", "other versions"),
    _Variation("vehicles", _instance_key, "m{}", "m = {}", "other values of m"),
)


def _split(group: Group, variation: _Variation) -> list[Group]:
    """Split a group until no instance occurs under two values of the setting.

    Each step takes the value that most of the repeated instances have, and gives their results a set of their own. If
    there are only two values, all results with that value move, so that both sets can be named by their value.
    """
    column = variation.column
    rest = group.results
    split_off = []
    while repeated := _repeated_instances(rest, variation):
        counts = Counter(value for values in repeated.values() for value in values)
        chosen = max(counts, key=lambda value: (counts[value], value))
        is_two_valued = len({result[column] for result in rest}) == 2
        moving, staying = [], []
        for result in rest:
            if result[column] == chosen and (is_two_valued or variation.instance(result) in repeated):
                moving.append(result)
            else:
                staying.append(result)
        split_off.append(moving)
        rest = staying
    if not split_off:
        return [group]
    return [_subgroup(group, variation, members) for members in (rest, *reversed(split_off))]


def _repeated_instances(results: list[StoredResult], variation: _Variation) -> dict[Hashable, set[Any]]:
    """Return the instances that give several problems under several values of the setting, each with those values."""
    values, problems = defaultdict(set), defaultdict(set)
    for result in results:
        if result[variation.column]:
            instance = variation.instance(result)
            values[instance].add(result[variation.column])
            problems[instance].add(problem_key(result))
    return {instance: found for instance, found in values.items() if len(found) > 1 and len(problems[instance]) > 1}


def _subgroup(group: Group, variation: _Variation, results: list[StoredResult]) -> Group:
    values = {result[variation.column] for result in results}
    if len(values) > 1:
        return Group(group.slug, f"{group.title}, {variation.title_of_rest}", results)
    value = values.pop()
    slug = safe_name(variation.slug.format(value))
    title = printable(variation.title.format(value))
    return Group(f"{group.slug}-{slug}", f"{group.title}, {title}", results)


class Timing(NamedTuple):
    """The conditions of a solve. Times, nodes and work can be compared only between results that agree in all of them.

    The time limit is not among them, since a solve that finished would be the same under a higher one.
    """

    mode: str
    solver: str
    generation: str
    plain: bool
    start: bool
    solver_version: str
    solver_params: str
    machine: str

    @property
    def slug(self) -> str:
        """Return a short name for use in file names, such as `highs-lazy-plain`."""
        words = [self.solver, self.generation]
        if self.plain:
            words.append("plain")
        if self.start:
            words.append("start")
        return safe_name("-".join(words))

    def title(self, with_machine: bool) -> str:
        """Return the conditions in words, for a heading or a caption."""
        solver = f"{TITLES.get(self.solver, self.solver)} {self.solver_version}".strip() or "unknown solver"
        details = [solver, _GENERATIONS.get(self.generation, self.generation)]
        if self.plain:
            details.append("plain")
        if self.start:
            details.append("with a start")
        details.append(self.solver_params)
        if with_machine:
            details.append(self.machine)
        return printable(", ".join(detail for detail in details if detail))


def timing_of(result: StoredResult) -> Timing:
    """Return the conditions under which a result was solved."""
    is_integer = result.mode == "mip"
    return Timing(
        result.mode,
        result.solver,
        result.generation,
        plain=is_integer and result.plain == "yes",
        start=is_integer and result.start == "yes",
        solver_version=result.solver_version,
        solver_params=result.solver_params,
        machine=result.machine,
    )


def is_timed(result: StoredResult) -> bool:
    """Return whether the job finished or ran into a limit. The time of a failed or skipped job means nothing."""
    return result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.TIME_LIMIT) and result.total_s is not None


def timing_groups(results: Iterable[StoredResult], mode: str) -> list[Group]:
    """Group the timed results of one mode by their Timing. Slugs that would be equal are numbered."""
    by_timing = defaultdict(list)
    for result in results:
        if result.mode == mode and is_timed(result):
            by_timing[timing_of(result)].append(result)
    several_machines = len({timing.machine for timing in by_timing}) > 1
    groups = []
    uses: Counter[str] = Counter()
    for timing, members in sorted(by_timing.items()):
        uses[timing.slug] += 1
        slug = timing.slug if uses[timing.slug] == 1 else f"{timing.slug}-{uses[timing.slug]}"
        title = timing.title(several_machines)
        if mode == "mip":
            title += _time_limits_text(members)
        groups.append(Group(slug, title, members))
    return groups


def _time_limits_text(results: list[StoredResult]) -> str:
    """Return the end of a title, with the time limits that stopped a job, or else the highest. It may be empty."""
    limited = [(result.time_limit, result.status) for result in results if result.time_limit]
    reached = sorted({limit for limit, status in limited if status == Status.TIME_LIMIT})
    if len(reached) > 1:
        return f", limits {reached[0]:g} to {reached[-1]:g} s"
    if len(limited) < len(results):
        return ""
    shown = reached[0] if reached else max(limit for limit, _ in limited)
    return f", limit {shown:g} s"
