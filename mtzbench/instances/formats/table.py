"""Read a table that holds a cost matrix or a list of points.

The table is read in each of the three layouts of `--table`, and its shape and header say which its writer may have
meant. If more than one remains, the user must choose.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import FileError
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.cells import Cells, cells_of, coordinate_columns, is_number, numbers_of
from mtzbench.instances.formats.foreign import HEADER
from mtzbench.instances.formats.points import counts_up, points_of
from mtzbench.instances.formats.scan import Scan

_MEANINGS = {
    "matrix": "a cost matrix",
    "labelled": "a cost matrix whose first row and column are labels",
    "points": "a list of points",
}


def is_meant_as_instance(text: str, path: Path) -> bool:
    """Say whether a table is an instance. A folder of instances often has other tables, such as their optima."""
    is_spreadsheet = bool(re.search(r"\.[ct]sv(\.gz)?$", path.name, re.IGNORECASE))
    words = re.findall(r"[^\s,;|]+", text[:5000])
    is_numeric = sum(map(is_number, words)) > len(words) / 2
    if not is_spreadsheet and not is_numeric:
        return False
    try:
        cells = cells_of(Scan(path), text)
    except FileError:
        return is_numeric  # its header names coordinates, and does not fit its rows
    rows, columns = cells.text.shape
    mostly_numbers = bool(np.mean([is_number(cell) for cell in cells.text[:50, :50].flat]) > 0.4)
    if coordinate_columns(cells.header):
        return True
    if not is_spreadsheet:
        is_sop = rows == columns > 2 and set(cells.text[1:, 0]) == {"-1"}
        return is_sop or (cells.has_count and columns > 3)
    return mostly_numbers and (not cells.header or (abs(rows - columns) <= 1 and columns > 3))


def read(text: str, path: Path) -> Contents:
    """Return the likeliest reading of a table, with all possible ones in `tables`. If none fits, raise FileError."""
    file = Scan(path)
    cells = cells_of(file, text)
    values, notes = numbers_of(file, cells)
    found: dict[str, Contents] = {}
    errors: dict[str, FileError] = {}
    for layout, reader in (("matrix", _matrix), ("labelled", _labelled), ("points", points_of)):
        try:
            contents = reader(file, cells, values)
            found[layout] = replace(contents, notes=(*cells.notes, *notes, *contents.notes), first_line=cells.lines[0])
        except FileError as error:
            errors[layout] = error
    likely = _likely(cells, values)
    is_either = "matrix" in found and _could_be_costs(cells, values)
    if likely == ["labelled"] and "labelled" in found and not is_either:
        found["matrix"] = found["labelled"]
    layouts = [layout for layout in likely if layout in found]
    unnamed = _unnamed_columns(cells, values, is_readable=bool(layouts))
    if not layouts:
        raise file.refuse(cells.lines[0], unnamed) if unnamed else errors[likely[0]]
    chosen = found[layouts[0]]
    if unnamed:
        chosen = replace(chosen, doubt=f"{unnamed}. If it is a cost matrix, give --table matrix")
    elif len(layouts) > 1:
        choices = " or as ".join(f"{_MEANINGS[layout]} (--table {layout})" for layout in layouts)
        chosen = replace(chosen, doubt=f"the table could be read in two ways, as {choices}; give that option")
    elif layouts == ["labelled"] and is_either:
        note = "the first row and column are read as labels; --table matrix reads them as costs"
        chosen = replace(chosen, notes=(*chosen.notes, note))
    return replace(chosen, tables=found)


def _unnamed_columns(cells: Cells, values: Array, is_readable: bool) -> str:
    """Return the refusal for a table with a numbered row for each node and no header, or nothing for any other.

    Six or seven rows of Solomon's seven columns can also be read as a matrix, but its diagonal then makes no sense.
    """
    rows, columns = values.shape
    if cells.header or not 4 <= columns <= 9 or np.isnan(values).any() or not (np.diff(values[:, 0]) > 0).all():
        return ""
    are_solomons = columns == 7 and values[0, 3] == 0 and bool((values[:, 4] <= values[:, 5]).all())
    if is_readable and not (are_solomons and len(set(values[:, -rows:].diagonal())) > 1):
        return ""
    if not are_solomons and abs(rows - columns) <= 1:
        return ""
    layout = "a count and " if cells.has_count else ""
    layout += f"{columns} columns with no header"
    if are_solomons:
        return f"this is {layout}, like Solomon's or Potvin and Bengio's; if so, put the line `{HEADER}` above the rows"
    return f"this is {layout}; put a line above the rows that names x and y, and the others as in `{HEADER}`"


def _likely(cells: Cells, values: Array) -> list[str]:
    """Return the layouts that the table's writer may have meant, the likeliest first."""
    rows, columns = values.shape
    has_row_labels = bool(cells.header) and set(cells.text[:, 0]) <= set(cells.header)
    if coordinate_columns(cells.header) and not has_row_labels:
        return ["points"]
    numeric = int((~np.isnan(values)).any(axis=0).sum())
    if abs(rows - columns) > 1 or (columns > 4 and numeric < 4):
        return ["points"] if numeric < 4 else ["matrix"]
    layouts = _square_layouts(cells, values) if rows == columns and not cells.header else ["matrix"]
    body = values[-min(rows, columns) :, -min(rows, columns) :]
    has_diagonal = bool(np.nan_to_num(body.diagonal(), posinf=0).any())
    if not has_row_labels and (numeric == 2 or (numeric == 3 and (has_diagonal or counts_up(values[:, 0])))):
        return [*layouts, "points"] if rows == columns or not has_diagonal else ["points", *layouts]
    return layouts


def _square_layouts(cells: Cells, values: Array) -> list[str]:
    """Return the likely layouts of a square table. Numeric labels look like the edges of a symmetric matrix."""
    top, left, body = values[0, 1:], values[1:, 0], values[1:, 1:]
    if len(body) < 2:
        return ["matrix"]
    if not _could_be_costs(cells, values):
        return ["labelled"] if _are_labels(cells.text[0, 1:], top, cells.text[1:, 0]) else ["matrix"]
    if not (np.array_equal(top, left) and len(set(top)) == len(top) and (top == np.floor(top)).all()):
        return ["matrix"]
    if np.isnan(values[0, 0]) and counts_up(top):
        return ["labelled"]
    ascending = np.isnan(values[0, 0]) and (np.diff(top) > 0).all()
    one_way = len(body) > 3 and not np.array_equal(body, body.T, equal_nan=True)
    out_of_scale = len(body) > 2 and top.min() > 10 * float(np.nan_to_num(body).max())
    return ["matrix", "labelled"] if counts_up(top) or ascending or one_way or out_of_scale else ["matrix"]


def _could_be_costs(cells: Cells, values: Array) -> bool:
    """Say whether the corner is like the rest of the diagonal, and no word stands in the first row or column."""
    edge = [*cells.text[0, 1:], *cells.text[1:, 0]]
    corner_fits = not np.isnan(values[0, 0]) or cells.text[0, 0] == cells.text[-1, -1]
    return corner_fits and all(is_number(cell) or not cell for cell in edge)


def _are_labels(text: Array, numbers: Array, others: Array | None = None) -> bool:
    """Say whether cells are labels: words, or numbers that count up or that the `others` on the other edge repeat."""
    if others is not None and sorted(text) == sorted(others):
        return True
    words = np.isnan(numbers) & (text != "")
    return counts_up(numbers) or (len(set(text)) == len(text) and bool(words.all() or counts_up(numbers[~words])))


def _labelled(file: Scan, cells: Cells, values: Array) -> Contents:
    if cells.header or len(values) != values.shape[1] or len(values) < 3:
        raise file.refuse(cells.lines[0], "a matrix with labels needs as many rows as columns")
    return _costs(file, cells, values, 1, 1)


def _matrix(file: Scan, cells: Cells, values: Array) -> Contents:
    rows, columns = values.shape
    if columns == rows + 1 and _are_labels(cells.text[:, 0], values[:, 0]):
        return _costs(file, cells, values, 0, 1)
    if rows == columns + 1 and not cells.header and _are_labels(cells.text[0], values[0]):
        return _costs(file, cells, values, 1, 0)
    if rows == columns:
        return _costs(file, cells, values, 0, 0)
    widths = (cells.text != "").sum(axis=1)
    line = cells.lines[widths.argmax() if widths.max() > np.median(widths) + 1 else -1]
    cause = f"the table has {rows} rows and {columns} columns, so it is no square cost matrix"
    raise file.refuse(line, f"{cause}; a list of points needs a header with x and y")


def _costs(file: Scan, cells: Cells, values: Array, top: int, left: int) -> Contents:
    """Return the cost matrix that lies below `top` rows of labels and beside `left` columns of them."""
    text, matrix, lines = cells.text[top:, left:], values[top:, left:].copy(), cells.lines[top:]
    n = checks.node_count(file, len(matrix), lines[0], "the number of rows")
    across = [label for label in (cells.text[0] if top else cells.header) if label][-n:]
    down = cells.text[top:, 0].tolist()
    if left and len(set(down)) == n and sorted(across) == sorted(down):
        order = [across.index(label) for label in down]  # the columns may be sorted otherwise than the rows
        text, matrix = text[:, order], matrix[:, order]
    np.fill_diagonal(matrix, 0.0)
    notes: tuple[str, ...] = ()
    for half in (np.triu(np.ones((n, n), dtype=bool), 1), np.tril(np.ones((n, n), dtype=bool), -1)):
        if (text[half] == "").all() and not notes:
            matrix[half], notes = matrix.T[half], ("half of the matrix is empty, so it is read as symmetric",)
            text = np.where(half, text.T, text)
    faulty = np.argwhere(np.isnan(matrix))
    if len(faulty):
        row, column = faulty[0]
        cell = f"{text[row, column][:40]!r}, not a number" if text[row, column] else "empty"
        raise file.refuse(lines[row], f"cost {column + 1} of this row is {cell}; write inf for a missing arc")
    notes += checks.weights(file, matrix.ravel(), n, "FULL_MATRIX", lambda index: lines[index // n])
    return Contents(
        "" if cells.has_count else "tsp",
        np.arange(1, n + 1),
        notes=notes,
        format="a table of costs",
        details=_labels(bool(top or cells.header), bool(left)),
        lines=np.array(lines),
        weight_format="FULL_MATRIX",
        weights=matrix.ravel(),
        rounding="exact",
        is_plain_matrix=True,
    )


def _labels(above: bool, beside: bool) -> str:
    edges = [edge for edge, has_labels in (("row", above), ("column", beside)) if has_labels]
    return f"labels in the first {' and '.join(edges)}" if edges else "no labels"
