"""The choices of indices for which a rule has a row."""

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

CHUNK = 250_000  # choices that are evaluated at once; bounds the memory of a sweep
MAX_COUNTED = 3e8

Axis = dict[str, Array]  # nodes for one or more indices, which change together


def has_row(constraint: Constraint, scope: Scope, network: Network, are_distinct: bool = False) -> Any:
    """For each choice of indices in the scope."""
    nodes = scope.nodes
    conditions = [] if are_distinct else [nodes[a] != nodes[b] for a, b in combinations(constraint.indices, 2)]
    for names in constraint.repeats:  # of the choices that give one row, the first in the alphabet's order counts
        moved = next(index for index in constraint.indices if names[index] != index)
        conditions.append(nodes[moved] < nodes[names[moved]])
    if any(index in NODE_INDICES for index in constraint.indices):
        conditions += [nodes[index] > 0 for index in constraint.indices if index in CUSTOMER_INDICES]
    if constraint.linked_path:
        conditions.append(network.is_usable(*scope.nodes_of(constraint.linked_path)))
    return reduce(operator.and_, conditions, network.value(constraint.condition, scope))


def chosen(indices: Sequence[str], scope: Scope, mask: Any) -> Array:
    """The choices under the mask, one in each column."""
    if not indices:
        return np.zeros((0, int(mask)), dtype=int)
    mask = mask if np.shape(mask) == scope.shape else np.broadcast_to(mask, scope.shape)
    return np.array([under(mask, scope.nodes[index]) for index in indices])


def under(mask: Array, values: Any) -> Array:
    """The values, broadcast to the mask's shape, where it is true."""
    if not getattr(values, "ndim", 0):
        return np.array([values]).repeat(np.count_nonzero(mask))
    return (values if values.shape == mask.shape else np.broadcast_to(values, mask.shape))[mask]


def matched(
    pattern: Sequence[str], nodes: Sequence[Any], network: Network, more: Sequence[str] = ()
) -> tuple[Scope, Any]:
    """A scope in which the pattern's indices have these nodes, and where they can have them.

    Each of `more` that is not in the pattern gets a last axis of its own.
    """
    bound: dict[str, Any] = {}
    fits: Any = True
    free = [index for index in more if index not in pattern]
    for index, own in zip(pattern, nodes, strict=True):
        own = np.asarray(own)[(..., *[None] * len(free))] if free else own
        if index == DEPOT or index in bound:
            fits = fits & (own == bound.get(index, 0))
        else:
            bound[index] = own
            fits = fits & (own > 0) if index in CUSTOMER_INDICES else fits
    bound |= zip(free, np.ix_(*(all_nodes(index, network.n) for index in free)), strict=True)
    return network.scope(bound), fits


def all_nodes(index: str, n: int) -> Array:
    return np.arange(index in CUSTOMER_INDICES, n)


def grids(axes: Sequence[Axis], width: int = 1) -> Iterator[dict[str, Array]]:
    """The product of the axes, in chunks of arrays that broadcast. `width` is the work for each choice."""
    room, slices = max(1, CHUNK // width), []
    for axis in reversed(axes):
        size = len(next(iter(axis.values())))
        slices.append([slice(start, start + room) for start in range(0, size, room)])
        room = max(1, room // max(1, size))
    for parts in product(*slices[::-1]):
        yield {
            index: nodes[part].reshape([-1 if other == place else 1 for other in range(len(axes))])
            for place, (axis, part) in enumerate(zip(axes, parts, strict=True))
            for index, nodes in axis.items()
        }


def index_tuples_in_chunks(
    constraint: Constraint, network: Network, first_nodes: int | None = None, width: int = 1
) -> Iterator[Array]:
    n = min(network.n, first_nodes or network.n)
    width = max(width, network.n if has_sums(constraint.where) else 1)
    for grid in grids([{index: all_nodes(index, n)} for index in constraint.indices], width):
        scope = network.scope(grid)
        yield chosen(constraint.indices, scope, has_row(constraint, scope, network))


def all_index_tuples(constraint: Constraint, network: Network, first_nodes: int | None = None) -> Array:
    return np.hstack(list(index_tuples_in_chunks(constraint, network, first_nodes)))


def count_rows(constraint: Constraint, network: Network) -> int | None:
    """None if that means testing a condition on more than MAX_COUNTED choices."""
    if not constraint.linked_path and (always := network.constant(constraint.condition)) is not None:
        customers = sum(index in CUSTOMER_INDICES for index in constraint.indices)
        index_tuples = math.perm(network.n - 1, customers) * math.perm(
            max(0, network.n - customers), len(constraint.indices) - customers
        )
        return index_tuples // (len(constraint.repeats) + 1) if always else 0
    data: list[Any] = [network.data.get(leaf.name) for leaf in leaves(constraint.where) if leaf.indices]
    is_by_node = all(np.ndim(table) == 1 for table in data) and not has_sums(constraint.where)
    if constraint.linked_path or not constraint.indices or not is_by_node:
        if network.n ** len(constraint.indices) > MAX_COUNTED / 10:
            return None
        return sum(index_tuples.shape[1] for index_tuples in index_tuples_in_chunks(constraint, network))
    # Nodes that the condition cannot tell apart are tested once. The base is a kind of its own, and the first.
    kind = np.minimum(np.arange(network.n), 1)
    for table in {id(table): table for table in data}.values():
        kind = kind * network.n + np.unique(table, return_inverse=True)[1]
    _, first, sizes = np.unique(kind, return_index=True, return_counts=True)
    if len(sizes) ** len(constraint.indices) > MAX_COUNTED:
        return None
    count = 0
    for grid in grids([{index: all_nodes(index, len(sizes))} for index in constraint.indices]):
        kinds = list(grid.values())
        meets = network.scope({index: first[own] for index, own in grid.items()}).value(constraint.condition)
        ways = (sizes[own] - sum(own == other for other in kinds[:place]) for place, own in enumerate(kinds))
        count += int(reduce(operator.mul, ways, np.asarray(meets)).sum())
    return count // (len(constraint.repeats) + 1)
