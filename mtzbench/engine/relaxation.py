"""The restricted LP: some of a model's rows and columns on a solver, and the check of that solver's answer.

No solver is trusted. A value is reported only if the point is feasible and the duals, by weak duality in our own
arithmetic, prove that no point is cheaper.
"""

from collections.abc import Sequence

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.scaling import cost_unit, row_sizes
from mtzbench.engine.solver_lp import SolverLp
from mtzbench.engine.transformations.folding import Folding, foldable
from mtzbench.engine.transformations.protocol import Extension, Transformation
from mtzbench.engine.transformations.scaling import Scaling
from mtzbench.engine.transformations.substitution import Substitution, pair_equations
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, RestrictedModel, limits
from mtzbench.matrix.rows import NONE, Entries, joined
from mtzbench.solvers.protocol import SolverError

CERTIFIED = 5e-7  # the relative distance that is allowed between an LP's value and the bound that its duals prove
FEASIBLE = 1e-5  # the violation that is allowed, relative to the size of a row's terms
BINDING = 1e-7  # a slack below this, relative to the size of a row's terms, counts as 0


class WrongAnswer(SolverError):
    """A solver's answer failed our own check."""


class Relaxation:
    """A restricted LP that grows by rows and columns.

    The solver gets it scaled. Unless it is `plain`, it is also folded, and has its equations in two variables solved.
    Callers see only the model's own rows, columns and units.
    """

    def __init__(self, model: Model, lp: SolverLp, plain: bool) -> None:
        self.model, self.restricted, self.lp = model, RestrictedModel(model), lp
        self.cost_unit = cost_unit(model)
        self._transformations: list[Transformation] = []
        if not plain and (bounds := foldable(model)):
            self._transformations.append(Folding(bounds, self.restricted.active, self._reduced_costs))
        if not plain and (equations := pair_equations(model)):
            self._transformations.append(Substitution(equations, self._reduced_costs))
        self._transformations.append(Scaling(self.cost_unit))
        self._columns = np.zeros((4, 0))  # the cost, lower bound, upper bound and unit of each
        self._rows = np.zeros((3, 0))  # the lower limit, upper limit and size of each
        self.values = np.zeros(0)

    @property
    def duals(self) -> Array:
        """The duals of the last solution, with 0 for the rows that have come since."""
        duals = self.lp.duals()
        for transformation in reversed(self._transformations):
            duals = transformation.original_duals(duals)
        return duals

    def add(self, blocks: Sequence[Block], ids: Array = NONE, to_pool: bool = False) -> bool:
        """Add these rows, and the variables with these ids, none of which may be active. Return whether there were any.

        Variables that come on demand are added with the first row that holds them. With `to_pool`, the solver does
        not get the new inequalities yet.
        """
        blocks = [block for block in blocks if len(block.lower)]
        ids = np.concatenate([ids, self.restricted.wanted(blocks)])
        if not blocks and not len(ids):
            return False
        extension = self._extend(blocks, ids)
        for transformation in self._transformations:
            extension = transformation.apply(extension)
        self.lp.extend(extension, to_pool)
        return True

    def solve(self, interior_point: bool = False) -> bool:
        """Solve the LP, set `values`, and return whether it is feasible. Raises OutOfTime at a limit."""
        if not self.lp.solve(interior_point):
            return False
        self.values = self._original_values(self.lp.values)
        return True

    def point(self) -> SolverPoint:
        """Return the last solution as a point that has a value for every variable of the model."""
        return SolverPoint(self.restricted.active, self.values, self.model.on_demand)

    def point_at(self, solver_values: Array) -> SolverPoint:
        """Return the point of the model that these values of the solver's columns stand for."""
        return SolverPoint(self.restricted.active, self._original_values(solver_values), self.model.on_demand)

    def slacks(self) -> Array:
        """Return the slack of each row at the last solution. A row that binds has exactly 0."""
        slacks = self.restricted.slacks(self.values)
        return np.where(np.abs(slacks) <= BINDING * self._rows[2], 0.0, slacks)

    def certified_value(self) -> float:
        """Return the LP's value. Raises WrongAnswer unless its point is feasible and its duals prove that value."""
        value = float(self._columns[0] @ self.values)
        violation, proven = self._violation(), self._dual_bound()
        if not (violation <= FEASIBLE and abs(value - proven) <= CERTIFIED * (abs(value) + 10 * self.cost_unit)):
            raise WrongAnswer(
                f"the solver's LP value {value:.10g} fails the check: its duals prove {proven:.10g},"
                f" and its point violates a constraint by {violation:.1g}"
            )
        return 0.0 if abs(value) <= 1e-11 * self.cost_unit else value

    def _original_values(self, values: Array) -> Array:
        for transformation in reversed(self._transformations):
            values = transformation.original_values(values)
        return values

    def _extend(self, blocks: Sequence[Block], ids: Array) -> Extension:
        """Add rows and columns to the restricted model, and return them as the solver is to get them."""
        restricted = self.restricted
        (first_row, first_column), first_block = restricted.shape, len(restricted.blocks)
        entries, columns, rows = [], np.zeros((4, 0)), np.zeros((3, 0))
        if len(ids):
            columns = self.model.numbering.describe(ids)
            self._columns = np.concatenate([self._columns, columns], axis=1)
            entries.append(restricted.add_columns(ids))
        if blocks:
            entries.append(in_new_rows := restricted.add_rows(blocks))
            row_lower, row_upper = limits(blocks)
            sizes = row_sizes(in_new_rows._replace(row=in_new_rows.row - first_row), self._columns[3], len(row_lower))
            rows = np.array([row_lower, row_upper, np.where(sizes > 0, sizes, 1)])
            self._rows = np.concatenate([self._rows, rows], axis=1)
        (cost, lower, upper, unit), (row_lower, row_upper, sizes) = columns, rows
        return Extension(
            first_column, cost, lower, upper, unit,
            first_row, row_lower, row_upper, sizes, np.ones(len(sizes), dtype=bool),
            restricted.blocks[first_block:], Entries(*joined(entries, 3)),
        )  # fmt: skip

    def _violation(self) -> float:
        """Return the largest relative violation of a row or a bound at the last solution."""
        _, lower, upper, unit = self._columns
        _, row_upper, size = self._rows
        slacks = self.slacks()
        of_rows = np.where(np.isfinite(row_upper), np.abs(slacks), -slacks) / size
        of_bounds = np.maximum(lower - self.values, self.values - upper) / unit
        return float(np.concatenate([of_rows, of_bounds]).max(initial=0))

    def _dual_bound(self) -> float:
        """Return the lower bound that the last duals prove."""
        _, lower, upper, unit = self._columns
        duals = self.duals
        reduced = self._reduced_costs(duals)
        far = 10 * np.maximum(unit, np.abs(self.values))  # stands for a bound that is missing or means nothing
        lower, upper = np.where(lower < -10 * far, -far, lower), np.where(upper > 10 * far, far, upper)
        return float(duals @ self._rows[0] + np.minimum(reduced * lower, reduced * upper).sum())

    def _reduced_costs(self, duals: Array) -> Array:
        row, column, value = self.restricted.entries
        return self._columns[0] - np.bincount(column, value * duals[row], self._columns.shape[1])
