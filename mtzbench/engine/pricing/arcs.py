"""Which arcs an LP starts with, and the columns and rows that come with an arc."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from mtzbench.arrays import Array
from mtzbench.engine.graph import Graph
from mtzbench.language.variable import x
from mtzbench.matrix.indices import chosen, has_row, matched, under
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, ConstraintRows, joined
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.solutions import BadSolution, checked_value

FIRST_ARCS = 8  # out of and into each node
BLOCK = 1_000_000  # arcs that are scored at once
MOST_PATCHED = 2000  # nodes

ArcList = tuple[Array, Array]  # tails and heads, with no arc twice
Scores = Callable[[Array], Array]  # from some tails to a row for each; infinite for an arc that is not wanted


def coming_with(model: Model, new: ArcList, held: ArcList) -> tuple[Array, Iterator[ConstraintRows]]:
    """The columns and the rows that come with the new arcs, when the others are there already."""
    network, numbering = model.network, model.numbering
    supports: dict[int, tuple[Array, ...]] = {2: new}
    if any(variable.support[2:] for variable in model.supported):
        supports[3] = _new_paths(network, new, held)
    numbers = [NONE]
    for variable in model.supported:
        scope, fits = matched(variable.support, supports[len(variable.support)], network, variable.indices)
        nodes = scope.nodes_of(variable.indices)
        numbers.append(
            under(
                np.broadcast_to(fits & numbering.exists(variable, *nodes), scope.shape),
                numbering.number(variable, *nodes),
            )
        )

    def rows() -> Iterator[ConstraintRows]:
        for constraint in model.linking:
            scope, fits = matched(
                constraint.linked_path, supports[len(constraint.linked_path)], network, constraint.indices
            )
            yield model.compile(constraint).rows(
                chosen(constraint.indices, scope, fits & has_row(constraint, scope, network))
            )

    return np.concatenate(numbers), rows()


def perfect_tour(model: Model) -> Routes | None:
    """A tour as cheap as the best assignment, if patching its cycles finds one.

    It is optimal for every valid formulation. That matters, because such instances (TSPLIB's rbg) have a huge optimal
    face, on which separation wanders for minutes.
    """
    network = model.network
    if not network.is_one_route or list(network.costs) != [x] or network.n > MOST_PATCHED:
        return None
    cost = _nearness(network)(np.arange(network.n))
    try:
        nodes, after = linear_sum_assignment(cost)
    except ValueError:  # there is no assignment
        return None
    while len(cycles := _cycles(after.tolist())) > 1:
        a = np.array(min(cycles, key=len))[:, None]
        extra = (cost[a, after] + cost[nodes, after[a]]) - (cost[a, after[a]] + cost[nodes, after])
        extra[:, a] = np.inf
        row, other = np.unravel_index(extra.argmin(), extra.shape)
        if extra[row, other] > 0:
            return None
        after[[a[row, 0], other]] = after[[other, a[row, 0]]]
    try:
        checked_value(model.instance, tour := (tuple(cycles[0][1:]),))
    except BadSolution:
        return None
    return tour


def first_arcs(network: Network) -> ArcList:
    """Each node's cheapest arcs, a greedy tour and what the parts ask for, so that the LP is nearly always feasible."""
    if network.nearness is None:
        return NONE, NONE
    tour, taken = [0], np.zeros(network.n)
    for _ in range(network.n - 1):
        taken[tour[-1]] = np.inf
        tour.append(int((network.nearness[tour[-1]] + taken).argmin()))
    listed = np.array([*zip(tour, [*tour[1:], 0], strict=True), *network.first_arcs]).T
    cheap = least(_nearness(network), network.n, FIRST_ARCS)
    tails, heads = joined([cheap, listed[:, network.arcs[tuple(listed)]]], 2)
    graph = Graph(tails, heads, network.n)
    return graph.tails, graph.heads


def more_arcs(network: Network, is_open: Callable[[Array], Array], held: int) -> ArcList:
    """For an LP that is infeasible: about as many again. There are none only if it holds them all."""
    if network.nearness is None:
        return NONE, NONE
    nearness = _nearness(network)
    return least(
        lambda tails: np.where(is_open(tails), nearness(tails), np.inf), network.n, held // (2 * network.n) + 1
    )


def least(scores: Scores, n: int, count: int, width: int = 1) -> ArcList:
    """The `count` arcs of least finite score out of each node and into each. `width` is the work for one arc."""
    step, found = max(1, BLOCK // (n * width)), []
    for start in range(0, n, step):
        block = scores(np.arange(start, min(n, start + step)))
        mask = block < np.inf
        if np.count_nonzero(mask) > count * len(block):
            mask &= _least_in_rows(block, count) | _least_in_rows(block.T, count).T
        rows, heads = mask.nonzero()
        found.append((rows + start, heads, block[mask]))
    tails, heads, values = joined(found, 3)
    kept: Any = (_ranks(tails, values) < count) | (_ranks(heads, values) < count) if found[1:] else slice(None)
    return tails[kept], heads[kept]


def _least_in_rows(block: Array, count: int) -> Array:
    mask = np.full(block.shape, count >= block.shape[1])
    if count < block.shape[1]:
        mask[np.arange(len(block))[:, None], block.argpartition(count, axis=1)[:, :count]] = True
    return mask


def _ranks(groups: Array, values: Array) -> Array:
    order = np.lexsort((values, groups))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    return ranks


def _nearness(network: Network) -> Scores:
    table = network.nearness
    assert table is not None
    return lambda tails: np.where(network.arcs[tails], table[tails], np.inf)


def _cycles(after: list[int]) -> list[list[int]]:
    """The first starts at the base."""
    cycles, left = [], dict(enumerate(after))
    for start in range(len(after)):
        cycle = [start]
        while cycle[-1] in left:
            cycle.append(left.pop(cycle[-1]))
        cycles += [cycle[:-1]] * (len(cycle) > 1)
    return cycles


def _new_paths(network: Network, new: ArcList, held: ArcList) -> tuple[Array, ...]:
    parts = []
    for (tails, middles), second in ((new, joined([new, held], 2)), (held, new)):
        places, heads = Graph(second[0], second[1], network.n).onward(middles)
        parts.append((tails[places], middles[places], heads))
    a, b, c = joined(parts, 3)
    usable = network.path_exists(a, b, c)
    return a[usable], b[usable], c[usable]
