"""The standard sets and the bundled instances, with their best known values."""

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
    set: str
    name: str
    file: str
    problem: str
    customers: int | None  # for a value of the instance that --customers leaves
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
        """Where the file is, or where `fetch` will put it."""
        if self.set == BUNDLED:
            return shipped("instances") / self.file
        plain = data_folder() / self.set / self.file
        packed = plain.with_name(f"{self.file}.gz")
        return packed if packed.is_file() and not plain.is_file() else plain


def data_folder() -> Path:
    if folder := os.environ.get("MTZBENCH_DATA"):
        return Path(folder).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("mtzbench")


def entries() -> tuple[Entry, ...]:
    """One for each file."""
    return tuple(entry for entry in _rows() if entry.customers is None)


@cache
def _rows() -> tuple[Entry, ...]:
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
                best_known={objective: float(row[c]) for objective, c in columns.items() if row[c]},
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
    return list(dict.fromkeys(name for entry in entries() for name in (entry.set, entry.name)))


def named(name: str) -> list[Entry]:
    """The instances of a set, or those with this name. `SET/NAME` tells apart two with one name."""
    wanted = name.lower()
    return [
        entry
        for entry in entries()
        if wanted in (text.lower() for text in (entry.set, entry.name, entry.file, f"{entry.set}/{entry.name}"))
    ]


def select(wanted: Sequence[str], max_nodes: int | None) -> list[Entry]:
    """The entries of these sets and names, or all. An unknown name is an error."""
    for name in wanted:
        if not named(name):
            raise UsageError(f"the catalog has no instance or set {name!r}.{did_you_mean(name, names())}")
    found = [entry for name in wanted for entry in named(name)] if wanted else entries()
    return list({(e.set, e.name): e for e in found if not max_nodes or e.n <= max_nodes}.values())


def identify(fingerprint: str, name: str) -> Entry | None:
    """The entry with these numbers. The name only breaks a tie: CMT1 is eil51 with exact distances."""
    matches = [entry for entry in _rows() if entry.fingerprint == fingerprint]
    if len({(entry.rounding, entry.fleet, *entry.best_known.values()) for entry in matches}) > 1:
        matches = [entry for entry in matches if entry.name.lower() == name.lower()]
    return matches[0] if matches else None
