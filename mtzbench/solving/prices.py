"""Reduced costs of what an LP leaves out.

An arc or a path of two arcs that is left out takes with it its columns and the rows anchored to it. Those rows allow
any multiple of a point that meets them, so the LP's value is the whole model's if no such point has a negative
reduced cost. Ignoring one of those rows can only make that test fail, which brings in an arc that was not needed.
"""

from typing import Any

import numpy as np

from mtzbench.algebra.column import Column, x
from mtzbench.arrays import Array
from mtzbench.model.cut_rows import CutRows
from mtzbench.model.indices import has_row, matched
from mtzbench.solving.anchored import carried, path_column, range_in
from mtzbench.solving.relaxation import Relaxation

NOISE = 1e-10  # in units of cost


class Prices:
    def __init__(self, relaxation: Relaxation) -> None:
        self.model, self.held, self.unit = relaxation.model, relaxation.part.held, relaxation.cost_unit
        part, duals = relaxation.part, np.append(relaxation.duals, 0.0)
        self.tables = {compiled.rule: np.asarray(duals[table]) for compiled, table in part.row_tables.items()}
        row, number, value = part.waiting
        charged = duals[row] != 0
        self.numbers, group = np.unique(np.append(number[charged], self.model.columns.ends[-1]), return_inverse=True)
        self.amounts = np.bincount(group[:-1], value[charged] * duals[row[charged]], len(self.numbers))
        self._cuts = [(duals[start : start + len(own.sets)], own) for start, own in part.blocks if type(own) is CutRows]
        self.path = path_column(self.model)

    def of_arcs(self, tails: Array) -> Array:
        """For the arcs out of these nodes, with each column that they carry at its best."""
        reduced = self._of_use(x, tails[:, None], np.arange(self.model.network.n))
        if self._cuts:
            weights = np.concatenate([duals for duals, _ in self._cuts])
            sides = zip(*(block.sides for _, block in self._cuts), strict=True)
            starts, ends, from_base = (np.concatenate(same)[weights != 0] for same in sides)
            reduced += (starts[:, tails].T * weights[weights != 0]) @ ends
            reduced[tails == 0] -= weights[weights != 0] @ from_base
        return reduced

    def of_paths(self, a: Any, b: Any, c: Any) -> Array:
        """Likewise. Infinite for a path that cannot be used."""
        return np.where(self.model.network.path_exists(a, b, c), self._of_use(self.path, a, b, c), np.inf)

    def _of_use(self, carrier: Column | None, *tie: Any) -> Array:
        columns, network = self.model.columns, self.model.network
        total = np.zeros(np.broadcast(*tie).shape)
        for column in carried(self.model, carrier):
            scope, fits = matched(column.tie, tie, network, column.indices)
            nodes = scope.nodes_of(column.indices)
            reduced = self._reduced(column, *nodes)
            least, most = self._range(column, carrier, nodes)
            end = np.where(reduced > 0, least, most)
            is_noise = np.isinf(end) & (np.abs(reduced) * columns.unit(column) <= NOISE * self.unit)
            best = reduced * np.where(fits & columns.exists(column, *nodes) & ~is_noise, end, 0)
            others = len(set(column.indices) - set(column.tie))  # each of these indices has one of the last axes
            shape = total.shape + scope.shape[len(scope.shape) - others :]
            total += np.broadcast_to(best, shape).reshape(*total.shape, -1).sum(axis=-1)
        without = np.where(total == -np.inf, total, np.inf) if len(tie) == 3 else np.inf
        if carrier is None:
            return np.asarray(without)
        with np.errstate(invalid="ignore"):
            return np.where(columns.exists(carrier, *tie), total + self._reduced(carrier, *tie), without)

    def _reduced(self, column: Column, *nodes: Any) -> Any:
        columns, costs = self.model.columns, self.model.network.costs
        reduced = costs[column](*nodes) if column in costs else 0.0
        for rule, table in self.tables.items():
            compiled = self.model.compile(rule)
            for term in (own for own in compiled.looked_up if own.variables[0].head == column):
                indices, value = compiled.look_up(term, nodes)
                duals = table[indices]
                reduced = reduced - duals * (value if np.isfinite(value).all() else np.where(duals != 0, value, 0))
        first, last = self.numbers.searchsorted(columns.offsets[column] + np.array([0, np.prod(columns.shape(column))]))
        if first < last:
            numbers = columns.number(column, *nodes)
            found = self.numbers.searchsorted(numbers)
            reduced = reduced - np.where(self.numbers[found] == numbers, self.amounts[found], 0)
        return reduced

    def _range(self, column: Column, carrier: Column | None, nodes: list[Any]) -> tuple[Any, Any]:
        """The multiples of its arc or path between which its bounds and its rows hold the column."""
        network = self.model.network
        lower, upper = self.model.columns.bounds(column, *nodes)
        least, most = np.where(lower >= 0, 0, -np.inf), np.where(upper <= 0, 0, np.inf)
        for rule, own, other in filter(None, (range_in(rule, column, carrier) for rule in self.model.anchored)):
            scope, fits = matched(own.variables[0].indices, nodes, network)
            with np.errstate(divide="ignore", invalid="ignore"):
                factor = network.value(own.coefficient, scope)
                multiple = np.divide(-network.value(other.coefficient, scope), factor)
            holds = fits & has_row(rule, scope, network) & np.isfinite(multiple)
            least = np.where(holds & ((factor > 0) | rule.is_equation), np.maximum(least, multiple), least)
            most = np.where(holds & ((factor < 0) | rule.is_equation), np.minimum(most, multiple), most)
        return least, most
