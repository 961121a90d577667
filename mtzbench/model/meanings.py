"""What every column equals in real solutions."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mtzbench.algebra.column import Column, before, follows
from mtzbench.algebra.evaluate import Lookup, exactly
from mtzbench.arrays import Array
from mtzbench.model.columns import Columns
from mtzbench.problems.part import Routes, arcs_of


class Meanings:
    """Its arrays have a row for each solution and a column for each node. With one solution it is a Point."""

    def __init__(self, columns: Columns, solutions: Sequence[Routes]) -> None:
        network = columns.network
        self.columns, self.solutions = columns, solutions
        self._prior, self._next, self._route, self._place = np.zeros((4, len(solutions), network.n), dtype=int)
        self._tracks = {name: np.zeros(self._prior.shape) for name in network.tracks}
        for row, routes in enumerate(solutions):
            for route in map(list, routes):
                self._prior[row, route], self._next[row, route] = [0, *route[:-1]], [*route[1:], 0]
                self._route[row, route], self._place[row, route] = route[0], range(len(route))
                for name, along in network.tracks.items():
                    self._tracks[name][row, route] = along(route)
        if network.exact:
            self._tracks = {name: exactly(table) for name, table in self._tracks.items()}

    @cached_property
    def arcs_in_use(self) -> tuple[Array, Array]:
        tails, heads = np.array(arcs_of(self.solutions[0])).T
        return tails, heads

    def lookup(self, symbol: Column | str, *nodes: Any) -> Any:
        return self._value(0, symbol, *nodes)

    def of(self, solution: int) -> Lookup:
        return lambda symbol, *nodes: self._value(solution, symbol, *nodes)

    def matrix(self, numbers: Array) -> Array:
        """The values of these columns, with a row for each solution."""
        matrix = np.zeros((len(self.solutions), len(numbers)), dtype=object if self.columns.network.exact else float)
        for column, places, nodes in self.columns.split(numbers):
            matrix[:, places] = self._value(np.arange(len(matrix))[:, None], column, *nodes)
        return matrix

    def _value(self, which: Any, symbol: Column | str, *nodes: Any) -> Any:
        if isinstance(symbol, Column):
            return self._column(which, symbol, nodes)
        if symbol in self._tracks:
            return self._tracks[symbol][which, nodes[0]]
        if symbol == follows.name:
            return self._follows(which, *nodes).astype(int)
        if symbol == before.name:
            a, b = ((which, node) for node in nodes)
            return ((self._route[a] == self._route[b]) & (self._place[a] < self._place[b])).astype(int)
        return self.columns.network.lookup(symbol, *nodes)

    def _follows(self, which: Any, a: Any, b: Any) -> Array:
        return np.where(a == 0, (b > 0) & (self._prior[which, b] == 0), self._next[which, a] == b)

    def _column(self, which: Any, column: Column, nodes: tuple[Any, ...]) -> Any:
        """Its meaning is worked out only where it exists and its arcs are used."""
        network, scope = self.columns.network, self.columns.scope(column, nodes)
        counts = self.columns.exists(column, *nodes)
        if column.means.op == "symbol":
            return counts * self._value(which, column.means.name, *scope.nodes_of(column.means.indices))
        for arc in column.arcs:
            counts = counts & self._follows(which, *scope.nodes_of(arc))
        counts, which, *spread = np.broadcast_arrays(counts, which, *nodes)
        which = which[counts]

        def lookup(symbol: Column | str, *own: Any) -> Any:
            axes = max((np.ndim(node) for node in own), default=1)
            return self._value(which.reshape(-1, *[1] * (axes - 1)), symbol, *own)

        own = {"": which} | {index: node[counts] for index, node in zip(column.indices, spread, strict=True)}
        values = np.zeros(counts.shape, dtype=object if network.exact else float)
        values[counts] = network.scope(own, lookup).value(column.meaning)
        return values
