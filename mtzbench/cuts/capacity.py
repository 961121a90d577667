"""Fractional capacity cuts, by greedy growth and then by one minimum cut."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from mtzbench.arrays import Array
from mtzbench.cuts.cutset import Cutset, SecondsLeft, Support
from mtzbench.cuts.groups import Groups, grown


def _share(demand: Any, capacity: Any) -> Any:
    return demand / capacity


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    groups = Groups.of(support)
    yield np.vstack([groups.members, groups.nodes(grown(groups, _share, 1.0))])
    if exact:
        yield worst_sets(support)


def worst_sets(support: Support) -> Array:
    """The most violated set, as its connected parts and whole: a minimum cut, with q[j]/Q from each j to a sink."""
    n = len(support.demands)
    tails, heads = np.append(support.tails, np.arange(n)), np.append(support.heads, np.full(n, n))
    values = np.append(support.values, support.demands / support.capacity)
    graph = csr_array((values, (tails, heads)), shape=(n + 1, n + 1))
    worst = np.flatnonzero(_sink_side(graph, 0, n)[:n])
    count, part = csgraph.connected_components(graph[worst][:, worst], directed=False)
    sets = np.zeros((count + 1, n), dtype=bool)
    sets[part, worst] = sets[count, worst] = True
    return sets


def _sink_side(graph: csr_array, source: int, sink: int) -> Array:
    """Of a minimum cut. scipy takes 32-bit whole capacities, so each pass adds about six digits."""
    residual = graph
    most = max(float(graph[:, [sink]].sum()), 1.0)  # that can still flow
    for _ in range(2):
        scale = 2**29 / most
        whole = residual.copy()
        whole.data = np.floor(np.clip(whole.data, 0, 1.5 * most) * scale)
        whole = whole.astype(np.int32)
        flow = csgraph.maximum_flow(whole, source, sink).flow
        residual, most = residual - flow / scale, whole.nnz / scale
    side = np.zeros(graph.shape[0], dtype=bool)
    side[csgraph.breadth_first_order((whole - flow > 0).T, sink, return_predecessors=False)] = True
    return side


FRACTIONAL_CAPACITY = Cutset("capacity", "x(arcs into S) >= q(S)/Q", _share, _candidates)
