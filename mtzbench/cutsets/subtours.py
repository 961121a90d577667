"""Separate the subtour elimination constraints of Dantzig, Fulkerson and Johnson (1954) exactly.

The algorithm is the minimum cut of Nagamochi and Ibaraki. It merges pairs of groups that no violated cut separates
until none is left. If any set is violated, then one of the groups that are formed on the way is a most violated set.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cutsets.graph import DEPOT, NOISE, Graph


def _one(demand: Any, capacity: Any) -> Any:
    return np.ones_like(demand)


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    """Yield the groups with an inflow below 1 that the algorithm forms."""
    graph = Graph(support)
    violated = graph.shrink(graph.members)
    while pairs := _inseparable(graph):
        seconds_left()
        for kept, gone in reversed(pairs):
            graph.merge(kept, gone)
            if graph.inflow[kept] < 1 - VIOLATED:
                violated.append(graph.members[kept])
        violated += graph.shrink(kept for kept, _ in pairs)
    yield graph.sets(violated)


def _inseparable(graph: Graph) -> list[tuple[int, int]]:
    """Return pairs of groups that no violated cut separates, unless a single group is as violated.

    In each connected component, the next group visited is the one most heavily joined to those before it. A cut between
    a group and a later neighbour weighs at least what then joins that neighbour, and so does a cut between the last two
    groups.
    """
    joined = dict.fromkeys(graph.edges, 0.0)
    partner: dict[int, int] = {}
    for first in graph.edges:
        order, heap = [], [(0.0, first)] if first in joined else []
        while heap:
            _, group = heappop(heap)
            if group not in joined:
                continue
            del joined[group]
            order.append(group)
            for other, weight in graph.edges[group].items():
                if other in joined:
                    joined[other] += weight
                    heappush(heap, (-joined[other], other))
                    if joined[other] >= 2 - NOISE and group != DEPOT:
                        partner.setdefault(other, group)
        if len(order) > 1 and order[-2] != DEPOT:
            partner.setdefault(order[-1], order[-2])
    return [(kept, gone) for gone, kept in partner.items()]


DFJ = Cutset("dfj", "x(arcs into S) >= 1", _one, _candidates)
