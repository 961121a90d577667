"""Split a table into cells, as a spreadsheet saves it: find its separator, its header and its decimal mark."""

import csv
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances.formats import headers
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
# By weight type, what a header calls each coordinate
_AXES = {
    "EUC_3D": ("x", "y", "z"),
    "EUC_2D": ("x|easting", "y|northing"),
    "GREAT_CIRCLE": ("lat|latitude", "lon|long|lng|longitude"),
}
_AFFIX = r"(?:coord[a-z]*|koord[a-z]*|pos|position)?"


@dataclass(frozen=True)
class Cells:
    """The cells of a table as a rectangle of text, with no empty row and no empty column."""

    header: list[str]  # a row of words above it, if any
    text: Array
    lines: list[int]
    separator: str
    has_count: bool  # of its rows, on a line above them
    notes: tuple[str, ...]


@lru_cache(maxsize=2**16)
def is_number(cell: str) -> bool:
    """Say whether a cell is a number under either decimal mark, or is inf or nan."""
    return any(pattern.fullmatch(cell) for pattern in (*_NUMBERS.values(), NOT_FINITE))


def coordinate_columns(header: list[str]) -> tuple[str, list[int]] | None:
    """Return the weight type and the columns of the coordinates, if the header names them as `x` or `X coord.` do."""
    names = [headers.plain_name(name) for name in header]
    for kind, axes in _AXES.items():
        found = [
            [k for k, name in enumerate(names) if re.fullmatch(f"{_AFFIX}(?:{axis}){_AFFIX}", name)] for axis in axes
        ]
        if all(len(matches) == 1 for matches in found):
            return kind, [matches[0] for matches in found]
    return None


def cells_of(file: Scan, text: str) -> Cells:
    """Split a text into cells, without its titles. A text with no table of numbers raises FileError."""
    text = re.sub(r'\A"?sep=[^\n]*', "", text, flags=re.IGNORECASE)  # Excel's hint
    separator = _separator(text)
    rows = _rows(text, separator)
    titles = rows[: _late_header(rows)]
    header, body, left_out = _divided(file, rows[len(titles) :])
    has_end_row = len(body) > 2 and _is_end_row(body[-1][1])
    body = body[:-1] if has_end_row else body
    has_count = len(body) > 2 and _filled(body[0]) == 1 and _first(body[0]) == str(len(body) - 1)
    body = body[1:] if has_count else body
    header = _fitted(file, text, separator, header, [row for row in rows if row[0] < body[0][0]], body)
    width = max(len(cells) for _, cells in [*body, (0, header)])
    table = np.array([cells + [""] * (width - len(cells)) for _, cells in [(0, header), *body]], dtype=object)
    filled = table != ""
    if coordinate_columns(header):
        named = np.flatnonzero(filled[0])[-1] + 1
        too_long = [line for line, cells in body if any(map(is_number, cells[named:]))]
        if too_long:
            cause = "the row has more cells than the header; is a decimal comma the separator too?"
            raise file.refuse(too_long[0], cause)
    elif filled[0].sum() < filled[1:].any(axis=0).sum() - 1:
        header = []  # it is a title with a separator in it
    used = filled[0 if header else 1 :].any(axis=0)
    notes = tuple(f"line {line} has no number, and is not read as part of the table" for line, _ in left_out[:3])
    for line, cells in titles:
        if any(map(is_number, cells)) and not _first((line, cells)).startswith(("#", "!", "%")):
            notes += (f"line {line} is above the header, and its numbers are not used",)
    names = table[0, used].tolist() if header else []
    return Cells(names, table[1:, used], [line for line, _ in body], separator, has_count, notes)


def _late_header(rows: list[Row]) -> int:
    """Find a header of coordinates below a title with several numbers, such as `!! n20w20.001 16.75 391`, or give 0."""
    with_numbers = 0
    for index, (_, cells) in enumerate(rows[:30]):
        numbers = sum(map(is_number, cells))
        if not numbers and coordinate_columns(cells):
            has_data = sum(sum(map(is_number, below)) > 1 for _, below in rows[index : index + 10]) > with_numbers
            return index if 0 < with_numbers <= 3 and has_data else 0
        with_numbers += numbers > 1
    return 0


def _is_end_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    are_zeros = all(re.fullmatch(r"0(?:[.,]0*)?", cell) for cell in filled[1:])
    return len(filled) > 3 and bool(re.fullmatch(r"9{3,}(?:[.,]0*)?", filled[0])) and are_zeros


def _fitted(file: Scan, text: str, separator: str, header: list[str], above: list[Row], body: list[Row]) -> list[str]:
    """Return the header with one name for each column. One that names coordinates and does not fit is refused."""
    width = max(len(cells) for _, cells in body)
    has_coordinates = bool(coordinate_columns(header))
    if separator == " " and not has_coordinates:
        return headers.without_comment_mark(header) if len(header) > width else header
    if not above or (not has_coordinates and header and _filled(above[-1]) > 1):
        return header
    line = next((line for line, cells in reversed(above) if cells is header and has_coordinates), above[-1][0])
    numeric_width = max((k + 1 for _, cells in body for k, cell in enumerate(cells) if is_number(cell)), default=0)
    if separator == " " or not has_coordinates:  # spaces may separate the names, though tabs separate the numbers
        written = text.split("\n", line)[line - 1]
        for names in headers.groupings(written, header if has_coordinates else written.split()):
            if numeric_width <= len(names) <= width and coordinate_columns(names):
                return names
    if not has_coordinates:
        return header
    named = max(index + 1 for index, name in enumerate(header) if name)
    is_marked = separator == " " and headers.without_comment_mark(header) != header
    if named < numeric_width or (named <= width and not is_marked) or _starts_in_step(header, body):
        return header
    cause = f"the header's {named} words cannot be matched to the {width} columns"
    raise file.refuse(line, f"{cause}; give each column a name of one word, or separate the columns with commas")


def _starts_in_step(header: list[str], body: list[Row]) -> bool:
    """Tell whether only labels stand before the coordinates, so that no spare word of the header can shift them."""
    found = coordinate_columns(header)
    assert found is not None
    first, last = min(found[1]), max(found[1])
    is_longer = len(header) > max(len(cells) for _, cells in body)
    if last - first >= len(found[1]) or (is_longer and any(map(headers.role_of, header))):
        return False
    for index in range(first):
        column = [cells[index] if index < len(cells) else "" for _, cells in body]
        is_counting = column in ([str(start + k) for k in range(len(body))] for start in (0, 1))
        if not is_counting and all(map(is_number, column)):
            return False
    return True


def _divided(file: Scan, rows: list[Row]) -> tuple[list[str], list[Row], list[Row]]:
    """Return the header, the rows of data, and the other rows below the titles."""
    numbers = [sum(map(is_number, cells)) for _, cells in rows]
    if not any(numbers):
        raise file.refuse(1, "the file is empty or holds no instance: it has no DIMENSION and no table of numbers")
    # A title may hold a number, so the header is the last row of words before the first with several numbers.
    first = next(k for k, count in enumerate(numbers) if count >= min(2, max(numbers)))
    worded = [k for k in range(first) if not numbers[k] and _filled(rows[k]) > 1]
    heading = max(worded, key=lambda k: (bool(coordinate_columns(rows[k][1])), k), default=-1)
    header = rows[heading][1] if worded else []
    data = [k for k in range(heading + 1, len(rows)) if numbers[k] or _first(rows[k]) in header]
    start, end = data[0], data[-1] + 1
    skipped_above = rows[heading + 1 : start] if coordinate_columns(header) else []
    return header, rows[start:end], skipped_above + rows[end:]


def numbers_of(file: Scan, cells: Cells) -> tuple[Array, tuple[str, ...]]:
    """Return the number in each cell, or NaN if it has none, and the notes.

    One decimal mark must suit the entire table. If none does, or the mark is ambiguous, FileError is raised.
    """
    spelt = {cell for cell in set(cells.text.flat) if is_number(cell)}
    fits = {mark: {cell for cell in spelt if pattern.fullmatch(cell)} for mark, pattern in _NUMBERS.items()}
    only = {mark: fits[mark] - fits[other] for mark, other in (".,", ",.")}
    if only["."] and only[","]:
        (_, first), (line, second) = sorted(_first_of(cells, spellings) for spellings in only.values())
        raise file.refuse(line, f"{second!r} and {first!r} have different decimal marks; use one throughout")
    if only["."] or only[","]:
        mark, notes = "." if only["."] else ",", tuple[str, ...]()
    else:
        mark, notes = _unproven_mark(file, cells, spelt)
    plain = str.maketrans({mark: "."} | dict.fromkeys(_GROUPING + ".,".replace(mark, "")))
    values = {cell: float(cell.translate(plain)) for cell in spelt}
    return np.array([[values.get(cell, np.nan) for cell in row] for row in cells.text]), notes


def _unproven_mark(file: Scan, cells: Cells, spelt: set[str]) -> tuple[str, tuple[str, ...]]:
    """Choose the decimal mark where every point or comma has three digits after it, and so could mark thousands."""
    usual = "," if cells.separator == ";" else "."
    other = ".,".replace(usual, "")
    marked = {cell for cell in spelt if other in cell}
    if not marked:
        return usual, ()
    line, cell = _first_of(cells, marked)
    if any(re.fullmatch("[0-9]{4,}", number) for number in spelt) and not any(usual in number for number in spelt):
        return other, ()
    by_column = [{number for number in column if number in spelt and number != "0"} for column in cells.text.T]
    if cells.separator != "," and all(column <= marked or not column & marked for column in by_column):
        return other, (f"{cell} is read with a decimal mark, not a thousands mark",)
    cause = f"{cell!r} could be read in two ways, with a decimal mark or a thousands mark"
    raise file.refuse(line, f"{cause}; save the table with no thousands marks, or with another number of decimals")


def _first_of(cells: Cells, wanted: set[str]) -> tuple[int, str]:
    """Return the line and the text of the first cell that is among `wanted`."""
    return next(
        (line, cell) for line, row in zip(cells.lines, cells.text, strict=True) for cell in row if cell in wanted
    )


def _rows(text: str, separator: str) -> list[Row]:
    """Return the rows that are not empty. A quoted cell may span lines, unless the quotes do not pair."""
    lines = text.split("\n")
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error:
        rows = [(number, line.replace('"', "").split(separator)) for number, line in enumerate(lines, 1)]
    return [(number, [cell.strip() for cell in cells]) for number, cells in rows if any(map(str.strip, cells))]


def _separator(text: str) -> str:
    """Choose, among the separators that find numbers in about the most rows, the one that leaves the fewest words."""
    sample = "\n".join(line[0][:2000] for line in islice(re.finditer(r"^.*\w.*$", text, re.MULTILINE), 40))
    found, words = {}, {}
    for separator in _SEPARATORS:
        counts = [(_filled(row), sum(map(is_number, row[1]))) for row in _rows(sample, separator) if len(row[1]) > 1]
        found[separator] = sum(min(numbers, 2) for _, numbers in counts)
        words[separator] = sum(filled - numbers for filled, numbers in counts if numbers)
    return min(
        (separator for separator in _SEPARATORS if found[separator] >= 0.75 * max(found.values())),
        key=words.__getitem__,
    )


def _filled(row: Row) -> int:
    return sum(map(bool, row[1]))


def _first(row: Row) -> str:
    return next(filter(None, row[1]))
