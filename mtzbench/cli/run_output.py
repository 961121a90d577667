"""What `run` prints: progress, the list of jobs, and the closing tables."""

import shlex
import shutil
import sys
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from typing import Any

from mtzbench.campaign.jobs import Job
from mtzbench.campaign.settings import Settings
from mtzbench.campaign.store import Store
from mtzbench.cli.common import aligned, say
from mtzbench.errors import NotApplicable
from mtzbench.results.check import describe
from mtzbench.results.columns import FREE_LICENCE, Row
from mtzbench.results.folder import instance_labels, problem_key
from mtzbench.solving.result import FAILED

MOST_NOTES = 12


class ProgressDisplay(ExitStack):
    """A bar on a terminal. In a log, a line at most every two seconds."""

    def start(self, missing: int, done: int) -> None:
        say(f"{missing} job(s) to do" + (f", {done} done earlier." if done else "."))
        self._total, self._count, self._last, self._bar = missing, 0, 0.0, None
        if missing and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
            text = progress.TextColumn("{task.description}", markup=False)
            self._bar = self.enter_context(
                progress.Progress(*columns, text, console=Console(stderr=True), transient=True)
            )
            self._bar.add_task("", total=missing)

    def advance(self, row: Row) -> None:
        self._count += 1
        if self._bar:
            self._bar.update(self._bar.task_ids[0], advance=1, description=describe(row))
        elif time.monotonic() - self._last > 2 or self._count == self._total:
            self._last = time.monotonic()
            say(f"[{self._count}/{self._total}] {describe(row)}: {row['status']}")


def job_list(jobs: list[Job], settings: Settings) -> str:
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.model.model import model_of

    missing = {job.id for job in Store(Path(settings.out).expanduser()).missing(jobs)}
    lines: list[list[Any]] = [
        ["instance", "formulation", "mode", "solver", "fleet", "state", "seed", "n", "full rows", "columns"]
    ]
    for job in jobs:
        instance, request = job.instance, job.request
        state, sizes = "to do" if job.id in missing else "done", ["", ""]
        try:
            model = model_of(instance, parse_formulation(job.formulation, {own.name: own for own in job.own_families}))
            sizes = ["many" if model.full_rows is None else f"{model.full_rows:,}", f"{model.most_columns():,}"]
        except NotApplicable:
            state = "skipped"
        lines.append(
            [
                instance.name,
                job.formulation,
                request.mode,
                request.solver,
                instance.fleet,
                state,
                request.seed,
                instance.n,
                *sizes,
            ]
        )
    return f"{aligned(lines, left=6)}\n{len(jobs)} job(s), of which {len(missing)} are not done."


def result_tables(rows: list[Row]) -> str:
    titles = {"lp": "LP bound (gap to the best known value)", "mip": "Best solution (mean time, or the final gap)"}
    parts = []
    for mode, title in titles.items():
        if own := [row for row in rows if row["mode"] == mode]:
            parts += [title, *_tables(own)]
    return "\n" + "\n\n".join(parts) + "\n"


def closing_words(rows: list[Row], refused: int, out: str) -> str:
    notes = defaultdict(list)
    for row in rows:
        if row["message"] and row["status"] not in FAILED:
            notes[row["message"]].append(row)
    lines = [
        f"Note: {describe(own[0])}{f' and {len(own) - 1} more' if own[1:] else ''}: {note}"
        for note, own in notes.items()
    ]
    lines = lines[:MOST_NOTES] + ["More notes are in the message column."] * (len(lines) > MOST_NOTES)
    lines += [f"Failed: {describe(row)}: {row['status']}: {row['message']}" for row in rows if row["status"] in FAILED]
    lines += [FREE_LICENCE] * any(row["licence"] == "free" for row in rows)
    counts = [f"{count} {status}" for status, count in Counter(row["status"] for row in rows).items()]
    counts += [f"{refused} source(s) refused"] * bool(refused)
    return "\n".join([*lines, f"{', '.join(counts)}. Next: mtzbench report {shlex.quote(out)}"])


def _tables(rows: list[Row]) -> list[str]:
    """Instances by formulations, in as many tables as the terminal's width needs."""
    labels = instance_labels(rows)
    several_rules = len({(row["instance"], row["instance_id"]) for row in rows}) < len(
        {(r["instance"], problem_key(r)) for r in rows}
    )
    cells: dict[tuple[Any, ...], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, label in zip(rows, labels, strict=True):
        cells[f"{label} ({row['fleet']})" if several_rules and row["fleet"] else label, row["best_known"]][
            row["formulation"]
        ].append(row)
    fixed = [["instance", *(label for label, _ in cells)], ["best known", *(_number(best) for _, best in cells)]]
    names = dict.fromkeys(row["formulation"] for row in rows)
    columns = [[name, *(_cell(own[name]) for own in cells.values())] for name in names]
    tables: list[list[list[str]]] = []
    for column in columns:
        if (
            not tables
            or sum(max(map(len, own)) + 2 for own in (*tables[-1], column)) > shutil.get_terminal_size((120, 0)).columns
        ):
            tables.append(list(fixed))
        tables[-1].append(column)
    return [aligned(list(zip(*table, strict=True))) for table in tables]


def _cell(rows: list[Row]) -> str:
    """For one instance and formulation: the worst of its solvers and seeds."""
    row = max(rows, key=lambda own: (own["status"] in FAILED, own["status"] != "optimal"))
    if row["mode"] == "mip" and row["objective"] is not None:
        if row["status"] == "optimal":
            return f"{_number(row['objective'])} ({fmean(own['total_s'] for own in rows):.2f} s)"
        gap = "?" if row["mip_gap_pct"] is None else f"{row['mip_gap_pct']:.1f}%"
        return f"{_number(row['objective'])} (gap {gap})"
    if row["status"] != "optimal":
        return row["status"]
    return f"{_number(row['bound'], 2)}" + ("" if row["gap_pct"] is None else f" ({row['gap_pct']:5.2f}%)")


def _number(value: float | None, decimals: int | None = None) -> str:
    if value is None:
        return "-"
    if 1e-9 < abs(value) < 1:
        return f"{value:.4g}"
    return f"{round(value, 2) + 0.0:.{decimals if decimals else 0 if float(value).is_integer() else 2}f}"
