"""Values for every variable, and how far they are from violating a rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.algebra.evaluate import Scope
from mtzbench.algebra.expression import VARIABLES
from mtzbench.arrays import Array
from mtzbench.families.family import Rule
from mtzbench.model.columns import ARITY, Columns

IN_USE = 1e-9


@dataclass(frozen=True)
class Point:
    """An LP's solution, extended to the columns that the LP leaves out.

    They are 0, except product columns that wait for a row to need them. Those are the product itself.
    """

    columns: Columns
    dense: dict[str, Array]  # variables with one or two indices
    sparse: dict[str, tuple[Array, Array]]  # product columns: their sorted numbers and their values
    on_demand: frozenset[str]
    tails: Array  # of the arcs in use, under x or under a product column
    heads: Array

    def lookup(self, name: str, *nodes: Any) -> Any:
        if name in self.dense:
            return self.dense[name][nodes]
        if name not in VARIABLES:
            return self.columns.network.lookup(name, *nodes)
        values: Any = 0.0
        if name in self.on_demand:
            a, b, c = nodes
            values = self.dense["x"][a, b] * self.dense["x"][b, c] * self.columns.exists(name, a, b, c)
        if name in self.sparse:
            known, own = self.sparse[name]
            numbers = self.columns.number(name, *nodes)
            places = np.minimum(np.searchsorted(known, numbers), len(known) - 1)
            values = np.where(known[places] == numbers, own[places], values)
        return values


def point_of(columns: Columns, numbers: Array, values: Array, on_demand: frozenset[str]) -> Point:
    n = columns.network.n
    dense, sparse, in_use = {}, {}, [np.zeros((2, 0), dtype=int)]
    for name, places, nodes in columns.split(numbers):
        own = values[places]
        if ARITY[name] == 3:
            order = np.argsort(numbers[places])
            sparse[name] = numbers[places][order], own[order]
        else:
            dense[name] = np.zeros((n,) * ARITY[name])
            dense[name][nodes] = own
        if name in "xyz":
            used = np.array(nodes)[:, own > IN_USE]
            in_use += [used[:2], used[-2:]]
    tails, heads = np.concatenate(in_use, axis=1)
    return Point(columns, dense, sparse, on_demand, *np.divmod(np.unique(tails * n + heads), n))


def slack(rule: Rule, scope: Scope) -> Any:
    """Below 0 where the row is violated. The scope's lookup must know the variables."""
    total: Any = 0
    for term in rule.terms:
        inner, counts = scope.summing(term.over, term.where) if term.over else (scope, None)
        value = inner.coefficient(term)
        for variable in term.variables:
            value = value * inner.value(variable)
        total = total + (value if counts is None else np.where(counts, value, 0).sum(axis=-1))
    return total
