"""What `run` prints: progress and the closing words."""

import shlex
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import ExitStack

from mtzbench.campaign.references import InstanceReference
from mtzbench.cli.common import say
from mtzbench.job.result import FAILED
from mtzbench.results.check import describe
from mtzbench.results.columns import FREE_LICENCE, Row
from mtzbench.results.comparison import problem_key
from mtzbench.results.words import counted, validity_note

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


def reading_lines(instances: Iterable[InstanceReference]) -> list[str]:
    """Return a line for each file outside the catalog, which says how it was read."""
    return list(
        dict.fromkeys(
            f"Read {reference.file.source} as {reference.read_as}." for reference in instances if reference.read_as
        )
    )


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
    lines += [f"Note: {note}" for note in (validity_note(rows), _missing_gaps(rows)) if note]
    lines += [f"Failed: {describe(row)}: {row['status']}: {row['message']}" for row in rows if row["status"] in FAILED]
    lines += [FREE_LICENCE] * any(row["licence"] == "free" for row in rows)
    counts = [f"{count} {status}" for status, count in Counter(row["status"] for row in rows).items()]
    counts += [f"{refused} source(s) refused"] * bool(refused)
    return "\n".join([*lines, f"{', '.join(counts)}. Next: mtzbench report {shlex.quote(out)}"])


def _missing_gaps(rows: list[Row]) -> str:
    lacking = {problem_key(row) for row in rows if row["bound"] is not None and row["best_known"] is None}
    text = f"There is no gap for {counted(len(lacking), 'instance')}, for want of a best known value."
    return f"{text} --heuristic looks for one." if lacking else ""
