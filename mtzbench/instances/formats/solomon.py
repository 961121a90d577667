"""Read Solomon's format for the VRPTW: the fleet, and then a row for each node, with the depot first."""

import re
from pathlib import Path

import numpy as np

from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.scan import NUMBER, Scan, filled_lines

_COLUMNS = ("number", "x", "y", "demand", "ready time", "due date", "service time")
_MARK = re.compile(r"^[^\S\n]*(?:CUST\w*\.?\s*NO\b[^,;\n]*$|NUMBER\s+CAPACITY\b)", re.IGNORECASE | re.MULTILINE)
_FLEET_MARK = re.compile(r"^[^\S\n]*(?:VEHICLES?|NUMBER|CAPACITY)\b", re.IGNORECASE | re.MULTILINE)
_HEADING = re.compile(r".*(?:CUST\w*\.?\s*NO\b|COORD|DUE\s*DATE)", re.IGNORECASE)
_FLEET = re.compile(r"(?:(?:VEHICLES?|NUMBER|CAPACITY)\b[\s:]*)+([-+.0-9].*)?", re.IGNORECASE)


def recognises(text: str) -> bool:
    """Say whether a text has Solomon's headings. The same columns with no fleet above them are read as a table."""
    return bool(_MARK.search(text) and _FLEET_MARK.search(text))


def read(text: str, path: Path) -> Contents:
    """Return the contents of a text in Solomon's format. A fault raises FileError with its line."""
    file, lines = Scan(path), [(number, line.partition("#")[0]) for number, line in filled_lines(text)]
    heading = max((k for k, (_, line) in enumerate(lines) if _HEADING.match(line)), default=None)
    if heading is None:
        raise file.refuse(lines[-1][0], "the heading of the customers, CUST NO. XCOORD. YCOORD. and so on, is missing")
    vehicles, capacity = _fleet(file, lines[:heading], lines[heading][0])
    rows = lines[heading + 1 :]
    while rows and not any(map(str.isdigit, rows[-1][1])):
        rows.pop()  # such as EOF
    if rows and checks.is_end_row(_row(file, *rows[-1])):
        rows.pop()
    checks.node_count(file, len(rows), lines[heading][0], "the number of rows")
    table = np.array([_row(file, *row) for row in rows])
    order = np.argsort(table[:, 0], kind="stable")
    table, node_lines = table[order], np.array([line for line, _ in rows])[order]
    depot_number = 1 if table[0, 0] == 1 and table[0, 3] == 0 else 0
    ids = depot_number + np.arange(len(rows))
    is_misnumbered = table[:, 0] != ids
    if is_misnumbered.any():
        node = is_misnumbered.argmax()
        twice = node > 0 and table[node, 0] == table[node - 1, 0]
        cause = f"node {ids[node - 1]} is listed twice" if twice else f"node {ids[node]} is missing"
        raise file.refuse(int(node_lines[node]), cause)
    checks.loads(file, table[:, 3], capacity, 0, ids, node_lines)
    checks.windows(file, table[:, 4:6], ids, node_lines)
    return Contents(
        "vrptw",
        ids,
        name=lines[0][1].strip(),
        format="Solomon's text",
        details=f"columns {', '.join(_COLUMNS)}",
        lines=node_lines,
        weight_type="EUC_2D",
        coordinates=table[:, 1:3],
        rounding="tenths",
        demands=table[:, 3],
        capacity=capacity,
        vehicles=vehicles,
        has_vehicles_key=True,
        service=table[:, 6],
        windows=table[:, 4:6],
        window_lines=node_lines,
    )


def _fleet(file: Scan, lines: list[tuple[int, str]], end: int) -> tuple[int, float]:
    """Return the number of vehicles and their capacity, which follow the words VEHICLE, NUMBER and CAPACITY."""
    found: list[tuple[int, float]] = []
    started = False
    for line, text in lines:
        words = _FLEET.fullmatch(text.strip())
        started = started or bool(words)
        if started and (words or NUMBER.match(text)):
            found += [(line, number) for number in file.numbers(line, (words[1] or "") if words else text, "VEHICLE")]
    if len(found) != 2:
        cause = f"VEHICLE needs two numbers, NUMBER and CAPACITY, not {len(found)}"
        raise file.refuse(found[-1][0] if found else end, cause)
    (first, vehicles), (second, capacity) = found
    checks.positive(file, vehicles, first, "NUMBER", integer=True)
    return int(vehicles), checks.positive(file, capacity, second, "CAPACITY")


def _row(file: Scan, line: int, text: str) -> list[float]:
    row = checks.in_range(file, file.numbers(line, text, "CUSTOMER"), line)
    if len(row) != len(_COLUMNS):
        raise file.refuse(line, f"a row needs {len(_COLUMNS)} numbers ({', '.join(_COLUMNS)}), not {len(row)}")
    if row[-1] < 0:
        raise file.refuse(line, "service times cannot be negative")
    return row.tolist()
