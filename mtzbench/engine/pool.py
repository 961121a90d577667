"""Keep generated rows in a pool, and give the solver only those that matter now.

Where many variables have no cost, most generated rows are slack a few rounds later, and each pivot still pays for them.
So a row that stays slack is dropped from the solver. It remains in the pool, and returns if it is violated again. The
loop ends only when no row of the pool is violated, so the bound is the same.

Rows are dropped only after the LP's value has risen. No basis can then come back, and the loop cannot cycle.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from mtzbench.arrays import Array
from mtzbench.engine.transformations.protocol import Extension
from mtzbench.matrix.rows import Entries

SLACK_ROUNDS = 4  # in a row, after which a row is dropped
SLACK = 1e-7  # in the solver's units, as are the next two
VIOLATED = 1e-9
RISE = 1e-7


class Pool:
    """The inequalities that a solver may be spared, in the solver's units, by their indices among all rows."""

    def __init__(self) -> None:
        self._matrix = csr_array((0, 0))  # a row that is not in the pool is empty here
        self._lower = np.zeros(0)
        self._is_member = np.zeros(0, dtype=bool)
        self._slack_rounds = np.zeros(0, dtype=int)
        self._cost = np.zeros(0)
        self._last_value = -np.inf

    def extend(self, extension: Extension, is_member: Array) -> None:
        """Take in the new rows that are marked, and the entries of new columns in the rows of the pool."""
        first, old = extension.first_row, self._matrix
        self._cost = np.concatenate([self._cost, extension.cost])
        self._lower = np.concatenate([self._lower, extension.row_lower])
        self._is_member = np.concatenate([self._is_member, is_member])
        self._slack_rounds = np.concatenate([self._slack_rounds, np.zeros(len(is_member), dtype=int)])
        row, column, value = extension.entries
        width = len(self._cost)
        if len(extension.cost):
            taken = self._is_member[row] & (row < first)
            old.resize((first, width))
            old = old + csr_array((value[taken], (row[taken], column[taken])), shape=old.shape)
        taken = self._is_member[row] & (row >= first)
        new = csr_array((value[taken], (row[taken] - first, column[taken])), shape=(len(is_member), width))
        new.eliminate_zeros()
        self._matrix = vstack([old, new], format="csr")

    def violated(self, values: Array) -> Array:
        """Mark the rows of the pool that these values violate."""
        return self._is_member & (self._slacks(values) < -VIOLATED)

    def diverse(self, rows: Array, values: Array, most: int) -> Array:
        """Choose at most `most` of these violated rows, the deepest first, and return their ascending indices.

        One pivot often mends all the rows that hold a variable. So a row is chosen only if it is the deepest for one
        of its variables that have no cost, or has no such variable.
        """
        entries = self._matrix[rows].tocoo()
        norms = np.sqrt(np.bincount(entries.row, entries.data**2, len(rows)))
        depth = -self._slacks(values)[rows] / np.maximum(norms, 1e-9)
        rank = np.empty(len(rows), dtype=int)
        rank[np.argsort(-depth, kind="stable")] = np.arange(len(rows))
        costless = self._cost[entries.col] == 0
        best_rank = np.full(len(self._cost), len(rows))
        np.minimum.at(best_rank, entries.col[costless], rank[entries.row[costless]])
        is_chosen = np.isin(rank, best_rank) | (np.bincount(entries.row[costless], minlength=len(rows)) == 0)
        return np.sort(rows[is_chosen][rank[is_chosen].argsort()[:most]])

    def rows(self, rows: Array) -> tuple[Array, Entries]:
        """Return the lower limits and the entries of these rows, which are numbered from 0 there."""
        entries = self._matrix[rows].tocoo()
        return self._lower[rows], Entries(entries.row.astype(int), entries.col.astype(int), entries.data)

    def stale(self, values: Array, value: float) -> Array:
        """Note a round's solution and its value, and mark the rows that the solver can now be spared."""
        is_slack = self._is_member & (self._slacks(values) > SLACK)
        self._slack_rounds = np.where(is_slack, self._slack_rounds + 1, 0)
        has_risen = value > self._last_value + RISE
        self._last_value = value
        return (self._slack_rounds >= SLACK_ROUNDS) & has_risen

    def _slacks(self, values: Array) -> Array:
        return self._matrix @ values - self._lower
