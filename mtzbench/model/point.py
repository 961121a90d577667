"""Values for every variable, and how far they are from violating a rule."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.evaluate import Scope
from mtzbench.algebra.expression import Expr, has_sums, leaves
from mtzbench.algebra.rule import Rule
from mtzbench.arrays import Array
from mtzbench.model.held import Held
from mtzbench.model.rows import NONE
from mtzbench.problems.network import Network

IN_USE = 1e-9


class Point(Protocol):
    def lookup(self, symbol: Column | str, *nodes: Any) -> Any: ...

    @property
    def arcs_in_use(self) -> tuple[Array, Array]:
        """Every column that is tied to another arc is 0. An arc may be listed twice."""


class SolverPoint:
    """A solver's values, extended to the columns that it does not hold.

    They are 0, except those that wait for a row to need them. Any value within the bounds would do for these, and the
    best guess is what they mean.
    """

    def __init__(self, held: Held, values: Array, on_demand: frozenset[Column]) -> None:
        self.held, self.values, self._on_demand = held, np.append(values, 0.0), on_demand

    def lookup(self, symbol: Column | str, *nodes: Any) -> Any:
        columns = self.held.columns
        if isinstance(symbol, str):
            return columns.network.lookup(symbol, *nodes)
        places = self.held.at(symbol, *nodes)
        if symbol not in self._on_demand:
            return self.values[places]
        guess: Any = 0.0
        if not has_sums(symbol.means) and all(own.head in columns.network.columns for own in leaves(symbol.means)):
            guess = columns.network.scope(dict(zip(symbol.indices, nodes, strict=True)), self.lookup).value(
                symbol.means
            )
        guess = np.where(columns.exists(symbol, *nodes), np.clip(guess, *columns.bounds(symbol, *nodes)), 0.0)
        return np.where(places < 0, guess, self.values[places])

    @cached_property
    def arcs(self) -> tuple[Array, Array, Array]:
        """The tails, heads and values of those that x uses."""
        places, (tails, heads) = self.held.of(x)
        used = (self.values[places] > IN_USE).nonzero()[0]
        return tails[used], heads[used], self.values[places[used]]

    @cached_property
    def arcs_in_use(self) -> tuple[Array, Array]:
        columns, found = self.held.columns, [(NONE, NONE)]
        for column in (own for own in columns.declared if own.tie):
            places, nodes = self.held.of(column)
            used = (np.abs(self.values[places]) > IN_USE * columns.unit(column)).nonzero()[0]
            scope = columns.scope(column, [own[used] for own in nodes])
            found += pairwise(own + 0 * used for own in scope.nodes_of(column.tie))
        tails, heads = map(np.concatenate, zip(*found, strict=True))
        return tails, heads


def slack(rule: Rule, scope: Scope, network: Network) -> Any:
    """Below 0 where the row is violated. The scope's lookup must know the variables."""
    total: Any = 0
    for term in rule.terms:
        value = scope.value(term.expr) if term.over else network.value(term.coefficient, scope)
        for variable in () if term.over else term.variables:
            value = value * scope.value(variable)
        total = total + value
    return -abs(total) if rule.is_equation else total


def constant_rows(rules: Sequence[Rule], network: Network) -> tuple[list[Expr], Array] | None:
    """Their variables, and a row for each rule with its constant and their coefficients. None unless that is all."""
    terms = [(row, term, network.constant(term.coefficient)) for row, own in enumerate(rules) for term in own.terms]
    if any(rule.is_equation for rule in rules) or any(t.over or t.variables[1:] or own is None for _, t, own in terms):
        return None
    variables = list(dict.fromkeys(variable for _, term, _ in terms for variable in term.variables))
    matrix = np.zeros((len(rules), len(variables) + 1))
    for row, term, coefficient in terms:
        matrix[row, variables.index(term.variables[0]) + 1 if term.variables else 0] += coefficient
    return variables, matrix
