"""Hand the extensions of an LP to a solver, and keep track of which of its rows the solver has."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.scaling import packed
from mtzbench.engine.transformations.protocol import Extension
from mtzbench.matrix.rows import NONE
from mtzbench.solvers.protocol import LinearProgram, OutOfTime, Stop


class SolverLp:
    """An LP on a solver, which gets only the rows that are needed. Callers use the indices of all rows."""

    def __init__(self, lp: LinearProgram, clock: Clock) -> None:
        self._lp, self._clock = lp, clock
        self._solver_rows = NONE  # the solver's index of each row, or -1
        self._is_equation = np.zeros(0, dtype=bool)
        self.work = 0.0

    def extend(self, extension: Extension) -> None:
        """Add the new columns, and those new rows that are needed."""
        needed, first_row = extension.is_needed, self._solver_rows.max(initial=-1) + 1
        self._solver_rows = np.concatenate([self._solver_rows, np.where(needed, first_row + needed.cumsum() - 1, -1)])
        self._is_equation = np.concatenate([self._is_equation, extension.row_upper < np.inf])
        row, column, value = extension.entries
        row = self._solver_rows[row]
        if len(extension.cost):
            old = (row >= 0) & (row < first_row)
            by_column = packed(column[old] - extension.first_column, row[old], value[old], len(extension.cost))
            self._lp.add_columns(extension.cost, extension.lower, extension.upper, by_column)
        if needed.any():
            new = row >= first_row
            by_row = packed(row[new] - first_row, column[new], value[new], int(needed.sum()))
            self._lp.add_rows(extension.row_lower[needed], extension.row_upper[needed], by_row)

    def solve(self) -> tuple[Array, Array] | None:
        """Return optimal values and duals, or None if the LP is infeasible. Raises OutOfTime at a limit.

        The dual of an inequality is never negative, and that of a row that the solver does not have is 0.
        """
        with self._clock.solving() as seconds:
            solution = self._lp.solve(seconds)
        self.work += solution.work
        if solution.stop is Stop.TIME_LIMIT:
            raise OutOfTime(solution.stopped_by)
        if solution.values is None or solution.duals is None:
            return None
        duals = np.append(solution.duals, 0)[self._solver_rows]
        return solution.values, np.where(self._is_equation, duals, np.maximum(duals, 0))
