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
from mtzbench.instances.components import components_of, components_with_turns
from mtzbench.instances.contents import Contents
from mtzbench.instances.customers import rounding_note, with_columns
from mtzbench.instances.formats import checks, parse
from mtzbench.instances.formats.scan import Scan
from mtzbench.instances.plain_matrix import with_problem
from mtzbench.instances.sources import ENDINGS
from mtzbench.instances.stated_costs import rounding_hints
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs, Fleet

RUINOUS = 0.1  # a rounding that changes short distances by more than this share gets a note

_ENDINGS = re.compile(rf"(\.({'|'.join(ENDINGS)}|txt|dat|csv|tsv|gz))+$", re.IGNORECASE)
_RARE_ENDING = re.compile(r"\.(acvrp|atsptw|tsplib|vrplib|in|inp|data|text|mat|matrix|tab|prn|xy)$", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """The choices that decide which problem a file poses."""

    fleet: str = "auto"
    vehicles: int | None = None
    rounding: str = "auto"
    objective: str = "length"
    problem: str | None = None  # what a bare matrix is
    customers: int | None = None  # keep the base and this many
    table: str | None = None  # what a CSV file holds, where it could be either
    capacity: float | None = None  # for a table with demands, or in the place of the file's


def instance_name(path: Path) -> str:
    """Return the file's name without its known endings. `rc201.0` and `rc201.1` are two instances."""
    endings = _ENDINGS.search(path.name, 1) or _RARE_ENDING.search(path.name, 1)
    return path.name[: endings.start()] if endings else path.name


def read_contents(path: Path) -> Contents:
    """Builds no matrix that the file does not list."""
    return parse(read_text(path), path)


def load(path: Path, read_options: ReadOptions = ReadOptions()) -> Instance:
    return pose(read_contents(path), path, read_options)


def pose(file: Contents, path: Path, read_options: ReadOptions) -> Instance:
    return pose_and_describe(file, path, read_options)[0]


def pose_and_describe(file: Contents, path: Path, read_options: ReadOptions) -> tuple[Instance, str]:
    """Return the instance, and one line that says how it was read. That is empty for a file of the catalog."""
    stated = _with_problem(_as_table(file, path, read_options.table), path, read_options)
    whole = _with_capacity(stated, path, read_options.capacity)
    kept = _first_customers(whole, read_options.customers)
    entry = catalog.identify(kept.fingerprint, kept.name)
    origin = entry or catalog.identify(whole.fingerprint, whole.name)
    rounding, notes = _rounding(kept, origin or catalog.identify(stated.fingerprint, stated.name), read_options)
    ordered = kept.of_nodes(kept.depot_first)
    instance = _instance(ordered, path, rounding, read_options.objective)
    instance = instance.with_component(_fleet(kept, path, read_options)) if instance.component(Fleet) else instance
    unused = [f"{option} is not used: {why}" for option, why in _unused(file, whole, instance, read_options)]
    instance = replace(instance, notes=(*unused, *kept.notes, *notes, *instance.notes, *_fleet_notes(instance)))
    if entry and (rounding == entry.rounding or kept.weights is not None or instance.problem == "qtsp"):
        instance = best_known.from_catalog(instance, entry, kept.vehicles)
    # A solution beside the file was found for the file's capacity, and would give a misleading gap under another.
    if file.is_file and stated.capacity in (None, whole.capacity) and (kept is whole or instance.best_known is None):
        instance = best_known.from_solution_files(instance, path)
        instance = replace(instance, notes=(*instance.notes, *rounding_hints(instance, ordered, path)))
    instance = replace(instance, name=printable(instance.name), notes=tuple(map(printable, instance.notes)))
    namesakes = catalog.named(path.name.removesuffix(".gz"))
    in_catalog = any(namesake.fingerprint == whole.fingerprint for namesake in namesakes)
    return instance, "" if in_catalog else printable(_description(kept, instance))


def _description(file: Contents, instance: Instance) -> str:
    size = f"{instance.n} {'items' if instance.problem == 'lop' else 'nodes'}"
    capacity = f"capacity {file.capacity:.15g}" if file.capacity else ""
    is_listed = file.weights is not None and instance.problem != "qtsp"
    rounding = "no rounding, since the costs are listed" if is_listed else f"rounding {instance.rounding}"
    return "; ".join(filter(None, (file.format, f"{instance.problem} with {size}", file.details, capacity, rounding)))


def _as_table(file: Contents, path: Path, way: str | None) -> Contents:
    if way in file.tables:
        return file.tables[way]
    if file.doubt:
        raise FileError(path, file.first_line, file.doubt)
    return file


def _with_problem(file: Contents, path: Path, read_options: ReadOptions) -> Contents:
    """A plain matrix and a table of points do not say which problem they pose."""
    if file.is_plain_matrix:
        return with_problem(file, path, read_options.problem)
    if file.columns:
        has_fleet = read_options.fleet != "auto" or (read_options.vehicles or 1) > 1
        has_capacity = read_options.capacity is not None
        file = with_columns(
            file, path, tour_only=read_options.problem == "tsp", has_capacity=has_capacity, has_fleet=has_fleet
        )
        if file.problem in ("cvrp", "vrptw"):  # the catalog knows an instance with its fleet
            return replace(file, vehicles=read_options.vehicles)
    return file


def _with_capacity(file: Contents, path: Path, capacity: float | None) -> Contents:
    demands = file.listed_demands if file.demands is None else file.demands
    if demands is None or file.lines is None or capacity == file.capacity is not None:
        return file
    if capacity is None and file.needs_capacity:
        raise FileError(path, file.first_line, "there are demands, but no CAPACITY; state it, or give --capacity Q")
    if capacity is None and file.capacity is None:
        return replace(file, notes=(*file.notes, "the demands are unused, since there is no CAPACITY or --capacity"))
    if capacity is None:
        return file
    capacity = checks.positive(Scan(path), capacity, "", "--capacity")
    checks.loads(Scan(path), demands, capacity, file.depot, file.ids, file.lines)
    notes = file.notes
    if file.capacity is not None:
        notes += (f"--capacity {capacity:.15g} replaces the file's {file.capacity:.15g}, so this is another instance",)
    return replace(file, demands=demands, capacity=capacity, notes=notes)


def _first_customers(file: Contents, customers: int | None) -> Contents:
    if customers is None or file.problem in ("lop", "sop"):
        return file
    return file.of_nodes(np.sort(file.depot_first[: customers + 1]))


def _rounding(file: Contents, entry: catalog.Entry | None, read_options: ReadOptions) -> tuple[str, list[str]]:
    if read_options.objective != "length":
        return "exact", []
    usual = file.rounding or (entry.rounding if entry else "")
    rounding, notes = (usual or "nearest") if read_options.rounding == "auto" else read_options.rounding, []
    if file.weights is not None or file.coordinates is None:
        return rounding, []
    if read_options.rounding == "auto" and rounding == "tenths" and not file.rounding:
        notes.append("distances are cut to tenths, as in the literature on this instance")
    if read_options.rounding == "auto":
        notes += rounding_note(file)
    # The CMT, Golden, Li and Taillard files say EUC_2D like the rest. Only their comment tells them apart.
    if read_options.rounding == "auto" and not usual and re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*", file.comment):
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
            instance_name(path), "qtsp", file.ids, components_with_turns(file, path, objective), rounding, display
        )
    ids = np.append(0, file.ids) if file.problem == "lop" else file.ids
    problem = "dcvrp" if file.length_limit else file.problem
    instance = Instance(instance_name(path), problem, ids, components_of(file, path, rounding), rounding, display)
    if problem == "tsp" and (arcs := instance.component(Arcs)) and arcs.directed:
        notes = () if file.is_plain_matrix else ("the matrix is not symmetric, so the file is solved as an ATSP",)
        return replace(instance, problem="atsp", notes=notes)
    return instance


def _fleet(file: Contents, path: Path, read_options: ReadOptions) -> Fleet:
    rule, vehicles = read_options.fleet, read_options.vehicles or file.vehicles
    if rule == "auto" and file.problem == "mtsp":
        if vehicles is None:
            raise FileError(path, None, "the file does not say how many salesmen there are: give --vehicles M")
        rule = "exactly"
    elif rule == "auto":
        # In the X set, -kN is the least number of routes, not a limit.
        in_x = re.fullmatch(r"X(XL|L)?-n\d+-k\d+", file.name or instance_name(path), re.IGNORECASE)
        hint_only = in_x and not read_options.vehicles and not file.has_vehicles_key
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


def _unused(
    file: Contents, whole: Contents, instance: Instance, read_options: ReadOptions
) -> Iterator[tuple[str, str]]:
    """The options that were given and change nothing, each with the cause."""
    no_fleet = "" if instance.component(Fleet) else f"this problem ({instance.problem}) has no fleet"
    if read_options.fleet != "auto" and no_fleet:
        yield f"--fleet {read_options.fleet}", no_fleet
    if read_options.vehicles and not instance.vehicles:
        yield f"--vehicles {read_options.vehicles}", no_fleet or "the fleet is unlimited"
    if read_options.rounding not in ("auto", "exact") and instance.problem == "qtsp":
        yield f"--rounding {read_options.rounding}", f"--objective {read_options.objective} uses exact geometry"
    elif read_options.rounding != "auto" and whole.weights is not None and instance.problem != "qtsp":
        yield f"--rounding {read_options.rounding}", "the file lists its costs, and they are taken as they are"
    if read_options.customers and instance.problem in ("lop", "sop"):
        yield f"--customers {read_options.customers}", f"this problem ({instance.problem}) is always taken whole"
    elif read_options.customers and read_options.customers >= whole.n:
        yield f"--customers {read_options.customers}", f"the file has only {whole.n - 1}"
    if read_options.problem and not whole.is_plain_matrix and not (whole.columns and read_options.problem == "tsp"):
        yield f"--problem {read_options.problem}", "the file is no bare matrix"
    if read_options.capacity and whole.capacity is None:
        yield f"--capacity {read_options.capacity:.15g}", f"this problem ({instance.problem}) has no demands"
    if read_options.table and read_options.table not in file.tables:
        yield f"--table {read_options.table}", "the table cannot be read so" if file.tables else "the file is no table"
