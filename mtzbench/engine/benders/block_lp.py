"""The LP that tests one block: it minimises the total violation of the block's rows."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.engine.scaling import packed
from mtzbench.engine.solver_lp import solved
from mtzbench.matrix.rows import NONE, Entries
from mtzbench.solvers.protocol import LinearProgram


class BlockLp:
    """One block on a solver. It grows as arcs come into use, and each test starts from the last basis.

    Attributes:
        rows: Its rows, by their ascending indices among those of all blocks.
        flows: Likewise its variables. The solver also has artificial ones, which take up the violations.
        work: The effort of all its solves, in the solver's own unit.
    """

    def __init__(self, lp: LinearProgram) -> None:
        self._lp = lp
        self.rows = self.flows = NONE
        self._flow_columns = NONE  # the solver's column of each flow
        self._column_count = 0
        self.work = 0.0

    def extend(self, flows: Array, rows: Array, entries: Entries, is_soft: Array, is_equation: Array) -> None:
        """Add variables and rows with these entries. `is_soft` marks the new rows that may be violated."""
        first_row, first_column = len(self.rows), self._column_count
        self.rows, self.flows = np.concatenate([self.rows, rows]), np.concatenate([self.flows, flows])
        self._flow_columns = np.concatenate([self._flow_columns, first_column + np.arange(len(flows))])
        row, column = self.rows.searchsorted(entries.row), self._flow_columns[self.flows.searchsorted(entries.column)]
        old = row < first_row
        self._add_columns(len(flows), 0.0, Entries(row[old], column[old] - first_column, entries.value[old]))
        if len(rows):
            by_row = packed(row[~old] - first_row, column[~old], entries.value[~old], len(rows))
            self._lp.add_rows(np.zeros(len(rows)), np.where(is_equation, 0, np.inf), by_row)
        short, over = is_soft.nonzero()[0], (is_soft & is_equation).nonzero()[0]
        signs = np.repeat([1.0, -1.0], [len(short), len(over)])
        self._add_columns(len(signs), 1.0, Entries(first_row + np.append(short, over), np.arange(len(signs)), signs))

    def solve(self, bounds: Array, limits: Array, clock: Clock) -> tuple[float, Array, Array]:
        """Return the least total violation, the flows that reach it, and the duals of the rows.

        `bounds` and `limits` have a row of lower and a row of upper values, for the variables and the rows of all
        blocks. Raises OutOfTime at a limit.
        """
        self._lp.change_bounds(self._flow_columns, bounds[0][self.flows], bounds[1][self.flows])
        self._lp.change_limits(limits[0][self.rows], limits[1][self.rows])
        solution = solved(self._lp, clock)
        self.work += solution.work
        if solution.values is None or solution.duals is None:
            raise WrongAnswer("the solver calls a Benders subproblem infeasible, though its rows may be violated")
        flows = solution.values[self._flow_columns]
        return float(np.delete(solution.values, self._flow_columns).sum()), flows, solution.duals

    def _add_columns(self, count: int, cost: float, entries: Entries) -> None:
        if count:
            by_column = packed(entries.column, entries.row, entries.value, count)
            self._lp.add_columns(np.full(count, cost), np.zeros(count), np.full(count, np.inf), by_column)
            self._column_count += count
