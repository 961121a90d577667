"""Turn what a user types (a file, a folder, a glob or a name from the catalog) into files."""

import glob
import re
import shlex
from pathlib import Path

from mtzbench.errors import MtzbenchError, did_you_mean
from mtzbench.files import read_text
from mtzbench.instances import catalog

ENDINGS = ("tsp", "atsp", "mtsp", "vrp", "cvrp", "dcvrp", "sop", "tvp", "lop", "tw", "tsptw", "vrptw", "cvrptw")

_INSTANCE = re.compile(rf"\.({'|'.join(ENDINGS)})(\.gz)?$", re.IGNORECASE)
_NOT_INSTANCE = re.compile(r"\.(sol|tour|par|md|toml|jsonl?|html|png|pdf|py|log|lp|mps)(\.gz)?$", re.IGNORECASE)


def find(source: str, max_nodes: int | None = None) -> tuple[list[Path], list[str]]:
    """Return the files that a source stands for, and a message for whatever it names that is not there.

    `max_nodes` leaves out the larger instances of the catalog, and does not apply to other files.
    """
    path = Path(source).expanduser()
    entries = catalog.named(source)
    if path.exists() and not path.is_dir():
        return [path], []
    if path.is_dir() and source:
        files = [file for file in sorted(path.iterdir()) if _is_instance(file)]
        if files or not entries:
            return files, [] if files else [f"{source}: this folder holds no instance files"]
    if entries:
        return _from_catalog(source, catalog.select([source], max_nodes))
    if is_pattern(source):
        matches = map(Path, sorted(glob.glob(str(path), recursive=True)))
        files = [file for file in matches if _is_instance(file)]
        return files, [] if files else [f"{source}: no instance file matches this pattern"]
    siblings = [str(file) for file in path.parent.iterdir()] if path.suffix and path.parent.is_dir() else []
    hint = did_you_mean(source, [*catalog.names(), *siblings])
    return [], [f"{source}: no such file or folder, and no instance or set of the catalog.{hint}"]


def is_pattern(source: str) -> bool:
    """Say whether a source has the wildcards of a glob."""
    return any(mark in source for mark in "*?[")


def find_one(source: str) -> Path:
    """Return the one file that a source stands for. If there is none or there are several, raise MtzbenchError."""
    files, faults = find(source)
    if faults:
        raise MtzbenchError(faults[0])
    if len(files) > 1:
        some = ", ".join(f"{file.parent.name}/{file.name}" for file in files[:3])
        raise MtzbenchError(f"{source} stands for {len(files)} files ({some}); name one, as a path or SET/NAME")
    return files[0]


def _from_catalog(source: str, entries: list[catalog.Entry]) -> tuple[list[Path], list[str]]:
    present = [entry.path for entry in entries if entry.path.is_file()]
    if len(present) == len(entries):
        return present, []
    count = f"{len(entries) - len(present)} of its {len(entries)} files are" if len(entries) > 1 else "it is"
    how = f"Run `mtzbench fetch {shlex.quote(source)}`, or set MTZBENCH_DATA to a folder laid out as SET/FILE"
    return present, [f"{source}: {count} not in {catalog.data_folder()}. {how}."]


def _is_instance(path: Path) -> bool:
    """Say whether a file is an instance, by its ending or, where that says nothing, by its content."""
    if not path.is_file() or path.name.startswith(".") or _NOT_INSTANCE.search(path.name):
        return False
    if _INSTANCE.search(path.name):
        return True
    from mtzbench.instances.formats import is_instance

    try:
        return is_instance(read_text(path), path)
    except MtzbenchError:
        return False
