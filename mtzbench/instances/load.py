"""Turn a file and the user's read options into an Instance. An option that does not apply leaves a note."""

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
from mtzbench.instances.formats import checks, parse
from mtzbench.instances.formats.scan import Scan
from mtzbench.instances.plain_matrix import with_problem
from mtzbench.instances.sources import ENDINGS
from mtzbench.instances.table_columns import rounding_note, with_columns
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs, Fleet

LARGE_ROUNDING_ERROR = 0.1  # a rounding that changes short distances by more than this share gets a note

_ENDINGS = re.compile(rf"(\.({'|'.join(ENDINGS)}|txt|dat|csv|tsv|gz))+$", re.IGNORECASE)
_RARE_ENDING = re.compile(r"\.(acvrp|atsptw|tsplib|vrplib|in|inp|data|text|mat|matrix|tab|prn|xy)$", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """The options that decide which instance a file stands for. Each has the meaning of the flag of its name."""

    fleet: str = "auto"
    vehicles: int | None = None
    rounding: str = "auto"
    objective: str = "length"
    problem: str | None = None  # what a bare matrix is
    customers: int | None = None  # keep the depot and this many customers
    table: str | None = None  # what a CSV file holds, where it could be either
    capacity: float | None = None  # for a table with demands, or instead of the file's


def instance_name(path: Path) -> str:
    """Return the file's name without its known endings. `rc201.0` and `rc201.1` are two instances."""
    endings = _ENDINGS.search(path.name, 1) or _RARE_ENDING.search(path.name, 1)
    return path.name[: endings.start()] if endings else path.name


def read_contents(path: Path) -> Contents:
    """Read and check a file, without building any matrix that it does not list. A fault raises FileError."""
    return parse(read_text(path), path)


def load(path: Path, read_options: ReadOptions = ReadOptions()) -> Instance:
    """Read the instance in a file. A faulty file, or one that the options do not suit, raises FileError."""
    return pose(read_contents(path), path, read_options)


def pose(file: Contents, path: Path, read_options: ReadOptions) -> Instance:
    """Return the instance that the contents of the file at `path` stand for, as `pose_and_describe` does."""
    return pose_and_describe(file, path, read_options)[0]


def pose_and_describe(file: Contents, path: Path, read_options: ReadOptions) -> tuple[Instance, str]:
    """Apply the read options to the contents of the file at `path`.

    Returns:
        The instance, and one line that says how it was read. That line is empty for a file of the catalog.

    Raises:
        FileError: The file needs an option that is not given, or does not suit one that is.
    """
    # The options apply in steps: `stated` has the file's capacity, `full` the user's, and `kept` the wanted customers.
    stated = _with_problem(_as_table(file, path, read_options.table), path, read_options)
    full = _with_capacity(stated, path, read_options.capacity)
    kept = _first_customers(full, read_options.customers)
    entry = catalog.identify(kept.fingerprint, kept.name)
    origin = entry or catalog.identify(full.fingerprint, full.name) or catalog.identify(stated.fingerprint, stated.name)
    rounding, rounding_notes = _rounding(kept, origin, read_options)
    ordered = kept.of_nodes(kept.depot_first)
    instance = _instance(ordered, path, rounding, read_options.objective)
    if instance.component(Fleet):
        instance = instance.with_component(_fleet(kept, path, read_options))
    notes = [f"{option} is not used: {cause}" for option, cause in _unused(file, full, instance, read_options)]
    notes += [*kept.notes, *rounding_notes, *instance.notes, *_fleet_notes(instance)]

    known = None
    if entry and (rounding == entry.rounding or kept.weights is not None or instance.problem == "qtsp"):
        known = best_known.from_catalog(instance, entry, kept.vehicles)
    solution_notes: list[str] = []
    # A solution beside the file was found for the file's capacity, and would give a misleading gap under another.
    if file.is_file and stated.capacity in (None, full.capacity) and (kept is full or known is None):
        known, solution_notes = best_known.from_solution_files(instance, known, path)
        solution_notes += best_known.rounding_hints(instance, ordered, path)
    if known and known.caveat:
        notes.append(known.caveat)
    notes += solution_notes

    instance = replace(instance, name=printable(instance.name), best_known=known, notes=tuple(map(printable, notes)))
    namesakes = catalog.named(path.name.removesuffix(".gz"))
    in_catalog = any(namesake.fingerprint == full.fingerprint for namesake in namesakes)
    return instance, "" if in_catalog else printable(_description(kept, instance))


def _description(file: Contents, instance: Instance) -> str:
    size = f"{instance.n} {'items' if instance.problem == 'lop' else 'nodes'}"
    capacity = f"capacity {file.capacity:.15g}" if file.capacity else ""
    is_listed = file.weights is not None and instance.problem != "qtsp"
    rounding = "no rounding, since the costs are listed" if is_listed else f"rounding {instance.rounding}"
    return "; ".join(filter(None, (file.format, f"{instance.problem} with {size}", file.details, capacity, rounding)))


def _as_table(file: Contents, path: Path, layout: str | None) -> Contents:
    """Return the reading of a table that `--table` asks for. An ambiguous table is refused without that option."""
    if layout in file.tables:
        return file.tables[layout]
    if file.doubt:
        raise FileError(path, file.first_line, file.doubt)
    return file


def _with_problem(file: Contents, path: Path, read_options: ReadOptions) -> Contents:
    """Settle the problem of a plain matrix or a table of points, neither of which states one."""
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
    """Apply `--capacity`, which replaces the file's capacity or brings its demands into use."""
    demands = file.listed_demands if file.demands is None else file.demands
    if demands is None or file.lines is None or (capacity is not None and capacity == file.capacity):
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
    """Return the rounding to use, and notes on it. `auto` takes the format's or the catalog's, and else TSPLIB's."""
    if read_options.objective != "length":
        return "exact", []
    usual = file.rounding or (entry.rounding if entry else "")
    is_auto = read_options.rounding == "auto"
    rounding = (usual or "nearest") if is_auto else read_options.rounding
    notes = []
    if file.weights is not None or file.coordinates is None:
        return rounding, []
    if is_auto and rounding == "tenths" and not file.rounding:
        notes.append("distances are cut to tenths, as in the literature on this instance")
    if is_auto:
        notes += rounding_note(file)
    # The CMT, Golden, Li and Taillard files say EUC_2D like the rest. Only their comment tells them apart.
    if is_auto and not usual and re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*", file.comment):
        return "exact", ["distances are not rounded, because the comment gives a fractional best value"]
    if rounding != "exact" and not (entry and rounding == entry.rounding):
        error = distances.rounding_error(file.coordinates, file.weight_type, rounding, file.scale)
        if error > LARGE_ROUNDING_ERROR:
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
    arcs = instance.component(Arcs)
    if problem == "tsp" and arcs and arcs.directed:
        notes = () if file.is_plain_matrix else ("the matrix is not symmetric, so the file is solved as an ATSP",)
        return replace(instance, problem="atsp", notes=notes)
    return instance


def _fleet(file: Contents, path: Path, read_options: ReadOptions) -> Fleet:
    """Return the fleet rule and the number of vehicles, from the options or else from the file."""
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


def _unused(file: Contents, full: Contents, instance: Instance, read_options: ReadOptions) -> Iterator[tuple[str, str]]:
    """Yield each option that was given and changes nothing, with the cause."""
    no_fleet = "" if instance.component(Fleet) else f"this problem ({instance.problem}) has no fleet"
    if read_options.fleet != "auto" and no_fleet:
        yield f"--fleet {read_options.fleet}", no_fleet
    if read_options.vehicles and not instance.vehicles:
        yield f"--vehicles {read_options.vehicles}", no_fleet or "the fleet is unlimited"
    if read_options.rounding not in ("auto", "exact") and instance.problem == "qtsp":
        yield f"--rounding {read_options.rounding}", f"--objective {read_options.objective} uses exact geometry"
    elif read_options.rounding != "auto" and full.weights is not None and instance.problem != "qtsp":
        yield f"--rounding {read_options.rounding}", "the file lists its costs, and they are taken as they are"
    if read_options.customers and instance.problem in ("lop", "sop"):
        yield f"--customers {read_options.customers}", f"this problem ({instance.problem}) is always taken whole"
    elif read_options.customers and read_options.customers >= full.n:
        yield f"--customers {read_options.customers}", f"the file has only {full.n - 1}"
    if read_options.problem and not full.is_plain_matrix and not (full.columns and read_options.problem == "tsp"):
        yield f"--problem {read_options.problem}", "the file is no bare matrix"
    if read_options.capacity and full.capacity is None:
        yield f"--capacity {read_options.capacity:.15g}", f"this problem ({instance.problem}) has no demands"
    if read_options.table and read_options.table not in file.tables:
        yield f"--table {read_options.table}", "the table cannot be read so" if file.tables else "the file is no table"
