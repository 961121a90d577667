"""A point gives a value to every variable of a model. This module also measures a constraint's slack at a point."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.evaluate import Scope
from mtzbench.language.expression import Expr, has_sums, leaves
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.rows import NONE
from mtzbench.problems.network import Network

IN_USE = 1e-9  # a smaller value, relative to its variable's unit, counts as 0


class Point(Protocol):
    """What separation needs to know about a point."""

    def lookup(self, symbol: Variable | str, *nodes: Any) -> Any:
        """Return the values of a variable, or of a symbol of the instance, at these nodes."""

    @property
    def arcs_in_use(self) -> tuple[Array, Array]:
        """The tails and the heads of all arcs that support a variable that is not 0. An arc may be listed twice."""


class SolverPoint:
    """A solver's values for the active columns, extended to all the others.

    An inactive column is 0, unless its variable is among `on_demand`. Such a column is in no row of the LP yet, so
    any value within its bounds would do, and it takes the value of its meaning as the best guess.
    """

    def __init__(self, active: ActiveColumns, values: Array, on_demand: frozenset[Variable]) -> None:
        self.active, self._on_demand = active, on_demand
        self.values = np.append(values, 0.0)  # the column index -1, of an inactive column, reads this 0

    def lookup(self, symbol: Variable | str, *nodes: Any) -> Any:
        """Return the values of a variable, or of a symbol of the instance, at these nodes."""
        if isinstance(symbol, str):
            return self.active.numbering.network.lookup(symbol, *nodes)
        columns = self.active.at(symbol, *nodes)
        if symbol not in self._on_demand:
            return self.values[columns]
        return np.where(columns < 0, self._guess(symbol, nodes), self.values[columns])

    def _guess(self, variable: Variable, nodes: tuple[Any, ...]) -> Any:
        numbering = self.active.numbering
        network, means = numbering.network, variable.means
        guess: Any = 0.0
        if not has_sums(means) and all(leaf.head in network.variables for leaf in leaves(means)):
            guess = network.scope(dict(zip(variable.indices, nodes, strict=True)), self.lookup).value(means)
        return np.where(numbering.exists(variable, *nodes), np.clip(guess, *numbering.bounds(variable, *nodes)), 0.0)

    @cached_property
    def arcs(self) -> tuple[Array, Array, Array]:
        """The tails, the heads and the values of the arcs on which x is positive."""
        columns, (tails, heads) = self.active.of(x)
        used = (self.values[columns] > IN_USE).nonzero()[0]
        return tails[used], heads[used], self.values[columns[used]]

    @cached_property
    def arcs_in_use(self) -> tuple[Array, Array]:
        """The tails and the heads of all arcs that support a variable that is not 0. An arc may be listed twice."""
        numbering, found = self.active.numbering, [(NONE, NONE)]
        for variable in numbering.declared:
            if not variable.support:
                continue
            columns, nodes = self.active.of(variable)
            used = (np.abs(self.values[columns]) > IN_USE * numbering.unit(variable)).nonzero()[0]
            scope = numbering.scope(variable, [node[used] for node in nodes])
            zeros = np.zeros_like(used)  # turns the depot, which is the number 0, into an array
            found += pairwise(node + zeros for node in scope.nodes_of(variable.support))
        tails, heads = map(np.concatenate, zip(*found, strict=True))
        return tails, heads


def slack(constraint: Constraint, scope: Scope, network: Network) -> Any:
    """Return the constraint's slack for each index tuple of the scope. It is negative where the row is violated.

    The scope must look its values up in a point.
    """
    total: Any = 0
    for term in constraint.terms:
        if term.over:
            value = scope.value(term.expr)
        else:
            value = network.value(term.coefficient, scope)
            for indexed in term.variables:
                value = value * scope.value(indexed)
        total = total + value
    return -abs(total) if constraint.is_equation else total


def constant_rows(constraints: Sequence[Constraint], network: Network) -> tuple[list[Expr], Array] | None:
    """Write linear inequalities whose coefficients are the same for all index tuples as one small matrix.

    Returns their variables, and a matrix in which each constraint has a row: its constant term, and then the
    coefficient of each variable. Returns None if there is an equation, a sum, a product or a varying coefficient.
    """
    if any(constraint.is_equation for constraint in constraints):
        return None
    terms = []
    for row, constraint in enumerate(constraints):
        for term in constraint.terms:
            coefficient = network.constant(term.coefficient)
            if term.over or len(term.variables) > 1 or coefficient is None:
                return None
            terms.append((row, term, coefficient))
    variables = list(dict.fromkeys(indexed for _, term, _ in terms for indexed in term.variables))
    matrix = np.zeros((len(constraints), len(variables) + 1))
    for row, term, coefficient in terms:
        column = variables.index(term.variables[0]) + 1 if term.variables else 0
        matrix[row, column] += coefficient
    return variables, matrix
