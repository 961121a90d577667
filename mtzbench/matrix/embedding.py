"""Gives a plug-in's model a place among a formulation's columns and rows, so that the engine can solve it.

The model's variables get ids of their own, as the columns of one more variable, `WRITTEN`. If the model stands alone,
these are the only columns. If families are joined to it, they need x: an arc with a single variable in the model is
that column of x, and any other arc or edge is tied to its variables by an equation. The objective is the model's.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from mtzbench.arrays import Array
from mtzbench.language.expression import j, wrap
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import Entries, ListedRows
from mtzbench.plugins.building import WrittenModel
from mtzbench.plugins.matrix import one_sided
from mtzbench.problems.network import Network

WRITTEN = Variable("written", (j,), means=wrap(0), owner="plug-in")


class Embedding(Numbering):
    """A numbering that also has the variables of a plug-in's model.

    Attributes:
        written: The plug-in's model.
        is_alone: Whether nothing is joined to it.
        load_factor: The joined families' load label for a label of 1 in the model, or None if they share no labels.
        written_ids: The id of each of the model's variables. If its objective has a constant, there is one more
            column at the end, which is fixed at 1.
    """

    def __init__(
        self,
        network: Network,
        declared: Iterable[Variable],
        written: WrittenModel,
        is_alone: bool,
        load_factor: float | None,
    ) -> None:
        self.written, self.is_alone, self.load_factor = written, is_alone, load_factor
        matrix = written.matrix
        self._described = np.array([matrix.cost, matrix.lower, matrix.upper, np.ones(len(matrix.cost))])
        if matrix.offset:
            self._described = np.column_stack([self._described, [matrix.offset, 1, 1, 1]])
        super().__init__(network, (*declared, WRITTEN))

        self._is_single = np.zeros(network.n**2, dtype=bool)  # the arcs that are one variable of the model
        if not is_alone and not written.edges:
            self._is_single = (np.diff(written.arcs.indptr) == 1) & network.arcs.ravel()
        singles = np.flatnonzero(self._is_single)
        self.written_ids = self.offsets[WRITTEN] + np.arange(self._described.shape[1])
        self.written_ids[written.arcs.indices[written.arcs.indptr[singles]]] = self.offsets[x] + singles
        self._position = np.full(self.offsets[WRITTEN] + len(self.written_ids) + 1, -1)
        self._position[self.written_ids] = np.arange(len(self.written_ids))

    def shape(self, variable: Variable) -> tuple[int, ...]:
        return (self._described.shape[1],) if variable == WRITTEN else super().shape(variable)

    def exists(self, variable: Variable, *nodes: Any) -> Any:
        if variable == WRITTEN:
            return self.written_ids[nodes[0]] >= self.offsets[WRITTEN]
        return super().exists(variable, *nodes) & (not self.is_alone)

    def positions(self, ids: Array) -> Array:
        """Return the position of each of these columns among the model's variables, or -1 if it is none of them."""
        return self._position.take(ids, mode="clip")

    def describe(self, ids: Array) -> Array:
        positions, is_declared = self.positions(ids), ~self._is_written(ids)
        described = np.array([[0], [-np.inf], [np.inf], [1]]).repeat(len(ids), axis=1)
        described[1:, is_declared] = super().describe(ids[is_declared])[1:]
        cost, lower, upper, _ = described
        found = positions >= 0
        cost[found], least, most, _ = self._described[:, positions[found]]
        lower[found], upper[found] = np.maximum(lower[found], least), np.minimum(upper[found], most)
        return described

    def is_integer(self, ids: Array) -> Array:
        """Return a mask of the columns that are integer variables of the model."""
        return np.append(self.written.matrix.integer, [False, False])[self.positions(ids)]

    def pruned_arcs(self) -> int:
        """Count the arcs or edges that the model's bounds allow, and that the network has ruled out."""
        is_allowed = self.written.arc_values(self.written.matrix.upper > 0) > 0
        return int(np.count_nonzero(is_allowed & ~self.network.arcs & ~np.eye(self.network.n, dtype=bool)))

    def names(self, ids: Array) -> list[str]:
        """Return distinct names that a file can hold, which for the model's variables are close to the user's."""
        positions, matrix = self.positions(ids), self.written.matrix
        declared = super().names(ids[positions < 0])
        names = [matrix.variable_name(k) if k < len(matrix.cost) else "constant" for k in positions[positions >= 0]]
        merged = np.empty(len(ids), dtype=object)
        merged[positions >= 0], merged[positions < 0] = np.split(exportable([*names, *declared]), [len(names)])
        return merged.tolist()

    @cached_property
    def rows(self) -> list[ListedRows]:
        """The model's constraints, and the equations that tie it to the joined families."""
        matrix, plugin = self.written.matrix, self.written.plugin
        coefficients, lower, upper, origins = one_sided(matrix.coefficients, matrix.row_lower, matrix.row_upper)
        equations, blocks = int(np.isfinite(upper).sum()), []
        for chosen, is_equation in ((slice(equations), True), (slice(equations, None), False)):
            part = coo_array(coefficients[chosen])
            listed = Entries(part.row.astype(int), self.written_ids[part.col], part.data)
            blocks.append(ListedRows(plugin, lower[chosen], is_equation, listed, origins[chosen]))
        if not self.is_alone:
            blocks.append(self._arc_links())
        if self.load_factor is not None:
            blocks.append(self._label_links(self.load_factor))
        return [block for block in blocks if len(block.lower)]

    def _is_written(self, ids: Array) -> Array:
        return (ids >= self.offsets[WRITTEN]) & (ids < self.offsets[WRITTEN] + len(self.written_ids))

    def _arc_links(self) -> ListedRows:
        """Say that the model's variables for an arc add up to x, which is 0 where no solution can use the arc."""
        n, sums = self.network.n, self.written.arcs
        tails, heads = self.network.arcs.nonzero()
        arcs = tails * n + heads
        keys = np.minimum(arcs, heads * n + tails) if self.written.edges else arcs
        is_linked = np.diff(sums.indptr) > 0
        is_linked[keys] = True
        is_linked[self._is_single] = is_linked[0] = False  # a self-loop at the depot is the model's own affair
        row_of, kept = is_linked.cumsum() - 1, is_linked[keys]
        members = coo_array(sums[np.flatnonzero(is_linked)])
        listed = Entries(
            np.concatenate([members.row, row_of[keys[kept]]]),
            np.concatenate([self.written_ids[members.col], self.offsets[x] + arcs[kept]]),
            np.concatenate([members.data, -np.ones(kept.sum())]),
        )
        return ListedRows(self.written.plugin, np.zeros(is_linked.sum()), True, listed)

    def _label_links(self, factor: float) -> ListedRows:
        customers = np.arange(1, self.network.n)
        assert self.written.labels is not None
        ids = np.concatenate([self.written_ids[self.written.labels], self.id_of(self.network.load.variable, customers)])
        listed = Entries(np.tile(customers - 1, 2), ids, np.repeat([factor, -1.0], len(customers)))
        return ListedRows(self.written.plugin, np.zeros(len(customers)), True, listed)


def exportable(names: Sequence[str]) -> Array:
    """Spell names with letters, digits and _ alone, as in x_1_2 for x[1,2], and make them distinct."""
    found: dict[str, None] = {}
    for index, name in enumerate(names):
        name = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:200]
        # An LP file's reader takes these for numbers or headings.
        if not name or re.match(
            r"\d|e\d|inf|nan|(e|st|end|free|bin|gen|sos|semi|min|max|bound|integer)[a-z]?$", name, re.I
        ):
            name = f"v_{name}"
        while name in found:
            name += f"_{index}"
        found[name] = None
    return np.array(list(found), dtype=object)
