"""Read the instance files of a run, and refer to each instance without having to hold it.

Planning needs the name, the size and the hash of every instance. A small file is read in the main process, and its
reference carries the instance to the workers. A large one is only ever held by a worker, where the limits on time and
memory cover it, and each worker that needs it reads the file again.
"""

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
from mtzbench.errors import FileError, InfeasibleInstance, MtzbenchError, printable
from mtzbench.files import MIB, holds_more_than
from mtzbench.instances.load import ReadOptions, instance_name, load, pose_and_describe, read_contents
from mtzbench.job.result import Status
from mtzbench.problems.instance import BestKnown, Instance, content_hash
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.settings import Settings

MOST_BYTES_HERE = 2 * MIB  # a longer text is parsed in a worker
MOST_NODES_HERE = 1200  # a larger matrix is computed in a worker
MOST_NODES_CARRIED = 250  # a larger instance is read again by each worker that needs it


class File(NamedTuple):
    """An instance file, as it was when the run began."""

    path: str  # absolute
    resolved: str  # with links followed
    id: str  # a hash of its bytes; empty for a pipe
    size: int

    @property
    def path_id(self) -> str:
        """Return a hash of the path, so that results can be tied to the file without revealing where it is."""
        return "p" + content_hash(self.resolved)[:12]

    @property
    def source(self) -> str:
        """Return the last two parts of the path, as `FOLDER/FILE`."""
        return printable("/".join(Path(self.resolved).parts[-2:]).lstrip("/"))


@dataclass(frozen=True, eq=False)
class InstanceReference:
    """The instance that a file gives under some read options. The fields that `Instance` has too mean the same."""

    file: File
    read_options: ReadOptions
    name: str
    problem: str
    n: int
    fleet: str = ""
    vehicles: int | None = None
    rounding: str = ""
    objective: str = "length"
    digest: str = ""  # empty if a limit stopped the reading
    best_known: BestKnown | None = None
    notes: tuple[str, ...] = ()
    read_as: str = ""  # one line on how a file outside the catalog was read
    unread: tuple[Status, str] | None = None  # the status and message of its jobs, if no instance could be built
    carried: Instance | None = field(default=None, repr=False)  # the instance itself, if it is small
    content: bytes | None = field(default=None, repr=False)  # the file's bytes, for a worker that cannot see the file

    @cached_property
    def instance_id(self) -> str:
        """Return the short form of the digest that results store."""
        return f"i{self.digest[:12]}" if self.digest else ""

    @property
    def key(self) -> tuple[Any, ...]:
        """Return what `problem_key` gives for the results on this instance."""
        return self.instance_id, self.fleet, self.vehicles

    @property
    def is_infeasible(self) -> bool:
        """Return whether the reader has shown that there is no solution, so that no solver is needed."""
        return self.unread is not None and self.unread[0] == Status.INFEASIBLE

    def instance(self) -> Instance:
        """Return the instance. One that is not carried is read again, which raises FileError if its file changed."""
        return replace(self.carried or _read_again(self), best_known=self.best_known, notes=self.notes)


class _Survey(NamedTuple):
    """What one file gives. It may give an instance under one fleet rule, and be refused under the next."""

    references: list[InstanceReference]
    refusal: str = ""


def instance_references(paths: Sequence[Path], settings: Settings) -> tuple[list[InstanceReference], dict[Path, str]]:
    """Return a reference for each file and fleet rule, and the message for each file that is refused.

    An instance with more than `settings.max_nodes` nodes is left out.
    """
    surveys = {path: _survey((path, settings, True), str) for path in dict.fromkeys(paths)}
    large = [path for path, survey in surveys.items() if survey is None]
    surveys |= run_locally(lambda sandbox, path: _survey_in_worker(sandbox, path, settings), large, 1)
    references, refusals = [], {}
    for path, survey in surveys.items():
        assert survey is not None
        references += survey.references
        if survey.refusal:
            refusals[path] = survey.refusal
    return references, refusals


def _survey(task: tuple[Path, Settings, bool], tell: Callable[[Any], object]) -> _Survey | None:
    """Read one file. Return None if it is too large for the main process, and that is where this runs.

    Before any matrix is built, `tell` gets a reference with what is known so far, in case a limit stops the rest.
    """
    path, settings, in_main_process = task
    must_be_small = in_main_process and path.is_file()  # a pipe can be read only once
    most_nodes = settings.max_nodes or math.inf
    references: list[InstanceReference] = []
    try:
        if must_be_small and holds_more_than(path, MOST_BYTES_HERE):
            return None
        contents = read_contents(path)
        if contents.n > most_nodes and not (settings.customers or settings.table):
            return _Survey([])
        if must_be_small and contents.n > MOST_NODES_HERE:
            return None
        file, variants = _file(path), _read_options_by_fleet_rule(settings)
        tell(InstanceReference(file, variants[0], printable(instance_name(path)), contents.problem, contents.n))
        for read_options in variants:
            instance, read_as = pose_and_describe(contents, path, read_options)
            if instance.n <= most_nodes:
                references.append(_reference(instance, read_as, file, read_options))
    except InfeasibleInstance as error:
        if error.n <= most_nodes:
            references = [
                _infeasible_reference(error, path, options) for options in _read_options_by_fleet_rule(settings)
            ]
        return _Survey(references, str(error))
    except MtzbenchError as error:
        return _Survey(references, str(error))
    return _Survey(references)


def _survey_in_worker(sandbox: Sandbox, path: Path, settings: Settings) -> _Survey:
    try:
        return sandbox.call(_survey, (path, settings, False), settings.time_limit, settings.memory_limit)
    except Stopped as stop:
        if sandbox.news is None:
            return _Survey([], f"{path}: its reading was cut short: {stop}")
        return _Survey([replace(sandbox.news, unread=(stop.status, f"while the file was read: {stop}"))])


def _read_options_by_fleet_rule(settings: Settings) -> list[ReadOptions]:
    shared = ReadOptions(
        vehicles=settings.vehicles,
        rounding=settings.rounding,
        objective=settings.objective,
        problem=settings.problem,
        customers=settings.customers,
        table=settings.table,
        capacity=settings.capacity,
    )
    return [replace(shared, fleet=fleet) for fleet in settings.fleet]


def _file(path: Path) -> File:
    file_id, size = "", 0
    if path.is_file():
        with path.open("rb") as file:
            file_id = "f" + hashlib.file_digest(file, "sha256").hexdigest()[:12]
            size = file.tell()
    return File(str(path.absolute()), str(path.resolve()), file_id, size)


def _reference(instance: Instance, read_as: str, file: File, read_options: ReadOptions) -> InstanceReference:
    is_pipe = not file.id
    return InstanceReference(
        file, read_options, instance.name, instance.problem, instance.n, instance.fleet or "", instance.vehicles,
        instance.rounding, instance.objective, instance.digest, instance.best_known, instance.notes, read_as,
        carried=instance if instance.n <= MOST_NODES_CARRIED or is_pipe else None,
    )  # fmt: skip


def _infeasible_reference(error: InfeasibleInstance, path: Path, options: ReadOptions) -> InstanceReference:
    """Refer to an instance that the reader has shown to be infeasible, so that each of its jobs gets that result.

    There are no numbers to hash. The digest covers what would have decided them: the file's bytes and the read options.
    """
    file = _file(path)
    message = printable(f"line {error.line}: {error.cause}")
    digest = content_hash(file.id or message, error.problem, error.n, options.rounding, options.table, options.capacity)
    has_fleet = "fleet" in PROBLEMS[error.problem].components
    return InstanceReference(
        file,
        options,
        printable(instance_name(path)),
        error.problem,
        error.n,
        fleet=options.fleet if has_fleet and options.fleet != "auto" else "",
        vehicles=options.vehicles if has_fleet and options.fleet != "unlimited" else None,
        rounding="" if options.rounding == "auto" else options.rounding,
        digest=digest,
        unread=(Status.INFEASIBLE, message),
    )


# A worker keeps one large instance, since the jobs on an instance follow one another.
_last_read: dict[tuple[File, ReadOptions], Instance] = {}


def _read_again(reference: InstanceReference) -> Instance:
    key = (reference.file, reference.read_options)
    if key not in _last_read:
        _last_read.clear()
        path = Path(reference.file.path)
        with tempfile.TemporaryDirectory() as folder:
            if reference.content is not None:
                path = Path(folder, path.name)
                path.write_bytes(reference.content)
            instance = load(path, reference.read_options)
        expected = (reference.digest, reference.fleet, reference.vehicles)
        if (instance.digest, instance.fleet or "", instance.vehicles) != expected:
            raise FileError(path.name, None, "it does not hold what it held when the run began")
        _last_read[key] = instance
    return _last_read[key]
