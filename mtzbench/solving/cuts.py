"""Exact separation of subtour cuts and fractional capacity cuts."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from mtzbench.arrays import Array
from mtzbench.families.family import Cutset
from mtzbench.model.network import Network
from mtzbench.solving.clock import Clock

VIOLATED = 1e-7


def violated_sets(cutset: Cutset, network: Network, x: Array, clock: Clock) -> list[Array]:
    """Sets of customers with too little inflow. There is one at least, if any exists."""
    arcs = csr_array(np.where(x > 1e-10, x, 0.0))

    def is_violated(members: Array) -> bool:
        need = network.q[members].sum() / network.Q if cutset.by_load else 1.0
        return len(members) - x[np.ix_(members, members)].sum() < need - VIOLATED

    candidates = _capacity_sets(network, arcs) if cutset.by_load else _subtour_sets(arcs, clock)
    distinct = {members.tobytes(): members for members in candidates if len(members)}
    return [members for members in distinct.values() if is_violated(members)]


def _subtour_sets(arcs: csr_array, clock: Clock) -> list[Array]:
    n = arcs.shape[0]
    edges = arcs + arcs.T
    count, part = csgraph.connected_components(edges, directed=False)
    if count > 1:
        sides = [part == label for label in range(count)]
    else:
        # Moving a node to the side of a neighbour that holds half its degree never makes a cut heavier.
        count, part = csgraph.connected_components(edges >= 1 - 1e-9, directed=False)
        merge = csr_array((np.ones(n), (np.arange(n), part)))
        shrunk = merge.T @ arcs @ merge
        sides = [part == label for label in range(count)] if count > 1 else []
        for sink in range(count):
            if sink != part[0]:
                clock.check()
                sides.append(_sink_side(shrunk, part[0], sink, passes=1)[part])
    return [np.flatnonzero(side != side[0]) for side in sides]


def _capacity_sets(network: Network, arcs: csr_array) -> list[Array]:
    """One minimum cut, with an arc of q[j]/Q from each customer to a sink, gives the most violated set."""
    n, listed = network.n, arcs.tocoo()
    tails, heads = np.append(listed.row, np.arange(n)), np.append(listed.col, np.full(n, n))
    graph = csr_array((np.append(listed.data, network.q / network.Q), (tails, heads)), shape=(n + 1, n + 1))
    worst = np.flatnonzero(_sink_side(graph, 0, n, passes=2)[:n])
    sets = [worst]
    for members in (worst, np.arange(1, n)):  # their connected parts save many rounds
        count, part = csgraph.connected_components(arcs[members][:, members], directed=False)
        sets += [members[part == label] for label in range(count)]
    return sets


def _sink_side(graph: csr_array, source: int, sink: int, passes: int) -> Array:
    """Of a minimum cut. scipy takes 32-bit whole capacities, so each pass adds about eight digits."""
    residual = csr_array(graph)
    most = max(float(residual[:, [sink]].sum()), 1.0)  # that can still flow
    for _ in range(passes):
        scale = 2**29 / most
        whole = residual.copy()
        whole.data = np.floor(np.clip(whole.data, 0, 1.5 * most) * scale)
        whole = whole.astype(np.int32)
        flow = csgraph.maximum_flow(whole, source, sink).flow
        residual, most = residual - flow / scale, whole.nnz / scale
    side = np.zeros(graph.shape[0], dtype=bool)
    side[csgraph.breadth_first_order((whole - flow > 0).T, sink, return_predecessors=False)] = True
    return side
