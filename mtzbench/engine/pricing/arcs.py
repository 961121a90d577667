"""Choose the arcs that an LP starts with, and list the variables and the rows that come with an arc."""

from collections.abc import Callable, Iterator

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.graph import Graph
from mtzbench.language.variable import x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.indices import chosen, has_row, matched, under
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, CompiledConstraint, ConstraintRows, joined
from mtzbench.problems.network import Network

FIRST_ARCS = 8  # out of and into each node
BLOCK = 1_000_000  # arcs that are scored at once

ArcList = tuple[Array, Array]  # tails and heads, with no arc twice
Scores = Callable[[Array], Array]  # from some tails to a row of scores for each; infinite for an unwanted arc

NO_ARCS: ArcList = (NONE, NONE)


def coming_with(model: Model, new: ArcList, active: ArcList) -> tuple[Array, Iterator[ConstraintRows]]:
    """Return the ids of the variables, and the linking rows, that `new` arcs bring to an LP with the `active` ones."""
    network, numbering = model.network, model.numbering
    supports: dict[int, tuple[Array, ...]] = {2: new}  # by their number of nodes
    if any(variable.is_supported_by_path for variable in model.supported):
        supports[3] = _new_paths(network, new, active)
    ids = [NONE]
    for variable in model.supported:
        scope, fits = matched(variable.support, supports[len(variable.support)], network, variable.indices)
        nodes = scope.nodes_of(variable.indices)
        exists = np.broadcast_to(fits & numbering.exists(variable, *nodes), scope.shape)
        ids.append(under(exists, numbering.id_of(variable, *nodes)))

    rows = (
        linking_rows(model.compile(constraint), supports[len(constraint.linked_path)]) for constraint in model.linking
    )
    return np.concatenate(ids), rows


def linking_rows(compiled: CompiledConstraint, nodes: tuple[Array, ...]) -> ConstraintRows:
    """Return the rows of a linking constraint on the arcs or the paths that have these nodes."""
    constraint, network = compiled.constraint, compiled.network
    scope, fits = matched(constraint.linked_path, nodes, network, constraint.indices)
    return compiled.rows(chosen(constraint.indices, scope, fits & has_row(constraint, scope, network)))


def first_arcs(network: Network) -> ArcList:
    """Return each node's cheapest arcs, a greedy tour and the arcs that the problem asks for.

    With these an LP is nearly always feasible.
    """
    if network.nearness is None:
        return NO_ARCS
    tour, penalty = [0], np.zeros(network.n)
    for _ in range(network.n - 1):
        penalty[tour[-1]] = np.inf
        tour.append(int((network.nearness[tour[-1]] + penalty).argmin()))
    listed = np.array([*zip(tour, [*tour[1:], 0], strict=True), *network.first_arcs]).T
    cheap = best_arcs(_nearness(network), network.n, FIRST_ARCS)
    tails, heads = joined([cheap, listed[:, network.arcs[tuple(listed)]]], 2)
    graph = Graph(tails, heads, network.n)
    return graph.tails, graph.heads


def more_arcs(active: ActiveColumns) -> ArcList:
    """Return about as many arcs again for an LP that is infeasible. There are none only if it has them all."""
    network = active.numbering.network
    if network.nearness is None:
        return NO_ARCS
    nearness = _nearness(network)
    count = len(active.of(x)[0]) // (2 * network.n) + 1
    return best_arcs(lambda tails: np.where(left_out(active, tails), nearness(tails), np.inf), network.n, count)


def left_out(active: ActiveColumns, tails: Array) -> Array:
    """Mark the usable arcs out of these nodes that the LP does not have, with a row for each node."""
    network = active.numbering.network
    return network.arcs[tails] & (active.at(x, tails[:, None], np.arange(network.n)) < 0)


def best_arcs(scores: Scores, n: int, count: int, width: int = 1) -> ArcList:
    """Return the `count` arcs of least finite score out of each node and into each.

    `width` is the work of scoring one arc, by which the arcs are split into chunks of bounded memory.
    """
    step, chunks = max(1, BLOCK // (n * width)), []
    for start in range(0, n, step):
        chunk = scores(np.arange(start, min(n, start + step)))
        wanted = chunk < np.inf
        if np.count_nonzero(wanted) > count * len(chunk):
            wanted &= _least_in_rows(chunk, count) | _least_in_rows(chunk.T, count).T
        rows, heads = wanted.nonzero()
        chunks.append((rows + start, heads, chunk[wanted]))
    tails, heads, values = joined(chunks, 3)
    if len(chunks) == 1:
        return tails, heads
    kept = (_ranks(tails, values) < count) | (_ranks(heads, values) < count)
    return tails[kept], heads[kept]


def _least_in_rows(matrix: Array, count: int) -> Array:
    """Mark the `count` least entries of each row."""
    if count >= matrix.shape[1]:
        return np.ones(matrix.shape, dtype=bool)
    marked = np.zeros(matrix.shape, dtype=bool)
    marked[np.arange(len(matrix))[:, None], matrix.argpartition(count, axis=1)[:, :count]] = True
    return marked


def _ranks(groups: Array, values: Array) -> Array:
    """Return the rank of each value within its group, from 0 for the least."""
    order = np.lexsort((values, groups))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    return ranks


def _nearness(network: Network) -> Scores:
    table = network.nearness
    assert table is not None
    return lambda tails: np.where(network.arcs[tails], table[tails], np.inf)


def _new_paths(network: Network, new: ArcList, active: ArcList) -> tuple[Array, ...]:
    """Return the three nodes of each usable path of two arcs that has a new arc, and no arc that is left out."""
    paths = []
    for (tails, middles), second_arcs in ((new, joined([new, active], 2)), (active, new)):
        first_arc, heads = Graph(second_arcs[0], second_arcs[1], network.n).onward(middles)
        paths.append((tails[first_arc], middles[first_arc], heads))
    a, b, c = joined(paths, 3)
    usable = network.path_exists(a, b, c)
    return a[usable], b[usable], c[usable]
