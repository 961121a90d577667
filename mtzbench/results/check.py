"""The regression check: a run against a baseline, against best known values, and against known orders."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

from mtzbench.errors import FileError, MtzbenchError
from mtzbench.families.dominance import is_dominated_by
from mtzbench.files import write_whole
from mtzbench.instances.best_known import contradiction
from mtzbench.job.result import Status
from mtzbench.problems.instance import BestKnown
from mtzbench.results.columns import Row
from mtzbench.results.comparison import instance_labels, is_proven, is_weaker, problem_key, sense_of
from mtzbench.results.folder import read_rows, settled
from mtzbench.results.table import read_table, table_text

KEY = ("instance", "problem", "formulation", "mode", "fleet", "vehicles", "cost_function", "instance_id")
BASELINE_COLUMNS = (*KEY, "status", "bound")
_PROVEN = (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True)
class Verdict:
    faults: list[str]
    compared: int
    new: int  # proven rows of the run that the baseline lacked
    free_licence: bool


def check(folder: Path, baseline: Path, update: bool) -> Verdict:
    """With `update`, and only if nothing is at fault, the run's bounds become the baseline."""
    rows = _told_apart(settled(read_rows(folder)))
    expected = _told_apart(_read_baseline(baseline)) if baseline.exists() or not update else []
    proven = [row for row in rows if is_proven(row)]
    if not proven and not expected:
        raise MtzbenchError(f"{folder} has no proven bound to put in a baseline")
    key = [column for column in KEY if not expected or column in expected[0]]
    found = defaultdict(list)
    for row in rows:
        if "mode" in key or row["mode"] == "lp":
            found[tuple(row[column] for column in key)].append(row)
    faults = [*_invalid(rows), *_out_of_order(proven)]
    for old in expected:
        faults += _moved(old, found.get(tuple(old[column] for column in key), []), update)
    listed = {tuple(old[column] for column in key) for old in expected}
    new = sum(own not in listed and any(map(is_proven, same)) for own, same in found.items())
    if update and not faults:
        distinct = {tuple(str(row[column]) for column in KEY): row for row in proven}
        write_whole(baseline, table_text(BASELINE_COLUMNS, (distinct[own] for own in sorted(distinct))))
    return Verdict(faults, len(expected), new, any(row["licence"] == "free" for row in proven))


def describe(row: Row) -> str:
    details = [row.get(column) for column in ("mode", "fleet", "cost_function", "solver")]
    shown = [own for own in details if own and own not in ("lp", "length")]
    return f"{row.get('label', row['instance'])} {row['formulation']}" + (f" ({', '.join(shown)})" if shown else "")


def _read_baseline(path: Path) -> list[Row]:
    if not path.exists():
        raise FileError(path, None, "there is no such baseline; --update writes one")
    rows = read_table(path, ("instance", "formulation", "bound"))[1]
    expected = [row for row in rows if row.get("status", Status.OPTIMAL) in _PROVEN]
    for row in expected:
        if row["bound"] is None and row.get("status") != Status.INFEASIBLE:
            raise FileError(path, None, f"{describe(row)} has no bound")
    if not expected:
        raise FileError(path, None, "the baseline has no bounds, so nothing could be checked")
    return expected


def _told_apart(rows: list[Row]) -> list[Row]:
    """With a `label` for each row's instance. `describe` adds the fleet rule and the objective."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.get("fleet"), row.get("cost_function")].append(row)
    labelled = []
    for own in groups.values():
        labels = instance_labels([Row.of(row) for row in own])
        labelled += [row | {"label": label} for row, label in zip(own, labels, strict=True)]
    return labelled


def _shown(row: Row) -> str:
    return "infeasible" if row["bound"] is None else f"{row['bound']:.10g}"


def _moved(old: Row, rows: list[Row], update: bool) -> Iterator[str]:
    if not any(map(is_proven, rows)):
        cause = f"its job ended as {rows[0]['status']}" if rows else "the run has no such row, or the instance changed"
        yield f"missing: {describe(old)}: {cause}"
    for row in filter(is_proven, rows):
        change = f"{describe(row)}: {_shown(old)} in the baseline, {_shown(row)} now"
        if is_weaker(row["bound"], old["bound"], sense_of(row)):
            yield f"weaker: {change}"
        elif is_weaker(old["bound"], row["bound"], sense_of(row)) and not update:
            yield f"stronger: {change}; --update accepts it"


def _invalid(rows: list[Row]) -> Iterator[str]:
    for row in rows:
        known = None if row["best_known"] is None else BestKnown(row["best_known"], False, "")
        if row["status"] == Status.WRONG:
            yield f"invalid: {describe(row)}: {row['message']}"
        elif cause := contradiction(known, row["bound"], None, row["status"] == Status.INFEASIBLE, sense_of(row)):
            yield f"invalid: {describe(row)}: {cause}"


def _out_of_order(rows: list[Row]) -> Iterator[str]:
    groups = defaultdict(list)
    for row in rows:
        if row["mode"] == "lp":
            groups[problem_key(row)].append(row)
    for weak, strong in (pair for group in groups.values() for pair in permutations(group, 2)):
        if not is_weaker(weak["bound"], strong["bound"], sense_of(weak)):
            continue
        if is_dominated_by(strong["formulation"], weak["formulation"], weak["problem"]):
            other = f"{_shown(strong)} of {describe(strong)}"
            yield f"out of order: {describe(weak)} gives {_shown(weak)}, weaker than {other}"
