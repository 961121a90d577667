"""A directed graph in which whole arrays of nodes take a step at once."""

import numpy as np

from mtzbench.arrays import Array


def distinct(codes: Array) -> Array:
    """Return the distinct values in ascending order, several times as fast as `np.unique`, which hashes."""
    codes = np.sort(codes)
    return np.concatenate([codes[:1], codes[1:][codes[1:] != codes[:-1]]])


class Graph:
    """The distinct arcs among the given ones, on `n` nodes, sorted by tail and then by head."""

    def __init__(self, tails: Array, heads: Array, n: int) -> None:
        self.n = n
        self._codes = distinct(tails * n + heads)
        self.tails, self.heads = np.divmod(self._codes, n)
        self._starts = self.tails.searchsorted(np.arange(n + 1))

    def has(self, tails: Array, heads: Array) -> Array:
        """Return for each pair of a tail and a head whether it is an arc."""
        codes = tails * self.n + heads
        return self._codes.take(self._codes.searchsorted(codes), mode="clip") == codes

    def onward(self, nodes: Array) -> tuple[Array, Array]:
        """List the arcs out of these nodes: for each, the position of its tail in `nodes`, and its head."""
        starts = self._starts[nodes]
        degrees = self._starts[nodes + 1] - starts
        positions = np.arange(len(nodes)).repeat(degrees)
        return positions, self.heads[np.arange(len(positions)) + (starts - degrees.cumsum() + degrees)[positions]]
