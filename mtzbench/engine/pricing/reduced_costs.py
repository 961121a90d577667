"""Compute the reduced costs of the arcs and the paths that an LP leaves out.

An arc or a path of two arcs that is left out takes with it the variables that it supports and its linking rows. Those
rows allow any multiple of a point that meets them, so the LP's value is the full model's if no such point has a
negative reduced cost. Ignoring a linking row can only make that test fail, which brings in an arc that was not needed.
"""

from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.benders.cuts import BendersCuts
from mtzbench.engine.linking import carried, path_variable, variable_bounds
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.indices import has_row, matched
from mtzbench.matrix.restricted_model import RestrictedModel

NOISE = 1e-10  # a reduced cost below this, in units of cost, counts as 0 on a variable that has no bound


class ReducedCosts:
    """The reduced costs under these duals of a restricted LP.

    Attributes:
        dual_tables: For each constraint whose terms are looked up, its duals with an axis for each index.
        charged_ids: The sorted ids of the other inactive variables that have an entry in a row with a dual. One more
            id, above all others, ends the list.
        charges: What the duals charge each of those variables.
    """

    def __init__(self, restricted: RestrictedModel, duals: Array, cost_unit: float) -> None:
        duals = np.append(duals, 0.0)  # a table has -1 for no row
        self.model, self.cost_unit = restricted.model, cost_unit
        self.path = path_variable(self.model)
        self.dual_tables = {
            compiled.constraint: np.asarray(duals[rows]) for compiled, rows in restricted.row_tables.items()
        }
        row, number, value = restricted.waiting
        has_dual = duals[row] != 0
        ids = np.append(number[has_dual], self.model.numbering.ends[-1])
        self.charged_ids, position = np.unique(ids, return_inverse=True)
        self.charges = np.bincount(position[:-1], value[has_dual] * duals[row[has_dual]], len(self.charged_ids))
        self._cut_sets: list[tuple[Array, CutRows]] = []
        self._benders_cuts: list[tuple[Array, BendersCuts]] = []
        for start, block in restricted.blocks:
            its_duals = duals[start : start + len(block.lower)]
            if isinstance(block, CutRows):
                self._cut_sets.append((its_duals, block))
            elif isinstance(block, BendersCuts) and its_duals.any():
                self._benders_cuts.append((its_duals[its_duals != 0], block.subset(its_duals.nonzero()[0])))

    def of_arcs(self, tails: Array) -> Array:
        """Return the reduced cost of each arc out of these nodes, with the variables that it supports at their best."""
        reduced = self._of_carrier(x, tails[:, None], np.arange(self.model.network.n))
        if self._cut_sets or self._benders_cuts:
            reduced -= self.charged_by_cuts(tails)
        return reduced

    def charged_by_cuts(self, tails: Array) -> Array:
        """Return the sum of the cuts, each times its dual, on each arc out of these nodes."""
        n = self.model.network.n
        charged = np.zeros((len(tails), n))
        if self._cut_sets:  # all at once, as one product of matrices
            duals = np.concatenate([duals for duals, _ in self._cut_sets])
            binding = duals != 0
            sides = zip(*(cuts.sides for _, cuts in self._cut_sets), strict=True)
            starts, ends, from_depot = (np.concatenate(side)[binding] for side in sides)
            charged -= (starts[:, tails].T * duals[binding]) @ ends
            charged[tails == 0] += duals[binding] @ from_depot
        for duals, cuts in self._benders_cuts:
            on_arcs = cuts.on_arcs(tails.repeat(n), np.tile(np.arange(n), len(tails)))
            charged += (duals @ on_arcs).reshape(-1, n)
        return charged

    def of_paths(self, a: Any, b: Any, c: Any) -> Array:
        """Return the same for the paths from `a` through `b` to `c`. It is infinite for one that cannot be used."""
        return np.where(self.model.network.path_exists(a, b, c), self._of_carrier(self.path, a, b, c), np.inf)

    def of_variable(self, variable: Variable, *nodes: Any) -> Any:
        """Return the reduced costs of the inactive variables with these indices, with no regard to cuts."""
        numbering, costs = self.model.numbering, self.model.network.costs
        reduced = costs[variable](*nodes) if variable in costs else 0.0
        for constraint, table in self.dual_tables.items():
            compiled = self.model.compile(constraint)
            for term in compiled.looked_up:
                if term.variables[0].head == variable:
                    row, coefficient = compiled.look_up(term, nodes)
                    duals = table[row]
                    if not np.isfinite(coefficient).all():  # it may divide by 0 where there is no row
                        coefficient = np.where(duals != 0, coefficient, 0)
                    reduced = reduced - duals * coefficient
        first_id = numbering.offsets[variable]
        first, last = self.charged_ids.searchsorted(first_id + np.array([0, np.prod(numbering.shape(variable))]))
        if first < last:
            ids = numbering.id_of(variable, *nodes)
            position = self.charged_ids.searchsorted(ids)
            reduced = reduced - np.where(self.charged_ids[position] == ids, self.charges[position], 0)
        return reduced

    def _of_carrier(self, carrier: Variable | None, *support: Any) -> Array:
        """Return the least reduced cost of a unit of each arc or path, with the variables that it supports."""
        total = np.zeros(np.broadcast(*support).shape)
        for variable in carried(self.model, carrier):
            total += self._at_best(variable, carrier, support, total.shape)
        # A path with no variable of its own sets no limit on those that it supports.
        without_carrier = np.where(total == -np.inf, total, np.inf) if len(support) == 3 else np.inf
        if carrier is None:
            return np.asarray(without_carrier)
        exists = self.model.numbering.exists(carrier, *support)
        with np.errstate(invalid="ignore"):
            return np.where(exists, total + self.of_variable(carrier, *support), without_carrier)

    def _at_best(
        self, variable: Variable, carrier: Variable | None, support: tuple[Any, ...], shape: tuple[int, ...]
    ) -> Array:
        """Return the least that the copies of `variable` on each arc or path can add to its reduced cost."""
        numbering = self.model.numbering
        scope, fits = matched(variable.support, support, self.model.network, variable.indices)
        nodes = scope.nodes_of(variable.indices)
        reduced = self.of_variable(variable, *nodes)
        least, most = self._multiples(variable, carrier, nodes)
        best_value = np.where(reduced > 0, least, most)
        is_noise = np.isinf(best_value) & (np.abs(reduced) * numbering.unit(variable) <= NOISE * self.cost_unit)
        best = reduced * np.where(fits & numbering.exists(variable, *nodes) & ~is_noise, best_value, 0)
        other_indices = len(set(variable.indices) - set(variable.support))  # each has one of the last axes
        full_shape = shape + scope.shape[len(scope.shape) - other_indices :]
        return np.broadcast_to(best, full_shape).reshape(*shape, -1).sum(axis=-1)

    def _multiples(self, variable: Variable, carrier: Variable | None, nodes: list[Any]) -> tuple[Any, Any]:
        """Return the multiples of its carrier between which a variable's bounds and linking rows hold it."""
        network = self.model.network
        lower, upper = self.model.numbering.bounds(variable, *nodes)
        least, most = np.where(lower >= 0, 0, -np.inf), np.where(upper <= 0, 0, np.inf)
        for constraint, bounded, carrying in variable_bounds(self.model, variable, carrier):
            scope, fits = matched(bounded.variables[0].indices, nodes, network)
            with np.errstate(divide="ignore", invalid="ignore"):
                coefficient = network.value(bounded.coefficient, scope)
                multiple = np.divide(-network.value(carrying.coefficient, scope), coefficient)
            holds = fits & has_row(constraint, scope, network) & np.isfinite(multiple)
            least = np.where(holds & ((coefficient > 0) | constraint.is_equation), np.maximum(least, multiple), least)
            most = np.where(holds & ((coefficient < 0) | constraint.is_equation), np.minimum(most, multiple), most)
        return least, most
