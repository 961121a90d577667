"""Check the numbers of an instance, for all formats. Each check raises a FileError that names the faulty line.

An argument `where` is a line or the name of a key, and `what` is what the message calls the value.
"""

from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances import distances
from mtzbench.instances.contents import MAX_MAGNITUDE, MAX_NODES
from mtzbench.instances.formats.scan import Scan

LineOf = Callable[[int], int]  # gives the line that holds the number at an index of a list


def node_count(file: Scan, n: float, where: str | int, what: str) -> int:
    """Return `n` if it is an integer from 2 to MAX_NODES."""
    if n > MAX_NODES:
        raise file.refuse(where, f"{what} {n:.0f} is above the limit of {MAX_NODES} nodes")
    if n < 2 or not float(n).is_integer():
        raise file.refuse(where, f"{what} must be an integer of at least 2, not {n:g}")
    return int(n)


def positive(file: Scan, value: float, where: str | int, what: str, integer: bool = False) -> float:
    """Return `value` if it is above 0 and in range, and is an integer if it must be one."""
    if not 0 < value <= MAX_MAGNITUDE:
        raise file.refuse(where, f"{what} must be above 0 and at most {MAX_MAGNITUDE:g}, not {value:g}")
    if integer and not float(value).is_integer():
        raise file.refuse(where, f"{what} must be an integer, not {value:g}")
    return float(value)


def in_range(file: Scan, numbers: Array, where: LineOf | int) -> Array:
    """Return `numbers` if they are all finite and at most MAX_MAGNITUDE in size."""
    is_in_range = np.abs(numbers) <= MAX_MAGNITUDE
    if not is_in_range.all():
        line = where(int(is_in_range.argmin())) if callable(where) else where
        raise file.refuse(line, f"a number is not finite, or is above the limit of {MAX_MAGNITUDE:g}")
    return numbers


def weights(file: Scan, numbers: Array, n: int, layout: str, line_of: LineOf) -> tuple[str, ...]:
    """Check that each weight is in range or marks a missing arc, and return the notes. The diagonal is ignored."""
    if (np.abs(numbers) <= MAX_MAGNITUDE).all():
        return ()
    off_diagonal = distances.from_weights(np.arange(1.0, len(numbers) + 1), n, layout).astype(int)
    off_diagonal = np.unique(off_diagonal[off_diagonal > 0] - 1)
    used = numbers[off_diagonal]
    faulty = off_diagonal[~(used >= -MAX_MAGNITUDE)]
    if len(faulty):
        index = faulty[0]
        cause = f"the weight {numbers[index]:g} is not a finite number in range; write inf for a missing arc"
        raise file.refuse(line_of(index), cause)
    huge = (np.isfinite(used) & (used > MAX_MAGNITUDE)).any()
    return (f"weights above {MAX_MAGNITUDE:g} are read as missing arcs",) if huge else ()


def loads(file: Scan, demands: Array, capacity: float, depot: int, ids: Array, lines: Sequence[int] | Array) -> None:
    """Check that the depot has no demand, and that every other demand lies between 0 and the capacity."""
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
    """Check that no time window closes before it opens. `table` has a row (opens, closes) for each node."""
    is_empty = table[:, 0] > table[:, 1]
    if is_empty.any():
        node = is_empty.argmax()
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
    """Return the pairs (earlier, later) of customers in the matrix of an SOP, and refuse a cycle among them.

    A -1 at (i, j) puts j before i. The first node comes before all others, and the last node after them.
    """
    n = len(matrix)
    follows = (matrix == -1) & ~np.eye(n, dtype=bool)
    follows[1:, 0] = follows[-1, :-1] = True
    try:
        TopologicalSorter({i: np.flatnonzero(row).tolist() for i, row in enumerate(follows)}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        stated = [i * n + j for j, i in pairwise(cycle) if matrix[i, j] == -1]
        # Blame the last entry of the cycle, and prefer one outside the first column and the last row.
        index = max(stated, key=lambda index: (index % n != 0 and index // n != n - 1, index))
        cause = "a cycle of precedences: " + " before ".join(str(ids[node]) for node in cycle)
        raise file.refuse(line_of(index), cause) from None
    return tuple((j, i) for i, j in np.argwhere(follows).tolist() if j != 0)
