"""The tables that `run` closes with: instances down the side, and formulations across."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import Any

from mtzbench.cli.common import aligned
from mtzbench.job.result import FAILED, Status
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import Row
from mtzbench.results.comparison import instance_labels, is_timed, rows_by_family, sense_of, timing_groups
from mtzbench.results.words import amount, decimal_amount, fixed, significant

MOST_SOLVES = 24  # whose effort is listed here; the report lists all

_LP_TITLES = {Sense.MIN: "LP bound", Sense.MAX: "LP upper bound"}


def result_tables(rows: list[Row]) -> str:
    rows = [row | {"label": label} for row, label in zip(rows, instance_labels(rows), strict=True)]
    names = list(dict.fromkeys(row["formulation"] for row in rows))
    parts = []
    for sense, title in _LP_TITLES.items():
        if own := [row for row in rows if row["mode"] == "lp" and sense_of(row) is sense]:
            parts += [f"{title} (gap to the best known value)", *_tables(own, names, _lp_cell)]
    for whose, own in _integer_groups(rows):
        parts += [f"Best solution (mean time, or the final gap){whose}", *_tables(own, names, _integer_cell)]
        parts += _effort([row for row in own if is_timed(row)])
    return "\n" + "\n\n".join(parts) + "\n"


def _integer_groups(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    """A table has times of one kind. A job that has no time is shown with those of its solver and instance."""
    groups = [(f": {group.title}", list(group.rows)) for group in timing_groups(rows, "mip")]
    places = [{(row["solver"], label) for row in own for label in (row["label"], "")} for _, own in groups]
    alone: list[Row] = []
    for row in (row for row in rows if row["mode"] == "mip" and not is_timed(row)):
        wanted = ((row["solver"], row["label"]), (row["solver"], ""))
        homes = (own for key in wanted for (_, own), place in zip(groups, places, strict=True) if key in place)
        next(homes, alone).append(row)
    return groups + [("", alone)] * bool(alone)


def _tables(rows: list[Row], names: list[str], cell: Callable[[list[Row]], str]) -> list[str]:
    """As many as the terminal's width needs."""
    cells: dict[tuple[Any, ...], dict[str, list[Row]]] = defaultdict(dict)
    for row in rows:
        cells[row["label"], row["best_known"]].setdefault(row["formulation"], []).append(row)
    facts = [["instance", *(label for label, _ in cells)], ["best known", *(_amount(best) for _, best in cells)]]
    width = shutil.get_terminal_size((120, 0)).columns
    tables: list[list[list[str]]] = []
    for name in names:
        column = [name, *(cell(own[name]) if name in own else "-" for own in cells.values())]
        if any(name in own for own in cells.values()):
            if not tables or sum(max(map(len, own)) + 2 for own in (*tables[-1], column)) > width:
                tables.append(list(facts))
            tables[-1].append(column)
    return [aligned(list(zip(*table, strict=True))) for table in tables]


def _worst(rows: list[Row]) -> Row:
    return max(rows, key=lambda row: (row["status"] in FAILED, row["status"] != Status.OPTIMAL))


def _lp_cell(rows: list[Row]) -> str:
    """The worst of its solvers."""
    row = _worst(rows)
    if row["status"] != Status.OPTIMAL:
        return str(row["status"])
    bound = decimal_amount(row["bound"])
    return bound + ("" if row["gap_pct"] is None else f" ({row['gap_pct']:5.2f}%)")


def _integer_cell(rows: list[Row]) -> str:
    """Over its seeds. It has a time only if every seed was solved."""
    worst = _worst(rows)
    if worst["status"] == Status.OPTIMAL:
        return f"{_amount(worst['objective'])} ({fmean(row['total_s'] for row in rows):.2f} s)"
    if worst["status"] != Status.TIME_LIMIT:
        return str(worst["status"])
    values = [row["objective"] for row in rows if row["objective"] is not None]
    gaps = [row["mip_gap_pct"] for row in rows if row["status"] == Status.TIME_LIMIT]
    details = [worst["stopped_by"] or "time limit", "no gap" if None in gaps else f"gap {fixed(fmean(gaps), 1)}%"]
    details += [f"{len(rows) - len(gaps)} of {len(rows)} solved"] * (len(gaps) < len(rows))
    if not values:
        return f"none ({details[0]})"
    return f"{amount(min(values, key=sense_of(worst).signed))} ({', '.join(details)})"


def _effort(rows: list[Row]) -> Iterator[str]:
    """Each solve's root bound, work and cuts, where the rows have them."""
    measures: dict[str, tuple[list[Any], Callable[[Any], str]]] = {
        "root bound": ([row["root_bound"] for row in rows], amount),
        "work": ([row["work"] for row in rows], lambda work: significant(work) if work % 1 else amount(work)),
        "cuts": ([_cuts(row) for row in rows], str),
        "separating s": ([row["separate_s"] or None for row in rows], significant),
    }
    measures = {head: own for head, own in measures.items() if any(value is not None for value in own[0])}
    if not measures or len(rows) > MOST_SOLVES:
        return
    heads = {"instance": "label", "formulation": "formulation", "seed": "seed", "nodes": "nodes"}
    columns = [[head, *(row[key] for row in rows)] for head, key in heads.items()]
    columns = [own for own in columns if own[0] != "seed" or any(own[1:])]
    for head, (values, show) in measures.items():
        columns.append([head, *("-" if value is None else show(value) for value in values)])
    yield aligned(list(zip(*columns, strict=True)), left=2)


def _cuts(row: Row) -> int | None:
    return sum(rows_by_family(row["rows_added"]).values()) if row["generation"] == "tree" else None


def _amount(value: float | None) -> str:
    return "-" if value is None else amount(value)
