"""The choices of indices for which a rule has a row."""

import math
import operator
from collections.abc import Iterator
from functools import reduce
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from mtzbench.algebra.evaluate import Scope
from mtzbench.algebra.expression import CUSTOMER_INDICES, symbols
from mtzbench.arrays import Array
from mtzbench.families.family import Rule
from mtzbench.model.network import Network

CHUNK = 250_000  # choices that are evaluated at once; bounds the memory of a sweep
MAX_COUNTED = 3e8


def has_row(rule: Rule, scope: Scope) -> Any:
    """For each choice of indices in the scope."""
    nodes = scope.nodes
    conditions = [nodes[a] != nodes[b] for a, b in combinations(rule.indices, 2)]
    conditions += [nodes[a] < nodes[b] for a, b in pairwise(rule.symmetric)]
    if rule.with_arc:
        conditions += [nodes[index] > 0 for index in rule.indices if index in CUSTOMER_INDICES]
        conditions.append(scope.lookup("arc", *scope.nodes_of(rule.with_arc)))
    return reduce(operator.and_, conditions, scope.value(rule.where))


def chosen(rule: Rule, scope: Scope, mask: Any) -> Array:
    """The choices under the mask, one in each column."""
    if not rule.indices:
        return np.zeros((0, int(mask)), dtype=int)
    mask = mask if np.shape(mask) == scope.shape else np.broadcast_to(mask, scope.shape)
    return np.array([under(mask, scope.nodes[index]) for index in rule.indices])


def under(mask: Array, values: Any) -> Array:
    """The values, broadcast to the mask's shape, where it is true."""
    if not getattr(values, "ndim", 0):
        return np.array([values]).repeat(np.count_nonzero(mask))
    return (values if values.shape == mask.shape else np.broadcast_to(values, mask.shape))[mask]


def grids(rule: Rule, n: int) -> Iterator[tuple[Array, ...]]:
    """All choices, in chunks of arrays that broadcast."""
    ranges = [np.arange(1 if index in CUSTOMER_INDICES else 0, n) for index in rule.indices]
    if not ranges:
        yield ()
        return
    width = n ** (len(ranges) - 1 + any(term.over for term in rule.terms))
    for start in range(0, len(ranges[0]), step := max(1, CHUNK // width)):
        yield np.ix_(ranges[0][start : start + step], *ranges[1:])


def every_choice(rule: Rule, network: Network, first_nodes: int | None = None) -> Iterator[Array]:
    for grid in grids(rule, min(network.n, first_nodes or network.n)):
        scope = network.scope(dict(zip(rule.indices, grid, strict=True)))
        yield chosen(rule, scope, has_row(rule, scope))


def count_rows(rule: Rule, network: Network) -> int | None:
    """None if that means testing a condition on more than MAX_COUNTED choices."""
    names = {found.name for found in symbols(rule.where)}
    if rule.with_arc or not rule.indices or not set(rule.indices) <= set(CUSTOMER_INDICES):
        return sum(choices.shape[1] for choices in every_choice(rule, network))
    # Customers that the condition cannot tell apart are tested once.
    kind = np.arange(network.n) if names - {"q", "Q", "n"} else network.q if "q" in names else np.zeros(network.n)
    _, first, sizes = np.unique(kind[1:], return_index=True, return_counts=True)
    if len(sizes) ** len(rule.indices) > MAX_COUNTED:
        return None
    count = 0
    for grid in grids(rule, len(sizes) + 1):
        kinds = [kind - 1 for kind in grid]
        scope = network.scope({index: first[own] + 1 for index, own in zip(rule.indices, kinds, strict=True)})
        ways = (sizes[own] - sum(own == other for other in kinds[:place]) for place, own in enumerate(kinds))
        count += int(reduce(operator.mul, ways, np.asarray(scope.value(rule.where))).sum())
    return count // math.factorial(len(rule.symmetric))
