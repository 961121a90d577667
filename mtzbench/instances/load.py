"""From a file and the user's choices to an Instance. A choice that does not apply leaves a note."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mtzbench.errors import FileError, printable
from mtzbench.files import read_text
from mtzbench.instances import best_known, catalog, distances
from mtzbench.instances.best_known import least_routes
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import parse
from mtzbench.instances.parts import parts_of, parts_with_turns
from mtzbench.instances.sources import ENDINGS
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs, Fleet

RUINOUS = 0.1  # a rounding that changes short distances by more than this share gets a note

_ENDINGS = re.compile(rf"(\.({'|'.join(ENDINGS)}|txt|dat|csv|tsv|gz))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """The choices that decide which problem a file poses."""

    fleet: str = "auto"
    vehicles: int | None = None
    rounding: str = "auto"
    objective: str = "length"
    problem: str | None = None  # what a bare matrix is
    customers: int | None = None  # keep the base and this many
    table: str | None = None  # what a CSV file holds, where it could be either


def instance_name(path: Path) -> str:
    return _ENDINGS.sub("", path.name) if _ENDINGS.search(path.name, 1) else path.stem


def read_contents(path: Path) -> Contents:
    """Builds no matrix that the file does not list."""
    return parse(read_text(path), path)


def load(path: Path, reading: Reading = Reading()) -> Instance:
    return pose(read_contents(path), path, reading)


def pose(file: Contents, path: Path, reading: Reading) -> Instance:
    whole = _with_problem(_as_table(file, path, reading.table), path, reading.problem)
    kept = _first_customers(whole, reading.customers)
    entry = catalog.identify(kept.fingerprint, kept.name)
    rounding, notes = _rounding(kept, entry or catalog.identify(whole.fingerprint, whole.name), reading)
    instance = _instance(kept.of_nodes(kept.base_first), path, rounding, reading.objective)
    instance = instance.with_part(_fleet(kept, path, reading)) if instance.part(Fleet) else instance
    unused = [f"{option} is not used: {why}" for option, why in _unused(file, whole, instance, reading)]
    instance = replace(instance, notes=(*unused, *kept.notes, *notes, *instance.notes, *_fleet_notes(instance)))
    if entry and (rounding == entry.rounding or kept.weights is not None or instance.problem == "qtsp"):
        instance = best_known.from_catalog(instance, entry, kept.vehicles)
    if kept is whole or instance.best_known is None:
        instance = best_known.from_solution_files(instance, path)
    return replace(instance, name=printable(instance.name), notes=tuple(map(printable, instance.notes)))


def _as_table(file: Contents, path: Path, way: str | None) -> Contents:
    if way in file.tables:
        return file.tables[way]
    if file.doubt:
        raise FileError(path, file.first_line, file.doubt)
    return file


def _with_problem(file: Contents, path: Path, wanted: str | None) -> Contents:
    """A plain matrix is what the user says, else what the catalog or the file's ending says."""
    if not file.is_plain_matrix:
        return file
    wanted = wanted or file.problem
    for problem in {"tsp": ("tsp", "atsp"), "lop": ("lop",), "": ("lop", "tsp", "atsp")}[wanted]:
        if catalog.identify((posed := replace(file, problem=problem)).fingerprint, file.name):
            return posed
    if not wanted and ".lop" not in path.name.lower()[-7:]:
        cause = "a count and a matrix may be a tour or a linear ordering: give --problem tsp or --problem lop"
        raise FileError(path, file.first_line, cause)
    return replace(file, problem=wanted or "lop")


def _first_customers(file: Contents, customers: int | None) -> Contents:
    if customers is None or file.problem in ("lop", "sop"):
        return file
    return file.of_nodes(np.sort(file.base_first[: customers + 1]))


def _rounding(file: Contents, entry: catalog.Entry | None, reading: Reading) -> tuple[str, list[str]]:
    if reading.objective != "length":
        return "exact", []
    usual = file.rounding or (entry.rounding if entry else "")
    rounding, notes = (usual or "nearest") if reading.rounding == "auto" else reading.rounding, []
    if file.weights is not None or file.coordinates is None:
        return rounding, []
    if reading.rounding == "auto" and rounding == "tenths" and not file.rounding:
        notes.append("distances are cut to tenths, as in the literature on this instance")
    # The CMT, Golden, Li and Taillard files say EUC_2D like the rest. Only their comment tells them apart.
    if reading.rounding == "auto" and not usual and re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*", file.comment):
        return "exact", ["distances are not rounded, because the comment gives a fractional best value"]
    if rounding != "exact" and not (entry and rounding == entry.rounding):
        if (error := distances.rounding_error(file.coordinates, file.weight_type, rounding, file.scale)) > RUINOUS:
            notes.append(f"rounding changes the short distances by {error:.0%}; --rounding exact keeps them")
    return rounding, notes


def _instance(file: Contents, path: Path, rounding: str, objective: str) -> Instance:
    display = file.display if file.display is not None else file.coordinates
    if file.weight_type in ("GEO", "GREAT_CIRCLE") and display is not None and file.display is None:
        display = display[:, ::-1]  # latitude comes first in the file
    if objective != "length":
        return Instance(
            instance_name(path), "qtsp", file.ids, parts_with_turns(file, path, objective), rounding, display
        )
    ids = np.append(0, file.ids) if file.problem == "lop" else file.ids
    problem = "dcvrp" if file.length_limit else file.problem
    instance = Instance(instance_name(path), problem, ids, parts_of(file, path, rounding), rounding, display)
    if problem == "tsp" and (arcs := instance.part(Arcs)) and arcs.directed:
        notes = () if file.is_plain_matrix else ("the matrix is not symmetric, so the file is solved as an ATSP",)
        return replace(instance, problem="atsp", notes=notes)
    return instance


def _fleet(file: Contents, path: Path, reading: Reading) -> Fleet:
    rule, vehicles = reading.fleet, reading.vehicles or file.vehicles
    if rule == "auto" and file.problem == "mtsp":
        if vehicles is None:
            raise FileError(path, None, "the file does not say how many salesmen there are: give --vehicles M")
        rule = "exactly"
    elif rule == "auto":
        # In the X set, -kN is the least number of routes, not a limit.
        in_x = re.fullmatch(r"X(XL|L)?-n\d+-k\d+", file.name or instance_name(path), re.IGNORECASE)
        hint_only = in_x and not reading.vehicles and not file.has_vehicles_key
        rule = "unlimited" if vehicles is None or hint_only else "at-most"
    if rule == "unlimited":
        return Fleet()
    if vehicles is None:
        raise FileError(path, None, f"--fleet {rule} needs a number of vehicles: give --vehicles M")
    return Fleet(rule, vehicles)


def _fleet_notes(instance: Instance) -> Iterator[str]:
    if instance.vehicles and instance.vehicles < least_routes(instance):
        yield f"no solution exists: the demands need {least_routes(instance)} vehicles"
    if instance.vehicles and instance.fleet == "exactly" and instance.vehicles >= instance.n:
        yield f"no solution exists: {instance.n - 1} customers cannot fill {instance.vehicles} routes"


def _unused(file: Contents, whole: Contents, instance: Instance, reading: Reading) -> Iterator[tuple[str, str]]:
    """The options that were given and change nothing, each with the cause."""
    no_fleet = "" if instance.part(Fleet) else f"this problem ({instance.problem}) has no fleet"
    if reading.fleet != "auto" and no_fleet:
        yield f"--fleet {reading.fleet}", no_fleet
    if reading.vehicles and not instance.vehicles:
        yield f"--vehicles {reading.vehicles}", no_fleet or "the fleet is unlimited"
    if reading.rounding not in ("auto", "exact") and instance.problem == "qtsp":
        yield f"--rounding {reading.rounding}", f"--objective {reading.objective} uses exact geometry"
    elif reading.rounding != "auto" and whole.weights is not None and instance.problem != "qtsp":
        yield f"--rounding {reading.rounding}", "the file lists its costs, and they are taken as they are"
    if reading.customers and instance.problem in ("lop", "sop"):
        yield f"--customers {reading.customers}", f"this problem ({instance.problem}) is always taken whole"
    elif reading.customers and reading.customers >= whole.n:
        yield f"--customers {reading.customers}", f"the file has only {whole.n - 1}"
    if reading.problem and not whole.is_plain_matrix:
        yield f"--problem {reading.problem}", "the file is no bare matrix"
    if reading.table and reading.table not in file.tables:
        yield f"--table {reading.table}", "the table cannot be read so" if file.tables else "the file is no table"
