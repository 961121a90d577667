"""Work out where a constraint can be violated, by which of its nodes must be joined by arcs in use.

A term whose variable is supported by an arc is 0 unless that arc is in use. If the ranges of the remaining terms cannot
add up to a violation, the row needs no test. A *pattern* is a set of pairs of the constraint's indices, and every
violated row has the pairs of one of its constraint's patterns joined, in either direction. A point uses O(n) arcs, so
a pattern that connects all the indices leaves O(n) rows to test.
"""

from functools import cache
from itertools import combinations, pairwise

import numpy as np

from mtzbench.engine.graph import Graph, distinct
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import CUSTOMER_INDICES, Expr, free_indices, has_sums
from mtzbench.language.terms import Term
from mtzbench.language.variable import support_of
from mtzbench.matrix.indices import Axis, all_nodes
from mtzbench.matrix.model import Model

MOST_TABULATED = 1_000_000  # values of a coefficient that are computed to find its range

Pair = tuple[str, str]  # two indices, in alphabetical order
Pattern = frozenset[Pair]

ANYWHERE: Pattern = frozenset()


def patterns_of(constraint: Constraint, model: Model) -> tuple[Pattern, ...]:
    """Return minimal patterns such that every row that a point within its bounds violates has one of them."""
    pairs = list(combinations(constraint.indices, 2))
    # A point is inside the hull if no pair is joined, by the labels' bounds, or if one is and has the rows for a pair.
    is_on_hull = constraint.on_hull and len(constraint.indices) in (2, 3)
    if is_on_hull and (model.has_pair_hull or len(pairs) == 1):
        return spanning_trees(constraint.indices)
    terms = [(_pairs_needed(term).intersection(pairs), *_term_range(term, model)) for term in constraint.terms]
    found: list[Pattern] = []
    for size in range(len(pairs) + 1):
        for pattern in map(frozenset, combinations(pairs, size)):
            least = sum(low for needed, low, _ in terms if needed <= pattern)
            greatest = sum(high for needed, _, high in terms if needed <= pattern)
            always_holds = least >= 0 and (not constraint.is_equation or greatest <= 0)
            if not always_holds and not any(smaller <= pattern for smaller in found):
                found.append(pattern)
    if is_on_hull and found == [ANYWHERE]:
        return tuple(frozenset([pair]) for pair in pairs)
    return tuple(found)


@cache
def spanning_trees(indices: tuple[str, ...]) -> tuple[Pattern, ...]:
    """Return the minimal patterns that connect all of two or more indices."""
    if len(indices) < 2:
        return ()
    candidates = map(frozenset, combinations(combinations(indices, 2), len(indices) - 1))
    return tuple(pattern for pattern in candidates if is_connected(pattern, indices))


def is_connected(pattern: Pattern, indices: tuple[str, ...]) -> bool:
    """Return whether the pattern's pairs connect all these indices."""
    return bool(pattern) and {index for pair in _walks(pattern)[0] for index in pair} == set(indices)


def connected_tuples(patterns: tuple[Pattern, ...], indices: tuple[str, ...], joined: Graph) -> Axis:
    """Return each index tuple, once, that has one of these connected patterns in the graph of joined pairs."""
    if len(patterns) == 1:
        return _tuples_along(_walks(patterns[0])[0], joined)
    if len(indices) == 3 and patterns == spanning_trees(indices):  # one path, with each index in the middle in turn
        middle, one, other = _tuples_along([("middle", "one"), ("middle", "other")], joined).values()
        orders = ((middle, one, other), (one, middle, other), (one, other, middle))
        axes = [dict(zip(indices, nodes, strict=True)) for nodes in orders]
    else:
        axes = [_tuples_along(_walks(pattern)[0], joined) for pattern in patterns]
    shape = (joined.n,) * len(indices)
    codes = np.concatenate([np.ravel_multi_index([axis[index] for index in indices], shape) for axis in axes])
    return dict(zip(indices, np.unravel_index(distinct(codes), shape), strict=True))


def axes_of(pattern: Pattern, indices: tuple[str, ...], joined: Graph) -> list[Axis]:
    """Return axes whose product is all the index tuples that have the pattern in the graph of joined pairs."""
    axes = [_tuples_along(walk, joined) for walk in _walks(pattern)]
    free = [index for index in indices if not any(index in axis for axis in axes)]
    return axes + [{index: all_nodes(index, joined.n)} for index in free]


def value_range(data: Expr, model: Model) -> tuple[float, float]:
    """Return the least and the greatest value of an expression in the data, or infinities if they are not known."""
    network, indices = model.network, sorted(free_indices(data))
    values = network.constant(data)
    work = network.n ** (len(indices) + 1 if has_sums(data) else len(indices))
    if values is None and work <= MOST_TABULATED:
        grid = np.ix_(*(all_nodes(index, network.n) for index in indices))
        values = network.scope(dict(zip(indices, grid, strict=True))).value(data)
    if values is None or not np.isfinite(values).all():
        return -np.inf, np.inf
    return float(np.min(values)), float(np.max(values))


@cache
def _walks(pattern: Pattern) -> list[list[Pair]]:
    """Split a pattern into its connected components, ordered so that each pair starts at an index seen before."""
    walks = []
    remaining = sorted(pattern)
    while remaining:
        walk = [remaining.pop(0)]
        seen = set(walk[0])
        while touching := [pair for pair in remaining if seen.intersection(pair)]:
            first, second = touching[0]
            remaining.remove((first, second))
            walk.append((first, second) if first in seen else (second, first))
            seen |= {first, second}
        walks.append(walk)
    return walks


def _tuples_along(walk: list[Pair], joined: Graph) -> Axis:
    """Return the tuples of distinct nodes in which each pair of the walk is joined."""
    axis = {walk[0][0]: joined.tails, walk[0][1]: joined.heads}
    for start, end in walk[1:]:
        if end in axis:
            kept = joined.has(axis[start], axis[end])
        else:
            positions, heads = joined.onward(axis[start])
            axis = {index: nodes[positions] for index, nodes in axis.items()}
            kept = np.logical_and.reduce([heads != nodes for nodes in axis.values()])
            axis[end] = heads
        axis = {index: nodes[kept] for index, nodes in axis.items()}
    return axis


def _pairs_needed(term: Term) -> Pattern:
    """Return the pairs that must all be joined for the term to differ from 0."""
    return frozenset((min(pair), max(pair)) for indexed in term.variables for pair in pairwise(support_of(indexed)))


def _term_range(term: Term, model: Model) -> tuple[float, float]:
    """Return the least and the greatest that the term can be."""
    extremes = list(value_range(term.coefficient, model))
    for indexed in term.variables:
        lower, upper = indexed.head.bounds
        values = [
            -np.inf if lower is None else value_range(lower, model)[0],
            np.inf if upper is None else value_range(upper, model)[1],
        ]
        is_label = indexed.head in model.network.variables and len(indexed.indices) == 1
        if not (is_label and indexed.indices[0] in CUSTOMER_INDICES):
            values.append(0.0)  # where the variable does not exist
        extremes = [extreme * value if extreme and value else 0.0 for extreme in extremes for value in values]
    low, high = min(extremes), max(extremes)
    if term.over:
        return -np.inf if low < 0 else 0.0, np.inf if high > 0 else 0.0
    return low, high
