"""Keeps the matrix of a restricted LP, which grows by rows and by columns.

A new column needs its entries in the rows that are already there. They come from three sources: entries that a row
listed when it was added and that have waited for their column, terms that are looked up from the column's side (see the
module `matrix.rows`), and cuts, which can give the coefficient of any arc.

In a block's `listed` entries, the field `column` holds variable ids, which this module turns into column indices.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.active_columns import ActiveColumns, Columns
from mtzbench.matrix.cut_rows import ComputedRows
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, CompiledConstraint, ConstraintRows, Entries, ListedRows, joined

Block = ConstraintRows | ComputedRows | ListedRows  # rows that are added together
ColumnsByVariable = dict[Variable, Columns]


class RestrictedModel:
    """Some of the rows and columns of a model.

    Attributes:
        active: The columns.
        blocks: The rows, as blocks that each come with the index of their first row.
        row_tables: For each constraint with terms to look up, the row index of every index tuple, or -1 for none.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.active = model, ActiveColumns(model.numbering)
        self.blocks: list[tuple[int, Block]] = []
        self.row_count = 0
        self.row_tables: dict[CompiledConstraint, Array] = {}
        self._entries: list[Entries] = []
        self._waiting: list[Entries] = []

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.row_count, len(self.active)

    @property
    def entries(self) -> Entries:
        """The entries of the matrix, by row index and column index."""
        self._entries = [Entries(*joined(self._entries, 3))]
        return self._entries[0]

    @property
    def waiting(self) -> Entries:
        """The entries that the rows have listed for columns that are not active, by row index and id."""
        self._waiting = [Entries(*joined(self._waiting, 3))]
        return self._waiting[0]

    def add_columns(self, ids: Array) -> Entries:
        """Add the columns with these ids, none of which may be active yet, and return their entries."""
        added = self.active.add(ids)
        found, still_waiting = self._split_by_activity(self.waiting)
        self._waiting = [still_waiting]
        parts = [found]
        for compiled, table in self.row_tables.items():
            parts += _looked_up(compiled, table, added)
        if x in added:
            columns, arcs = added[x]
            for start, block in self.blocks:
                if isinstance(block, ComputedRows):
                    values = block.on_arcs(*arcs)
                    rows, positions = values.nonzero()
                    parts.append(Entries(start + rows, columns[positions], values[rows, positions]))
        self._entries.append(Entries(*joined(parts, 3)))
        return self._entries[-1]

    def wanted(self, blocks: Sequence[Block]) -> Array:
        """Return the ids of the columns of `Model.on_demand` that these rows use and that are not active yet."""
        numbering = self.model.numbering
        if not self.model.on_demand:
            return NONE
        ids = np.concatenate([NONE, *(block.listed.column for block in blocks if isinstance(block, ConstraintRows))])
        is_on_demand = np.array([variable in self.model.on_demand for variable in numbering.declared])
        ids = np.unique(ids[is_on_demand[numbering.ends.searchsorted(ids, side="right")]])
        ids = ids[self.active.column_indices(ids) < 0]
        return ids[numbering.existing(ids)]

    def add_rows(self, blocks: Sequence[Block]) -> Entries:
        """Add these rows, and return their entries in the active columns."""
        found, waiting = self.entries_of(blocks, self.row_count)
        for block in blocks:
            if isinstance(block, ConstraintRows) and block.compiled.looked_up:
                table = _row_table(block, self.row_count, self.row_tables.get(block.compiled))
                self.row_tables[block.compiled] = table
            self.blocks.append((self.row_count, block))
            self.row_count += len(block.lower)
        self._entries.append(found)
        self._waiting.append(waiting)
        return found

    def slacks(self, values: Array) -> Array:
        """Return the slack of each row when the active columns have these values. Quadratic terms are left out."""
        row, column, coefficient = self.entries
        lower, _ = limits([block for _, block in self.blocks])
        return np.bincount(row, coefficient * values[column], self.row_count) - lower

    def entries_of(self, blocks: Sequence[Block], start: int = 0) -> tuple[Entries, Entries]:
        """Work out the entries of these rows, numbered from `start`, without adding them.

        Returns the entries in active columns, by column index, and the listed entries in other columns, by id.
        """
        parts, listed = [], []
        for block in blocks:
            if isinstance(block, ComputedRows):
                row, column, value = block.entries(self.active)
                parts.append(Entries(row + start, column, value))
            else:
                listed.append((block.listed.row + start, block.listed.column, block.listed.value))
                if isinstance(block, ConstraintRows) and block.compiled.looked_up:
                    variables = [term.variables[0].head for term in block.compiled.looked_up]
                    active = {variable: self.active.of(variable) for variable in variables}
                    parts += _looked_up(block.compiled, _row_table(block, start), active)
            start += len(block.lower)
        found, waiting = self._split_by_activity(Entries(*joined(listed, 3)))
        return Entries(*joined([*parts, found], 3)), waiting

    def _split_by_activity(self, listed: Entries) -> tuple[Entries, Entries]:
        """Split entries by id into those of active columns, now by column index, and the others."""
        row, ids, value = listed
        columns = self.active.column_indices(ids)
        found = columns >= 0
        return Entries(row[found], columns[found], value[found]), Entries(row[~found], ids[~found], value[~found])


def limits(blocks: Sequence[Block]) -> tuple[Array, Array]:
    """Return the lower and the upper limits of the rows of these blocks."""
    lower = np.concatenate([np.zeros(0), *(block.lower for block in blocks)])
    sizes = [len(block.lower) for block in blocks]
    is_equation = np.repeat([block.is_equation for block in blocks], sizes or NONE)
    return lower, np.where(is_equation, lower, np.inf)


def _row_table(block: ConstraintRows, start: int, table: Any = None) -> Array:
    """Enter the block's rows, numbered from `start`, in a table by index tuple. Without `table`, make a new one."""
    if table is None:
        table = np.full((block.compiled.network.n,) * len(block.index_tuples), -1, dtype=np.int32)
    if len(block.lower):
        table[tuple(block.index_tuples)] = start + np.arange(len(block.lower)) if len(block.index_tuples) else start
    return table


def _looked_up(compiled: CompiledConstraint, table: Array, by_variable: ColumnsByVariable) -> Iterator[Entries]:
    """Yield the entries that a constraint's looked-up terms have in these columns and in the rows of `table`."""
    for term in compiled.looked_up:
        variable = term.variables[0].head
        if variable not in by_variable:
            continue
        columns, nodes = by_variable[variable]
        index_tuples, values = compiled.look_up(term, nodes)
        # Either may be a single number, and adding zeros gives it one value for each column.
        rows = table[index_tuples] + np.zeros_like(columns)
        values = values + np.zeros(len(columns))
        found = (rows >= 0) & (values != 0)
        values = values[found]
        compiled.require_finite(values)
        yield Entries(rows[found], columns[found], values)
