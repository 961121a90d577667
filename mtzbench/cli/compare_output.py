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
from mtzbench.results.columns import FREE_LICENCE, StoredResult
from mtzbench.results.suspects import upgrade_warning
from mtzbench.results.words import amount, counted, fixed, listed, significant, validity_note

MOST_LISTED = 30  # changes of one kind

_UNCHANGED = ("equal", "solved in neither")
_SETTINGS = {
    "generation": "--rows", "plain": "--plain", "start": "--start", "solver_version": "the solver's version",
    "solver_params": "the solver's parameters", "solver": "the solver", "machine": "the kind of machine",
}  # fmt: skip


class Grid(NamedTuple):
    """A table of text, whose first line is the heading."""

    lines: list[list[str]]
    left: int  # how many of its first columns are set flush left


Block = str | Grid  # a paragraph or a table


def blocks_of(changes: Changes, list_all: bool) -> list[Block]:
    """Return the paragraphs and tables that describe the changes, with MOST_LISTED of each kind unless `list_all`."""
    blocks: list[Block] = []
    if changes.bounds:
        blocks += _listing("LP bounds", changes.bounds, BOUND_KINDS, list_all)
    if changes.solves:
        blocks += _listing("Integer solves", changes.solves, SOLVE_KINDS, list_all)
    if changes.ratios:
        blocks.append("Times are new over old, where both finished, so below 1 is faster. The mean is geometric.")
    for ratios in changes.ratios:
        blocks += _times(ratios)
    for fields, count in changes.unlike.items():
        differing = listed(_SETTINGS[field] for field in fields)
        blocks.append(f"The times of {counted(count, 'job')} are not compared: the runs differ in {differing}.")
    if not changes.ratios and not changes.unlike:
        blocks.append("No job has a time in both folders.")
    if changes.redefined:
        blocks.append(f"The constraints of {listed(changes.redefined)} are defined differently in the two folders.")
    blocks += [note for note in (validity_note(changes.results), upgrade_warning(changes.results)) if note]
    if any(result.licence == "free" for result in changes.results):
        blocks.append(FREE_LICENCE)
    return blocks


def as_text(blocks: list[Block]) -> str:
    """Return the blocks as plain text with aligned tables."""
    texts = [printable(block) if isinstance(block, str) else aligned(block.lines, block.left) for block in blocks]
    return "\n\n".join(texts)


def as_markdown(blocks: list[Block]) -> str:
    """Return the blocks as GitHub's Markdown."""
    return "\n\n".join(_escaped(block) if isinstance(block, str) else _markdown_table(block) for block in blocks)


def _listing(title: str, changes: list[Change], kinds: Sequence[str], list_all: bool) -> Iterator[Block]:
    counts = Counter(change.kind for change in changes)
    yield f"{title}: {', '.join(f'{counts[kind]:,} {kind}' for kind in kinds if counts[kind])}."
    lines = []
    hidden = 0
    for kind in kinds:
        if kind in _UNCHANGED:
            continue
        of_kind = [change for change in changes if change.kind == kind]
        shown = of_kind if list_all else of_kind[:MOST_LISTED]
        hidden += len(of_kind) - len(shown)
        for change in shown:
            lines.append([kind, change.result["label"], change.result.formulation, *_values(change.old, change.new)])
    if lines:
        yield Grid([["change", "instance", "formulation", "old", "new"], *lines], 3)
    if hidden:
        yield f"{hidden:,} more are listed with --all."


def _values(old: StoredResult | None, new: StoredResult | None) -> list[str]:
    """Return the old and the new value as text, with more digits if the two would look alike."""
    old_text, new_text = _value(old, is_precise=False), _value(new, is_precise=False)
    if old_text.split()[0] == new_text.split()[0]:
        return [_value(old, is_precise=True), _value(new, is_precise=True)]
    return [old_text, new_text]


def _value(result: StoredResult | None, is_precise: bool) -> str:
    if result is None:
        return "-"
    value = result["bound" if result["mode"] == "lp" else "objective"]
    if result.status != Status.OPTIMAL or value is None:
        gap = result.mip_gap_pct
        return str(result.status) + ("" if gap is None else f" (gap {fixed(gap, 1)}%)")
    gap = result.gap_pct if result.mode == "lp" else None
    return (f"{value:.10g}" if is_precise else amount(value)) + ("" if gap is None else f" (gap {fixed(gap)}%)")


def _times(ratios: Ratios) -> Iterator[Block]:
    left_out = f" Left out for a time-out: {counted(ratios.stopped, 'job')}." if ratios.stopped else ""
    yield f"{ratios.title}.{left_out}"
    groups = list(ratios.by_formulation.items())
    if len(groups) > 1:
        groups.append(("all of these", [ratio for values in ratios.by_formulation.values() for ratio in values]))
    lines = [["formulation", "jobs", "mean ratio", "middle half", "range"]]
    for name, values in groups:
        quartiles = quantiles(values, method="inclusive") if len(values) > 3 else []
        lines.append([name, str(len(values)), significant(geometric_mean(values)), _range(quartiles), _range(values)])
    if groups:
        yield Grid(lines, 1)


def _range(values: list[float]) -> str:
    return f"{significant(min(values))} to {significant(max(values))}" if len(values) > 1 else "-"


def _markdown_table(grid: Grid) -> str:
    head, *body = ([_escaped(cell) for cell in line] for line in grid.lines)
    alignment = ["---" if k < grid.left else "--:" for k in range(len(head))]
    return "\n".join(f"| {' | '.join(line)} |" for line in (head, alignment, *body))


def _escaped(text: str) -> str:
    """Escape text so that Markdown reads it as neither markup, nor a mention, nor a link."""
    return re.sub(r"[\\`*_\[\]<>|~&$#@]|:(?=\S)", r"\\\g<0>", printable(text))
