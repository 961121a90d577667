"""Writing a results folder. Each row is on disk before the next is taken, and only one run writes at a time."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from mtzbench import solvers
from mtzbench.campaign.jobs import Job
from mtzbench.campaign.record import Outcome, machine, row_of
from mtzbench.campaign.settings import Settings
from mtzbench.errors import FileError, MtzbenchError
from mtzbench.files import safe_name, write_whole
from mtzbench.instances.solutions import solution_text
from mtzbench.results import points
from mtzbench.results.columns import COLUMNS, Row, with_best_known
from mtzbench.results.folder import FORMAT, read_manifest, read_rows, settled
from mtzbench.results.table import csv_text, table_text
from mtzbench.solving.result import FAILED


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._table = folder, folder / "results.csv"
        self._manifest = read_manifest(folder)
        self.rows = read_rows(folder) if self._table.exists() else []
        if not self._manifest and self._table.exists() and not all(row["job"] for row in self.rows):
            raise FileError(self._table, None, "it was not written by mtzbench; choose another folder with -o")
        extra = [column for column in (self.rows[0] if self.rows else ()) if column and column not in COLUMNS]
        self._columns = [*list(COLUMNS)[:-1], *extra, "job"]
        self._drawn: set[str] = set()

    def missing(self, jobs: list[Job]) -> list[Job]:
        done = {row["job"] for row in self.rows if row["status"] not in FAILED}
        return [job for job in jobs if job.id not in done]

    def begin(self, jobs: list[Job], settings: Settings) -> None:
        """Makes room for these jobs: their failed rows go, and rows that they supersede move to another file."""
        self._write_manifest(settings)
        by_id, slots = {job.id: job for job in jobs}, {job.slot for job in jobs}
        kept: list[Row] = []
        superseded: list[Row] = []
        for row in self.rows:
            if row["job"] not in by_id:
                (superseded if row["slot"] in slots else kept).append(row)
            elif row["status"] not in FAILED:
                kept.append(with_best_known(row, by_id[row["job"]].instance.best_known))
        if superseded:
            old = self.folder / "superseded.csv"
            earlier = read_rows(old) if old.exists() else []
            write_whole(old, table_text(self._columns, {row["job"]: row for row in earlier + superseded}.values()))
        self._rewrite(settled(kept))

    def add(self, job: Job, outcome: Outcome) -> Row:
        row, result = row_of(job, outcome), outcome.result
        stem = f"{safe_name(job.instance.name)}-{safe_name(job.formulation)}-{job.id[:9]}"
        if result.routes is not None and result.objective is not None:
            ending, text = solution_text(job.instance, result.routes, result.objective)
            row["solution"] = f"solutions/{stem}{ending}"
            write_whole(self.folder / row["solution"], text)
        if outcome.log:
            row["log"] = f"logs/{stem}.log"
            write_whole(self.folder / row["log"], outcome.log)
        if result.point and job.instance.n <= points.MOST_NODES:
            layout = "" if row["instance_id"] in self._drawn else points.layout_line(row["instance_id"], job.instance)
            _append(self.folder / points.FILE, layout + points.point_line(job.id, result.point), sync=False)
            self._drawn.add(row["instance_id"])
        _append(self._table, csv_text([[row.get(column) for column in self._columns]]), sync=True)
        self.rows.append(row)
        return row

    def finish(self) -> None:
        if (rows := settled(self.rows)) != self.rows:
            self._rewrite(rows)

    def _rewrite(self, rows: list[Row]) -> None:
        write_whole(self._table, table_text(self._columns, rows))
        self.rows = rows

    def _write_manifest(self, settings: Settings) -> None:
        """With no path of this machine, since results get published."""
        told = {key.replace("_", "-"): value for key, value in asdict(settings).items() if key != "out"}
        for key in ("sources", "families"):
            told[key] = [Path(own).name if Path(own).is_absolute() else own for own in told[key]]
        history = self._manifest.get("earlier_settings", [])
        if self._manifest.get("settings") not in (None, json.loads(json.dumps(told)), *history):
            history.append(self._manifest["settings"])
        packages = {package: solvers.version(name) for name, package in solvers.PACKAGES.items()}
        manifest = {
            "format": FORMAT,
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "settings": told,
            "earlier_settings": history,
            "versions": dict(part.split(" ") for part in machine()["versions"].split(", ")) | packages,
            "machine": machine()["machine"],
        }
        write_whole(self.folder / "run.json", json.dumps(manifest, indent=2) + "\n")


@contextmanager
def locked_store(folder: Path) -> Iterator[Store]:
    """The system frees the lock when its process dies, however that happens."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / ".lock", timeout=0):
            for partial in folder.glob(".*.part"):
                partial.unlink()
            yield Store(folder)
    except Timeout:
        raise MtzbenchError(f"another run is writing to {folder}; wait for it, or choose another folder") from None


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
