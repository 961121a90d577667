"""Hand the extensions of an LP to a solver, keep track of which rows the solver has, and choose its method."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pool import Pool
from mtzbench.engine.scaling import packed
from mtzbench.engine.transformations.protocol import Extension
from mtzbench.matrix.rows import NONE
from mtzbench.solvers.protocol import SIMPLEX, LinearProgram, LpSolution, OutOfTime, Stop


def solved(lp: LinearProgram, clock: Clock, interior_point: bool = False) -> LpSolution:
    """Solve an LP in the time that is left, and count that as the solver's. Raises OutOfTime at any limit."""
    with clock.solving() as seconds:
        solution = lp.solve(seconds, interior_point=True) if interior_point else lp.solve(seconds)
    if solution.stop is Stop.TIME_LIMIT:
        raise OutOfTime(solution.stopped_by)
    return solution


class SolverLp:
    """An LP on a solver, which gets only the rows that are needed. Callers use the indices of all rows.

    Attributes:
        values: The last solution, in the solver's units.
        work: The effort of all solves so far, in the solver's own unit.
        method: The simplex method, unless some solve used another.
    """

    def __init__(self, lp: LinearProgram, clock: Clock, pool: Pool | None = None) -> None:
        self._lp, self._clock, self.pool = lp, clock, pool
        self._solver_rows = NONE  # the solver's index of each row, or -1
        self._is_equation = np.zeros(0, dtype=bool)
        self._cost = self.values = self._duals = np.zeros(0)
        self.work, self.method = 0.0, SIMPLEX

    @property
    def row_count(self) -> int:
        """The number of rows that the solver has."""
        return int(self._solver_rows.max(initial=-1)) + 1

    def extend(self, extension: Extension, to_pool: bool = False) -> None:
        """Add the new columns, and the new rows that are needed. With `to_pool`, inequalities wait in the pool."""
        is_equation, sent = extension.row_upper < np.inf, extension.is_needed
        if self.pool:
            waits = sent & ~is_equation & to_pool
            self.pool.extend(extension, waits)
            sent = sent & ~waits
        first_row = self.row_count
        self._solver_rows = np.concatenate([self._solver_rows, np.where(sent, first_row + sent.cumsum() - 1, -1)])
        self._is_equation = np.concatenate([self._is_equation, is_equation])
        row, column, value = extension.entries
        row = self._solver_rows[row]
        if len(extension.cost):
            self._cost = np.concatenate([self._cost, extension.cost])
            old = (row >= 0) & (row < first_row)
            by_column = packed(column[old] - extension.first_column, row[old], value[old], len(extension.cost))
            self._lp.add_columns(extension.cost, extension.lower, extension.upper, by_column)
        if sent.any():
            new = row >= first_row
            by_row = packed(row[new] - first_row, column[new], value[new], int(sent.sum()))
            self._lp.add_rows(extension.row_lower[sent], extension.row_upper[sent], by_row)

    def solve(self, interior_point: bool = False) -> bool:
        """Solve the LP, and return whether it is feasible. Raises OutOfTime at a limit."""
        solution = solved(self._lp, self._clock, interior_point)
        self.work += solution.work
        if solution.values is None or solution.duals is None:
            return False
        if solution.method != SIMPLEX:
            self.method = solution.method
        self.values, self._duals = solution.values, np.append(solution.duals, 0)[self._solver_rows]
        if self.pool:
            self._drop(self.pool.stale(self.values, float(self._cost @ self.values)))
        return True

    def duals(self) -> Array:
        """Return the last duals. An inequality's is never negative, and a row that the solver lacked has 0."""
        duals = np.append(self._duals, np.zeros(len(self._is_equation) - len(self._duals)))
        return np.where(self._is_equation, duals, np.maximum(duals, 0))

    def perturb(self, columns: Array, cost: Array) -> None:
        """Give these tiny costs to columns that have none. Costs of 0 end the perturbation."""
        self._cost[columns] = cost
        self._lp.change_costs(columns, cost, perturbed=bool(cost.any()))

    def waiting_rows(self, values: Array) -> Array:
        """Return the rows of the pool that the solver lacks, and that both `values` and the last solution violate."""
        assert self.pool is not None
        violated = self.pool.violated(self.values) & (self._solver_rows < 0)
        if values is not self.values:
            violated &= self.pool.violated(values)
        return violated.nonzero()[0]

    def take_from_pool(self, values: Array, most: int) -> bool:
        """Give the solver at most `most` of the waiting rows, and return whether there were any."""
        assert self.pool is not None
        waiting = self.waiting_rows(values)
        if not len(waiting):
            return False
        rows = self.pool.diverse(waiting, values, most)
        lower, entries = self.pool.rows(rows)
        self._solver_rows[rows] = self.row_count + np.arange(len(rows))
        self._lp.add_rows(lower, np.full(len(rows), np.inf), packed(*entries, len(rows)))
        return True

    def _drop(self, is_stale: Array) -> None:
        is_dropped = is_stale & (self._solver_rows >= 0)
        if is_dropped.any():
            deleted = np.sort(self._solver_rows[is_dropped])
            self._lp.delete_rows(deleted)
            self._solver_rows -= deleted.searchsorted(self._solver_rows)
            self._solver_rows[is_dropped] = -1
