"""Lists, tests and counts the index tuples for which a constraint has a row.

A constraint over three customers has about n^3 index tuples. They are never looped over in Python: each index gets
an array of nodes along an axis of its own, and numpy evaluates the constraint's condition on the whole grid, one
chunk at a time.
"""

import math
import operator
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, product
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.evaluate import Scope
from mtzbench.language.expression import CUSTOMER_INDICES, DEPOT, NODE_INDICES, has_sums, leaves
from mtzbench.problems.network import Network

CHUNK = 250_000  # how many index tuples are evaluated at once, which bounds the memory of a sweep
MAX_COUNTED = 3e8  # the most index tuples on which a condition is tested only to count the rows

Axis = dict[str, Array]  # the nodes of one or more indices that vary together


def has_row(constraint: Constraint, scope: Scope, network: Network, are_distinct: bool = False) -> Any:
    """Return whether the full matrix has a row of the constraint, for each index tuple of the scope.

    Of several tuples that give the same row, only the lexicographically first counts. Pass `are_distinct` if the
    nodes within each tuple are known to differ, which saves that test.
    """
    nodes = scope.nodes
    conditions = [] if are_distinct else [nodes[a] != nodes[b] for a, b in combinations(constraint.indices, 2)]
    for permutation in constraint.repeats:
        moved = next(index for index in constraint.indices if permutation[index] != index)
        conditions.append(nodes[moved] < nodes[permutation[moved]])
    if any(index in NODE_INDICES for index in constraint.indices):
        conditions += [nodes[index] > 0 for index in constraint.indices if index in CUSTOMER_INDICES]
    if constraint.linked_path:
        conditions.append(network.is_usable(*scope.nodes_of(constraint.linked_path)))
    return reduce(operator.and_, conditions, network.value(constraint.condition, scope))


def chosen(indices: Sequence[str], scope: Scope, mask: Any) -> Array:
    """Return the index tuples of the scope at which the mask is true, as the columns of a matrix."""
    if not indices:
        return np.zeros((0, int(mask)), dtype=int)
    if np.shape(mask) != scope.shape:
        mask = np.broadcast_to(mask, scope.shape)
    return np.array([under(mask, scope.nodes[index]) for index in indices])


def under(mask: Array, values: Any) -> Array:
    """Broadcast the values to the shape of the mask, and return those at which it is true."""
    if not getattr(values, "ndim", 0):
        return np.array([values]).repeat(np.count_nonzero(mask))
    if values.shape != mask.shape:
        values = np.broadcast_to(values, mask.shape)
    return values[mask]


def matched(
    pattern: Sequence[str], nodes: Sequence[Any], network: Network, more: Sequence[str] = ()
) -> tuple[Scope, Any]:
    """Match the indices of a reference such as x[1,j] against arrays of nodes, one for each index.

    Returns a scope that binds the indices to those nodes, and a mask of where the match is possible: the depot's
    index needs node 0, a customer index needs a customer, and a repeated index needs the same node twice. Each
    index of `more` that is not in the pattern ranges over all its nodes, along a new last axis.
    """
    bound: dict[str, Any] = {}
    fits: Any = True
    free = [index for index in more if index not in pattern]
    for index, node in zip(pattern, nodes, strict=True):
        if free:
            node = np.asarray(node)[(..., *[None] * len(free))]
        if index == DEPOT or index in bound:
            fits = fits & (node == bound.get(index, 0))
        else:
            bound[index] = node
            if index in CUSTOMER_INDICES:
                fits = fits & (node > 0)
    bound |= zip(free, np.ix_(*(all_nodes(index, network.n) for index in free)), strict=True)
    return network.scope(bound), fits


def all_nodes(index: str, n: int) -> Array:
    """Return the nodes over which an index ranges: the customers, or all `n` nodes."""
    return np.arange(1 if index in CUSTOMER_INDICES else 0, n)


def grids(axes: Sequence[Axis], width: int = 1) -> Iterator[dict[str, Array]]:
    """Yield the Cartesian product of the axes in chunks, each as arrays of nodes that broadcast together.

    `width` is the number of values that the caller computes for each index tuple. It makes the chunks smaller.
    """
    room, slices = max(1, CHUNK // width), []
    for axis in reversed(axes):
        size = len(next(iter(axis.values())))
        slices.append([slice(start, start + room) for start in range(0, size, room)])
        room = max(1, room // max(1, size))
    for parts in product(*reversed(slices)):
        grid = {}
        for dimension, (axis, part) in enumerate(zip(axes, parts, strict=True)):
            shape = [-1 if other == dimension else 1 for other in range(len(axes))]
            for index, nodes in axis.items():
                grid[index] = nodes[part].reshape(shape)
        yield grid


def index_tuples_in_chunks(
    constraint: Constraint, network: Network, first_nodes: int | None = None, width: int = 1
) -> Iterator[Array]:
    """Yield the index tuples of the constraint's rows, as matrices with one tuple in each column.

    `first_nodes` keeps to the tuples among that many nodes, and `width` is as in `grids`.
    """
    n = min(network.n, first_nodes or network.n)
    width = max(width, network.n if has_sums(constraint.where) else 1)
    for grid in grids([{index: all_nodes(index, n)} for index in constraint.indices], width):
        scope = network.scope(grid)
        yield chosen(constraint.indices, scope, has_row(constraint, scope, network))


def all_index_tuples(constraint: Constraint, network: Network, first_nodes: int | None = None) -> Array:
    """Return all that `index_tuples_in_chunks` yields, in one matrix."""
    return np.hstack(list(index_tuples_in_chunks(constraint, network, first_nodes)))


def count_rows(constraint: Constraint, network: Network) -> int | None:
    """Count the constraint's rows in the full matrix, or return None if that would take too long."""
    always = None if constraint.linked_path else network.constant(constraint.condition)
    if always is not None:
        return _count_unconditional(constraint, network.n) if always else 0
    tables: list[Any] = [network.data.get(leaf.name) for leaf in leaves(constraint.where) if leaf.indices]
    reads_node_data_only = all(np.ndim(table) == 1 for table in tables) and not has_sums(constraint.where)
    if reads_node_data_only and constraint.indices and not constraint.linked_path:
        return _count_by_classes(constraint, network, tables)
    if network.n ** len(constraint.indices) > MAX_COUNTED / 10:
        return None
    return sum(chunk.shape[1] for chunk in index_tuples_in_chunks(constraint, network))


def _count_unconditional(constraint: Constraint, n: int) -> int:
    """Count the rows of a constraint whose condition always holds."""
    customer_indices = sum(index in CUSTOMER_INDICES for index in constraint.indices)
    node_indices = len(constraint.indices) - customer_indices
    tuples = math.perm(n - 1, customer_indices) * math.perm(max(0, n - customer_indices), node_indices)
    return tuples // (len(constraint.repeats) + 1)


def _count_by_classes(constraint: Constraint, network: Network, tables: list[Array]) -> int | None:
    """Count rows by testing the condition on one node of each class that `tables` cannot tell apart."""
    signature = np.minimum(np.arange(network.n), 1)  # the depot is a class by itself, and the first
    for table in {id(table): table for table in tables}.values():
        signature = signature * network.n + np.unique(table, return_inverse=True)[1]
    _, representatives, sizes = np.unique(signature, return_index=True, return_counts=True)
    if len(sizes) ** len(constraint.indices) > MAX_COUNTED:
        return None
    count = 0
    for grid in grids([{index: all_nodes(index, len(sizes))} for index in constraint.indices]):
        scope = network.scope({index: representatives[classes] for index, classes in grid.items()})
        tuples = np.asarray(scope.value(constraint.condition))
        earlier: list[Array] = []
        for classes in grid.values():  # an index can take any node of its class that no earlier index has taken
            tuples = tuples * (sizes[classes] - sum(classes == other for other in earlier))
            earlier.append(classes)
        count += int(tuples.sum())
    return count // (len(constraint.repeats) + 1)
