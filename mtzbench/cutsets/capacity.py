"""Separate the fractional capacity inequalities, x(arcs into S) >= q(S)/Q.

Local search goes first, starting from the customers that lie far from the depot. If it finds nothing, one minimum cut
gives the most violated set, so the separation is exact.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import CLEARLY_VIOLATED, VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cutsets.groups import Groups

RADII = 128  # at most so many distances from the depot give a starting set
SPREAD = 10  # at most so many sets are kept from each heuristic


def _share(demand: Any, capacity: Any) -> Any:
    return demand / capacity


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    """Yield the sets of the local search, then the most violated. Minimum cuts alone take several times the rounds."""
    groups = Groups.of(support)
    far = _far_sets(support)
    improved = groups.nodes(_descend(groups, far[:, groups.members.argmax(axis=1)]))
    yield np.vstack([_spread(support, sets) for sets in (far, improved, groups.members)])
    yield worst_sets(support)


def _far_sets(support: Support) -> Array:
    """Return the customers beyond each of many distances from the depot. The sets that bind in the end are alike."""
    distance = np.minimum(support.cost[0], support.cost[:, 0])
    distance[0] = -np.inf
    rank = distance.argsort(kind="stable").argsort()
    return rank >= np.arange(1, len(rank), 1 + len(rank) // RADII)[:, None]


def _descend(groups: Groups, unions: Array) -> Array:
    """Improve each union of groups by adding or dropping the group that raises its violation most, while one does."""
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
    """Return a few of the violated sets, evenly spaced. Neighbours differ little, and their inequalities are dense."""
    violated = sets[sets @ support.demands / support.capacity > support.entering(sets) + CLEARLY_VIOLATED]
    return violated[:: 1 + len(violated) // SPREAD]


def worst_sets(support: Support) -> Array:
    """Return the connected components of the most violated set, followed by that set itself.

    It is the sink's side of a minimum cut from the depot, once each customer j has an arc of capacity q[j]/Q to a sink.
    """
    n = len(support.demands)
    tails, heads = np.append(support.tails, np.arange(n)), np.append(support.heads, np.full(n, n))
    values = np.append(support.values, support.demands / support.capacity)
    graph = csr_array((values, (tails, heads)), shape=(n + 1, n + 1))
    worst = np.flatnonzero(_sink_side(graph, 0, n)[:n])
    count, component = csgraph.connected_components(graph[worst][:, worst], directed=False)
    sets = np.zeros((count + 1, n), dtype=bool)
    sets[component, worst] = sets[count, worst] = True
    return sets


def _sink_side(graph: csr_array, source: int, sink: int) -> Array:
    """Return which nodes lie on the sink's side of a minimum cut.

    scipy takes 32-bit integer capacities. So the flow is found in two passes, each of which adds about six digits.
    """
    residual = graph
    most = max(float(graph[:, [sink]].sum()), 1.0)  # that can still flow
    for _ in range(2):
        scale = 2**29 / most
        capacities = residual.copy()
        capacities.data = np.floor(np.clip(capacities.data, 0, 1.5 * most) * scale)
        capacities = capacities.astype(np.int32)
        flow = csgraph.maximum_flow(capacities, source, sink).flow
        residual, most = residual - flow / scale, capacities.nnz / scale
    side = np.zeros(graph.shape[0], dtype=bool)
    side[csgraph.breadth_first_order((capacities - flow > 0).T, sink, return_predecessors=False)] = True
    return side


FRACTIONAL_CAPACITY = Cutset("capacity", "x(arcs into S) >= q(S)/Q", _share, _candidates)
