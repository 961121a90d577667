"""Writing a results folder. Each row is on disk before the next is taken."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mtzbench.campaign.identity import Job
from mtzbench.campaign.record import Outcome, row_of
from mtzbench.campaign.store import released, resume, sharing, upgrade
from mtzbench.campaign.store.lock import locked
from mtzbench.campaign.store.manifest import manifest_text
from mtzbench.errors import FileError
from mtzbench.families.family import Family
from mtzbench.files import safe_name, write_whole
from mtzbench.results import points
from mtzbench.results.columns import COLUMNS, Row
from mtzbench.results.folder import read_manifest, read_rows, settled
from mtzbench.results.table import csv_text, table_text
from mtzbench.settings import Settings


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._table = folder, folder / "results.csv"
        self._manifest = read_manifest(folder)
        self.rows = read_rows(folder) if self._table.exists() else []
        if not self._manifest and self._table.exists() and not all(row["job"] for row in self.rows):
            raise FileError(self._table, None, "it was not written by mtzbench; choose another folder with -o")
        extra = [column for column in (self.rows[0] if self.rows else ()) if column and column not in COLUMNS]
        self._columns = [*list(COLUMNS)[:-1], *extra, "job"]
        self.answers: dict[Job, Row] = {}  # of the jobs that are done, or were tried in this run
        self.superseded: list[Row] = []  # until they are saved
        self.suspect: list[Row] = []  # those of them that an old release could have got wrong
        self._by_task: dict[str, Row] = {}
        self._drawn: set[str] = set()
        self._is_behind = False  # whether rows have changed since they were written

    def review(self, jobs: list[Job], own: Mapping[str, Family]) -> list[Job]:
        """Finds the jobs' answers and makes room for the others, in memory. Returns the jobs as they will run."""
        self.rows, edited = released.upgraded(self.rows, jobs, own, self._manifest)
        self.rows, self.suspect = upgrade.without_suspects(self.rows, jobs, own)
        self.rows, stale = resume.without_stale(self.rows, jobs, own)
        self.superseded += edited + self.suspect + stale
        self._make_room(jobs)
        return self.share_solvers(jobs)

    def share_solvers(self, jobs: list[Job]) -> list[Job]:
        """The jobs, with a new one in the place of each that must move to the solver of its instance's others."""
        shared = sharing.pinned(jobs, self.rows, self.answers)
        moved = {old: new for old, new in zip(jobs, shared, strict=True) if new is not old}
        by_name = {id(self.answers.get(job)) for job in jobs if job.asked[0] != "auto"}
        for row in filter(None, map(self.answers.get, moved)):
            asked = row["asked"].split()
            if id(row) in by_name or row["solver"] in asked:  # it stays, though no longer for `auto`
                row["asked"] = " ".join(dict.fromkeys(row["solver"] if word == "auto" else word for word in asked))
        self._make_room(list(moved.values()))
        return shared

    def _make_room(self, jobs: list[Job]) -> None:
        found = resume.sorted_by(jobs, self.rows)
        self.rows = found.kept
        self.superseded += found.superseded
        self.answers |= found.answers
        self._by_task = {row["task"]: row for row in self.rows}

    def begin(self, settings: Settings) -> None:
        write_whole(self.folder / "run.json", manifest_text(settings, self._manifest))
        self.save()

    def save(self) -> None:
        """Superseded rows move to another file first, so that a crash loses none."""
        if self.superseded:
            old = self.folder / "superseded.csv"
            rows = (read_rows(old) if old.exists() else []) + self.superseded
            write_whole(old, table_text(self._columns, {row["job"]: row for row in rows}.values()))
            self.superseded = []
        self._settle()
        write_whole(self._table, table_text(self._columns, self.rows))
        self._is_behind = False

    def add(self, job: Job, outcome: Outcome) -> Row:
        """Two jobs can end as one, as when `auto` takes a solver that was also asked for by name. They share a row."""
        row = row_of(job, outcome)
        if twin := self._by_task.get(row["task"]):
            asked = " ".join(dict.fromkeys([*twin["asked"].split(), *job.asked]))
            twin |= ({} if job.is_answered_by(twin) else self._with_files(row, job, outcome)) | {"asked": asked}
            row, self._is_behind = twin, True
        elif not (job.reference.unread and self._was_read(row)):
            row = self._with_files(row, job, outcome)
            _append(self._table, csv_text([[row.get(column) for column in self._columns]]), sync=True)
            self.rows.append(row)
            self._by_task[row["task"]] = row
        self.answers[job] = row
        return row

    def finish(self) -> None:
        if self._settle() or self._is_behind:
            self.save()

    def _settle(self) -> bool:
        """Whether that changed a row. Rows change in place, since `answers` holds them too."""
        changes = [(row, new) for row, new in zip(self.rows, settled(self.rows), strict=True) if row != new]
        for row, new in changes:
            row |= new
        return bool(changes)

    def _was_read(self, row: Row) -> bool:
        """Whether the folder has this job from a run whose limits let the file be read."""
        same = ("path_id", "formulation", "mode")
        return any(own["instance_id"] and all(own[column] == row[column] for column in same) for own in self.rows)

    def _with_files(self, row: Row, job: Job, outcome: Outcome) -> Row:
        stem = f"{safe_name(job.reference.name)}-{safe_name(job.formulation)}-{row['job'][:9]}"
        if outcome.solution:
            ending, text = outcome.solution
            row["solution"] = f"solutions/{stem}{ending}"
            write_whole(self.folder / row["solution"], text)
        if outcome.log:
            row["log"] = f"logs/{stem}.log"
            write_whole(self.folder / row["log"], outcome.log)
        instance, point = job.reference.carried, outcome.result.point
        if point and instance and points.can_be_drawn(instance):
            layout = "" if row["instance_id"] in self._drawn else points.layout_line(row["instance_id"], instance)
            _append(self.folder / points.FILE, layout + points.point_line(row["job"], point), sync=False)
            self._drawn.add(row["instance_id"])
        return row


@contextmanager
def locked_store(folder: Path) -> Iterator[Store]:
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        for partial in folder.glob(".*.part"):
            partial.unlink()
        yield Store(folder)


def _append(path: Path, text: str, sync: bool) -> None:
    """All of the text, or none of it."""
    with path.open("ab", buffering=0) as file:
        size, data = file.tell(), text.encode()
        try:
            while data:
                data = data[file.write(data) :]
            if sync:
                os.fsync(file.fileno())
        except BaseException as error:
            with suppress(OSError):
                file.truncate(size)
            if isinstance(error, OSError):
                error.filename = str(path)
            raise
