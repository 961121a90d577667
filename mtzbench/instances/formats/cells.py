"""The cells of a table as a spreadsheet saves it: its separator, its titles and its way to write numbers."""

import csv
import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances.formats.scan import NOT_FINITE, Scan

Row = tuple[int, list[str]]  # a line, and its cells

_SEPARATORS = (";", "\t", ",", "|", " ")
_GROUPING = " '\u2019\u00a0\u202f"
# By its decimal mark, a number whose thousands may be set apart
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_GROUPING}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Cells:
    """A rectangle, with no empty row and no empty column."""

    header: list[str]  # a row of words above it, if any
    text: Array
    lines: list[int]
    separator: str
    notes: tuple[str, ...]


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*_NUMBERS.values(), NOT_FINITE))


def cells_of(file: Scan, text: str) -> Cells:
    text = re.sub(r'\A"?sep=.\"?[^\n]*', "", text, flags=re.IGNORECASE)  # Excel's hint
    separator = max(_SEPARATORS, key=lambda own: _fit(file, text, own))
    rows = _rows(file, text, separator)
    has_number = [any(map(is_number, cells)) for _, cells in rows]
    if not any(has_number):
        raise file.refuse(1, "the file is empty or holds no instance: it has no DIMENSION and no table of numbers")
    # A title may hold a number, so the last row of words that comes early is the header.
    early = next((k for k, (_, cells) in enumerate(rows) if sum(map(is_number, cells)) > 1), has_number.index(True))
    heading = max((k for k in range(early) if not has_number[k] and _filled(rows[k]) > 1), default=-1)
    header = rows[heading][1] if heading >= 0 else []
    inside = [k for k in range(heading + 1, len(rows)) if has_number[k] or _first(rows[k]) in header]
    body, below = rows[inside[0] : inside[-1] + 1], rows[inside[-1] + 1 :]
    if len(body) > 2 and _filled(body[0]) == 1 and _first(body[0]) == str(len(body) - 1):
        body = body[1:]  # a count of the rows
    width = max(len(cells) for _, cells in [*body, (0, header)])
    table = np.array([cells + [""] * (width - len(cells)) for _, cells in [(0, header), *body]], dtype=object)
    filled = table != ""
    is_header = filled[0].sum() >= filled[1:].any(axis=0).sum() - 1 and bool(header)
    used = filled[0 if is_header else 1 :].any(axis=0)
    notes = tuple(f"line {line} has no number, and is not read as part of the table" for line, _ in below[:1])
    names = table[0, used].tolist() if is_header else []
    return Cells(names, table[1:, used], [line for line, _ in body], separator, notes)


def numbers_of(file: Scan, cells: Cells) -> tuple[Array, tuple[str, ...]]:
    """NaN for a cell that is no number, and the notes. One decimal mark must suit the whole table."""
    spelt = {cell for cell in set(cells.text.flat) if is_number(cell)}
    fits = {mark: {cell for cell in spelt if pattern.fullmatch(cell)} for mark, pattern in _NUMBERS.items()}
    only = {mark: fits[mark] - fits[other] for mark, other in (".,", ",.")}
    if only["."] and only[","]:
        (_, first), (line, second) = sorted(_first_of(cells, own) for own in only.values())
        raise file.refuse(line, f"{second!r} and {first!r} have different decimal marks; use one throughout")
    if only["."] or only[","]:
        mark, notes = "." if only["."] else ",", tuple[str, ...]()
    else:
        mark, notes = _unproven_mark(file, cells, spelt)
    plain = str.maketrans({mark: "."} | dict.fromkeys(_GROUPING + ".,".replace(mark, "")))
    values = {cell: float(cell.translate(plain)) for cell in spelt}
    return np.array([[values.get(cell, np.nan) for cell in row] for row in cells.text]), notes


def _unproven_mark(file: Scan, cells: Cells, spelt: set[str]) -> tuple[str, tuple[str, ...]]:
    """Every point or comma in the table has three digits after it, and so could be a thousands mark."""
    usual = "," if cells.separator == ";" else "."
    other = ".,".replace(usual, "")
    if not (marked := {cell for cell in spelt if other in cell}):
        return usual, ()
    line, cell = _first_of(cells, marked)
    if any(re.fullmatch("[0-9]{4,}", own) for own in spelt) and not any(usual in own for own in spelt):
        return other, ()
    by_column = [{own for own in column if own in spelt and own != "0"} for column in cells.text.T]
    if cells.separator != "," and all(own <= marked or not own & marked for own in by_column):
        return other, (f"{cell} is read with a decimal mark, not a thousands mark",)
    cause = f"{cell!r} could be read in two ways, with a decimal mark or a thousands mark"
    raise file.refuse(line, f"{cause}; save the table with no thousands marks, or with another number of decimals")


def _first_of(cells: Cells, wanted: set[str]) -> tuple[int, str]:
    return next(
        (line, cell) for line, row in zip(cells.lines, cells.text, strict=True) for cell in row if cell in wanted
    )


def _rows(file: Scan, text: str, separator: str) -> list[Row]:
    """Those that are not empty."""
    lines = text.split("\n")
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
        except csv.Error as error:
            raise file.refuse(number, f"this is no row of a table: {error}") from None
        if any(cells):
            rows.append((number, cells))
    return rows


def _fit(file: Scan, text: str, separator: str) -> int:
    """How many of the first rows have several numbers under this separator."""
    sample = "\n".join(line[0][:2000] for line in islice(re.finditer(r"^.*\w.*$", text, re.MULTILINE), 40))
    counts = [(len(cells), sum(map(is_number, cells))) for _, cells in _rows(file, sample, separator)]
    return sum(min(numbers, 2) for width, numbers in counts if width > 1)


def _filled(row: Row) -> int:
    return sum(map(bool, row[1]))


def _first(row: Row) -> str:
    return next(filter(None, row[1]))
