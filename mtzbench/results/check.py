"""The regression check: hold a run against a baseline, against best known values, and against dominance relations.

A baseline is a table of proven bounds. Its lines are matched to the run's results by those columns of `KEY` that it
has, so a table with only `instance`, `formulation` and `bound` will do.
"""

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
from mtzbench.results.columns import StoredResult
from mtzbench.results.comparison import instance_labels, is_proven, is_weaker, problem_key, sense_of
from mtzbench.results.folder import read_results, settled
from mtzbench.results.matching import ChangeKind, bound_change, match
from mtzbench.results.table import read_table, table_text

KEY = ("instance", "problem", "formulation", "mode", "fleet", "vehicles", "cost_function", "instance_id")
BASELINE_COLUMNS = (*KEY, "status", "bound")


@dataclass(frozen=True)
class Verdict:
    """What the check has found. It has passed if there are no faults."""

    faults: list[str]  # a message for each
    compared: int  # the number of bounds in the baseline
    new: int  # the number of the run's proven bounds that the baseline lacked
    free_licence: bool  # whether one of the run's bounds comes from Gurobi's free licence


def check(folder: Path, baseline: Path, update: bool) -> Verdict:
    """Check the results in `folder` against the file `baseline`.

    With `update`, a stronger bound is no fault, and if there is no fault, the run's bounds become the baseline. Raises
    MtzbenchError if either cannot be read, or if there is nothing to check or to write.
    """
    results = _labelled(settled(read_results(folder)))
    proven = [result for result in results if is_proven(result)]
    if baseline.exists() or not update:
        key_columns, expected = _read_baseline(baseline)
    elif proven:
        key_columns, expected = list(KEY), []
    else:
        raise MtzbenchError(f"{folder} has no proven bound to put in a baseline")

    faults = [*_invalid(results), *_out_of_order(proven)]
    candidates = [result for result in results if "mode" in key_columns or result.mode == "lp"]
    new = 0
    for matched in match(expected, candidates, lambda result: tuple(result[column] for column in key_columns)):
        for old in matched.old:
            faults += _moved(old, matched.new, update)
        if not matched.old and any(is_proven(result) for result in matched.new):
            new += 1
    if update and not faults:
        _write_baseline(baseline, proven)
    return Verdict(faults, len(expected), new, any(result.licence == "free" for result in proven))


def describe(result: StoredResult) -> str:
    """Name a result's job in a message, as in `br17 dl (mip, highs)`. Settings that are the default are left out."""
    settings = (result.mode, result.fleet, result.cost_function, result.solver)
    shown = [setting for setting in settings if setting not in ("", "lp", "length")]
    name = f"{result.get('label', result.instance)} {result.formulation}"
    return f"{name} ({', '.join(shown)})" if shown else name


def _read_baseline(path: Path) -> tuple[list[str], list[StoredResult]]:
    """Return the columns of `KEY` that the baseline has, and its proven bounds."""
    if not path.exists():
        raise FileError(path, None, "there is no such baseline; --update writes one")
    columns, lines = read_table(path, ("instance", "formulation", "bound"))
    results = [StoredResult.of({"status": Status.OPTIMAL, **line}) for line in lines]
    expected = [result for result in results if result.status in (Status.OPTIMAL, Status.INFEASIBLE)]
    for result in expected:
        if not is_proven(result):
            raise FileError(path, None, f"{describe(result)} has no bound")
    if not expected:
        raise FileError(path, None, "the baseline has no bounds, so nothing could be checked")
    return [column for column in KEY if column in columns], _labelled(expected)


def _write_baseline(path: Path, proven: list[StoredResult]) -> None:
    by_key = {tuple(str(result[column]) for column in KEY): result for result in proven}
    write_whole(path, table_text(BASELINE_COLUMNS, (by_key[key] for key in sorted(by_key))))


def _labelled(results: list[StoredResult]) -> list[StoredResult]:
    """Give each result a `label` for its instance. `describe` adds the fleet rule and the objective to that."""
    groups = defaultdict(list)
    for result in results:
        groups[result.fleet, result.cost_function].append(result)
    labelled = []
    for group in groups.values():
        for result, label in zip(group, instance_labels(group), strict=True):
            labelled.append(result | {"label": label})
    return labelled


def _bound_text(result: StoredResult) -> str:
    return "infeasible" if result.bound is None else f"{result.bound:.10g}"


def _moved(old: StoredResult, results: list[StoredResult], update: bool) -> Iterator[str]:
    """Yield the faults of the results that match one line of the baseline."""
    proven = [result for result in results if is_proven(result)]
    if not results:
        yield f"missing: {describe(old)}: the run has no such result, or the instance changed"
    elif not proven:
        yield f"missing: {describe(old)}: its job ended as {results[0].status}"
    for result in proven:
        kind = bound_change(old, result)
        change = f"{describe(result)}: {_bound_text(old)} in the baseline, {_bound_text(result)} now"
        if kind is ChangeKind.WEAKER:
            yield f"weaker: {change}"
        elif kind is ChangeKind.STRONGER and not update:
            yield f"stronger: {change}; --update accepts it"


def _invalid(results: list[StoredResult]) -> Iterator[str]:
    """Yield a fault for each result that a known solution contradicts."""
    for result in results:
        known = None if result.best_known is None else BestKnown(result.best_known, False, "")
        if result.status == Status.WRONG:
            yield f"invalid: {describe(result)}: {result.message}"
        elif cause := contradiction(known, result.bound, None, result.status == Status.INFEASIBLE, sense_of(result)):
            yield f"invalid: {describe(result)}: {cause}"


def _out_of_order(proven: list[StoredResult]) -> Iterator[str]:
    """Yield a fault for each LP bound that is weaker than the bound of a formulation that it is known to dominate."""
    by_problem = defaultdict(list)
    for result in proven:
        if result.mode == "lp":
            by_problem[problem_key(result)].append(result)
    for results in by_problem.values():
        for weak, strong in permutations(results, 2):
            if not is_weaker(weak.bound, strong.bound, sense_of(weak)):
                continue
            if is_dominated_by(strong.formulation, weak.formulation, weak.problem):
                other = f"{_bound_text(strong)} of {describe(strong)}"
                yield f"out of order: {describe(weak)} gives {_bound_text(weak)}, weaker than {other}"
