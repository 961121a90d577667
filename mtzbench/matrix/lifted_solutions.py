"""What every column equals in real solutions."""

import operator
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.decimals import exactly
from mtzbench.language.evaluate import Lookup
from mtzbench.language.expression import leaves
from mtzbench.language.variable import Variable, before, follows
from mtzbench.matrix.numbering import Numbering
from mtzbench.problems.component import Routes, arcs_of

MOST_TABULATED = 250_000  # values of a column that comes with arcs, and so is nearly all 0
MOST_REMEMBERED = 5_000_000  # values of a variable that is defined by other declared variables


class LiftedSolutions:
    """Its arrays have a row for each solution and a column for each node. With one solution it is a Point."""

    def __init__(self, numbering: Numbering, solutions: Sequence[Routes]) -> None:
        network = numbering.network
        self.numbering, self.solutions, self._tables = numbering, solutions, dict[Variable, Array]()
        self._remembered: dict[Variable, tuple[Array, Array]] = {}  # sorted codes of index tuples, and their values
        self._prior, self._next, self._route, self._place = np.zeros((4, len(solutions), network.n), dtype=int)
        self._tracks = {name: np.zeros(self._prior.shape) for name in network.tracks}
        for row, routes in enumerate(solutions):
            nodes = np.array([node for route in routes for node in route])
            self._prior[row, nodes] = [node for route in routes for node in (0, *route[:-1])]
            self._next[row, nodes] = [node for route in routes for node in (*route[1:], 0)]
            self._route[row, nodes] = [route[0] for route in routes for _ in route]
            self._place[row, nodes] = range(len(nodes))
            for name, along in network.tracks.items():
                self._tracks[name][row, nodes] = np.concatenate([along(route) for route in routes])
        if network.exact:
            self._tracks = {name: exactly(table) for name, table in self._tracks.items()}

    @cached_property
    def arcs_in_use(self) -> tuple[Array, Array]:
        tails, heads = np.array(arcs_of(self.solutions[0])).T
        return tails, heads

    def lookup(self, symbol: Variable | str, *nodes: Any) -> Any:
        if isinstance(symbol, str) or not symbol.support or self.numbering.network.n ** len(nodes) > MOST_TABULATED:
            return self._value(0, symbol, *nodes)
        if symbol not in self._tables:
            self._tables[symbol] = self._value(0, symbol, *np.ix_(*map(np.arange, self.numbering.shape(symbol))))
        return self._tables[symbol][nodes]

    def of(self, solution: int) -> Lookup:
        return lambda symbol, *nodes: self._value(solution, symbol, *nodes)

    def matrix(self, numbers: Array) -> Array:
        """The values of these columns, with a row for each solution."""
        matrix = np.zeros((len(self.solutions), len(numbers)), dtype=object if self.numbering.network.exact else float)
        for variable, places, nodes in self.numbering.split(numbers):
            matrix[:, places] = self._value(np.arange(len(matrix))[:, None], variable, *nodes)
        return matrix

    def _value(self, which: Any, symbol: Variable | str, *nodes: Any) -> Any:
        if isinstance(symbol, Variable) and _is_chained(symbol):
            return self._once_each(which, symbol, nodes)
        if isinstance(symbol, Variable):
            return self._column(which, symbol, nodes)
        if symbol in self._tracks:
            return self._tracks[symbol][which, nodes[0]]
        if symbol == follows.name:
            return self._follows(which, *nodes).astype(int)
        if symbol == before.name:
            a, b = ((which, node) for node in nodes)
            return ((self._route[a] == self._route[b]) & (self._place[a] < self._place[b])).astype(int)
        return self.numbering.network.lookup(symbol, *nodes)

    def _once_each(self, which: Any, variable: Variable, nodes: tuple[Any, ...]) -> Array:
        """Work out each value only once. A chain of variables would otherwise take time exponential in its length."""
        shape = (len(self.solutions), *self.numbering.shape(variable))
        codes = np.ravel_multi_index(np.broadcast_arrays(which, *nodes), shape)
        nothing = np.zeros(0, dtype=int), np.zeros(0, dtype=object if self.numbering.network.exact else float)
        known, values = self._remembered.get(variable, nothing)
        if len(known) > MOST_REMEMBERED:
            known, values = nothing
        if len(new := np.setdiff1d(codes, known)):
            new_which, *new_nodes = np.unravel_index(new, shape)
            known = np.concatenate([known, new])
            values = np.concatenate([values, self._column(new_which, variable, tuple(new_nodes))])
            order = known.argsort(kind="stable")
            known, values = self._remembered[variable] = known[order], values[order]
        return values[known.searchsorted(codes)]

    def _follows(self, which: Any, a: Any, b: Any) -> Array:
        after = np.where(a == 0, -1, self._next[which, a])
        return (after == b) | ((a == 0) & ((b > 0) & (self._prior[which, b] == 0)))

    def _column(self, which: Any, variable: Variable, nodes: tuple[Any, ...]) -> Any:
        """Its meaning is worked out only where it exists and its arcs are used."""
        network, scope = self.numbering.network, self.numbering.scope(variable, nodes)
        if variable.means.op == "symbol":
            meant = self._value(which, variable.means.name, *scope.nodes_of(variable.means.indices))
            return self.numbering.exists(variable, *nodes) * meant
        on_arcs = reduce(operator.and_, (self._follows(which, *scope.nodes_of(arc)) for arc in variable.arcs), True)
        is_used, *spread = np.broadcast_arrays(on_arcs, which, *nodes)
        places = np.flatnonzero(is_used)
        which, *nodes_used = (own.flat[places] for own in spread)
        exists = np.broadcast_to(self.numbering.exists(variable, *nodes_used), places.shape)
        which = which[exists]

        def lookup(symbol: Variable | str, *own: Any) -> Any:
            axes = max((np.ndim(node) for node in own), default=1)
            return self._value(which.reshape(-1, *[1] * (axes - 1)) if self.solutions[1:] else 0, symbol, *own)

        own = {"": which} | {index: node[exists] for index, node in zip(variable.indices, nodes_used, strict=True)}
        values: Array = np.zeros(is_used.shape, dtype=object if network.exact else float)
        values.reshape(-1)[places[exists]] = network.scope(own, lookup).value(variable.meaning)
        return values


def _is_chained(variable: Variable) -> bool:
    """Whether its meaning uses another variable that a user has declared."""
    return any(leaf.is_variable and leaf.head.owner for leaf in leaves(variable.means))
