"""Read a table with a row for each point as a TSP. `table_columns` later applies its demands and time windows."""

import re

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances.contents import Contents, TableColumn
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.cells import Cells, coordinate_columns
from mtzbench.instances.formats.headers import plain_name, role_of
from mtzbench.instances.formats.scan import Scan

_TOTAL = re.compile(r"(?:grand |sub)?(?:total|sum|gesamt|somme)\w{0,3}:?", re.IGNORECASE)
_LABEL = re.compile(r"|#|.*(?:id|name|no|nr|number|index|label|node|city|stop|point)", re.IGNORECASE)


def counts_up(numbers: Array) -> bool:
    """Say whether the numbers count up from 0 or from 1, as those of nodes do."""
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def points_of(file: Scan, cells: Cells, values: Array) -> Contents:
    """Return the contents of a table of points, whose cells have the numbers `values`.

    The coordinates are the columns that the header names, or else the only two or three columns of numbers. If there
    are no such columns, or a coordinate is faulty, FileError is raised.
    """
    n = checks.node_count(file, len(values), cells.lines[0], "the number of rows")
    numeric = np.flatnonzero((~np.isnan(values)).mean(axis=0) > 0.5).tolist()
    notes, doubt = [], ""
    named = coordinate_columns(cells.header)
    if named:
        kind, columns = named
    else:
        is_numbered = len(numeric) > 2 and (
            counts_up(values[:, numeric[0]]) or bool(cells.header and _LABEL.fullmatch(cells.header[numeric[0]]))
        )
        columns = numeric[1:] if is_numbered else numeric
        if len(columns) not in (2, 3) or (len(columns) == 3 and (is_numbered or cells.header)):
            cause = f"the table is no square cost matrix, and has {len(numeric)} column(s) of numbers"
            raise file.refuse(cells.lines[0], f"{cause}; for a list of points, name two of them x and y in a header")
        kind = f"EUC_{len(columns)}D"
        if len(columns) == 3:
            doubt = "the three columns could be read in two ways, as x, y and z (--table points) or as x, y and "
            doubt += "something else (name them in a header)"
        elif cells.header:
            notes.append(f"the columns {_listed(cells, columns)} are read as x and y")
    faulty = np.argwhere(~np.isfinite(values[:, columns]))
    if len(faulty):
        row, column = faulty[0]
        cell = cells.text[row, columns[column]]
        cause = f"{cell[:40]!r} is not a finite number" if cell else "a coordinate is missing"
        raise file.refuse(cells.lines[row], cause)
    points = checks.in_range(file, values[:, columns], lambda index: cells.lines[index // len(columns)])
    if any(map(_TOTAL.fullmatch, cells.text[-1])) and np.allclose(points[:-1].sum(axis=0), points[-1], rtol=1e-3):
        raise file.refuse(cells.lines[-1], "this row is the total of the others, not a point; remove it")
    if kind == "GREAT_CIRCLE":
        is_off_globe = (np.abs(points) > (90, 360)).any(axis=1)
        if is_off_globe.any():
            raise file.refuse(cells.lines[is_off_globe.argmax()], "latitude and longitude must be in decimal degrees")
        notes.append("distances are great circles, in km")
    return Contents(
        "tsp",
        np.arange(1, n + 1),
        notes=tuple(notes),
        format="a table of points",
        lines=np.array(cells.lines),
        columns=_columns(cells, values, columns),
        weight_type=kind,
        coordinates=points,
        rounding="exact",
        doubt=doubt,
    )


def _columns(cells: Cells, values: Array, coordinates: list[int]) -> tuple[TableColumn, ...]:
    """Give each column its role. Only the first that names or numbers the points is their label."""
    columns: list[TableColumn] = []
    for index, name in enumerate(cells.header or [""] * values.shape[1]):
        role = "coordinate" if index in coordinates else role_of(name)
        if not role and not any(column.role == "label" for column in columns):
            is_name = bool(name) and bool(_LABEL.fullmatch(plain_name(name)))
            is_leading = index == 0 and (not name or counts_up(values[:, 0]) or plain_name(name) == "num")
            role = "label" if is_name or is_leading else ""
        columns.append(TableColumn(name, index + 1, role, cells.text[:, index], values[:, index]))
    return tuple(columns)


def _listed(cells: Cells, columns: list[int]) -> str:
    return ", ".join(repr(cells.header[k][:40]) for k in columns[:5])
