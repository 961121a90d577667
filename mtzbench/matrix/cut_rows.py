"""Builds the sparse rows of cut-set inequalities, x(arcs into S) >= r, for given sets S of customers.

By the degree constraints the inequality has two equivalent forms, and each row takes the one with fewer entries.
With U the customers outside S, they are

    -x(S to S) >= r - |S|    and    x(depot to S) - x(U to U or the depot) >= r - |U|.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.rows import Entries, joined
from mtzbench.problems.network import Network


class ComputedRows(ABC):
    """A block of inequalities that have too many arcs to list, and compute the coefficient of an arc on request.

    Any other variable that they hold is one that an LP has from its start.
    """

    source: Constraint | Cutset
    is_equation = False

    @property
    @abstractmethod
    def lower(self) -> Array:
        """The right-hand side of each row."""

    @abstractmethod
    def entries(self, active: ActiveColumns) -> Entries:
        """Return the entries of the rows in the active columns."""

    @abstractmethod
    def on_arcs(self, tails: Array, heads: Array) -> Array:
        """Return the coefficient of each row on each of these arcs."""


@dataclass(frozen=True, eq=False)
class CutRows(ComputedRows):
    """A block of rows from one family of cut-set inequalities."""

    source: Cutset
    sets: Array  # boolean, with a row for each set and a column for each node
    network: Network

    @cached_property
    def sides(self) -> tuple[Array, Array, Array]:
        """Three boolean matrices, by set and node, that say which arcs are in each row.

        An arc from a node of the first to a node of the second has the coefficient -1. An arc from the depot to a
        node of the third has the coefficient 1.
        """
        is_large = 2 * self.sets.sum(axis=1, keepdims=True) > self.network.n + 2
        heads = self.sets ^ is_large
        is_customer = np.arange(self.network.n) > 0
        return heads & is_customer, heads, self.sets & is_large

    @cached_property
    def lower(self) -> Array:
        """The right-hand side of each row."""
        demands = self.sets @ self.network.demands
        inflow = self.source.inflow(demands, self.network.capacity)
        # A constant inflow takes the number type of the demands, which are fractions in an exact network.
        return inflow - self.sides[0].sum(axis=1) + 0 * demands

    def entries(self, active: ActiveColumns) -> Entries:
        """Return the entries of these rows in the active columns, by column index."""
        n = self.network.n
        columns, arcs = active.of(x)
        if 4 * len(columns) < n * n:  # the few arcs of an LP are quicker to go through than the many of the sets
            values = self.on_arcs(*arcs)
            rows, positions = values.nonzero()
            return Entries(rows, columns[positions], values[rows, positions])
        parts = []
        for row, (tails, heads, from_depot) in enumerate(zip(*self.sides, strict=True)):
            inside = (tails.nonzero()[0][:, None] * n + heads.nonzero()[0]).ravel()
            codes = np.concatenate([inside, from_depot.nonzero()[0]])
            parts.append((np.full(len(codes), row), codes, np.where(np.arange(len(codes)) < len(inside), -1, 1)))
        rows, codes, values = joined(parts, 3)
        columns = active.column_indices(codes + active.numbering.offsets[x])
        is_active = columns >= 0
        return Entries(rows[is_active], columns[is_active], values[is_active])

    def on_arcs(self, tails: Array, heads: Array) -> Array:
        """Return the coefficients of these arcs as a dense matrix, with a row for each set."""
        starts, ends, from_depot = self.sides
        values = -(starts.take(tails, axis=1) & ends.take(heads, axis=1)).astype(np.int8)
        values[:, tails == 0] = from_depot[:, heads[tails == 0]]
        return values
