"""Turn a table of points into the problem that its other columns describe.

A table is first read as a TSP on its points. Windows then make it a TSPTW, and demands with `--capacity` make
it a routing problem. This is a separate step, so that `--problem tsp` can read a table whose other columns are faulty.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances.contents import Contents, TableColumn
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.headers import plain_name
from mtzbench.instances.formats.scan import Scan

_MEANINGS = {"demand": "demand", "opens": "ready time", "closes": "due date", "service": "service time"}
_CUSTOMS = {
    "tenths": "distances are cut to tenths, as in the literature on Solomon's instances",
    "dumas": "distances are cut to integers and shortened by detours, as Dumas et al. did",
}


def with_columns(table: Contents, path: Path, *, tour_only: bool, has_capacity: bool, has_fleet: bool) -> Contents:
    """Return a table of points with its windows and demands, and with a note that names each unused column.

    `tour_only` keeps the coordinates alone. Demands are used only if `has_capacity`. Windows are for one vehicle unless
    there are demands or `has_fleet`. Raises a FileError for a cell that is needed and is not a fit number.
    """
    file = Scan(path)
    used = {} if tour_only else _usable_columns(file, table, has_capacity)
    table = replace(table, notes=(*table.notes, *_unused_notes(table, used, tour_only)), details=_details(table, used))
    if not used:
        return table
    depot, ids, lines = _depot(table), _node_numbers(table), table.lines
    assert lines is not None
    values = {role: _numbers(file, column, lines, depot) for role, column in used.items()}
    table = replace(table, ids=ids, depot=depot, details=f"{table.details}; the depot is on line {lines[depot]}")
    if ids[depot] != ids.min():
        note = f"node {ids[depot]} on line {lines[depot]} is taken as the depot, though its number is not the least"
        table = replace(table, notes=(*table.notes, note))
    if "demand" in used:
        table = replace(table, problem="cvrp", listed_demands=values["demand"])
    if "closes" in used:
        table = _with_windows(file, table, values, is_fleet="demand" in used or has_fleet)
    return table


def rounding_note(table: Contents) -> list[str]:
    """Return the note for a table whose layout has settled the rounding of its distances, if it is such a table."""
    if table.columns and table.rounding in _CUSTOMS:
        return [f"{_CUSTOMS[table.rounding]} (--rounding exact keeps them)"]
    return []


def _usable_columns(file: Scan, table: Contents, has_capacity: bool) -> dict[str, TableColumn]:
    """Find the column for each role. One that holds no plain number at all, such as `09:00`, has no role."""
    candidates = [column for column in table.columns if column.role in _MEANINGS and not np.isnan(column.values).all()]
    found = {column.role: column for column in reversed(candidates)}
    is_deadline = "closes" in found and plain_name(found["closes"].name).startswith(("due", "deadline", "latest"))
    lacks_opening = not any(column.role == "opens" for column in table.columns)
    has_windows = "closes" in found and ("opens" in found or (is_deadline and lacks_opening))
    used = [column for column in candidates if (has_capacity if column.role == "demand" else has_windows)]
    for column in used:
        if column is not found[column.role]:
            cause = f"{found[column.role].title} and {column.title} could both be the {_MEANINGS[column.role]}"
            raise file.refuse(table.first_line, f"{cause}; rename one, or give --problem tsp to use neither")
    return {column.role: column for column in used}


def _unused_notes(table: Contents, used: dict[str, TableColumn], tour_only: bool) -> list[str]:
    """Return the notes that name the unused columns, and say what would bring them into use."""
    unused = [
        column
        for column in table.columns
        if column.role not in ("coordinate", "label") and column not in used.values() and any(column.text)
    ]
    if not unused:
        return []
    note = f"these columns are not used: {', '.join(column.title for column in unused)}"
    if tour_only:
        return [f"--problem tsp takes the coordinates alone, so {note}"]
    notes = [note]
    if any(column.role in ("opens", "closes") for column in unused):
        notes.append("time windows need a column of ready times and one of due dates, in the unit of the distances")
    if any(column.role == "demand" and np.nan_to_num(column.values).any() for column in unused):
        notes.append(
            "the demands are unused, so there is no limit on the load; --capacity Q makes it a routing problem"
        )
    return notes


def _details(table: Contents, used: dict[str, TableColumn]) -> str:
    """Say which column gave what, for the line that tells how the file was read."""
    coordinates = [column.title for column in table.columns if column.role == "coordinate"]
    parts = [f"coordinates from {', '.join(coordinates)}"]
    parts += [f"{_MEANINGS[role]} from {column.title}" for role, column in used.items()]
    labels = [column.title for column in table.columns if column.role == "label"]
    if labels:
        parts.append(f"labels in {labels[0]}")
    others = [column for column in table.columns if column.role not in ("coordinate", "label")]
    unused = [column.title for column in others if column not in used.values()]
    if unused:
        parts.append(f"not used: {', '.join(unused)}")
    return "; ".join(parts)


def _numbers(file: Scan, column: TableColumn, lines: Array, depot: int) -> Array:
    """Return a column's numbers, or refuse a faulty cell. The depot's demand and service time may be left empty."""
    values = column.values.copy()
    if column.role in ("demand", "service") and not column.text[depot]:
        values[depot] = 0.0
    faulty = np.flatnonzero(~np.isfinite(values))
    if len(faulty):
        cell = column.text[faulty[0]]
        found = f"{cell[:40]!r}, not a finite number" if cell else "missing"
        cause = f"the {_MEANINGS[column.role]} in {column.title} is {found}; --problem tsp uses the coordinates alone"
        raise file.refuse(int(lines[faulty[0]]), cause)
    return checks.in_range(file, values, lambda node: int(lines[node]))


def _node_numbers(table: Contents) -> Array:
    """Use the table's labels as the numbers of its nodes, if they are distinct integers."""
    for column in table.columns:
        numbers = column.values
        if column.role == "label" and ((numbers >= 0) & (numbers < 1e15) & (numbers == np.floor(numbers))).all():
            return numbers.astype(int) if len(set(numbers)) == table.n else table.ids
    return table.ids


def _depot(table: Contents) -> int:
    """Find the one row with the word `depot`, else the least number in Solomon's columns, else the first row."""
    marked = {row for column in table.columns for row, cell in enumerate(column.text) if cell.lower() == "depot"}
    if len(marked) == 1:
        return marked.pop()
    return int(_node_numbers(table).argmin()) if _has_solomons_columns(table) else 0


def _has_solomons_columns(table: Contents) -> bool:
    names = {plain_name(column.name) for column in table.columns}
    return names >= {"demand", "readytime", "duedate"} and table.weight_type == "EUC_2D"


def _with_windows(file: Scan, table: Contents, values: dict[str, Array], is_fleet: bool) -> Contents:
    assert table.lines is not None
    zeros = np.zeros(table.n)
    windows, service = np.column_stack([values.get("opens", zeros), values["closes"]]), values.get("service", zeros)
    checks.windows(file, windows, table.ids, table.lines)
    if service.min() < 0:
        raise file.refuse(int(table.lines[service.argmin()]), "service times cannot be negative")
    notes = table.notes
    if table.weight_type == "GREAT_CIRCLE":
        notes = (*notes, "a km takes one unit of the windows' time")
    return replace(
        table,
        problem="vrptw" if is_fleet else "tsptw",
        notes=notes,
        rounding=_customary_rounding(table, service),
        service=service,
        windows=windows,
        window_lines=table.lines,
    )


def _customary_rounding(table: Contents, service: Array) -> str:
    """Return the rounding that is usual for a table with time windows.

    Published windows were laid round rounded distances, and unrounded distances often leave no solution.
    """
    assert table.coordinates is not None
    if not _has_solomons_columns(table) or (table.coordinates != np.floor(table.coordinates)).any():
        return "exact"
    has_demands = any(np.nan_to_num(column.values).any() for column in table.columns if column.role == "demand")
    return "tenths" if has_demands or service.any() else "dumas"
