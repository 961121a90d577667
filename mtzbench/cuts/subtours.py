"""Subtour cuts (Dantzig, Fulkerson and Johnson, 1954), by the minimum cuts of Stoer and Wagner."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cuts.cutset import VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cuts.graph import BASE, Graph


def _one(demand: Any, capacity: Any) -> Any:
    return np.ones_like(demand)


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    """Always exact. No cut between the last two groups of an order is lighter than that round the last."""
    graph = Graph(support)
    starved = graph.shrink(graph.members)
    while len(graph.members) > 1:
        seconds_left()
        *_, kept, gone = _tightest_first(graph)
        graph.merge(kept, gone)
        if graph.inflow[kept] < 1 - VIOLATED:
            starved.append(graph.members[kept])
        starved += graph.shrink([kept])
    yield graph.sets(starved)


def _tightest_first(graph: Graph) -> list[int]:
    """The groups in order, from the base: the next is the one most heavily joined to those before it."""
    joined = dict.fromkeys(graph.edges, 0.0)
    order, heap = [], [(0.0, BASE)]
    while joined:
        group = heappop(heap)[1] if heap else next(iter(joined))
        if group in joined:
            del joined[group]
            order.append(group)
            for other, weight in graph.edges[group].items():
                if other in joined:
                    joined[other] += weight
                    heappush(heap, (-joined[other], other))
    return order


DFJ = Cutset("dfj", "x(arcs into S) >= 1", _one, _candidates)
