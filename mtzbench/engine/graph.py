"""Walks along a list of arcs, for whole arrays at once."""

import numpy as np

from mtzbench.arrays import Array


def distinct(codes: Array) -> Array:
    """Sorted. This is several times as fast as np.unique, which hashes."""
    codes = np.sort(codes)
    return np.concatenate([codes[:1], codes[1:][codes[1:] != codes[:-1]]])


class Graph:
    def __init__(self, tails: Array, heads: Array, n: int) -> None:
        self.n, self._codes = n, distinct(tails * n + heads)
        self.tails, self.heads = np.divmod(self._codes, n)
        self._starts = self.tails.searchsorted(np.arange(n + 1))

    def has(self, tails: Array, heads: Array) -> Array:
        codes = tails * self.n + heads
        return self._codes.take(self._codes.searchsorted(codes), mode="clip") == codes

    def onward(self, nodes: Array) -> tuple[Array, Array]:
        """For each arc out of each of these nodes: that node's place among them, and the arc's head."""
        starts = self._starts[nodes]
        degrees = self._starts[nodes + 1] - starts
        places = np.arange(len(nodes)).repeat(degrees)
        return places, self.heads[np.arange(len(places)) + (starts - degrees.cumsum() + degrees)[places]]
