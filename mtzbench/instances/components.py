"""Build the components of a problem, such as its arcs, loads and times, from the contents of a file."""

from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import FileError, InfeasibleInstance
from mtzbench.instances import distances
from mtzbench.instances.contents import MAX_MAGNITUDE, Contents
from mtzbench.problems.capacity import Load
from mtzbench.problems.component import Component
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.time import Time
from mtzbench.problems.turns import WEIGHTS, Turns


def components_of(file: Contents, path: Path, rounding: str) -> tuple[Component, ...]:
    """Return the components of the problem in `file`, whose depot must be the first node.

    Raises:
        FileError: The costs do not suit the problem.
        InfeasibleInstance: A customer cannot be served within its time window.
    """
    cost = _cost(file, rounding)
    if file.problem == "lop":
        if np.isinf(cost).any():
            raise FileError(path, file.first_line, "a linear ordering has no missing arcs, and the matrix marks one")
        return (Order(np.pad(cost, (1, 0))),)
    if file.problem == "sop":
        # A -1 marks a precedence, which forbids the arc. The path becomes a tour by a free arc from its last node.
        cost[cost == -1] = cost[1:, 0] = np.inf
        cost[-1, 0] = 0.0
    directed = file.problem == "atsp" or (file.weights is not None and not np.array_equal(cost, cost.T))
    components: list[Component] = [
        Arcs(cost, file.fixed, directed),
        Fleet() if "fleet" in PROBLEMS[file.problem].components else Tour(),
    ]
    if file.demands is not None and file.capacity is not None:
        components.append(Load(file.demands, file.capacity))
    if file.service is not None:
        components.append(_time(file, path, cost, file.service))
    if "order" in PROBLEMS[file.problem].components:
        components.append(
            Order(np.zeros(cost.shape) if file.preferences is None else file.preferences, file.precedences)
        )
    return tuple(components)


def components_with_turns(file: Contents, path: Path, objective: str) -> tuple[Component, ...]:
    """Return the components of the quadratic TSP on the file's points, under an `objective` that charges turns.

    Raises:
        FileError: The file is no TSP or ATSP, has no coordinates, or has two cities at one point.
    """
    needs = f"--objective {objective} needs"
    if file.problem not in ("tsp", "atsp"):
        raise FileError(path, None, f"{needs} a tour with no other constraint, and this is a {file.problem}")
    if file.coordinates is None:
        raise FileError(path, None, f"{needs} coordinates, and the file has no NODE_COORD_SECTION")
    first_at: dict[tuple[float, ...], int] = {}
    for node, point in zip(file.ids, map(tuple, file.coordinates), strict=True):
        twin = first_at.setdefault(point, node)
        if twin != node:
            raise FileError(path, None, f"{needs} distinct points, and cities {twin} and {node} are at the same point")
    cost = distances.from_coordinates(file.coordinates, "EUC_2D", "exact")
    cost *= WEIGHTS[objective][1]
    directed = file.problem == "atsp"
    if file.weights is not None:
        listed = _cost(file, "exact")
        cost[np.isinf(listed)] = np.inf
        directed |= not np.array_equal(listed, listed.T)
    return Arcs(cost, file.fixed, directed), Tour(), Turns(objective, file.coordinates)


def _cost(file: Contents, rounding: str) -> Array:
    """Return the cost matrix, with inf for a missing arc."""
    if file.weights is None:
        assert file.coordinates is not None
        return distances.from_coordinates(file.coordinates, file.weight_type, rounding, file.scale)
    cost = distances.from_weights(file.weights, file.n, file.weight_format)
    cost[cost > MAX_MAGNITUDE] = np.inf
    return cost


def _time(file: Contents, path: Path, cost: Array, service: Array) -> Time:
    """Return the component for a length limit or for time windows."""
    if cost.min() < 0:
        limit = "a limit on DISTANCE needs" if file.length_limit else "time windows need"
        a, b = file.ids[list(np.unravel_index(cost.argmin(), cost.shape))]
        raise FileError(path, None, f"{limit} distances that are not negative, and that from {a} to {b} is")
    if file.length_limit:
        return Time.of_length_limit(cost, service, file.length_limit)
    assert file.windows is not None and file.window_lines is not None
    duration = cost + service[:, None]
    np.fill_diagonal(duration, 0.0)
    time = Time(duration, file.windows[:, 0].copy(), file.windows[:, 1].copy())
    is_late = time.earliest > time.closes + time.slack
    if is_late.any():
        node = is_late.argmax()
        cause = f"customer {file.ids[node]} cannot be reached in time: its window closes at {time.closes[node]:.15g}"
        cause += f", and the earliest arrival is at {time.earliest[node]:.15g}, so the instance is infeasible"
        raise InfeasibleInstance(path, int(file.window_lines[node]), cause, file.problem, file.n)
    returns_late = time.earliest > time.latest + time.slack
    if returns_late.any():
        node = returns_late.argmax()
        cause = f"customer {file.ids[node]} cannot be reached in time to return to the depot by {time.closes[0]:.15g}"
        cause += f": its earliest start is at {time.earliest[node]:.15g}, so the instance is infeasible"
        raise InfeasibleInstance(path, int(file.window_lines[node]), cause, file.problem, file.n)
    return time
