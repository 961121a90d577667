"""Every column that a model could have, under one number each. All of it follows from the declarations."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from mtzbench.algebra.column import Column
from mtzbench.algebra.evaluate import Scope
from mtzbench.algebra.expression import ALWAYS, CUSTOMER_INDICES, Expr, parts
from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.problems.network import Network

MOST_STEPS = 1e4  # a label that can grow by more steps than this is not measured by its greatest value alone


class Columns:
    """The number of column[a,b] is the column's offset plus a n + b, and likewise for other numbers of indices."""

    def __init__(self, network: Network, declared: Iterable[Column]) -> None:
        self.network = network
        self.declared = sorted(dict.fromkeys((*network.columns, *declared)), key=lambda own: len(own.indices) > 2)
        self.ends = np.cumsum([network.n ** len(column.indices) for column in self.declared])
        self.offsets = dict(zip(self.declared, [0, *self.ends.tolist()], strict=False))
        self._units: dict[Column, float] = {}

    def shape(self, column: Column) -> tuple[int, ...]:
        return (self.network.n,) * len(column.indices)

    def number(self, column: Column, *nodes: Any) -> Any:
        code = 0
        for node in nodes:
            code = code * self.network.n + node
        return code + self.offsets[column]

    def split(self, numbers: Array) -> Iterator[tuple[Column, Array, tuple[Array, ...]]]:
        """For each declaration among these columns: its places in `numbers`, and its indices there."""
        kinds = self.ends.searchsorted(numbers, side="right")
        for kind in np.bincount(kinds).nonzero()[0]:
            column, places = self.declared[kind], (kinds == kind).nonzero()[0]
            codes = numbers[places] - self.offsets[column]
            yield column, places, np.unravel_index(codes, self.shape(column)) if column.indices else ()

    def scope(self, column: Column, nodes: Iterable[Any]) -> Scope:
        return self.network.scope(dict(zip(column.indices, nodes, strict=True)))

    def exists(self, column: Column, *nodes: Any) -> Any:
        """A variable that does not exist is 0 in every row."""
        scope, tie = self.scope(column, nodes), column.tie
        found = np.True_ if column.where is ALWAYS else np.asarray(scope.value(column.condition))
        for index, node in scope.nodes.items():
            if index in CUSTOMER_INDICES:
                found = found & (node > 0)
        for pair in combinations(column.indices, 2):
            if not any(set(pair) == set(own) for own in (*column.arcs, tie[::2])):  # these are for the network to judge
                found = found & (scope.nodes[pair[0]] != scope.nodes[pair[1]])
        for own in (tie, *(arc for arc in column.arcs if arc not in (tie[:2], tie[1:]))) if tie else ():
            found = found & self.network.is_usable(*scope.nodes_of(own))
        return found

    def existing(self, numbers: Array) -> Array:
        mask = np.zeros(len(numbers), dtype=bool)
        for column, places, nodes in self.split(numbers):
            mask[places] = self.exists(column, *nodes)
        return mask

    def every(self, column: Column) -> Array:
        grid = np.ix_(*map(np.arange, self.shape(column)))
        return np.flatnonzero(np.broadcast_to(self.exists(column, *grid), self.shape(column))) + self.offsets[column]

    def bounds(self, column: Column, *nodes: Any) -> tuple[Any, Any]:
        scope, (lower, upper) = self.scope(column, nodes), column.bounds
        return -np.inf if lower is None else scope.value(lower), np.inf if upper is None else scope.value(upper)

    def unit(self, column: Column) -> float:
        """The order of magnitude of its values: that of its meaning, or of its bounds if they say more."""
        if column not in self._units:
            by_bounds = max(math.inf if own is None else self._magnitude(own) for own in column.bounds)
            by_meaning = math.inf if column in self.network.columns else self._magnitude(column.means)
            self._units[column] = min((own for own in (by_bounds, by_meaning) if 0 < own < math.inf), default=1.0)
        return self._units[column]

    def fine_unit(self, column: Column) -> float:
        """Like `unit`, but a far deadline of some customers does not coarsen it for the others."""
        return min(self.unit(column), MOST_STEPS * self.network.steps.get(column, math.inf))

    def describe(self, numbers: Array) -> Array:
        """Rows for the cost, lower bound, upper bound and unit of each column."""
        cost, lower, upper, unit = described = np.zeros((4, len(numbers)))
        for column, places, nodes in self.split(numbers):
            lower[places], upper[places] = self.bounds(column, *nodes)
            unit[places] = self.unit(column)
            if column in self.network.steps:
                unit[places] = np.maximum(np.abs(upper[places]), self.fine_unit(column))
            if column in self.network.costs:
                cost[places] = self.network.costs[column](*nodes)
            if np.isnan(described[:, places]).any():
                raise MtzbenchError(f"a bound of {column.name} divides by zero on this instance")
        return described

    def names(self, numbers: Array) -> list[str]:
        """Such as x_1_2, with the file's own node numbers. A second column of one name is w2_1_2."""
        stems: dict[Column, str] = {}
        for column in self.declared:
            stems[column] = column.name
            while list(stems.values()).count(stems[column]) > 1:
                stems[column] += "2"
        names = [""] * len(numbers)
        for column, places, nodes in self.split(numbers):
            ids = self.network.ids[np.array(nodes, dtype=int).reshape(len(nodes), len(places))].T.tolist()
            for place, own in zip(places, ids, strict=True):
                names[place] = "_".join([stems[column], *map(str, own)])
        return names

    def _magnitude(self, expr: Expr) -> float:
        if expr.is_variable:
            return self.unit(expr.head)
        if expr.op == "number":
            return float(expr.args[0])
        if expr.op == "symbol":
            return self.network.magnitude(expr.name)
        sizes = [self._magnitude(part) for part in parts(expr)]
        if expr.op == "/":
            return sizes[0] / (sizes[1] or 1)
        return math.prod(sizes) if expr.op == "*" else sizes[0] if expr.op == "sum" else max(sizes, default=0.0)
