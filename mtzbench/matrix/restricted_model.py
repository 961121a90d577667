"""Some of a model's rows and columns, which can grow by either, and what the rows would charge for the rest."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, CompiledConstraint, ConstraintRows, Entries, joined

Block = ConstraintRows | CutRows
ColumnsByVariable = dict[Variable, tuple[Array, tuple[Array, ...]]]  # the places and the indices of some columns


class RestrictedModel:
    """Entries are by the places of their rows and columns. Two at one place add up."""

    def __init__(self, model: Model) -> None:
        self.model, self.active = model, ActiveColumns(model.numbering)
        self.blocks: list[tuple[int, Block]] = []  # each with the place of its first row
        self.row_count = 0
        self.row_tables: dict[CompiledConstraint, Array] = {}  # of rules with terms to look up: each row's place, or -1
        self._entries: list[Entries] = []
        self._waiting: list[Entries] = []  # by number: listed entries whose column was not held when the row came

    @property
    def shape(self) -> tuple[int, int]:
        return self.row_count, len(self.active)

    @property
    def entries(self) -> Entries:
        self._entries = [Entries(*joined(self._entries, 3))]
        return self._entries[0]

    @property
    def waiting(self) -> Entries:
        self._waiting = [Entries(*joined(self._waiting, 3))]
        return self._waiting[0]

    def add_columns(self, numbers: Array) -> Entries:
        """None of them may be held already."""
        new = self.active.add(numbers)
        row, number, value = self.waiting
        places = self.active.places(number)
        found = places >= 0
        self._waiting = [Entries(row[~found], number[~found], value[~found])]
        parts = [Entries(row[found], places[found], value[found])]
        for compiled, table in self.row_tables.items():
            parts += _looked_up(compiled, table, new)
        for start, block in self.blocks if x in new else ():
            if isinstance(block, CutRows):
                values = block.on_arcs(*new[x][1])
                rows, own = values.nonzero()
                parts.append(Entries(start + rows, new[x][0][own], values[rows, own]))
        self._entries.append(Entries(*joined(parts, 3)))
        return self._entries[-1]

    def wanted(self, blocks: Sequence[Block]) -> Array:
        """The columns that come with the first row that needs them, and that these rows are the first to need."""
        numbering = self.model.numbering
        if not self.model.on_demand:
            return NONE
        numbers = np.concatenate([NONE, *(own.listed.column for own in blocks if isinstance(own, ConstraintRows))])
        is_on_demand = np.array([variable in self.model.on_demand for variable in numbering.declared])
        numbers = np.unique(numbers[is_on_demand[numbering.ends.searchsorted(numbers, side="right")]])
        numbers = numbers[self.active.places(numbers) < 0]
        return numbers[numbering.existing(numbers)]

    def add_rows(self, blocks: Sequence[Block]) -> Entries:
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
        """Of each row, leaving out its products of two columns."""
        row, place, value = self.entries
        return np.bincount(row, value * values[place], self.row_count) - limits([own for _, own in self.blocks])[0]

    def entries_of(self, blocks: Sequence[Block], start: int = 0) -> tuple[Entries, Entries]:
        """Those on the columns held, and the listed ones on others. Nothing is added."""
        parts, listed = [], []
        for block in blocks:
            if isinstance(block, CutRows):
                row, place, value = block.entries(self.active)
                parts.append(Entries(row + start, place, value))
            else:
                listed.append((block.listed.row + start, *block.listed[1:]))
                if terms := block.compiled.looked_up:
                    active = {term.variables[0].head: self.active.of(term.variables[0].head) for term in terms}
                    parts += _looked_up(block.compiled, _row_table(block, start), active)
            start += len(block.lower)
        row, number, value = joined(listed, 3)
        places = self.active.places(number)
        found = places >= 0
        parts.append(Entries(row[found], places[found], value[found]))
        return Entries(*joined(parts, 3)), Entries(row[~found], number[~found], value[~found])


def limits(blocks: Sequence[Block]) -> tuple[Array, Array]:
    """The lower and upper limits of their rows."""
    lower = np.concatenate([np.zeros(0), *(block.lower for block in blocks)])
    is_equation = np.repeat([own.is_equation for own in blocks], [len(own.lower) for own in blocks] or NONE)
    return lower, np.where(is_equation, lower, np.inf)


def _row_table(block: ConstraintRows, start: int, table: Any = None) -> Array:
    if table is None:
        table = np.full((block.compiled.network.n,) * len(block.index_tuples), -1, dtype=np.int32)
    if len(block.lower):
        table[tuple(block.index_tuples)] = start + np.arange(len(block.lower)) if len(block.index_tuples) else start
    return table


def _looked_up(compiled: CompiledConstraint, table: Array, numbering: ColumnsByVariable) -> Iterator[Entries]:
    for term in compiled.looked_up:
        if term.variables[0].head in numbering:
            places, nodes = numbering[term.variables[0].head]
            indices, values = compiled.look_up(term, nodes)
            rows, values = table[indices] + 0 * places, values + np.zeros(len(places))
            found = (rows >= 0) & (values != 0)
            compiled.require_finite(values := values[found])
            yield Entries(rows[found], places[found], values)
