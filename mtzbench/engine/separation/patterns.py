"""Where a rule's rows can be violated, by which of their nodes must be joined by an arc in use."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.graph import Graph, distinct
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import CUSTOMER_INDICES, Expr, free_indices, has_sums
from mtzbench.language.terms import Term
from mtzbench.language.variable import support_of
from mtzbench.matrix.indices import Axis, all_nodes
from mtzbench.matrix.model import Model

MOST_TABULATED = 1_000_000

Pair = tuple[str, str]
Pattern = frozenset[Pair]  # pairs of a rule's indices, each in the alphabet's order


def patterns(constraint: Constraint, model: Model) -> tuple[Pattern, ...]:
    """Every violated row has the pairs of one of these joined."""
    pairs = list(combinations(constraint.indices, 2))
    # A point is inside the hull if no pair is joined, by the labels' bounds, or if one is and has the rows for a pair.
    is_on_hull = constraint.on_hull and len(constraint.indices) in (2, 3)
    if is_on_hull and (model.has_pair_hull or len(pairs) == 1):
        return trees(constraint.indices)
    terms = [(_pairs_needed(term), *_extent(term, model)) for term in constraint.terms]
    found: list[Pattern] = []
    for joined in (frozenset(own) for size in range(len(pairs) + 1) for own in combinations(pairs, size)):
        alive = [(low, high) for needed, low, high in terms if needed.intersection(pairs) <= joined]
        is_safe = sum(low for low, _ in alive) >= 0 and (
            not constraint.is_equation or sum(high for _, high in alive) <= 0
        )
        if not is_safe and not any(own <= joined for own in found):
            found.append(joined)
    return tuple(frozenset([pair]) for pair in pairs) if is_on_hull and found == [frozenset()] else tuple(found)


@cache
def trees(indices: tuple[str, ...]) -> tuple[Pattern, ...]:
    """Nodes that are all connected have the pairs of one of these joined."""
    candidates = map(frozenset, combinations(combinations(indices, 2), len(indices) - 1)) if indices[1:] else ()
    return tuple(pattern for pattern in candidates if is_connected(pattern, indices))


def is_connected(pattern: Pattern, indices: tuple[str, ...]) -> bool:
    return bool(pattern) and {index for pair in _walks(pattern)[0] for index in pair} == set(indices)


def connected(patterns: tuple[Pattern, ...], indices: tuple[str, ...], joined: Graph) -> Axis:
    """The choices that have one of these connected patterns, each once."""
    if len(patterns) == 1:
        return _along(_walks(patterns[0])[0], joined)
    if len(indices) == 3 and patterns == trees(indices):  # one path of two pairs, with each index in the middle in turn
        middle, one, other = _along([("", "one"), ("", "other")], joined).values()
        axes = [
            dict(zip(indices, nodes, strict=True))
            for nodes in ((middle, one, other), (one, middle, other), (one, other, middle))
        ]
    else:
        axes = [_along(_walks(pattern)[0], joined) for pattern in patterns]
    shape = (joined.n,) * len(indices)
    codes = np.concatenate([np.ravel_multi_index([axis[index] for index in indices], shape) for axis in axes])
    return dict(zip(indices, np.unravel_index(distinct(codes), shape), strict=True))


def axes_of(pattern: Pattern, indices: tuple[str, ...], joined: Graph) -> list[Axis]:
    """The product of these is all the choices that have the pattern."""
    axes = [_along(walk, joined) for walk in _walks(pattern)]
    return axes + [{own: all_nodes(own, joined.n)} for own in indices if not any(own in axis for axis in axes)]


@cache
def _walks(pattern: Pattern) -> list[list[Pair]]:
    """Its connected parts, in each of which a pair starts at an index that has come before."""
    walks: list[list[Pair]] = []
    left = sorted(pattern)
    while left:
        walk = [left.pop(0)]
        while near := [pair for pair in left if (seen := {own for step in walk for own in step}).intersection(pair)]:
            left.remove(near[0])
            walk.append(near[0] if near[0][0] in seen else near[0][::-1])
        walks.append(walk)
    return walks


def _along(walk: list[Pair], joined: Graph) -> Axis:
    axis = {walk[0][0]: joined.tails, walk[0][1]: joined.heads}
    for start, end in walk[1:]:
        if end in axis:
            kept = joined.has(axis[start], axis[end])
        else:
            places, heads = joined.onward(axis[start])
            axis = {index: nodes[places] for index, nodes in axis.items()}
            kept = np.logical_and.reduce([heads != nodes for nodes in axis.values()])
            axis[end] = heads
        axis = {index: nodes[kept] for index, nodes in axis.items()}
    return axis


def _pairs_needed(term: Term) -> Pattern:
    """The term is 0 unless these are joined."""
    return frozenset((min(pair), max(pair)) for indexed in term.variables for pair in pairwise(support_of(indexed)))


def _extent(term: Term, model: Model) -> tuple[float, float]:
    """The least and the greatest that the term can be."""
    ends = list(value_range(term.coefficient, model))
    for indexed in term.variables:
        lower, upper = indexed.head.bounds
        own = (
            -np.inf if lower is None else value_range(lower, model)[0],
            np.inf if upper is None else value_range(upper, model)[1],
        )
        is_always_there = indexed.head in model.network.variables and len(indexed.indices) == 1
        factors = own if is_always_there and set(indexed.indices) <= set(CUSTOMER_INDICES) else (*own, 0.0)
        ends = [end * factor if end and factor else 0.0 for end in ends for factor in factors]
    low, high = min(ends), max(ends)
    return (low, high) if not term.over else (-np.inf if low < 0 else 0.0, np.inf if high > 0 else 0.0)


def value_range(data: Expr, model: Model) -> tuple[float, float]:
    network, indices = model.network, sorted(free_indices(data))
    if (value := network.constant(data)) is None and network.n ** len(
        indices
    ) <= MOST_TABULATED / network.n ** has_sums(data):
        nodes: Iterator[Array] = (all_nodes(index, network.n) for index in indices)
        value = network.scope(dict(zip(indices, np.ix_(*nodes), strict=True))).value(data)
    if value is None or not np.isfinite(value).all():
        return -np.inf, np.inf
    return float(np.min(value)), float(np.max(value))
