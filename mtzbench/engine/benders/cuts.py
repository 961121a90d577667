"""Benders cuts as rows of the master problem.

A cut has a coefficient on nearly every arc, and an LP has few arcs. So a cut keeps the multipliers that it was made
from, and computes its coefficients on an arc when they are asked for.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.engine.benders.lifting import Lifting
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.cut_rows import ComputedRows
from mtzbench.matrix.indices import CHUNK
from mtzbench.matrix.rows import Entries

ROUNDING = 1e-11  # a coefficient below this is what is left of terms that cancel


@dataclass(frozen=True, eq=False)
class BendersCuts(ComputedRows):
    """Cuts `coefficients @ variables >= limits`, each a combination of the constraints of one block."""

    source: Constraint  # one of the blocks' constraints, which tells the family that the cuts count for
    limits: Array
    commodities: Array  # the block of each cut
    coefficients: csr_array  # those that the subproblem's rows give, with a column for each variable's id
    multipliers: csr_array  # of the rows that are not linking rows, in the order of `Lifting.positions`
    is_left_out: Array  # a matrix that marks the arcs that the subproblem did not have
    lifting: Lifting

    @property
    def lower(self) -> Array:
        """The right-hand side of each cut."""
        return self.limits

    def on_arcs(self, tails: Array, heads: Array) -> Array:
        """Return the coefficient of each cut on each of these arcs, with a row for each cut."""
        values = self.coefficients[:, self.lifting.numbering.id_of(x, tails, heads)].toarray()
        lifted = self.is_left_out[tails, heads]
        if lifted.any():
            step = max(1, CHUNK // max(len(tails), self.multipliers.shape[1]))
            for start in range(0, len(self.lower), step):
                cuts = slice(start, start + step)
                multipliers = self.multipliers[cuts].toarray()
                values[cuts, lifted] += self.lifting.coefficients(
                    self.commodities[cuts], multipliers, tails[lifted], heads[lifted]
                )
        return np.where(np.abs(values) > ROUNDING, values, 0.0)

    def entries(self, active: ActiveColumns) -> Entries:
        """Return the coefficients of the cuts in the active columns."""
        arc_columns, arcs = active.of(x)
        on_arcs = self.on_arcs(*arcs)
        cuts, arc = on_arcs.nonzero()
        listed = self.coefficients.tocoo()
        columns = active.column_indices(listed.col)
        other = (columns >= 0) & ~np.isin(columns, arc_columns) & (np.abs(listed.data) > ROUNDING)
        return Entries(
            np.concatenate([cuts, listed.row[other]]),
            np.concatenate([arc_columns[arc], columns[other]]),
            np.concatenate([on_arcs[cuts, arc], listed.data[other]]),
        )

    def subset(self, rows: Array) -> "BendersCuts":
        """Return the cuts at these positions."""
        return replace(
            self,
            limits=self.limits[rows],
            commodities=self.commodities[rows],
            coefficients=self.coefficients[rows],
            multipliers=self.multipliers[rows],
        )
