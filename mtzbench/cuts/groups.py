"""The shrunk graph as arrays, and quick searches on it for sets with too little inflow for their demand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cuts.cutset import VIOLATED, Support
from mtzbench.cuts.graph import BASE, Graph

MOST_WORK = 3 * 10**7  # entries that one search may visit; a larger graph gets fewer starts


@dataclass(frozen=True, eq=False)
class Groups:
    """Some most violated set is a union of these. A union's inflow is that of its groups, less the edges among them."""

    members: Array  # boolean, group by node
    weights: Array  # group by group
    inflow: Array
    demands: Array
    capacity: float

    @classmethod
    def of(cls, support: Support) -> Self:
        graph = Graph(support)
        graph.shrink(graph.members)
        position = {group: at for at, group in enumerate(graph.members)}
        weights = np.zeros((len(position), len(position)))
        for group, at in position.items():
            for other, weight in graph.edges[group].items():
                if other != BASE:
                    weights[at, position[other]] = weight
        members = graph.sets(graph.members.values())
        return cls(members, weights, np.array([*graph.inflow.values()]), members @ support.demands, support.capacity)

    def nodes(self, unions: Array) -> Array:
        """From a column for each group to a column for each node."""
        sets = unions[:, self.members.argmax(axis=0)]
        sets[:, BASE] = False
        return sets


def grown(groups: Groups, need: Callable[[Any, Any], Any], pull: float) -> Array:
    """Grows a union from each group, by what adds the least inflow less `pull` times its share of a vehicle.

    Gives the most violated stage of each, if any is violated.
    """
    count = len(groups.demands)
    picked = np.arange(0, count, 1 + count**3 // MOST_WORK)
    starts = np.arange(len(picked))
    weights = groups.weights.copy()
    np.fill_diagonal(weights, -np.inf)  # so that no group is picked twice
    bonus = pull * groups.demands / groups.capacity
    gain = np.tile(bonus - groups.inflow, (len(starts), 1))
    order, gains = np.empty((count, len(starts)), dtype=int), np.empty((count, len(starts)))
    for step in range(count):
        order[step], gains[step] = picked, gain[starts, picked]
        gain += weights.take(picked, axis=0)
        picked = gain.argmax(axis=1)
    lack = need(groups.demands[order].cumsum(axis=0), groups.capacity) + (gains - bonus[order]).cumsum(axis=0)
    unions = (order.argsort(axis=0) <= lack.argmax(axis=0)).T
    return unions[lack.max(axis=0) > VIOLATED]
