"""Write a results folder so that a crash loses no finished job.

Each new result is appended to results.csv and reaches the disk before the next is taken. Any other change rewrites the
file atomically. A result that is out of date is never deleted: it moves to superseded.csv.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mtzbench.campaign.identity import Job
from mtzbench.campaign.record import Outcome, stored_result
from mtzbench.campaign.store import released, resume, sharing, upgrade
from mtzbench.campaign.store.lock import locked
from mtzbench.campaign.store.manifest import manifest_text
from mtzbench.errors import FileError
from mtzbench.families.family import Family
from mtzbench.files import safe_name, write_whole
from mtzbench.results import points
from mtzbench.results.columns import COLUMNS, StoredResult
from mtzbench.results.folder import read_manifest, read_results, settled
from mtzbench.results.table import csv_text, table_text
from mtzbench.settings import Settings


class Store:
    """The results of one folder. A run calls `review`, `begin`, `add` for each job that it does, and `finish`.

    Nothing is written before `begin`, so a dry run may review a folder without its lock.
    """

    def __init__(self, folder: Path) -> None:
        """Read the folder, if it exists. Raises FileError if its files are damaged or not those of mtzbench."""
        self.folder = folder
        self._table = folder / "results.csv"
        self._manifest = read_manifest(folder)
        self.results = read_results(folder) if self._table.exists() else []
        if not self._manifest and not all(result.job for result in self.results):
            raise FileError(self._table, None, "it was not written by mtzbench; choose another folder with -o")
        present = self.results[0].keys() if self.results else ()
        added_by_user = [column for column in present if column and column not in COLUMNS]
        self._columns = [*(column for column in COLUMNS if column != "job"), *added_by_user, "job"]
        self.answers: dict[Job, StoredResult] = {}  # for the jobs that are done, or were tried in this run
        self.superseded: list[StoredResult] = []  # until they are saved
        self.suspect: list[StoredResult] = []  # those of them that an old release could have got wrong
        self._by_task: dict[str, StoredResult] = {}
        self._drawn_instances: set[str] = set()
        self._has_unsaved_changes = False

    def review(self, jobs: list[Job], user_families: Mapping[str, Family]) -> list[Job]:
        """Fill `answers` and `superseded` for these jobs, in memory, and return the jobs as they will run."""
        self.results, edited = released.upgraded(self.results, jobs, user_families, self._manifest)
        self.results, self.suspect = upgrade.without_suspects(self.results, jobs, user_families)
        self.results, stale = resume.without_stale(self.results, jobs, user_families)
        self.superseded += edited + self.suspect + stale
        self._match(jobs)
        return self.share_solvers(jobs)

    def share_solvers(self, jobs: list[Job]) -> list[Job]:
        """Return the jobs, with a new one for each that must move to the solver of its instance's other solves."""
        shared = sharing.pinned(jobs, self.results, self.answers)
        moved = {old: new for old, new in zip(jobs, shared, strict=True) if new is not old}
        asked_by_name = {id(self.answers.get(job)) for job in jobs if job.asked[0] != "auto"}
        for job in moved:
            result = self.answers.get(job)
            if result and (id(result) in asked_by_name or result.solver in result.asked.split()):
                # The result stays for the job that names its solver, and no longer answers `auto`.
                words = [result.solver if word == "auto" else word for word in result.asked.split()]
                result["asked"] = " ".join(dict.fromkeys(words))
        self._match(list(moved.values()))
        return shared

    def _match(self, jobs: list[Job]) -> None:
        matching = resume.match(jobs, self.results)
        self.results = matching.kept
        self.superseded += matching.superseded
        self.answers |= matching.answers
        self._by_task = {result.task: result for result in self.results}

    def begin(self, settings: Settings) -> None:
        """Write the run's settings to run.json, and save what `review` has changed."""
        write_whole(self.folder / "run.json", manifest_text(settings, self._manifest))
        self.save()

    def save(self) -> None:
        """Rewrite results.csv. Superseded results move to their file first, so that a crash loses none."""
        if self.superseded:
            path = self.folder / "superseded.csv"
            earlier = read_results(path) if path.exists() else []
            distinct = {result.job: result for result in earlier + self.superseded}
            write_whole(path, table_text(self._columns, distinct.values()))
            self.superseded = []
        self._settle()
        write_whole(self._table, table_text(self._columns, self.results))
        self._has_unsaved_changes = False

    def add(self, job: Job, outcome: Outcome) -> StoredResult:
        """Store the outcome of a job with its files, and return its result.

        Two jobs can end as one, as when `auto` takes a solver that was also asked for by name. They share a result.
        """
        result = stored_result(job, outcome)
        if twin := self._by_task.get(result.task):
            asked = " ".join(dict.fromkeys([*twin.asked.split(), *job.asked]))
            if not job.is_answered_by(twin):
                self._write_files(result, job, outcome)
                twin.update(result)
            twin["asked"] = asked
            result = twin
            self._has_unsaved_changes = True
        elif result.instance_id or not self._was_read_earlier(result):
            self._write_files(result, job, outcome)
            _append(self._table, csv_text([[result.get(column) for column in self._columns]]), sync=True)
            self.results.append(result)
            self._by_task[result.task] = result
        self.answers[job] = result
        return result

    def finish(self) -> None:
        """Rewrite results.csv if this run's results have changed any that it holds."""
        if self._settle() or self._has_unsaved_changes:
            self.save()

    def _settle(self) -> bool:
        """Hold the results against the best solutions among them, and return whether that changed any."""
        has_changed = False
        for result, updated in zip(self.results, settled(self.results), strict=True):
            if result != updated:
                result.update(updated)  # in place, since `answers` holds it too
                has_changed = True
        return has_changed

    def _was_read_earlier(self, unread: StoredResult) -> bool:
        """Return whether the folder has this job from a run whose limits let the file be read."""
        job = (unread.path_id, unread.formulation, unread.mode)
        return any(
            other.instance_id and (other.path_id, other.formulation, other.mode) == job for other in self.results
        )

    def _write_files(self, result: StoredResult, job: Job, outcome: Outcome) -> None:
        """Write the job's solution, its log and its LP solution, and name the first two in `result`."""
        stem = f"{safe_name(job.reference.name)}-{safe_name(job.formulation)}-{result.job[:9]}"
        if outcome.solution:
            ending, text = outcome.solution
            result["solution"] = f"solutions/{stem}{ending}"
            write_whole(self.folder / result.solution, text)
        if outcome.log:
            result["log"] = f"logs/{stem}.log"
            write_whole(self.folder / result.log, outcome.log)
        instance, point = job.reference.carried, outcome.result.point
        if point and instance and points.can_be_drawn(instance):
            lines = points.point_line(result.job, point)
            if result.instance_id not in self._drawn_instances:
                lines = points.layout_line(result.instance_id, instance) + lines
            _append(self.folder / points.FILE, lines, sync=False)
            self._drawn_instances.add(result.instance_id)


@contextmanager
def locked_store(folder: Path) -> Iterator[Store]:
    """Create the folder if need be, lock it, and yield its store. Raises MtzbenchError if another run holds it."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        for left_by_a_crash in folder.glob(".*.part"):
            left_by_a_crash.unlink()
        yield Store(folder)


def _append(path: Path, text: str, sync: bool) -> None:
    """Append all of the text, or none of it. With `sync`, wait until it is on the disk."""
    with path.open("ab", buffering=0) as file:
        size_before = file.tell()
        unwritten = text.encode()
        try:
            while unwritten:
                unwritten = unwritten[file.write(unwritten) :]
            if sync:
                os.fsync(file.fileno())
        except BaseException as error:
            with suppress(OSError):
                file.truncate(size_before)
            if isinstance(error, OSError):
                error.filename = str(path)
            raise
