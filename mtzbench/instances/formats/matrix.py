"""Read a count followed by a matrix, whose lines may break anywhere.

That is LOLIB's format. With a time window for each node after the matrix, it is the usual format of the TSPTW.
"""

from dataclasses import replace
from functools import partial
from itertools import dropwhile
from pathlib import Path

import numpy as np

from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.cells import coordinate_columns
from mtzbench.instances.formats.scan import NUMBER, Scan, Section, filled_lines, is_numeric


def recognises(text: str) -> bool:
    """Say whether a text starts with a count: alone on its line, or before numbers that fit it and are no rectangle."""
    rows = _numbers(text).rows
    first = rows[0][1].split()[0] if rows else ""
    if not first.isdecimal() or len(first) > 9 or int(first) < 2:
        return False
    widths, n = [len(row.split()) for _, row in rows], int(first)
    if widths[0] == 1:
        return len(rows) > 1 and not any(mark in rows[1][1] for mark in ",;") and not _are_columns(rows, widths, n)
    return sum(widths) - 1 in (n * n, n * n + 2 * n) and (len(rows) == 1 or len(set(widths)) > 1)


def _are_columns(rows: list[tuple[int, str]], widths: list[int], n: int) -> bool:
    """Tell whether the count is followed by a table with a short row for each node, and not by a matrix."""
    if coordinate_columns(rows[1][1].split()):
        return True
    return (
        n > 2 and len(rows) - 1 in (n, n + 1) and len(set(widths[1:])) == 1 and 2 <= widths[1] <= 9 and widths[1] != n
    )


def is_more_than_a_tour(text: str) -> bool:
    """Say whether a text has too many numbers to be a solution. Concorde's solutions also start with a count."""
    rows = [row.split() for _, row in _numbers(text).rows]
    n, count = int(rows[0][0]), sum(map(len, rows)) - 1
    return count > max(n + 1, n * n // 2)


def read(text: str, path: Path) -> Contents:
    """Return the contents of a count and a matrix. A fault raises FileError with its line."""
    file, section = Scan(path), _numbers(text)
    numbers = file.flat(section, finite=False)
    n, numbers = checks.node_count(file, numbers[0], section.rows[0][0], "the count"), numbers[1:]

    def line_of(index: int, skipped: int = 0) -> int:
        return file.line_of(section, 1 + skipped + index)

    if len(numbers) not in (n * n, n * n + 2 * n):
        line = section.last_line if len(numbers) < n * n + 2 * n else line_of(n * n + 2 * n)
        needs = f"{n * n} numbers, or {n * n + 2 * n} with a time window for each node"
        raise file.refuse(line, f"a count of {n} needs {needs}, not {len(numbers)}")
    weights = numbers[: n * n]
    notes = checks.weights(file, weights, n, "FULL_MATRIX", line_of)
    contents = Contents("", np.arange(1, n + 1), notes=notes, weight_format="FULL_MATRIX", weights=weights)
    contents = replace(contents, format="a count and a matrix")
    if len(numbers) == n * n:
        ends = np.cumsum([len(row.split()) for _, row in section.rows])
        lines = np.array([line for line, _ in section.rows])[np.searchsorted(ends, 1 + n * np.arange(n), side="right")]
        return replace(contents, rounding="exact", is_plain_matrix=True, first_line=section.rows[0][0], lines=lines)
    contents = replace(contents, format="a count, a matrix and a window for each node")
    windows = checks.in_range(file, numbers[n * n :], partial(line_of, skipped=n * n)).reshape(n, 2)
    lines = np.repeat([line for line, _ in section.rows], [len(row.split()) for _, row in section.rows])[-2 * n :: 2]
    checks.windows(file, windows, contents.ids, lines)
    return replace(
        contents, problem="tsptw", rounding="exact", service=np.zeros(n), windows=windows, window_lines=lines
    )


def _numbers(text: str) -> Section:
    """Return the lines between the titles above and below the numbers."""
    lines = [(number, line.partition("#")[0].strip()) for number, line in filled_lines(text)]
    rows = list(dropwhile(lambda row: not is_numeric(row[1]), lines))
    titles = {line for _, line in lines[: len(lines) - len(rows)]}
    while rows:
        _, last = rows[-1]
        if is_numeric(last) or (last not in titles and NUMBER.match(last)):
            break
        rows.pop()
    return Section("the matrix", 1, rows)
