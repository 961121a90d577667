"""Checks that several formats share. Each names the line of what it refuses."""

from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances import distances
from mtzbench.instances.contents import MAX_MAGNITUDE, MAX_NODES
from mtzbench.instances.formats.scan import Scan

LineOf = Callable[[int], int]  # from a place in a list of numbers


def node_count(file: Scan, n: float, where: str | int, what: str) -> int:
    if n > MAX_NODES:
        raise file.refuse(where, f"{what} {n:.0f} is above the limit of {MAX_NODES} nodes")
    if n < 2 or not float(n).is_integer():
        raise file.refuse(where, f"{what} must be a whole number of at least 2, not {n:g}")
    return int(n)


def positive(file: Scan, value: float, where: str | int, what: str, whole: bool = False) -> float:
    if not 0 < value <= MAX_MAGNITUDE:
        raise file.refuse(where, f"{what} must be above 0 and at most {MAX_MAGNITUDE:g}, not {value:g}")
    if whole and not float(value).is_integer():
        raise file.refuse(where, f"{what} must be a whole number, not {value:g}")
    return float(value)


def in_range(file: Scan, numbers: Array, where: LineOf | int) -> Array:
    for place in np.flatnonzero(~(np.abs(numbers) <= MAX_MAGNITUDE))[:1]:
        line = where(place) if callable(where) else where
        raise file.refuse(line, f"a number is not finite, or is above the limit of {MAX_MAGNITUDE:g}")
    return numbers


def weights(file: Scan, numbers: Array, n: int, layout: str, line_of: LineOf) -> tuple[str, ...]:
    """Off the diagonal, which may hold anything, a weight is in range or marks a missing arc. Gives the notes."""
    if (np.abs(numbers) <= MAX_MAGNITUDE).all():
        return ()
    places = distances.from_weights(np.arange(1.0, len(numbers) + 1), n, layout).astype(int)
    places = np.unique(places[places > 0] - 1)
    used = numbers[places]
    for place in places[~(used >= -MAX_MAGNITUDE)][:1]:
        cause = f"the weight {numbers[place]:g} is not a finite number in range; write inf for a missing arc"
        raise file.refuse(line_of(place), cause)
    huge = (np.isfinite(used) & (used > MAX_MAGNITUDE)).any()
    return (f"weights above {MAX_MAGNITUDE:g} are read as missing arcs",) if huge else ()


def loads(file: Scan, demands: Array, capacity: float, depot: int, ids: Array, lines: Sequence[int] | Array) -> None:
    for node, demand in enumerate(demands):
        if node == depot and demand != 0:
            cause = f"the depot, node {ids[node]}, has demand {demand:g}; it must be 0"
        elif demand < 0:
            cause = f"node {ids[node]} has a negative demand, {demand:g}"
        elif demand > capacity:
            cause = f"the demand of node {ids[node]}, {demand:g}, is above the capacity, {capacity:g}"
        else:
            continue
        raise file.refuse(int(lines[node]), cause)


def windows(file: Scan, table: Array, ids: Array, lines: Array) -> None:
    for node in np.flatnonzero(table[:, 0] > table[:, 1])[:1]:
        opens, closes = table[node]
        cause = f"the window of node {ids[node]} closes at {closes:.10g}, before it opens at {opens:.10g}"
        raise file.refuse(int(lines[node]), cause)


def has_ends_of_sop(matrix: Array) -> bool:
    """Tell whether -1 puts the first node before all others and the last after them, as in a sequential ordering."""
    return len(matrix) > 2 and bool((matrix[1:, 0] == -1).all() and (matrix[-1, :-1] == -1).all())


def is_end_row(numbers: Sequence[float] | Array) -> bool:
    """Tell whether a row is 999 and then zeros, with which the files of Dumas et al. end."""
    return len(numbers) > 3 and numbers[0] >= 999 and set(f"{numbers[0]:.0f}") == {"9"} and not any(numbers[1:])


def precedences(file: Scan, matrix: Array, ids: Array, line_of: LineOf) -> tuple[tuple[int, int], ...]:
    """Of customers, from a matrix in which -1 at (i, j) puts j before i. The first node is first, the last last."""
    n = len(matrix)
    follows = (matrix == -1) & ~np.eye(n, dtype=bool)
    follows[1:, 0] = follows[-1, :-1] = True
    try:
        TopologicalSorter({i: np.flatnonzero(row).tolist() for i, row in enumerate(follows)}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        stated = [i * n + j for j, i in pairwise(cycle) if matrix[i, j] == -1]
        place = max(stated, key=lambda place: (place % n != 0 and place // n != n - 1, place))
        cause = "a cycle of precedences: " + " before ".join(str(ids[node]) for node in cycle)
        raise file.refuse(line_of(place), cause) from None
    return tuple((j, i) for i, j in np.argwhere(follows).tolist() if j != 0)
