"""Sparse rows from sets of customers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset
from mtzbench.language.variable import x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.rows import Entries, joined
from mtzbench.problems.capacity import Q, q
from mtzbench.problems.network import Network


@dataclass(frozen=True, eq=False)
class CutRows:
    """By the degree rows, x(arcs into S) >= r has two forms, and each row takes the one with fewer entries.

    One is -x(S to S) >= r - |S|. With U the other customers, the other is x(1 to S) - x(U to U and 1) >= r - |U|.
    """

    source: Cutset
    sets: Array  # a row for each set, and a column for each node
    network: Network
    is_equation = False

    @cached_property
    def sides(self) -> tuple[Array, Array, Array]:
        """The tails and the heads between which arcs count -1, and the heads to which the base's count 1."""
        is_large = 2 * self.sets.sum(axis=1, keepdims=True) > self.network.n + 2
        heads = self.sets ^ is_large
        return heads & (np.arange(self.network.n) > 0), heads, self.sets & is_large

    @cached_property
    def lower(self) -> Array:
        demands = self.sets @ self.network.lookup(q.name, np.arange(self.network.n))
        return self.source.inflow(demands, self.network.lookup(Q.name)) - self.sides[0].sum(axis=1) + 0 * demands

    def entries(self, active: ActiveColumns) -> Entries:
        n, parts, (places, arcs) = self.network.n, [], active.of(x)
        if 4 * len(places) < n * n:  # an LP's few arcs are quicker to go through than the sets' many
            values = self.on_arcs(*arcs)
            rows, own = values.nonzero()
            return Entries(rows, places[own], values[rows, own])
        for row, (tails, heads, from_depot) in enumerate(zip(*self.sides, strict=True)):
            inside = (tails.nonzero()[0][:, None] * n + heads.nonzero()[0]).ravel()
            numbers = np.concatenate([inside, from_depot.nonzero()[0]])
            parts.append((np.full(len(numbers), row), numbers, np.where(np.arange(len(numbers)) < len(inside), -1, 1)))
        rows, numbers, values = joined(parts, 3)
        places = active.places(numbers + active.numbering.offsets[x])
        return Entries(rows[places >= 0], places[places >= 0], values[places >= 0])

    def on_arcs(self, tails: Array, heads: Array) -> Array:
        """The entry of each row on each of these arcs."""
        starts, ends, from_depot = self.sides
        values = -(starts.take(tails, axis=1) & ends.take(heads, axis=1)).astype(np.int8)
        values[:, tails == 0] = from_depot[:, heads[tails == 0]]
        return values
