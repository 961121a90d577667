"""Maps the ids of variables to column indices of the restricted LP.

Most ids are looked up in a table. On a large instance, a variable with three indices has too many ids for that and
few of them are in the LP, so those are kept sorted and found by binary search.
"""

from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.variable import Variable
from mtzbench.matrix.numbering import Numbering

MOST_TABLED = 2**21  # the largest n^3 for which variables with three indices are in the table too

# Some columns of one variable: their column indices, and an array of nodes for each index of the variable.
Columns = tuple[Array, tuple[Array, ...]]


class ActiveColumns:
    """The columns that a restricted LP has, in the order in which they were added. `ids` has the id of each."""

    def __init__(self, numbering: Numbering) -> None:
        self.numbering = numbering
        self.ids = np.zeros(0, dtype=int)
        is_small = numbering.network.n**3 <= MOST_TABLED
        table_size = max(
            end
            for variable, end in zip(numbering.declared, numbering.ends, strict=True)
            if is_small or not variable.is_cubic
        )
        self._table = np.zeros(table_size, dtype=np.int32)  # the column index plus 1, or 0 for an inactive column
        # The ids beyond the table. The last one is above every real id, so that a search always lands on an entry.
        self._sorted_ids = np.array([numbering.ends[-1]])
        self._sorted_columns = np.array([-1])
        self._by_variable: dict[Variable, Columns] = {}

    def __len__(self) -> int:
        return len(self.ids)

    def add(self, ids: Array) -> dict[Variable, Columns]:
        """Append the columns with these ids, none of which may be active yet, and return them by variable."""
        start, in_table = len(self), ids < len(self._table)
        self.ids = np.concatenate([self.ids, ids])
        self._table[ids[in_table]] = start + 1 + in_table.nonzero()[0]
        if not in_table.all():
            unsorted = np.concatenate([self._sorted_ids, ids[~in_table]])
            order = unsorted.argsort(kind="stable")
            self._sorted_ids = unsorted[order]
            self._sorted_columns = np.concatenate([self._sorted_columns, start + (~in_table).nonzero()[0]])[order]
        added = {variable: (start + positions, nodes) for variable, positions, nodes in self.numbering.split(ids)}
        for variable, (columns, nodes) in added.items():
            old_columns, old_nodes = self.of(variable)
            all_nodes = tuple(np.concatenate(pair) for pair in zip(old_nodes, nodes, strict=True))
            self._by_variable[variable] = np.concatenate([old_columns, columns]), all_nodes
        return added

    def of(self, variable: Variable) -> Columns:
        """Return the column indices and the nodes of a variable's active columns."""
        if variable in self._by_variable:
            return self._by_variable[variable]
        empty = self.ids[:0]
        return empty, tuple(empty for _ in variable.indices)

    def column_indices(self, ids: Array) -> Array:
        """Return the column index of each id, or -1 where the column is not active."""
        if len(self._table) == self.numbering.ends[-1]:
            return self._table[ids] - 1
        found = self._sorted_ids.searchsorted(ids)
        searched = np.where(self._sorted_ids[found] == ids, self._sorted_columns[found], -1)
        return np.where(ids < len(self._table), self._table.take(ids, mode="clip") - 1, searched)

    def at(self, variable: Variable, *nodes: Any) -> Any:
        """Return the column indices of `variable[nodes]`, or -1 where the column is not active."""
        return self.column_indices(self.numbering.id_of(variable, *nodes))
