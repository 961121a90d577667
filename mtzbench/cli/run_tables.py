"""The tables that `run` closes with: instances down the side, and formulations across."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import Any

from mtzbench.cli.common import aligned
from mtzbench.job.result import FAILED, Status
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import StoredResult
from mtzbench.results.comparison import instance_labels, is_timed, rows_by_family, sense_of, timing_groups
from mtzbench.results.words import amount, decimal_amount, fixed, significant

MOST_SOLVES = 24  # The effort of more integer solves than this is listed only in the report.

_LP_TITLES = {Sense.MIN: "LP bound", Sense.MAX: "LP upper bound"}


def result_tables(results: list[StoredResult]) -> str:
    """Return the tables of a run's LP bounds and integer solves, as text that fits the terminal's width."""
    results = [result | {"label": label} for result, label in zip(results, instance_labels(results), strict=True)]
    formulations = list(dict.fromkeys(result["formulation"] for result in results))
    blocks = []
    for sense, title in _LP_TITLES.items():
        bounds = [result for result in results if result["mode"] == "lp" and sense_of(result) is sense]
        if bounds:
            blocks += [f"{title} (gap to the best known value)", *_tables(bounds, formulations, _lp_cell)]
    for setting, solves in _integer_groups(results):
        blocks.append(f"Best solution (mean time, or the final gap){setting}")
        blocks += _tables(solves, formulations, _integer_cell)
        blocks += _effort([result for result in solves if is_timed(result)])
    return "\n" + "\n\n".join(blocks) + "\n"


def _integer_groups(results: list[StoredResult]) -> list[tuple[str, list[StoredResult]]]:
    """Split the integer solves into groups whose times can be compared, each with the end of its heading.

    A job that has no time joins a group of its solver, if possible one that has its instance.
    """
    groups = [(f": {group.title}", list(group.results)) for group in timing_groups(results, "mip")]
    by_solver: dict[str, list[StoredResult]] = {}
    by_instance: dict[tuple[str, str], list[StoredResult]] = {}
    for _, solves in groups:
        for result in solves:
            by_solver.setdefault(result["solver"], solves)
            by_instance.setdefault((result["solver"], result["label"]), solves)
    others: list[StoredResult] = []
    for result in results:
        if result["mode"] == "mip" and not is_timed(result):
            of_solver = by_solver.get(result["solver"], others)
            by_instance.get((result["solver"], result["label"]), of_solver).append(result)
    if others:
        groups.append(("", others))
    return groups


def _tables(
    results: list[StoredResult], formulations: list[str], cell: Callable[[list[StoredResult]], str]
) -> list[str]:
    """Return one table, or several if the formulations do not fit side by side in the terminal."""
    lines: dict[tuple[str, float | None], dict[str, list[StoredResult]]] = defaultdict(dict)
    for result in results:
        lines[result["label"], result["best_known"]].setdefault(result["formulation"], []).append(result)
    first_columns = [
        ["instance", *(label for label, _ in lines)],
        ["best known", *(_amount(best_known) for _, best_known in lines)],
    ]
    terminal_width = shutil.get_terminal_size((120, 0)).columns
    tables: list[list[list[str]]] = []
    for name in formulations:
        if not any(name in line for line in lines.values()):
            continue
        column = [name, *(cell(line[name]) if name in line else "-" for line in lines.values())]
        if not tables or _width([*tables[-1], column]) > terminal_width:
            tables.append(list(first_columns))
        tables[-1].append(column)
    return [aligned(list(zip(*table, strict=True))) for table in tables]


def _width(columns: list[list[str]]) -> int:
    return sum(max(map(len, column)) + 2 for column in columns)


def _worst(results: list[StoredResult]) -> StoredResult:
    return max(results, key=lambda result: (result["status"] in FAILED, result["status"] != Status.OPTIMAL))


def _lp_cell(results: list[StoredResult]) -> str:
    """Return the bound and the gap, or the status if any of the solvers failed to find the bound."""
    result = _worst(results)
    if result["status"] != Status.OPTIMAL:
        return str(result["status"])
    bound = decimal_amount(result["bound"])
    return bound if result["gap_pct"] is None else f"{bound} ({result['gap_pct']:5.2f}%)"


def _integer_cell(results: list[StoredResult]) -> str:
    """Return the best objective value over the seeds, with the mean time only if every seed was solved."""
    worst = _worst(results)
    if worst["status"] == Status.OPTIMAL:
        return f"{_amount(worst['objective'])} ({fmean(result['total_s'] for result in results):.2f} s)"
    if worst["status"] != Status.TIME_LIMIT:
        return str(worst["status"])
    limit = worst["stopped_by"] or "time limit"
    values = [result["objective"] for result in results if result["objective"] is not None]
    if not values:
        return f"none ({limit})"
    gaps = [result["mip_gap_pct"] for result in results if result["status"] == Status.TIME_LIMIT]
    details = [limit, "no gap" if None in gaps else f"gap {fixed(fmean(gaps), 1)}%"]
    if len(gaps) < len(results):
        details.append(f"{len(results) - len(gaps)} of {len(results)} solved")
    return f"{amount(min(values, key=sense_of(worst).signed))} ({', '.join(details)})"


def _effort(results: list[StoredResult]) -> Iterator[str]:
    """Yield a table of each solve's nodes, root bound, work and cuts, if the solver reported more than nodes."""
    measures: list[tuple[str, list[Any], Callable[[Any], str]]] = [
        ("root bound", [result["root_bound"] for result in results], amount),
        ("work", [result["work"] for result in results], _work),
        ("cuts", [_cuts(result) for result in results], str),
        ("separating s", [result["separate_s"] or None for result in results], significant),
    ]
    measured = []
    for heading, values, as_text in measures:
        if any(value is not None for value in values):
            measured.append([heading, *("-" if value is None else as_text(value) for value in values)])
    if not measured or len(results) > MOST_SOLVES:
        return
    columns = [
        ["instance", *(result["label"] for result in results)],
        ["formulation", *(result["formulation"] for result in results)],
    ]
    if any(result["seed"] for result in results):
        columns.append(["seed", *(result["seed"] for result in results)])
    columns.append(["nodes", *(result["nodes"] for result in results)])
    yield aligned(list(zip(*columns, *measured, strict=True)), left=2)


def _work(work: float) -> str:
    return significant(work) if work % 1 else amount(work)


def _cuts(result: StoredResult) -> int | None:
    return sum(rows_by_family(result["rows_added"]).values()) if result["generation"] == "tree" else None


def _amount(value: float | None) -> str:
    return "-" if value is None else amount(value)
