"""What a run knows of an instance. A large one is only ever held by a worker, where the limits cover it."""

import hashlib
import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from mtzbench.campaign.workers.local import run_locally
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.errors import FileError, MtzbenchError, printable
from mtzbench.files import MIB, holds_more_than
from mtzbench.instances.load import ReadOptions, instance_name, load, pose_and_describe, read_contents
from mtzbench.job.result import Status
from mtzbench.problems.instance import BestKnown, Instance, content_hash
from mtzbench.settings import Settings

MOST_BYTES_HERE = 2 * MIB  # a longer text is parsed in a worker
MOST_NODES_HERE = 1200  # a larger matrix is computed in a worker
MOST_NODES_CARRIED = 250  # a larger instance is read again by each worker that needs it


class File(NamedTuple):
    path: str
    resolved: str
    id: str  # a hash of its bytes; empty for a pipe
    size: int

    @property
    def path_id(self) -> str:
        return "p" + content_hash(self.resolved)[:12]

    @property
    def source(self) -> str:
        return printable("/".join(Path(self.resolved).parts[-2:]).lstrip("/"))


@dataclass(frozen=True, eq=False)
class InstanceReference:
    """The problem that a file poses under one reading. Fields that an Instance has too mean the same."""

    file: File
    read_options: ReadOptions
    name: str
    problem: str
    n: int
    fleet: str = ""
    vehicles: int | None = None
    rounding: str = ""
    objective: str = "length"
    digest: str = ""
    best_known: BestKnown | None = None
    notes: tuple[str, ...] = ()
    read_as: str = ""  # one line on how a file outside the catalog was read
    unread: tuple[Status, str] | None = None  # the limit that stopped its reading, which leaves it with no digest
    carried: Instance | None = field(default=None, repr=False)
    content: bytes | None = field(default=None, repr=False)  # the file's, for a worker that cannot see it

    @cached_property
    def instance_id(self) -> str:
        return self.digest and f"i{self.digest[:12]}"

    @property
    def key(self) -> tuple[Any, ...]:
        """The `problem_key` of its rows."""
        return self.instance_id, self.fleet, self.vehicles

    def instance(self) -> Instance:
        return replace(self.carried or _read_again(self), best_known=self.best_known, notes=self.notes)


def instance_references(paths: Sequence[Path], settings: Settings) -> tuple[list[InstanceReference], list[str]]:
    """The problems that these files pose, and a message for each file that is refused."""
    found = {path: _survey((path, settings, True), str) for path in dict.fromkeys(paths)}
    large = [path for path, own in found.items() if own is None]
    found |= run_locally(lambda sandbox, path: _survey_within_limits(sandbox, path, settings), large, 1)
    outcomes = [outcome for own in found.values() for outcome in own or ()]
    return [own for own in outcomes if isinstance(own, InstanceReference)], [
        own for own in outcomes if isinstance(own, str)
    ]


def _survey(task: tuple[Path, Settings, bool], tell: Callable[[Any], object]) -> list[InstanceReference | str] | None:
    """The problems and the refusals of one file. None if it must be small and is not. A pipe can be read only once."""
    path, settings, must_be_small = task
    found: list[InstanceReference | str] = []
    must_be_small &= path.is_file()
    most = settings.max_nodes or math.inf
    try:
        if must_be_small and holds_more_than(path, MOST_BYTES_HERE):
            return None
        contents = read_contents(path)
        if contents.n > most and not (settings.customers or settings.table):
            return []
        if must_be_small and contents.n > MOST_NODES_HERE:
            return None
        file, all_read_options = _file(path), _all_read_options(settings)
        tell(InstanceReference(file, all_read_options[0], printable(instance_name(path)), contents.problem, contents.n))
        for read_options in all_read_options:
            if (
                reference := _reference(*pose_and_describe(contents, path, read_options), file, read_options)
            ).n <= most:
                found.append(reference)
    except MtzbenchError as error:
        found.append(str(error))
    return found


def _survey_within_limits(sandbox: Sandbox, path: Path, settings: Settings) -> list[InstanceReference | str]:
    try:
        return sandbox.call(_survey, (path, settings, False), settings.time_limit, settings.memory_limit)
    except Stopped as stop:
        if sandbox.news is None:
            return [f"{path}: its reading was cut short: {stop}"]
        return [replace(sandbox.news, unread=(stop.status, f"while the file was read: {stop}"))]


def _all_read_options(settings: Settings) -> list[ReadOptions]:
    others = (
        settings.vehicles,
        settings.rounding,
        settings.objective,
        settings.problem,
        settings.customers,
        settings.table,
        settings.capacity,
    )
    return [ReadOptions(fleet, *others) for fleet in settings.fleet]


def _file(path: Path) -> File:
    content, size = "", 0
    if path.is_file():
        with path.open("rb") as file:
            content, size = "f" + hashlib.file_digest(file, "sha256").hexdigest()[:12], file.tell()
    return File(str(path.absolute()), str(path.resolve()), content, size)


def _reference(instance: Instance, read_as: str, file: File, read_options: ReadOptions) -> InstanceReference:
    return InstanceReference(
        file, read_options, instance.name, instance.problem, instance.n, instance.fleet, instance.vehicles,
        instance.rounding, instance.objective, instance.digest, instance.best_known, instance.notes, read_as,
        carried=instance if instance.n <= MOST_NODES_CARRIED or not file.id else None,
    )  # fmt: skip


_last_read: dict[tuple[File, ReadOptions], Instance] = {}


def _read_again(reference: InstanceReference) -> Instance:
    key, path = (reference.file, reference.read_options), Path(reference.file.path)
    if key not in _last_read:
        _last_read.clear()
        with tempfile.TemporaryDirectory() as folder:
            if reference.content is not None:
                path = Path(folder, path.name)
                path.write_bytes(reference.content)
            instance = load(path, reference.read_options)
        if (instance.digest, instance.fleet, instance.vehicles) != (
            reference.digest,
            reference.fleet,
            reference.vehicles,
        ):
            raise FileError(path.name, None, "it does not hold what it held when the run began")
        _last_read[key] = instance
    return _last_read[key]
