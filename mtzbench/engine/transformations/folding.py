"""Save an LP the two rows that hold a variable between multiples of its carrier, which is an arc or a path.

With `least*x <= w <= most*x`, the solver gets two columns A and B in the place of x and w, where `x = A + B` and
`w = least*A + most*B`. That is the same LP, and on `path-flow` it has a tenth of the rows. The bound `x <= 1` is lost,
so a carrier is folded only if other constraints imply that bound.
"""

from typing import NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.linking import carried, path_variable, splitting_side, variable_bounds
from mtzbench.engine.transformations.protocol import Extension, ReducedCosts
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, DEPOT, NODE_INDICES
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, Entries, joined


class _Folds(NamedTuple):
    """Pairs of columns. The last three fields have one row for the lower side and one for the upper."""

    bounded: Array  # the column of w
    carrier: Array  # the column of x
    multiples: Array  # `least` and `most`; 0 for a side that has no row
    rows: Array  # the rows that say so, or -1
    coefficients: Array  # of w in those rows


class Folding:
    """Folds the rows of `constraints`, which `foldable` gives, in an LP with these active columns."""

    def __init__(
        self, constraints: dict[Constraint, Variable], active: ActiveColumns, reduced_costs: ReducedCosts
    ) -> None:
        self._constraints, self._active, self._reduced_costs = constraints, active, reduced_costs
        self._folds = _Folds(NONE, NONE, np.zeros((2, 0)), np.zeros((2, 0), dtype=int), np.zeros((2, 0)))
        # A column is the solver's column of the same index times its weight, plus its partner's times its share.
        self._weights, self._shares, self._partners = np.zeros(0), np.zeros(0), NONE

    def apply(self, extension: Extension) -> Extension:
        """Return the extension with A and B in the place of each pair that can be folded, and without its rows."""
        first, count = extension.first_column, len(extension.cost)
        if count:
            self._weights = np.concatenate([self._weights, np.ones(count)])
            self._shares = np.concatenate([self._shares, np.zeros(count)])
            self._partners = np.concatenate([self._partners, np.arange(first, first + count)])
            extension = self._fold(extension, self._find_folds(extension))
        row, column, value = extension.entries
        shared = self._shares[column] != 0
        on_partners = row[shared], self._partners[column[shared]], (value * self._shares[column])[shared]
        entries = joined([(row, column, value * self._weights[column]), on_partners], 3)
        return extension._replace(entries=Entries(*entries))

    def original_values(self, values: Array) -> Array:
        """Return x and w for each pair A and B."""
        return self._weights * values + self._shares * values[self._partners]

    def original_duals(self, duals: Array) -> Array:
        """Give the reduced cost of each w to the row on the side to which it pushes w."""
        folds = self._folds
        pushed = np.maximum(self._reduced_costs(duals)[folds.bounded] / folds.coefficients, 0)
        duals = duals.copy()
        duals[folds.rows[folds.rows >= 0]] = pushed[folds.rows >= 0]
        return duals

    def _fold(self, extension: Extension, folds: _Folds) -> Extension:
        """Note the new folds, and return the extension with their costs, bounds and rows rewritten."""
        self._folds = _Folds(*(np.concatenate(pair, axis=-1) for pair in zip(self._folds, folds, strict=True)))
        self._partners[folds.bounded], self._partners[folds.carrier] = folds.carrier, folds.bounded
        self._shares[folds.bounded], self._weights[folds.bounded] = folds.multiples
        self._shares[folds.carrier] = 1
        first = extension.first_column
        partners = self._partners[first:] - first
        is_folded = partners != np.arange(len(partners))
        is_needed = extension.is_needed.copy()
        is_needed[folds.rows[folds.rows >= 0] - extension.first_row] = False
        return extension._replace(
            cost=extension.cost * self._weights[first:] + (extension.cost * self._shares[first:])[partners],
            lower=np.where(is_folded, 0.0, extension.lower),
            upper=np.where(is_folded, 1.0, extension.upper),
            unit=np.where(is_folded, 1.0, extension.unit),
            is_needed=is_needed,
        )

    def _find_folds(self, extension: Extension) -> _Folds:
        """Return the new pairs whose rows say all that the bounds of w do, with at most one pair for each carrier."""
        row_count = extension.first_row + len(extension.row_lower)
        is_foldable_row = np.zeros(row_count, dtype=bool)
        is_bounded_column = np.zeros(len(self._active), dtype=bool)
        for start, block in extension.blocks:
            if isinstance(block.source, Constraint) and block.source in self._constraints:
                is_foldable_row[start : start + len(block.lower)] = True
                is_bounded_column[self._active.of(self._constraints[block.source])[0]] = True
        row, column, value = (array[is_foldable_row[extension.entries.row]] for array in extension.entries)

        of_carrier = ~is_bounded_column[column]
        carrier_in, carrier_coefficient = np.full(row_count, -1), np.zeros(row_count)
        carrier_in[row[of_carrier]], carrier_coefficient[row[of_carrier]] = column[of_carrier], value[of_carrier]
        of_bounded = ~of_carrier & (value != 0) & (carrier_in[row] >= 0)
        row, column, value = row[of_bounded], column[of_bounded], value[of_bounded]

        bounded, pair = np.unique(column, return_inverse=True)
        rows = np.full((2, len(bounded)), -1)
        rows[np.where(value < 0, 1, 0), pair] = row
        coefficient = np.ones(row_count)
        coefficient[row] = value
        least, most = multiples = np.where(rows >= 0, -carrier_coefficient[rows] / coefficient[rows], 0)

        lower, upper = (bound[bounded - extension.first_column] for bound in (extension.lower, extension.upper))
        kept = (rows[1] >= 0) & (least <= most) & (lower <= np.minimum(least, 0)) & (upper >= np.maximum(most, 0))
        kept &= (rows[0] >= 0) | (lower == 0)
        carriers = carrier_in[rows[1, kept]]
        kept[kept] = np.bincount(carriers)[carriers] == 1
        rows = rows[:, kept]
        return _Folds(bounded[kept], carrier_in[rows[1]], multiples[:, kept], rows, coefficient[rows])


def foldable(model: Model) -> dict[Constraint, Variable]:
    """Return the constraints that can be folded, each with the variable that it bounds.

    Each carrier takes one variable: that with the most such constraints.
    """
    found: dict[Constraint, Variable] = {}
    for carrier in _bounded_carriers(model):
        bounds = {variable: variable_bounds(model, variable, carrier) for variable in carried(model, carrier)}
        if bounds:
            variable = max(bounds, key=lambda candidate: len(bounds[candidate]))
            found |= {bound.constraint: variable for bound in bounds[variable] if not bound.constraint.is_equation}
    return found


def _bounded_carriers(model: Model) -> list[Variable]:
    """Return the carriers whose upper bound of 1 follows from the model's constraints."""
    carriers = [x] if x in model.supported else []
    path = path_variable(model)
    if path is not None and path.bounds == x.bounds:
        splitting = [constraint for constraint in model.linking if splitting_side(constraint, path) is not None]
        if any(_covers_every_path(constraint, path) for constraint in splitting):
            carriers.append(path)
    return carriers


def _covers_every_path(constraint: Constraint, path: Variable) -> bool:
    """Return whether every path is in one of the rows of a constraint that splits arcs into paths."""
    (paths,) = (term.variables[0] for term in constraint.terms if term.over)
    for used, declared in zip(paths.indices, path.indices, strict=True):
        if used == DEPOT or (declared in NODE_INDICES and used not in NODE_INDICES):
            return False
    return constraint.where in (ALWAYS, path.at(path.where, paths.indices))
