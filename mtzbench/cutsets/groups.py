"""Hold the shrunk support graph as arrays, for searches that weigh a set's demand against its inflow."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Support
from mtzbench.cutsets.graph import DEPOT, Graph


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of customers in a shrunk graph. Some most violated set is a union of them.

    The inflow of a union is the sum of its groups' inflows, less the weights of the edges among them.
    """

    members: Array  # boolean, group by node
    weights: Array  # group by group
    inflow: Array
    demands: Array
    capacity: float

    @classmethod
    def of(cls, support: Support) -> Self:
        """Shrink the support graph of a point, and return its groups."""
        graph = Graph(support)
        graph.shrink(graph.members)
        position = {group: index for index, group in enumerate(graph.members)}
        weights = np.zeros((len(position), len(position)))
        for group, index in position.items():
            for other, weight in graph.edges[group].items():
                if other != DEPOT:
                    weights[index, position[other]] = weight
        members = graph.sets(graph.members.values())
        return cls(members, weights, np.array([*graph.inflow.values()]), members @ support.demands, support.capacity)

    def nodes(self, unions: Array) -> Array:
        """Turn unions, with a column for each group, into sets with a column for each node."""
        sets = unions[:, self.members.argmax(axis=0)]
        sets[:, DEPOT] = False
        return sets
