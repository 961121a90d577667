"""A table: its values for CSV, and its cells as the page and LaTeX show them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from mtzbench.results.table import csv_text
from mtzbench.results.words import fixed


class Cell(NamedTuple):
    value: Any  # None if there is none
    text: str
    bold: bool = False
    mark: str = ""  # a superscript


NOTHING, BLANK = Cell(None, "\u2013"), Cell(None, "")


@dataclass(frozen=True)
class Column:
    head: str
    cells: list[Cell]
    group: str = ""  # a heading over this column and its neighbours
    is_numeric: bool = True
    fact: str | None = None  # if all its rows say the same, it is left out, and the caption has this sentence
    is_csv_only: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # of its files
    title: str
    explanation: str
    columns: list[Column]
    folded: bool = False  # on the page, until it is asked for
    footer: int = 0  # the last rows, which sum up the others
    keys: int = 1  # the first columns, which name a row
    subject: str = ""  # the section's title, for a table that stands alone

    @cached_property
    def constant(self) -> list[Column]:
        rows = len(self.columns[0].cells) - self.footer
        facts = [column for column in self.columns if column.fact is not None and rows > 1]
        return [column for column in facts if len({(own.text, own.mark) for own in column.cells[:rows]}) == 1]

    @cached_property
    def shown(self) -> list[Column]:
        return [
            column
            for column in self.columns
            if not column.is_csv_only and all(column is not own for own in self.constant)
        ]

    @property
    def caption(self) -> str:
        known = [(column.fact, cell) for column in self.constant if (cell := column.cells[0]).value is not None]
        facts = dict.fromkeys(fact.format(cell.text + cell.mark) for fact, cell in known if fact)
        return " ".join([self.explanation, *facts])


Best = Callable[[list[Cell]], Cell]


def least(cells: list[Cell]) -> Cell:
    return min(cells, key=lambda cell: cell.value)


def most(cells: list[Cell]) -> Cell:
    return max(cells, key=lambda cell: cell.value)


def cells_of(values: Iterable[Any], show: Callable[[Any], str] = fixed) -> list[Cell]:
    return [NOTHING if pd.isna(value) else Cell(value, show(value)) for value in values]


def numbers(head: str, values: Iterable[Any], show: Callable[[Any], str] = fixed, fact: str | None = None) -> Column:
    return Column(head, cells_of(values, show), fact=fact)


def counts(head: str, values: Iterable[Any], fact: str | None = None) -> Column:
    return numbers(head, (None if pd.isna(value) else round(value) for value in values), str, fact)


def words(head: str, values: Iterable[str], fact: str | None = None) -> Column:
    return Column(head, [Cell(value or None, value) for value in values], is_numeric=False, fact=fact)


def best_in_bold(cells: Sequence[Cell], best: Best = least) -> list[Cell]:
    """All that look like the best number. A cell whose value is a text, such as a time-out, is never best."""
    numeric = [cell for cell in cells if isinstance(cell.value, int | float)]
    if not numeric or sum(cell.value is not None for cell in cells) < 2:
        return list(cells)
    text = best(numeric).text
    return [cell._replace(bold=True) if cell.text == text and cell in numeric else cell for cell in cells]


def best_of_column(column: Column, best: Best = least) -> Column:
    return replace(column, cells=best_in_bold(column.cells, best))


def best_of_rows(columns: Sequence[Column], best: Best = least) -> list[Column]:
    rows = [best_in_bold(row, best) for row in zip(*(column.cells for column in columns), strict=True)]
    return [replace(column, cells=[row[k] for row in rows]) for k, column in enumerate(columns)]


def blocks(columns: Sequence[Column]) -> list[list[Column]]:
    """The columns under one heading, or else one column."""
    return [list(own) for _, own in groupby(columns, lambda column: column.group or id(column))]


def as_csv(table: Table) -> str:
    """Under one line of headings, with all digits."""
    columns = table.shown if table.footer else table.columns
    heads = [f"{column.group} {column.head}".strip() for column in columns]
    return csv_text([heads, *zip(*([cell.value for cell in column.cells] for column in columns), strict=True)])
