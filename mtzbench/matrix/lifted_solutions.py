"""Lifts feasible solutions, given as routes, to values for all the variables of a model.

Each variable declares what it means: an expression in facts about a solution, such as whether b follows a, or the
load on leaving j. A few tables by solution and node answer those facts, and a variable's value is its meaning
evaluated on them.
"""

import operator
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.decimals import exactly
from mtzbench.language.evaluate import Lookup
from mtzbench.language.expression import DEPOT, has_sums, leaves
from mtzbench.language.variable import Variable, before, follows
from mtzbench.matrix.numbering import Numbering
from mtzbench.problems.component import Routes, arcs_of

MOST_TABULATED = 250_000  # the most values in the table of a variable that is supported by arcs
MOST_REMEMBERED = 5_000_000  # the most values kept of a variable that is defined by other declared variables


class LiftedSolutions:
    """The value of every variable in each of several solutions. With one solution, it is a `Point`."""

    def __init__(self, numbering: Numbering, solutions: Sequence[Routes]) -> None:
        network = numbering.network
        self.numbering, self.solutions = numbering, solutions
        self._dtype = object if network.exact else float
        self._tables: dict[Variable, Array] = {}
        self._remembered: dict[Variable, tuple[Array, Array]] = {}  # sorted codes of index tuples, and their values
        # These have a row for each solution and a column for each node. A route is known by its first customer.
        shape = (len(solutions), network.n)
        self._predecessor, self._successor, self._route, self._position = np.zeros((4, *shape), dtype=int)
        self._labels = {name: np.zeros(shape) for name in network.label_values}
        for row, routes in enumerate(solutions):
            nodes = np.array([node for route in routes for node in route])
            self._predecessor[row, nodes] = [node for route in routes for node in (0, *route[:-1])]
            self._successor[row, nodes] = [node for route in routes for node in (*route[1:], 0)]
            self._route[row, nodes] = [route[0] for route in routes for _ in route]
            self._position[row, nodes] = range(len(nodes))
            for name, along in network.label_values.items():
                self._labels[name][row, nodes] = np.concatenate([along(route) for route in routes])
        if network.exact:
            self._labels = {name: exactly(table) for name, table in self._labels.items()}

    @cached_property
    def arcs_in_use(self) -> tuple[Array, Array]:
        """The tails and the heads of the arcs of the first solution."""
        tails, heads = np.array(arcs_of(self.solutions[0])).T
        return tails, heads

    def lookup(self, symbol: Variable | str, *nodes: Any) -> Any:
        """Return the values of a variable or a symbol at these nodes, in the first solution."""
        if isinstance(symbol, str) or not symbol.support or self.numbering.network.n ** len(nodes) > MOST_TABULATED:
            return self._value(0, symbol, *nodes)
        if symbol not in self._tables:
            self._tables[symbol] = self._value(0, symbol, *np.ix_(*map(np.arange, self.numbering.shape(symbol))))
        return self._tables[symbol][nodes]

    def of(self, solution: int) -> Lookup:
        """Return a function like `lookup` for the solution at this position."""
        return lambda symbol, *nodes: self._value(solution, symbol, *nodes)

    def matrix(self, ids: Array) -> Array:
        """Return the values of the columns with these ids, with a row for each solution."""
        matrix = np.zeros((len(self.solutions), len(ids)), dtype=self._dtype)
        for variable, positions, nodes in self.numbering.split(ids):
            matrix[:, positions] = self._value(np.arange(len(matrix))[:, None], variable, *nodes)
        return matrix

    def _value(self, solution: Any, symbol: Variable | str, *nodes: Any) -> Any:
        """Return `symbol[nodes]`. `solution` is a position in `solutions`, or an array that broadcasts with `nodes`."""
        if isinstance(symbol, Variable) and _is_chained(symbol):
            return self._remembered_value(solution, symbol, nodes)
        if isinstance(symbol, Variable):
            return self._evaluate_meaning(solution, symbol, nodes)
        if symbol in self._labels:
            return self._labels[symbol][solution, nodes[0]]
        if symbol == follows.name:
            return self._follows(solution, *nodes).astype(int)
        if symbol == before.name:
            a, b = ((solution, node) for node in nodes)
            return ((self._route[a] == self._route[b]) & (self._position[a] < self._position[b])).astype(int)
        return self.numbering.network.lookup(symbol, *nodes)

    def _remembered_value(self, solution: Any, variable: Variable, nodes: tuple[Any, ...]) -> Array:
        """Work out each value only once. A chain of variables would otherwise take time exponential in its length."""
        shape = (len(self.solutions), *self.numbering.shape(variable))
        codes = np.ravel_multi_index(np.broadcast_arrays(solution, *nodes), shape)
        nothing = np.zeros(0, dtype=int), np.zeros(0, dtype=self._dtype)
        known, values = self._remembered.get(variable, nothing)
        if len(known) > MOST_REMEMBERED:
            known, values = nothing
        new = np.setdiff1d(codes, known)
        if len(new):
            new_solution, *new_nodes = np.unravel_index(new, shape)
            known = np.concatenate([known, new])
            values = np.concatenate([values, self._evaluate_meaning(new_solution, variable, tuple(new_nodes))])
            order = known.argsort(kind="stable")
            known, values = known[order], values[order]
            self._remembered[variable] = known, values
        return values[known.searchsorted(codes)]

    def _follows(self, solution: Any, a: Any, b: Any) -> Array:
        successor = np.where(a == 0, -1, self._successor[solution, a])  # the depot has one for each route
        return (successor == b) | ((a == 0) & ((b > 0) & (self._predecessor[solution, b] == 0)))

    def _evaluate_meaning(self, solution: Any, variable: Variable, nodes: tuple[Any, ...]) -> Any:
        """Evaluate a variable's meaning where it exists and the solution uses its arcs. Elsewhere it is 0."""
        network, scope = self.numbering.network, self.numbering.scope(variable, nodes)
        if variable.means.op == "symbol":
            meant = self._value(solution, variable.means.name, *scope.nodes_of(variable.means.indices))
            return self.numbering.exists(variable, *nodes) * meant  # a mask
        on_arcs = reduce(operator.and_, (self._follows(solution, *scope.nodes_of(arc)) for arc in variable.arcs), True)
        is_used, *broadcast = np.broadcast_arrays(on_arcs, solution, *nodes)
        used = np.flatnonzero(is_used)
        solution, *used_nodes = (array.flat[used] for array in broadcast)
        exists = np.broadcast_to(self.numbering.exists(variable, *used_nodes), used.shape)
        solution = solution[exists]

        def lookup(symbol: Variable | str, *inner_nodes: Any) -> Any:
            if len(self.solutions) <= 1:
                return self._value(0, symbol, *inner_nodes)
            axes = max((np.ndim(node) for node in inner_nodes), default=1)  # each enclosing sum has added one
            return self._value(solution.reshape(-1, *[1] * (axes - 1)), symbol, *inner_nodes)

        bound = {"": solution}  # a nameless index gives the scope its shape, even if the variable has no index
        bound |= {index: node[exists] for index, node in zip(variable.indices, used_nodes, strict=True)}
        values: Array = np.zeros(is_used.shape, dtype=self._dtype)
        if len(self.solutions) > 1 and _sums_over_unindexed(variable):
            for one in np.unique(solution):
                chosen = solution == one
                alone = network.scope({index: nodes[chosen] for index, nodes in bound.items()}, self.of(one))
                values.reshape(-1)[used[exists][chosen]] = alone.value(variable.meaning)
        else:
            values.reshape(-1)[used[exists]] = network.scope(bound, lookup).value(variable.meaning)
        return values


def _sums_over_unindexed(variable: Variable) -> bool:
    """Return whether its meaning has a sum and a leaf such as `w[1]`, whose nodes do not show how deep it lies."""
    of_solution = (leaf for leaf in leaves(variable.means) if leaf.is_variable or leaf.name == before.name)
    return has_sums(variable.means) and any(set(leaf.indices) <= {DEPOT} for leaf in of_solution)


def _is_chained(variable: Variable) -> bool:
    """Return whether the variable's meaning uses another variable that a user has declared."""
    return any(leaf.is_variable and leaf.head.owner for leaf in leaves(variable.means))
