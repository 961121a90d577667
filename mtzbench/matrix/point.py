"""Values for every variable, and how far they are from violating a rule."""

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

IN_USE = 1e-9


class Point(Protocol):
    def lookup(self, symbol: Variable | str, *nodes: Any) -> Any: ...

    @property
    def arcs_in_use(self) -> tuple[Array, Array]:
        """Every column that is tied to another arc is 0. An arc may be listed twice."""


class SolverPoint:
    """A solver's values, extended to the columns that it does not hold.

    They are 0, except those that wait for a row to need them. Any value within the bounds would do for these, and the
    best guess is what they mean.
    """

    def __init__(self, active: ActiveColumns, values: Array, on_demand: frozenset[Variable]) -> None:
        self.active, self.values, self._on_demand = active, np.append(values, 0.0), on_demand

    def lookup(self, symbol: Variable | str, *nodes: Any) -> Any:
        numbering = self.active.numbering
        if isinstance(symbol, str):
            return numbering.network.lookup(symbol, *nodes)
        places = self.active.at(symbol, *nodes)
        if symbol not in self._on_demand:
            return self.values[places]
        guess: Any = 0.0
        if not has_sums(symbol.means) and all(own.head in numbering.network.variables for own in leaves(symbol.means)):
            guess = numbering.network.scope(dict(zip(symbol.indices, nodes, strict=True)), self.lookup).value(
                symbol.means
            )
        guess = np.where(numbering.exists(symbol, *nodes), np.clip(guess, *numbering.bounds(symbol, *nodes)), 0.0)
        return np.where(places < 0, guess, self.values[places])

    @cached_property
    def arcs(self) -> tuple[Array, Array, Array]:
        """The tails, heads and values of those that x uses."""
        places, (tails, heads) = self.active.of(x)
        used = (self.values[places] > IN_USE).nonzero()[0]
        return tails[used], heads[used], self.values[places[used]]

    @cached_property
    def arcs_in_use(self) -> tuple[Array, Array]:
        numbering, found = self.active.numbering, [(NONE, NONE)]
        for variable in (own for own in numbering.declared if own.support):
            places, nodes = self.active.of(variable)
            used = (np.abs(self.values[places]) > IN_USE * numbering.unit(variable)).nonzero()[0]
            scope = numbering.scope(variable, [own[used] for own in nodes])
            found += pairwise(own + 0 * used for own in scope.nodes_of(variable.support))
        tails, heads = map(np.concatenate, zip(*found, strict=True))
        return tails, heads


def slack(constraint: Constraint, scope: Scope, network: Network) -> Any:
    """Below 0 where the row is violated. The scope's lookup must know the variables."""
    total: Any = 0
    for term in constraint.terms:
        value = scope.value(term.expr) if term.over else network.value(term.coefficient, scope)
        for indexed in () if term.over else term.variables:
            value = value * scope.value(indexed)
        total = total + value
    return -abs(total) if constraint.is_equation else total


def constant_rows(constraints: Sequence[Constraint], network: Network) -> tuple[list[Expr], Array] | None:
    """Their variables, and a row for each rule with its constant and their coefficients. None unless that is all."""
    terms = [
        (row, term, network.constant(term.coefficient)) for row, own in enumerate(constraints) for term in own.terms
    ]
    if any(constraint.is_equation for constraint in constraints) or any(
        t.over or t.variables[1:] or own is None for _, t, own in terms
    ):
        return None
    variables = list(dict.fromkeys(indexed for _, term, _ in terms for indexed in term.variables))
    matrix = np.zeros((len(constraints), len(variables) + 1))
    for row, term, coefficient in terms:
        matrix[row, variables.index(term.variables[0]) + 1 if term.variables else 0] += coefficient
    return variables, matrix
