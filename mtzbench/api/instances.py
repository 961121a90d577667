"""Instances from files and from arrays."""

from collections.abc import Mapping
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
    """Read an instance, and return it as an `Instance`.

    `source` is a file, a name from the catalog, a problem of tsplib95, or a dict from `vrplib.read_instance`. The
    options are those of `mtzbench run`. Raises an `MtzbenchError` that gives the cause if either is refused.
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
    """A tour from a square matrix, whose position 0 is the base. Its diagonal is ignored, and inf is a missing arc.

    With `demands` and `capacity` it is a CVRP, with at most `vehicles` routes. `vehicles` alone are that many salesmen.
    """
    if not isinstance(name, str):
        raise wrong_type("name", "text", name)
    matrix, vehicles = _costs(cost), options(vehicles=vehicles)["vehicles"]
    arcs = Arcs(matrix, directed=not np.array_equal(matrix, matrix.T))
    parts: tuple[Component, ...]
    if demands is not None or capacity is not None:
        problem, parts = (
            "cvrp",
            (Fleet("at-most", vehicles) if vehicles else Fleet(), _load(demands, capacity, len(matrix))),
        )
    elif vehicles and vehicles > 1:
        problem, parts = "mtsp", (Fleet("exactly", vehicles),)
    else:
        problem, parts = "atsp" if arcs.directed else "tsp", (Tour(),)
    return Instance(printable(name), problem, np.arange(len(matrix)), (arcs, *parts), "exact")


def _numbers(value: Any, name: str, wanted: str, axes: int) -> Array:
    try:
        if np.asarray(value).dtype.kind in "iufO" and (found := np.array(value, dtype=float)).ndim == axes:
            return found
    except (TypeError, ValueError, OverflowError):
        pass
    raise UsageError(f"{name} must be {wanted}, not {printable(repr(value))[:60]}")


def _costs(cost: Any) -> Array:
    matrix = _numbers(cost, "cost", "a square matrix of numbers", 2)
    if not 2 <= len(matrix) == matrix.shape[1] <= MAX_NODES:
        raise UsageError(
            f"cost must be square, with 2 to {MAX_NODES} rows; it is {' by '.join(map(str, matrix.shape))}"
        )
    np.fill_diagonal(matrix, 0)
    matrix[matrix > MAX_MAGNITUDE] = np.inf
    for a, b in np.argwhere(~(matrix >= -MAX_MAGNITUDE))[:1]:
        raise UsageError(f"cost[{a}, {b}] is {matrix[a, b]}; give a number, or inf for a missing arc")
    return matrix


def _load(demands: Any, capacity: Any, n: int) -> Load:
    if demands is None or capacity is None:
        raise UsageError("give both demands and capacity, or neither")
    loads, most = (
        _numbers(demands, "demands", "a list of numbers", 1),
        float(_numbers(capacity, "capacity", "a number", 0)),
    )
    if not 0 < most <= MAX_MAGNITUDE:
        raise UsageError(f"capacity must be above 0 and at most {MAX_MAGNITUDE:g}, not {most:g}")
    if len(loads) != n or loads[0] != 0:
        raise UsageError(f"demands must have {n} numbers, one for each node, and the first, the base's, must be 0")
    for node in np.flatnonzero(~((loads >= 0) & (loads <= most)))[:1]:
        raise UsageError(f"demands[{node}] is {loads[node]:g}; it must be from 0 to the capacity, {most:g}")
    return Load(loads, most)
