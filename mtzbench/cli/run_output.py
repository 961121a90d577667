"""What `run` prints to stderr: how files were read, the progress, and the closing notes."""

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
from mtzbench.results.columns import FREE_LICENCE, StoredResult
from mtzbench.results.comparison import problem_key
from mtzbench.results.words import counted, validity_note

MOST_NOTES = 12


class ProgressDisplay(ExitStack):
    """Shows the progress of a run: as a bar on a terminal, and otherwise as a line at most every two seconds."""

    def start(self, missing: int, done: int) -> None:
        """Announce how many jobs are to be done, and how many an earlier run has done."""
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

    def advance(self, result: StoredResult) -> None:
        """Count the job that has just ended with this result."""
        self._count += 1
        if self._bar:
            self._bar.update(self._bar.task_ids[0], advance=1, description=describe(result))
        elif time.monotonic() - self._last > 2 or self._count == self._total:
            self._last = time.monotonic()
            say(f"[{self._count}/{self._total}] {describe(result)}: {result['status']}")


def reading_lines(instances: Iterable[InstanceReference]) -> list[str]:
    """Return a line for each file outside the catalog, which says how it was read."""
    lines = [f"Read {reference.file.source} as {reference.read_as}." for reference in instances if reference.read_as]
    return list(dict.fromkeys(lines))


def closing_words(results: list[StoredResult], refused: int, out: str) -> str:
    """Return the notes and failures of a run, a count of its results by status, and the command to run next.

    `refused` is the number of sources that could not be read, and `out` is the results folder.
    """
    lines = _job_notes(results)
    lines += [f"Note: {note}" for note in (validity_note(results), _missing_gaps(results)) if note]
    for result in results:
        if result.status in FAILED:
            lines.append(f"Failed: {describe(result)}: {result['status']}: {result['message']}")
    if any(result.licence == "free" for result in results):
        lines.append(FREE_LICENCE)
    counts = [f"{count} {status}" for status, count in Counter(result.status for result in results).items()]
    if refused:
        counts.append(f"{refused} source(s) refused")
    lines.append(f"{', '.join(counts)}. Next: mtzbench report {shlex.quote(out)}")
    return "\n".join(lines)


def _job_notes(results: list[StoredResult]) -> list[str]:
    """Return a line for each distinct message of the jobs that did not fail."""
    by_message = defaultdict(list)
    for result in results:
        if result.message and result.status not in FAILED:
            by_message[result.message].append(result)
    lines = []
    for message, (first, *others) in by_message.items():
        more = f" and {len(others)} more" if others else ""
        lines.append(f"Note: {describe(first)}{more}: {message}")
    if len(lines) > MOST_NOTES:
        return [*lines[:MOST_NOTES], "More notes are in the message column of results.csv."]
    return lines


def _missing_gaps(results: list[StoredResult]) -> str:
    bounded = [result for result in results if result.bound is not None]
    lacking = {problem_key(result) for result in bounded if result.best_known is None}
    if not lacking:
        return ""
    instances = counted(len(lacking), "instance")
    return f"There is no gap for {instances}, for want of a best known value. --heuristic looks for one."
