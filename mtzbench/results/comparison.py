"""What a comparison is: which rows pose one problem, form one set, are one formulation, and have like times."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mtzbench.errors import printable
from mtzbench.files import safe_name
from mtzbench.job.result import Status
from mtzbench.problems.kinds import PROBLEMS, Problem, Sense
from mtzbench.results.columns import Row

TOLERANCE = 1e-6  # relative; bounds that are nearer than this are equal
ROUNDING = 1e-11  # relative; values that are nearer than this differ only by rounding, as to the 13 stored digits

_OTHER = Problem("", "other", "Other instances", ())
_FLEETS = {"at-most": "at most m vehicles", "exactly": "exactly m vehicles", "unlimited": "unlimited fleet"}
_SOLVERS = {"highs": "HiGHS", "gurobi": "Gurobi", "scip": "SCIP"}
_GENERATIONS = {"lazy": "lazy rows", "full": "full rows", "tree": "rows in the tree"}


@dataclass(frozen=True)
class Group:
    """Rows that may be compared."""

    slug: str  # for file names
    title: str
    rows: list[Row]


def problem_key(row: Row) -> tuple[Any, ...]:
    """Equal for rows that solve the same problem."""
    return _numbers(row), row["fleet"], row["vehicles"]


def _numbers(row: Row) -> Any:
    return row["instance_id"] or (row["instance"], row["problem"], row["n"], row["cost_function"], row["rounding"])


def sense_of(row: Row) -> Sense:
    if problem := PROBLEMS.get(row.get("problem", "")):
        return problem.sense
    return Sense.MAX if row.get("sense") == Sense.MAX else Sense.MIN


def is_proven(row: Row) -> bool:
    return row["status"] == Status.INFEASIBLE or (row["status"] == Status.OPTIMAL and row["bound"] is not None)


def is_weaker(first: float | None, second: float | None, sense: Sense, tolerance: float = TOLERANCE) -> bool:
    """Of two proven bounds. None is a proof that there is no solution, which is the strongest bound of all."""
    if first is None or second is None:
        return first is not None
    return bool(sense.signed(second - first) > tolerance * min(abs(first), abs(second)))


def rows_by_family(text: str) -> dict[str, int]:
    """The cell `rows_added` or `rows_binding`. One that is empty or damaged has no families."""
    try:
        return {printable(family): int(count) for family, count in json.loads(text).items() if count is not None}
    except (ValueError, TypeError, AttributeError, OverflowError):
        return {}


def instance_labels(rows: Sequence[Row]) -> list[str]:
    """For each row, its instance's name, with as much added as tells its problem from others of that name."""
    by_name: dict[str, dict[Any, Row]] = defaultdict(dict)
    for row in rows:
        by_name[row["instance"]].setdefault(problem_key(row), row)
    labels = {(name, key): label for name, own in by_name.items() for key, label in _told_apart(name, own)}
    return [labels[row["instance"], problem_key(row)] for row in rows]


def _told_apart(name: str, variants: dict[Any, Row]) -> Iterator[tuple[Any, str]]:
    details: dict[Any, tuple[str, ...]] = dict.fromkeys(variants, ())
    for column in ("problem", "cost_function", "rounding", "fleet", "vehicles", "source", "n", "instance_id"):
        longer = {key: (*details[key], _setting(column, row[column])) for key, row in variants.items()}
        if len(set(longer.values())) > len(set(details.values())):
            details = longer
    for key, own in details.items():
        yield key, f"{name} [{', '.join(filter(None, own))}]" if any(own) else name


def _setting(column: str, value: Any) -> str:
    symbol = {"vehicles": "m = ", "n": "n = "}.get(column, "")
    return f"{symbol}{value}" if value else ""


def formulation_labels(rows: Sequence[Row]) -> list[str]:
    """For each row, its formulation, with a part of its definition's hash if that name has had other rows too."""
    definitions = defaultdict(set)
    for row in rows:
        if row.get("definition"):
            definitions[row["formulation"], row["problem"]].add(row["definition"])
    edited = {name for (name, _), own in definitions.items() if len(own) > 1}
    return [
        f"{name} [{row['definition'][:7]}]" if (name := row["formulation"]) in edited and row["definition"] else name
        for row in rows
    ]


def problem_sets(rows: Iterable[Row]) -> list[Group]:
    """The rows that may be averaged: of one kind of problem, objective and fleet rule, and with no instance twice."""
    kinds: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    places = {problem.group: place for place, problem in enumerate((*PROBLEMS.values(), _OTHER))}
    for row in rows:
        kind = PROBLEMS.get(row["problem"], _OTHER)
        maximised = "maximised" if sense_of(row) is not kind.sense else ""
        kinds[places[kind.group], kind.group, kind.title, row["cost_function"], row["fleet"], maximised].append(row)
    groups = []
    for (_, slug, title, *settings), own in sorted(kinds.items()):
        details = [detail for detail in settings if detail not in ("", "length")]
        words = [_FLEETS.get(detail, printable(detail)) for detail in details]
        groups.append(Group("-".join([slug, *map(safe_name, details)]), ", ".join([title, *words]), own))
    for variation in _VARIATIONS:
        groups = [part for group in groups for part in _split(group, variation)]
    return groups


class _Variation(NamedTuple):
    """A setting under which one instance poses several problems."""

    column: str
    instance: Callable[[Row], Any]  # equal for rows of one instance, whatever that setting is
    slug: str
    title: str
    title_of_rest: str


_VARIATIONS = (
    _Variation("rounding", lambda row: (row["instance"], row["n"]), "{}", "{} distances", "other roundings"),
    _Variation("n", lambda row: row["source"] or row["instance"], "n{}", "n = {}", "other sizes"),
    _Variation("instance_id", lambda row: (row["instance"], row["source"]), "{}", "version {}", "other versions"),
    _Variation("vehicles", _numbers, "m{}", "m = {}", "other values of m"),
)


def _split(group: Group, variation: _Variation) -> list[Group]:
    """While an instance is there twice, the value that most such instances have becomes a set of its own."""
    column, rest = variation.column, group.rows
    parts = []
    while repeated := _repeated(rest, variation):
        counts = Counter(value for values in repeated.values() for value in values)
        chosen = max(counts, key=lambda value: (counts[value], value))
        is_two_valued = len({row[column] for row in rest}) == 2
        moves = [row[column] == chosen and (is_two_valued or variation.instance(row) in repeated) for row in rest]
        parts.append([row for row, moved in zip(rest, moves, strict=True) if moved])
        rest = [row for row, moved in zip(rest, moves, strict=True) if not moved]
    return [_part(group, variation, own) for own in (rest, *parts[::-1])] if parts else [group]


def _repeated(rows: list[Row], variation: _Variation) -> dict[Any, set[Any]]:
    """The values of each instance that poses several problems by them."""
    values, problems = defaultdict(set), defaultdict(set)
    for row in rows:
        if row[variation.column]:
            values[instance := variation.instance(row)].add(row[variation.column])
            problems[instance].add(problem_key(row))
    return {instance: own for instance, own in values.items() if len(own) > 1 and len(problems[instance]) > 1}


def _part(group: Group, variation: _Variation, rows: list[Row]) -> Group:
    value, *others = {row[variation.column] for row in rows}
    if others:
        return Group(group.slug, f"{group.title}, {variation.title_of_rest}", rows)
    slug, title = safe_name(variation.slug.format(value)), printable(variation.title.format(value))
    return Group(f"{group.slug}-{slug}", f"{group.title}, {title}", rows)


class Timing(NamedTuple):
    """Times, nodes and work are comparable only between rows that agree in all of this.

    The time limit is no part of it, since a solve that finished would be the same under a higher one.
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
        return safe_name(f"{self.solver}-{self.generation}" + "-plain" * self.plain + "-start" * self.start)

    def title(self, with_machine: bool) -> str:
        solver = f"{_SOLVERS.get(self.solver, self.solver)} {self.solver_version}".strip() or "unknown solver"
        details = [solver, _GENERATIONS.get(self.generation, self.generation), "plain" * self.plain]
        details += ["with a start" * self.start, self.solver_params, self.machine * with_machine]
        return printable(", ".join(filter(None, details)))


def timing_of(row: Row) -> Timing:
    plain, start = (row["mode"] == "mip" and str(row.get(own)).lower() == "yes" for own in ("plain", "start"))
    facts = row["solver_version"], row["solver_params"], row["machine"]
    return Timing(row["mode"], row["solver"], row["generation"], plain, start, *facts)


def is_timed(row: Row) -> bool:
    """Whether the job finished or ran into a limit. The time of a failed or skipped job means nothing."""
    return row["status"] in (Status.OPTIMAL, Status.INFEASIBLE, Status.TIME_LIMIT) and row["total_s"] is not None


def timing_groups(rows: Iterable[Row], mode: str) -> list[Group]:
    """The timed rows of one mode, by their Timing."""
    timings = defaultdict(list)
    for row in rows:
        if row["mode"] == mode and is_timed(row):
            timings[timing_of(row)].append(row)
    several_machines = len({timing.machine for timing in timings}) > 1
    groups, seen = [], Counter[str]()
    for timing, own in sorted(timings.items()):
        seen[timing.slug] += 1
        slug = timing.slug + f"-{seen[timing.slug]}" * (seen[timing.slug] > 1)
        groups.append(Group(slug, timing.title(several_machines) + _limits(own) * (mode == "mip"), own))
    return groups


def _limits(rows: list[Row]) -> str:
    """Those that stopped a job, or else the highest."""
    reached = sorted({row["time_limit"] for row in rows if row["status"] == Status.TIME_LIMIT and row["time_limit"]})
    if len(reached) > 1:
        return f", limits {reached[0]:g} to {reached[-1]:g} s"
    limit = reached[0] if reached else max(row["time_limit"] or 0 for row in rows)
    return f", limit {limit:g} s" if limit and all(row["time_limit"] for row in rows) else ""
