"""The public functions that give an instance: from a file, from another library's object, or from arrays."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np

from mtzbench.api.arguments import as_path, options, wrong_type
from mtzbench.arrays import Array
from mtzbench.errors import UsageError, printable
from mtzbench.instances.contents import MAX_MAGNITUDE, MAX_NODES
from mtzbench.instances.load import ReadOptions, load
from mtzbench.instances.objects import is_parsed_instance, load_object
from mtzbench.instances.sources import find_one
from mtzbench.problems.capacity import Load
from mtzbench.problems.component import Component
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs, Fleet, Tour


def load_instance(
    source: str | PathLike[str] | Mapping[str, Any] | Any,
    *,
    fleet: str = "auto",
    vehicles: int | None = None,
    capacity: float | None = None,
    rounding: str = "auto",
    objective: str = "length",
    problem: str | None = None,
    customers: int | None = None,
    table: str | None = None,
) -> Instance:
    """Read an instance from a file, from the catalog, or from an object of tsplib95 or vrplib.

    Args:
        source: The path of a file, a name from the catalog, a problem that `tsplib95.load` has returned, or a dict
            that `vrplib.read_instance` has returned.
        fleet: The number of routes: "at-most" or "exactly" the number of vehicles, "unlimited", or "auto" for the
            rule that is usual for the instance.
        vehicles: The number of vehicles, in the place of the file's.
        capacity: The capacity of a vehicle, for a table with demands or in the place of the file's.
        rounding: How distances between coordinates are rounded, as for `--rounding`. "auto" follows the literature.
        objective: What a tour costs, as for `--objective`: its "length", or a cost on its turning angles.
        problem: Which problem a bare matrix poses, as for `--problem`.
        customers: Keep only the depot and the first so many customers.
        table: What a CSV file holds, where it could be read in two ways, as for `--table`.

    Returns:
        The instance, with its best known value if there is one. Node 0 is the depot. An option that does not apply to
        the instance is named in its `notes`.

    Raises:
        MtzbenchError: If an option has a wrong value, or if the source is missing or refused. The message gives the
            file, the line and the cause.
    """
    chosen = options(
        fleet=fleet, vehicles=vehicles, rounding=rounding, objective=objective, problem=problem, customers=customers,
        table=table, capacity=capacity,
    )  # fmt: skip
    if is_parsed_instance(source):
        return load_object(source, ReadOptions(**chosen))
    with as_path(source, "source", "; make_instance takes a matrix") as path:
        return load(find_one(source if isinstance(source, str) else str(path)), ReadOptions(**chosen))


def make_instance(
    cost: Any,
    demands: Any = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    *,
    name: str = "instance",
) -> Instance:
    """Make a TSP, an ATSP, a multiple TSP or a CVRP from arrays.

    Args:
        cost: A square matrix of arc costs, as nested lists, an array or a DataFrame. Node 0 is the depot, the diagonal
            is ignored, and `inf` marks a missing arc. The costs are not rounded.
        demands: The demand of each node, with 0 for the depot. Together with `capacity`, it makes a CVRP.
        capacity: The capacity of a vehicle.
        vehicles: In a CVRP, the most routes that there may be, with no limit by default. Without demands, the exact
            number of salesmen.
        name: The name of the instance in messages.

    Returns:
        The instance, which holds copies of the arrays. A single tour is a TSP if `cost` is symmetric, and else an ATSP.

    Raises:
        MtzbenchError: If an argument has the wrong type, shape or range, or if only one of `demands` and `capacity`
            is given.
    """
    if not isinstance(name, str):
        raise wrong_type("name", "text", name)
    matrix = _cost_matrix(cost)
    vehicles = options(vehicles=vehicles)["vehicles"]
    arcs = Arcs(matrix, directed=not np.array_equal(matrix, matrix.T))
    components: tuple[Component, ...]
    if demands is not None or capacity is not None:
        problem = "cvrp"
        fleet = Fleet("at-most", vehicles) if vehicles else Fleet()
        components = (arcs, fleet, _load(demands, capacity, len(matrix)))
    elif vehicles and vehicles > 1:
        problem = "mtsp"
        components = (arcs, Fleet("exactly", vehicles))
    else:
        problem = "atsp" if arcs.directed else "tsp"
        components = (arcs, Tour())
    return Instance(printable(name), problem, np.arange(len(matrix)), components, "exact")


def _numbers(value: Any, name: str, wanted: str, axes: int) -> Array:
    """Return a copy of the argument `name` as an array of floats with so many axes. Text and booleans are refused."""
    with suppress(TypeError, ValueError, OverflowError):
        if np.asarray(value).dtype.kind in "iufO":
            numbers = np.array(value, dtype=float)
            if numbers.ndim == axes:
                return numbers
    raise UsageError(f"{name} must be {wanted}, not {printable(repr(value))[:60]}")


def _cost_matrix(cost: Any) -> Array:
    matrix = _numbers(cost, "cost", "a square matrix of numbers", 2)
    rows, columns = matrix.shape
    if rows != columns or not 2 <= rows <= MAX_NODES:
        raise UsageError(f"cost must be square, with 2 to {MAX_NODES} rows; it is {rows} by {columns}")
    np.fill_diagonal(matrix, 0)
    matrix[matrix > MAX_MAGNITUDE] = np.inf
    is_unusable = np.isnan(matrix) | (matrix < -MAX_MAGNITUDE)
    if is_unusable.any():
        a, b = np.argwhere(is_unusable)[0]
        raise UsageError(f"cost[{a}, {b}] is {matrix[a, b]}; give a number, or inf for a missing arc")
    return matrix


def _load(demands: Any, capacity: Any, n: int) -> Load:
    if demands is None or capacity is None:
        raise UsageError("give both demands and capacity, or neither")
    demands = _numbers(demands, "demands", "a list of numbers", 1)
    capacity = float(_numbers(capacity, "capacity", "a number", 0))
    if not 0 < capacity <= MAX_MAGNITUDE:
        raise UsageError(f"capacity must be above 0 and at most {MAX_MAGNITUDE:g}, not {capacity:g}")
    if len(demands) != n or demands[0] != 0:
        raise UsageError(f"demands must have {n} numbers, one for each node, and the first, the depot's, must be 0")
    for node, demand in enumerate(demands):
        if not 0 <= demand <= capacity:
            raise UsageError(f"demands[{node}] is {demand:g}; it must be from 0 to the capacity, {capacity:g}")
    return Load(demands, capacity)
