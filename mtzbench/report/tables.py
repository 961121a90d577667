"""Tables of a report. A cell has a value with all its digits for the CSV file, and a text for the page and LaTeX."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from mtzbench.results.table import csv_text
from mtzbench.results.words import amount, fixed


class Placement(StrEnum):
    """How a table or figure appears in its section of the page. Its files are written in every case."""

    OPEN = "open"
    FOLDED = "folded"
    FILES_ONLY = "files only"  # for means, wins and trade-offs on a single instance


class Cell(NamedTuple):
    """One entry of a table. `value` is None if there is none, and `mark` is a superscript."""

    value: Any
    text: str
    bold: bool = False
    mark: str = ""


NOTHING, BLANK = Cell(None, "\u2013"), Cell(None, "")


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        head: Its heading.
        cells: Its cells, from the top.
        group: A heading above that of this column and its neighbours.
        is_numeric: Whether it is set flush right and sorted by value.
        fact: A sentence with {} for a value. If all the cells are equal, the caption has it in place of the column.
        is_csv_only: Whether the page and LaTeX leave it out.
        csv_head: Its heading in the CSV file, if scripts rely on another than `head`.
    """

    head: str
    cells: list[Cell]
    group: str = ""
    is_numeric: bool = True
    fact: str | None = None
    is_csv_only: bool = False
    csv_head: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """A table with its caption.

    Attributes:
        name: The name of its files.
        title: Its heading.
        explanation: Its caption, without the facts of constant columns.
        columns: Its columns, from the left.
        placement: How the page shows it.
        footer: The number of rows at its end that sum up the others.
        keys: The number of columns at its start that name a row.
        subject: The title of its section, which a caption in a paper needs too.
    """

    name: str
    title: str
    explanation: str
    columns: list[Column]
    placement: Placement = Placement.FOLDED
    footer: int = 0
    keys: int = 1
    subject: str = ""

    @cached_property
    def shown(self) -> list[Column]:
        """Return the columns that the page and LaTeX show."""
        return [column for column in self.columns if not column.is_csv_only and not self._is_constant(column)]

    @cached_property
    def caption(self) -> str:
        """Return the explanation, followed by what the constant columns say."""
        facts = []
        for column in self.columns:
            if column.fact and self._is_constant(column) and column.cells[0].value is not None:
                facts.append(column.fact.format(column.cells[0].text + column.cells[0].mark))
        return " ".join([self.explanation, *dict.fromkeys(facts)])

    def _is_constant(self, column: Column) -> bool:
        body = column.cells[: len(column.cells) - self.footer]
        return column.fact is not None and len(body) > 1 and len({(cell.text, cell.mark) for cell in body}) == 1


Best = Callable[[list[Cell]], Cell]  # chooses the best of some cells


def least(cells: list[Cell]) -> Cell:
    """Return the cell with the least value."""
    return min(cells, key=lambda cell: cell.value)


def most(cells: list[Cell]) -> Cell:
    """Return the cell with the largest value."""
    return max(cells, key=lambda cell: cell.value)


def cells_of(values: Iterable[Any], as_text: Callable[[Any], str] = fixed) -> list[Cell]:
    """Return a cell for each value, and a dash for each that is missing."""
    return [NOTHING if pd.isna(value) else Cell(value, as_text(value)) for value in values]


def numbers(head: str, values: Iterable[Any], as_text: Callable[[Any], str] = fixed, fact: str | None = None) -> Column:
    """Return a column of numbers, which have two decimals unless `as_text` writes them otherwise."""
    return Column(head, cells_of(values, as_text), fact=fact)


def counts(head: str, values: Iterable[Any], fact: str | None = None) -> Column:
    """Return a column of numbers that are rounded to integers."""
    return numbers(head, (None if pd.isna(value) else round(value) for value in values), str, fact)


def words(head: str, values: Iterable[str], fact: str | None = None) -> Column:
    """Return a column of text."""
    return Column(head, [Cell(value or None, value) for value in values], is_numeric=False, fact=fact)


def instance_columns(best: pd.DataFrame) -> tuple[list[Column], str]:
    """Return the columns that describe instances, and what a caption must say about them.

    `best` has for each instance the result with its best known value.
    """
    sizes = counts("n", best.n, "All instances have n = {}.")
    columns = [words("instance", best.index), replace(sizes, is_csv_only=bool(best.n.isna().all()))]
    if best.best_known.isna().all():
        return columns, ""
    values = numbers("best known", best.best_known, amount, "Every best known value is {}.")
    cells, sources = [], []
    for cell, proven, source in zip(values.cells, best.best_known_proven, best.best_known_source, strict=True):
        if cell.value is not None and proven != "yes":
            cell = cell._replace(mark="*")
            source = f"{source}, not proven" if source else "not proven"
        cells.append(cell)
        sources.append(source)
    columns += [replace(values, cells=cells), replace(words("from", sources), is_csv_only=True)]
    return columns, "A starred value is not proven optimal." if any(cell.mark for cell in cells) else ""


def best_in_bold(cells: Sequence[Cell], best: Best = least) -> list[Cell]:
    """Make bold every cell that reads the same as the best. A value that is text, such as a time-out, is never best."""
    numeric = [cell for cell in cells if isinstance(cell.value, int | float)]
    if not numeric or sum(cell.value is not None for cell in cells) < 2:
        return list(cells)
    text = best(numeric).text
    return [cell._replace(bold=True) if cell.text == text and cell in numeric else cell for cell in cells]


def best_of_column(column: Column, best: Best = least) -> Column:
    """Return the column with its best value in bold."""
    return replace(column, cells=best_in_bold(column.cells, best))


def best_of_rows(columns: Sequence[Column], best: Best = least) -> list[Column]:
    """Return the columns with the best value of each row in bold."""
    rows = [best_in_bold(row, best) for row in zip(*(column.cells for column in columns), strict=True)]
    return [replace(column, cells=[row[k] for row in rows]) for k, column in enumerate(columns)]


def blocks(columns: Sequence[Column]) -> list[list[Column]]:
    """Split columns into the runs that share a group. A column with no group is a block by itself."""
    return [list(block) for _, block in groupby(columns, lambda column: column.group or id(column))]


def as_csv(table: Table) -> str:
    """Return the table as CSV, with one line of headings and all the digits of its values."""
    columns = table.shown if table.footer else table.columns
    heads = [f"{column.group} {column.csv_head or column.head}".strip() for column in columns]
    return csv_text([heads, *zip(*([cell.value for cell in column.cells] for column in columns), strict=True)])
