"""Reduced costs of what an LP leaves out.

An arc or a path of two arcs that is left out takes with it its columns and the rows anchored to it. Those rows allow
any multiple of a point that meets them, so the LP's value is the whole model's if no such point has a negative
reduced cost. Ignoring one of those rows can only make that test fail, which brings in an arc that was not needed.
"""

from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.linking import carried, path_variable, range_in
from mtzbench.engine.relaxation import Relaxation
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.indices import has_row, matched

NOISE = 1e-10  # in units of cost


class Prices:
    def __init__(self, relaxation: Relaxation) -> None:
        self.model, self.active, self.unit = relaxation.model, relaxation.restricted.active, relaxation.cost_unit
        restricted, duals = relaxation.restricted, np.append(relaxation.duals, 0.0)
        self.tables = {
            compiled.constraint: np.asarray(duals[table]) for compiled, table in restricted.row_tables.items()
        }
        row, number, value = restricted.waiting
        charged = duals[row] != 0
        self.numbers, group = np.unique(np.append(number[charged], self.model.numbering.ends[-1]), return_inverse=True)
        self.amounts = np.bincount(group[:-1], value[charged] * duals[row[charged]], len(self.numbers))
        self._cuts = [
            (duals[start : start + len(own.sets)], own) for start, own in restricted.blocks if type(own) is CutRows
        ]
        self.path = path_variable(self.model)

    def of_arcs(self, tails: Array) -> Array:
        """For the arcs out of these nodes, with each column that they carry at its best."""
        reduced = self._of_use(x, tails[:, None], np.arange(self.model.network.n))
        if self._cuts:
            weights = np.concatenate([duals for duals, _ in self._cuts])
            sides = zip(*(block.sides for _, block in self._cuts), strict=True)
            starts, ends, from_depot = (np.concatenate(same)[weights != 0] for same in sides)
            reduced += (starts[:, tails].T * weights[weights != 0]) @ ends
            reduced[tails == 0] -= weights[weights != 0] @ from_depot
        return reduced

    def of_paths(self, a: Any, b: Any, c: Any) -> Array:
        """Likewise. Infinite for a path that cannot be used."""
        return np.where(self.model.network.path_exists(a, b, c), self._of_use(self.path, a, b, c), np.inf)

    def _of_use(self, carrier: Variable | None, *support: Any) -> Array:
        numbering, network = self.model.numbering, self.model.network
        total = np.zeros(np.broadcast(*support).shape)
        for variable in carried(self.model, carrier):
            scope, fits = matched(variable.support, support, network, variable.indices)
            nodes = scope.nodes_of(variable.indices)
            reduced = self._reduced(variable, *nodes)
            least, most = self._range(variable, carrier, nodes)
            end = np.where(reduced > 0, least, most)
            is_noise = np.isinf(end) & (np.abs(reduced) * numbering.unit(variable) <= NOISE * self.unit)
            best = reduced * np.where(fits & numbering.exists(variable, *nodes) & ~is_noise, end, 0)
            others = len(
                set(variable.indices) - set(variable.support)
            )  # each of these indices has one of the last axes
            shape = total.shape + scope.shape[len(scope.shape) - others :]
            total += np.broadcast_to(best, shape).reshape(*total.shape, -1).sum(axis=-1)
        without = np.where(total == -np.inf, total, np.inf) if len(support) == 3 else np.inf
        if carrier is None:
            return np.asarray(without)
        with np.errstate(invalid="ignore"):
            return np.where(numbering.exists(carrier, *support), total + self._reduced(carrier, *support), without)

    def _reduced(self, variable: Variable, *nodes: Any) -> Any:
        numbering, costs = self.model.numbering, self.model.network.costs
        reduced = costs[variable](*nodes) if variable in costs else 0.0
        for constraint, table in self.tables.items():
            compiled = self.model.compile(constraint)
            for term in (own for own in compiled.looked_up if own.variables[0].head == variable):
                indices, value = compiled.look_up(term, nodes)
                duals = table[indices]
                reduced = reduced - duals * (value if np.isfinite(value).all() else np.where(duals != 0, value, 0))
        first, last = self.numbers.searchsorted(
            numbering.offsets[variable] + np.array([0, np.prod(numbering.shape(variable))])
        )
        if first < last:
            numbers = numbering.number(variable, *nodes)
            found = self.numbers.searchsorted(numbers)
            reduced = reduced - np.where(self.numbers[found] == numbers, self.amounts[found], 0)
        return reduced

    def _range(self, variable: Variable, carrier: Variable | None, nodes: list[Any]) -> tuple[Any, Any]:
        """The multiples of its arc or path between which its bounds and its rows hold the column."""
        network = self.model.network
        lower, upper = self.model.numbering.bounds(variable, *nodes)
        least, most = np.where(lower >= 0, 0, -np.inf), np.where(upper <= 0, 0, np.inf)
        for constraint, own, other in filter(
            None, (range_in(constraint, variable, carrier) for constraint in self.model.linking)
        ):
            scope, fits = matched(own.variables[0].indices, nodes, network)
            with np.errstate(divide="ignore", invalid="ignore"):
                factor = network.value(own.coefficient, scope)
                multiple = np.divide(-network.value(other.coefficient, scope), factor)
            holds = fits & has_row(constraint, scope, network) & np.isfinite(multiple)
            least = np.where(holds & ((factor > 0) | constraint.is_equation), np.maximum(least, multiple), least)
            most = np.where(holds & ((factor < 0) | constraint.is_equation), np.minimum(most, multiple), most)
        return least, most
