"""Fractional capacity cuts, by local search and then by one minimum cut."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import CLEARLY_VIOLATED, VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cutsets.groups import Groups

RADII, SPREAD = 128, 10


def _share(demand: Any, capacity: Any) -> Any:
    return demand / capacity


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    """Always exact. Minimum cuts alone would take several times the rounds."""
    groups = Groups.of(support)
    far = _far_sets(support)
    improved = groups.nodes(_descend(groups, far[:, groups.members.argmax(axis=1)]))
    yield np.vstack([_spread(support, sets) for sets in (far, improved, groups.members)])
    yield worst_sets(support)


def _far_sets(support: Support) -> Array:
    """The customers beyond each of many distances from the base. The cuts that bind at last are much like these."""
    distance = np.minimum(support.cost[0], support.cost[:, 0])
    distance[0] = -np.inf
    rank = distance.argsort(kind="stable").argsort()
    return rank >= np.arange(1, len(rank), 1 + len(rank) // RADII)[:, None]


def _descend(groups: Groups, unions: Array) -> Array:
    """Adds or drops the group that raises a union's violation most, while one does."""
    sign = np.where(unions, -1.0, 1.0)
    gain = unions @ groups.weights - groups.inflow + groups.demands / groups.capacity
    for _ in groups.demands:
        signed = sign * gain
        rows = np.flatnonzero(signed.max(axis=1) > VIOLATED)
        if not len(rows):
            break
        picked = signed[rows].argmax(axis=1)
        gain[rows] += sign[rows, picked, None] * groups.weights[picked]
        sign[rows, picked] *= -1
    return sign < 0


def _spread(support: Support, sets: Array) -> Array:
    """A few of the violated ones, evenly spaced. Neighbours differ little, and their rows are dense."""
    violated = sets[sets @ support.demands / support.capacity > support.entering(sets) + CLEARLY_VIOLATED]
    return violated[:: 1 + len(violated) // SPREAD]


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
