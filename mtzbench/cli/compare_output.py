"""What `compare` prints, as plain text or as Markdown."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import geometric_mean, quantiles
from typing import NamedTuple

from mtzbench.cli.common import aligned
from mtzbench.errors import printable
from mtzbench.job.result import Status
from mtzbench.results.changes import BOUND_KINDS, SOLVE_KINDS, Change, Changes, Ratios
from mtzbench.results.columns import FREE_LICENCE, Row
from mtzbench.results.suspects import upgrade_warning
from mtzbench.results.words import amount, counted, fixed, listed, significant, validity_note

MOST_LISTED = 30  # changes of one kind

_UNCHANGED = ("equal", "solved in neither")
_SETTINGS = {
    "generation": "--rows", "plain": "--plain", "start": "--start", "solver_version": "the solver's version",
    "solver_params": "the solver's parameters", "solver": "the solver", "machine": "the kind of machine",
}  # fmt: skip


class Grid(NamedTuple):
    lines: list[list[str]]  # the first is the heading
    left: int  # columns of text


Part = str | Grid


def parts_of(changes: Changes, is_whole: bool) -> list[Part]:
    parts: list[Part] = []
    for title, own, kinds in (
        ("LP bounds", changes.bounds, BOUND_KINDS),
        ("Integer solves", changes.solves, SOLVE_KINDS),
    ):
        parts += _listing(title, own, kinds, is_whole) if own else []
    if changes.ratios:
        parts.append("Times are new over old, where both finished, so below 1 is faster. The mean is geometric.")
    for ratios in changes.ratios:
        parts += _times(ratios)
    for fields, count in changes.unlike.items():
        differing = listed(_SETTINGS[field] for field in fields)
        parts.append(f"The times of {counted(count, 'job')} are not compared: the runs differ in {differing}.")
    notes = [
        "No job has a time in both folders." * (not changes.ratios and not changes.unlike),
        f"The rows of {listed(changes.redefined)} are defined differently in the two." * bool(changes.redefined),
        validity_note(changes.rows),
        upgrade_warning(changes.rows),
        FREE_LICENCE * any(row["licence"] == "free" for row in changes.rows),
    ]
    return [*parts, *filter(None, notes)]


def as_text(parts: list[Part]) -> str:
    return "\n\n".join(printable(own) if isinstance(own, str) else aligned(own.lines, own.left) for own in parts)


def as_markdown(parts: list[Part]) -> str:
    return "\n\n".join(_escaped(own) if isinstance(own, str) else _markdown_table(own) for own in parts)


def _listing(title: str, changes: list[Change], kinds: Sequence[str], is_whole: bool) -> Iterator[Part]:
    counts = Counter(change.kind for change in changes)
    yield f"{title}: {', '.join(f'{counts[kind]:,} {kind}' for kind in kinds if counts[kind])}."
    most = None if is_whole else MOST_LISTED
    kinds = [kind for kind in kinds if kind not in _UNCHANGED]
    shown = [change for kind in kinds for change in [own for own in changes if own.kind == kind][:most]]
    if shown:
        lines = [[own.kind, own.row["label"], own.row["formulation"], *_values(own.old, own.new)] for own in shown]
        yield Grid([["change", "instance", "formulation", "old", "new"], *lines], 3)
    if hidden := sum(counts[kind] for kind in kinds) - len(shown):
        yield f"{hidden:,} more are listed with --all."


def _values(old: Row | None, new: Row | None) -> list[str]:
    """With more digits if the two would look alike."""
    texts = [_value(row, False) for row in (old, new)]
    return [_value(row, True) for row in (old, new)] if len({own.split()[0] for own in texts}) == 1 else texts


def _value(row: Row | None, is_precise: bool) -> str:
    if row is None:
        return "-"
    value = row["bound" if row["mode"] == "lp" else "objective"]
    if row["status"] != Status.OPTIMAL or value is None:
        gap = row["mip_gap_pct"]
        return str(row["status"]) + ("" if gap is None else f" (gap {fixed(gap, 1)}%)")
    gap = row["gap_pct"] if row["mode"] == "lp" else None
    return (f"{value:.10g}" if is_precise else amount(value)) + ("" if gap is None else f" (gap {fixed(gap)}%)")


def _times(ratios: Ratios) -> Iterator[Part]:
    yield f"{ratios.title}." + f" Left out for a time-out: {counted(ratios.stopped, 'job')}." * bool(ratios.stopped)
    groups = list(ratios.by_formulation.items())
    groups += [("all of these", [ratio for _, own in groups for ratio in own])] * (len(groups) > 1)
    lines = [["formulation", "jobs", "mean ratio", "middle half", "range"]]
    for name, own in groups:
        middle = quantiles(own, method="inclusive") if len(own) > 3 else []
        spreads = [f"{significant(min(of))} to {significant(max(of))}" if of[1:] else "-" for of in (middle, own)]
        lines.append([name, str(len(own)), significant(geometric_mean(own)), *spreads])
    if groups:
        yield Grid(lines, 1)


def _markdown_table(grid: Grid) -> str:
    head, *body = ([_escaped(cell) for cell in line] for line in grid.lines)
    constraint = ["---" if k < grid.left else "--:" for k in range(len(head))]
    return "\n".join(f"| {' | '.join(line)} |" for line in (head, constraint, *body))


def _escaped(text: str) -> str:
    """So that a name is neither markup, nor a mention or a link."""
    return re.sub(r"[\\`*_\[\]<>|~&$#@]|:(?=\S)", r"\\\g<0>", printable(text))
