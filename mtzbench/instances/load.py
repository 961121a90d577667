"""From a file and the user's choices to an Instance."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import FileError, printable
from mtzbench.files import read_text
from mtzbench.instances import best_known, catalog, distances
from mtzbench.instances.best_known import least_routes
from mtzbench.instances.parse import Contents, parse
from mtzbench.problems.instance import Instance
from mtzbench.problems.load import Load
from mtzbench.problems.part import Part
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.time import Time
from mtzbench.problems.turns import WEIGHTS, Turns

_ENDINGS = re.compile(r"(\.(tsp|atsp|vrp|cvrp|dcvrp|txt|dat|gz))+$", re.IGNORECASE)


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
    return parse(read_text(path), path)


def load(path: Path, reading: Reading = Reading()) -> Instance:
    return pose(read_contents(path), path, reading)


def pose(file: Contents, path: Path, reading: Reading) -> Instance:
    entry = catalog.identify(file.fingerprint, file.name)
    rounding, notes = _rounding(file, entry, reading.rounding)
    instance = replace(_with_base_first(file, path, rounding), notes=notes)
    if instance.problem == "tsp" and not np.array_equal(instance.cost, instance.cost.T):
        note = "the matrix is not symmetric, so the file is solved as an ATSP"
        instance = replace(instance, problem="atsp", notes=(*instance.notes, note))
    if instance.problem == "dcvrp" and instance.cost.min() < 0:
        raise FileError(path, None, "a limit on DISTANCE needs distances that are not negative")
    if not instance.part(Tour):
        instance = _with_fleet(instance, file, path, reading)
    if reading.objective != "length":
        instance = _with_turns(instance, file, path, reading.objective)
    if entry and (rounding == entry.rounding or file.weights is not None or instance.problem == "qtsp"):
        instance = best_known.from_catalog(instance, entry, file.vehicles)
    if instance.best_known is None and instance.problem != "qtsp":
        instance = best_known.from_solution_file(instance, path)
    return replace(instance, name=printable(instance.name))


def _rounding(file: Contents, entry: catalog.Entry | None, wanted: str) -> tuple[str, tuple[str, ...]]:
    if wanted != "auto":
        return wanted, ()
    if entry:
        return entry.rounding, ()
    # The CMT, Golden, Li and Taillard files say EUC_2D like the rest. Only their comment tells them apart.
    if file.weights is None and re.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*", file.comment):
        return "exact", ("distances are not rounded, because the comment gives a fractional best value",)
    return "nearest", ()


def _with_base_first(file: Contents, path: Path, rounding: str) -> Instance:
    order = np.array([file.depot, *(node for node in range(file.n) if node != file.depot)])
    position = np.argsort(order)

    def reordered(values: Array | None) -> Array | None:
        return None if values is None else values[order]

    if file.weights is not None:
        cost = distances.from_weights(file.weights, file.n, file.weight_format)[np.ix_(order, order)]
    else:
        assert file.coordinates is not None
        cost = distances.from_coordinates(file.coordinates[order], file.weight_type, rounding == "nearest")
    display = file.display if file.display is not None else file.coordinates
    if file.weight_type == "GEO" and display is not None and file.display is None:
        display = display[:, ::-1]  # latitude comes first in the file
    fixed = tuple((int(position[a]), int(position[b])) for a, b in file.fixed)
    parts: list[Part] = [Arcs(cost, fixed, file.problem == "atsp" or not np.array_equal(cost, cost.T))]
    parts.append(Fleet() if file.problem == "cvrp" else Tour())
    if file.demands is not None and file.capacity is not None:
        parts.append(Load(file.demands[order], file.capacity))
    if file.service is not None and file.length_limit is not None:
        parts.append(Time.of_length_limit(cost, file.service[order], file.length_limit))
    problem = "dcvrp" if file.length_limit else file.problem
    return Instance(instance_name(path), problem, order + 1, tuple(parts), rounding, reordered(display))


def _with_fleet(instance: Instance, file: Contents, path: Path, reading: Reading) -> Instance:
    fleet, vehicles = reading.fleet, reading.vehicles or file.vehicles
    if fleet == "auto":
        # In the X set, -kN is the least number of routes, not a limit.
        in_x = re.fullmatch(r"X(XL|L)?-n\d+-k\d+", file.name or instance.name, re.IGNORECASE)
        hint_only = in_x and not reading.vehicles and not file.has_vehicles_key
        fleet = "unlimited" if vehicles is None or hint_only else "at-most"
    if fleet == "unlimited":
        return instance
    if vehicles is None:
        raise FileError(path, None, f"--fleet {fleet} needs a number of vehicles: give --vehicles M")
    notes = instance.notes
    if vehicles < least_routes(instance):
        notes = (*notes, f"no solution exists: the demands need {least_routes(instance)} vehicles")
    return replace(instance.with_part(Fleet(fleet, vehicles)), notes=notes)


def _with_turns(instance: Instance, file: Contents, path: Path, objective: str) -> Instance:
    needs = f"--objective {objective} needs"
    if not instance.part(Tour):
        raise FileError(path, None, f"{needs} a tour, and this is a vehicle routing problem")
    if file.coordinates is None:
        raise FileError(path, None, f"{needs} coordinates, and the file has no NODE_COORD_SECTION")
    coordinates = file.coordinates[instance.node_ids - 1]
    length = distances.from_coordinates(coordinates, "EUC_2D", rounded=False)
    if len(twins := np.argwhere(np.triu(length == 0, 1))):
        a, b = instance.node_ids[twins[0]]
        raise FileError(path, None, f"{needs} distinct points, and cities {a} and {b} are at the same point")
    arcs = instance.part(Arcs)
    assert arcs is not None
    arcs = replace(arcs, cost=WEIGHTS[objective][1] * length)
    instance = instance.with_part(arcs).with_part(Turns(objective, coordinates))
    return replace(instance, problem="qtsp", rounding="exact", notes=())
