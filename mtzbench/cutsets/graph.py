"""Shrink the support graph of a point, by merging customers that no most violated set needs to separate."""

from collections.abc import Iterable

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Support

DEPOT = 0
NOISE = 1e-10


class Graph:
    """The support of a point as an undirected graph, in which the edge {i,j} weighs x[i,j] + x[j,i].

    Its nodes merge into groups. A group is known by one of its nodes, and the depot stays alone. As much leaves a set
    as enters it, so its inflow is half the weight of the edges that cross its border. The graphs are sparse and soon
    small, so dictionaries are faster than arrays.
    """

    def __init__(self, support: Support) -> None:
        self.n = n = len(support.demands)
        self.edges: dict[int, dict[int, float]] = {node: {} for node in range(n)}
        self.members = {node: 1 << node for node in range(1, n)}  # a bit for each node
        self.inflow = dict.fromkeys(self.members, 1.0)
        for i, j, value in zip(support.tails.tolist(), support.heads.tolist(), support.values.tolist(), strict=True):
            self.edges[i][j] = self.edges[j][i] = self.edges[i].get(j, 0.0) + value

    def merge(self, kept: int, gone: int) -> None:
        """Merge the group `gone` into the group `kept`."""
        edges, neighbours = self.edges, self.edges[kept]
        self.members[kept] |= self.members.pop(gone)
        self.inflow[kept] += self.inflow.pop(gone) - neighbours.pop(gone, 0.0)
        for other, weight in edges.pop(gone).items():
            if other != kept:
                del edges[other][gone]
                neighbours[other] = edges[other][kept] = neighbours.get(other, 0.0) + weight

    def shrink(self, around: Iterable[int]) -> list[int]:
        """Merge two groups whenever their edge weighs as much as the inflow of either, starting from those in `around`.

        A set that holds one of the two gains no inflow by taking in the other, and loses no demand. So some most
        violated set is a union of groups.

        Returns:
            The members, as bits, of each new group whose inflow is below 1.
        """
        violated, waiting, inflow = [], list(around), self.inflow
        while waiting:
            group = waiting.pop()
            if group not in inflow:
                continue
            for other, weight in self.edges[group].items():
                if other != DEPOT and inflow[group] <= weight + NOISE >= inflow[other]:
                    self.merge(group, other)
                    waiting.append(group)
                    if inflow[group] < 1 - NOISE:
                        violated.append(self.members[group])
                    break
        return violated

    def sets(self, members: Iterable[int]) -> Array:
        """Turn sets of nodes that are given as bits into the rows of a boolean matrix."""
        width = (self.n + 7) // 8
        packed = np.frombuffer(b"".join(bits.to_bytes(width, "little") for bits in members), dtype=np.uint8)
        return np.unpackbits(packed.reshape(-1, width), axis=1, count=self.n, bitorder="little").view(bool)
