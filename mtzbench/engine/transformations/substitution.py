"""Eliminate one variable of each equation in two variables, such as `v[i,j] + v[j,i] == 1`.

A solver's presolve would do this, but it would also throw away the basis that each round starts from. The eliminated
column stays in the LP, empty and fixed at 0, and the equation is not needed.
"""

from typing import NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.transformations.protocol import Extension, ReducedCosts
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, Entries


class _Pairs(NamedTuple):
    """Equations that are solved for one column: `eliminated = offset + slope * kept`."""

    row: Array
    eliminated: Array
    kept: Array
    offset: Array
    slope: Array
    coefficient: Array  # of the eliminated column in the row


def pair_equations(model: Model) -> list[Constraint]:
    """Return the equations in two variables that an LP has, with both variables, from its start."""
    found = []
    for constraint in model.constraints:
        terms = [term for term in constraint.terms if term.variables]
        is_pair = constraint.is_equation and len(terms) == 2 and not any(term.over for term in terms)
        if is_pair and constraint not in model.separated and set(constraint.variables) <= set(model.unsupported):
            found.append(constraint)
    return found


class Substitution:
    """Eliminates a column for each row of `constraints` that comes with the LP's first extension."""

    def __init__(self, constraints: list[Constraint], reduced_costs: ReducedCosts) -> None:
        self._constraints, self._reduced_costs = constraints, reduced_costs
        self._pairs = _Pairs(NONE, NONE, NONE, np.zeros(0), np.zeros(0), np.zeros(0))
        self._pair_of = NONE  # for each column, the pair that eliminates it, or -1

    def apply(self, extension: Extension) -> Extension:
        """Return the extension with each eliminated column replaced by its expression."""
        self._pair_of = np.concatenate([self._pair_of, np.full(len(extension.cost), -1)])
        if extension.first_column == extension.first_row == 0:
            extension = self._eliminate(extension)
        row, column, value = extension.entries
        replaced = self._pair_of[column] >= 0
        pair = self._pair_of[column[replaced]]
        constants = value[replaced] * self._pairs.offset[pair]
        shift = np.bincount(row[replaced] - extension.first_row, constants, len(extension.row_lower))
        column, value = column.copy(), value.astype(float)
        column[replaced] = self._pairs.kept[pair]
        value[replaced] *= self._pairs.slope[pair]
        return extension._replace(
            row_lower=extension.row_lower - shift,
            row_upper=extension.row_upper - shift,
            entries=Entries(row, column, value),
        )

    def original_values(self, values: Array) -> Array:
        """Return the values with those of the eliminated columns filled in."""
        values = values.copy()
        values[self._pairs.eliminated] = self._pairs.offset + self._pairs.slope * values[self._pairs.kept]
        return values

    def original_duals(self, duals: Array) -> Array:
        """Give each equation the dual that leaves its eliminated column a reduced cost of 0."""
        duals = duals.copy()
        duals[self._pairs.row] = self._reduced_costs(duals)[self._pairs.eliminated] / self._pairs.coefficient
        return duals

    def _eliminate(self, first: Extension) -> Extension:
        """Choose the pairs in the LP's first extension, and return it with their costs, bounds and rows rewritten."""
        self._pairs = pairs = self._find_pairs(first)
        self._pair_of[pairs.eliminated] = np.arange(len(pairs.row))
        cost, lower, upper, is_needed = (
            first.cost.copy(),
            first.lower.copy(),
            first.upper.copy(),
            first.is_needed.copy(),
        )
        cost[pairs.kept] += pairs.slope * cost[pairs.eliminated]
        cost[pairs.eliminated] = lower[pairs.eliminated] = upper[pairs.eliminated] = 0
        is_needed[pairs.row] = False
        return first._replace(cost=cost, lower=lower, upper=upper, is_needed=is_needed)

    def _find_pairs(self, first: Extension) -> _Pairs:
        """Return the equations that share no column, and in which one column's bounds imply the other's."""
        is_candidate = np.zeros(len(first.row_lower), dtype=bool)
        for start, block in first.blocks:
            is_candidate[start : start + len(block.lower)] = block.source in self._constraints
        row, column, value = first.entries
        usable = is_candidate[row] & (value != 0)
        is_candidate &= np.bincount(row[usable], minlength=len(is_candidate)) == 2
        usable &= is_candidate[row]
        order = np.lexsort((column[usable], row[usable]))
        rows = row[usable][order][::2]
        kept, eliminated = column[usable][order].reshape(-1, 2).T
        of_kept, of_eliminated = value[usable][order].reshape(-1, 2).T
        offset, slope = first.row_lower[rows] / of_eliminated, -of_kept / of_eliminated

        reach = offset + slope * np.array([first.lower[kept], first.upper[kept]])
        is_implied = (reach.min(axis=0) >= first.lower[eliminated]) & (reach.max(axis=0) <= first.upper[eliminated])
        uses = np.bincount(column[usable], minlength=len(first.cost))
        chosen = is_implied & (uses[kept] == 1) & (uses[eliminated] == 1)
        return _Pairs(*(array[chosen] for array in (rows, eliminated, kept, offset, slope, of_eliminated)))
