"""Look up the standard sets and the bundled instances in catalog.csv, which has their best known values."""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mtzbench.errors import UsageError, did_you_mean
from mtzbench.files import shipped

BUNDLED = "bundled"


@dataclass(frozen=True)
class Entry:
    """One instance of the catalog: where its file is, how to recognise it, and its best known values."""

    set: str
    name: str
    file: str
    problem: str
    customers: int | None  # if given, the entry is for the instance that this value of --customers leaves
    n: int
    best_known: dict[str, float]  # by objective
    proven: bool
    fleet: str  # the fleet rule under which the best known value holds
    rounding: str
    sha256_lf: str  # of the file, after CRLF is turned into LF
    fingerprint: str  # of its numbers: see `Contents.fingerprint`
    url: str

    @property
    def path(self) -> Path:
        """Return where the file is, or where `fetch` will put it."""
        if self.set == BUNDLED:
            return shipped("instances") / self.file
        plain = data_folder() / self.set / self.file
        packed = plain.with_name(f"{self.file}.gz")
        return packed if packed.is_file() and not plain.is_file() else plain


def data_folder() -> Path:
    """Return the folder of fetched instances: MTZBENCH_DATA if that is set, and else the user's cache folder."""
    folder = os.environ.get("MTZBENCH_DATA")
    if folder:
        return Path(folder).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("mtzbench")


def entries() -> tuple[Entry, ...]:
    """Return one entry for each file, leaving out those for the first customers of a file."""
    return tuple(entry for entry in _all_entries() if entry.customers is None)


@cache
def _all_entries() -> tuple[Entry, ...]:
    columns = {"length": "best_known", "angle": "best_angle", "angle-distance": "best_angle_distance"}
    with Path(__file__).with_name("catalog.csv").open(encoding="utf-8") as file:
        return tuple(
            Entry(
                set=row["set"],
                name=row["name"],
                file=row["file"],
                problem=row["problem"],
                customers=int(row["customers"]) if row["customers"] else None,
                n=int(row["n"]),
                best_known={objective: float(row[column]) for objective, column in columns.items() if row[column]},
                proven=row["proven"] == "yes",
                fleet=row["best_known_fleet"],
                rounding=row["rounding"],
                sha256_lf=row["sha256_lf"],
                fingerprint=row["fingerprint"],
                url=row["url"],
            )
            for row in csv.DictReader(file)
        )


def names() -> list[str]:
    """Return the names of all sets and instances."""
    return list(dict.fromkeys(name for entry in entries() for name in (entry.set, entry.name)))


def named(name: str) -> list[Entry]:
    """Return the entries of a set, or those with this name. `SET/NAME` tells apart two that share a name."""
    wanted = name.lower()
    return [
        entry
        for entry in entries()
        if wanted in (text.lower() for text in (entry.set, entry.name, entry.file, f"{entry.set}/{entry.name}"))
    ]


def select(wanted: Sequence[str], max_nodes: int | None) -> list[Entry]:
    """Return the entries of these sets and names, or all if there are none, up to `max_nodes` nodes.

    Raises:
        UsageError: The catalog does not have one of the names.
    """
    for name in wanted:
        if not named(name):
            raise UsageError(f"the catalog has no instance or set {name!r}.{did_you_mean(name, names())}")
    found = [entry for name in wanted for entry in named(name)] if wanted else entries()
    distinct = {(entry.set, entry.name): entry for entry in found}
    return [entry for entry in distinct.values() if not max_nodes or entry.n <= max_nodes]


def identify(fingerprint: str, name: str) -> Entry | None:
    """Return the entry with this fingerprint, or None. The name only breaks a tie: CMT1 is eil51, unrounded."""
    matches = [entry for entry in _all_entries() if entry.fingerprint == fingerprint]
    if len({(entry.rounding, entry.fleet, *entry.best_known.values()) for entry in matches}) > 1:
        matches = [entry for entry in matches if entry.name.lower() == name.lower()]
    return matches[0] if matches else None
