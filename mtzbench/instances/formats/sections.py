"""Checks the sections of a TSPLIB-style file, and reads them through tsplib95 and vrplib.

Neither library validates anything, and both misread ordinary files without a word. So they never see the
file itself, only a normalised text whose counts and node numbers have been checked here.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, takewhile

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances import distances
from mtzbench.instances.contents import MAX_MAGNITUDE
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.scan import NUMBER, Scan, Section, is_numeric

# The sections with a row for each node, and the numbers that follow the node's own. None is two or three.
NODE_TABLES = {"NODE_COORD": None, "DEMAND": 1, "SERVICE_TIME": 1, "TIME_WINDOW": 2, "DISPLAY_DATA": 2}


@dataclass(frozen=True)
class NodeTable:
    """Sorted by node."""

    ids: Array
    values: Array
    lines: Array


def dimension(file: Scan, layout: str) -> int:
    """As stated, or else counted."""
    if (stated := file.number("DIMENSION")) is not None:
        return checks.node_count(file, stated, "DIMENSION", "DIMENSION")
    for name in NODE_TABLES:
        if section := file.sections.get(f"{name}_SECTION"):
            return checks.node_count(file, len(section.rows), section.line, "the number of rows")
    section = file.sections["EDGE_WEIGHT_SECTION"]
    count = sum(len(text.split()) for _, text in section.rows)
    near = math.isqrt(count if layout == "FULL_MATRIX" else 2 * count)
    n = min(near, near + 1, key=lambda n: abs(distances.weight_count(n, layout) - count))
    return checks.node_count(file, n, section.line, "the number of nodes")


def node_tables(file: Scan, n: int, coordinates: int | None, routes: bool) -> dict[str, NodeTable]:
    """The first table says how the nodes are numbered, and the others must agree."""
    tables: dict[str, NodeTable] = {}
    for name, columns in (NODE_TABLES | {"NODE_COORD": coordinates}).items():
        if section := file.sections.get(f"{name}_SECTION"):
            first = next(iter(tables.values()), None)
            tables[name] = _node_table(file, section, n, columns, first.ids if first else None)
    own = {name: table.values for name, table in tables.items() if name != "DISPLAY_DATA"}
    fields = _through_vrplib(own) if routes or set(own) - {"NODE_COORD"} else _through_tsplib95(own)
    return {name: replace(table, values=fields.get(name, table.values)) for name, table in tables.items()}


def weights(file: Scan, n: int, layout: str) -> tuple[Array, tuple[str, ...]]:
    """As listed, and the notes."""
    import tsplib95

    section = file.sections["EDGE_WEIGHT_SECTION"]
    numbers = counted(file, section, distances.weight_count(n, layout), f"{layout} with DIMENSION {n}", "weights")
    notes = checks.weights(file, numbers, n, layout, partial(file.line_of, section))
    if not (np.abs(numbers) <= MAX_MAGNITUDE).all():
        return numbers, notes  # tsplib95 has no missing arcs
    text = "\n".join(["EDGE_WEIGHT_SECTION", *(" ".join(row.split()) for _, row in section.rows), "EOF", ""])
    return np.fromiter(chain.from_iterable(tsplib95.parse(text).edge_weights), float, len(numbers)), notes


def counted(file: Scan, section: Section, needed: int, who: str, what: str) -> Array:
    numbers = file.flat(section, finite=False)
    if len(numbers) != needed:
        line = section.last_line if len(numbers) < needed else file.line_of(section, needed)
        raise file.refuse(line, f"{who} needs {needed} {what}, not {len(numbers)}")
    return numbers


def node_list(file: Scan, name: str, ids: Array) -> list[int]:
    """A section that lists nodes and ends with -1."""
    if name not in file.sections:
        return []
    numbers = [(line, number) for line, text in file.sections[name].rows for number in file.numbers(line, text, name)]
    if numbers and numbers[-1][1] == -1:
        numbers.pop()
    place = {node: k for k, node in enumerate(ids.tolist())}
    for line, number in numbers:
        if number not in place:
            raise file.refuse(line, _no_such_node(number, ids))
    return [place[number] for _, number in numbers]


def _node_table(file: Scan, section: Section, n: int, columns: int | None, ids: Array | None) -> NodeTable:
    rows: dict[int, tuple[int, Array]] = {}
    known = None if ids is None else set(ids.tolist())
    for line, text in section.rows:
        tokens = text.split()
        columns = columns or (3 if len(list(takewhile(NUMBER.fullmatch, tokens))) == 4 else 2)
        rest = " ".join(tokens[columns + 1 :])
        if not is_numeric(rest) and any(map(str.isalpha, rest)):
            tokens = tokens[: columns + 1]  # the rest is the node's name
        row = file.numbers(line, " ".join(tokens), section.name)
        if len(row) != columns + 1:
            raise file.refuse(line, f"a row of {section.name} needs {columns + 1} numbers, not {len(row)}")
        checks.in_range(file, row, line)
        node = int(row[0])
        if node != row[0] or node < 0:
            raise file.refuse(line, f"there is no node {row[0]:g}: a node's number is whole and not negative")
        if ids is not None and known is not None and node not in known:
            raise file.refuse(line, _no_such_node(node, ids))
        if node in rows:
            raise file.refuse(line, f"node {node} is listed twice in {section.name}")
        if len(rows) == n:
            cause = f"DIMENSION is {n}, but {section.name} has {len(section.rows)} rows: there is no node {node}"
            raise file.refuse(line, cause)
        rows[node] = line, row[1:]
    if len(rows) < n:
        missing = next(node for node in (range(0 not in rows, n + 1) if ids is None else ids) if node not in rows)
        stated = "DIMENSION is" if "DIMENSION" in file.values else "the number of nodes is"
        cause = f"{stated} {n}, but {section.name} has {len(rows)} rows: node {missing} is missing"
        raise file.refuse(section.last_line, cause)
    order = sorted(rows)
    if ids is None and "EDGE_WEIGHT_SECTION" in file.sections and order != list(rows) and order[-1] - order[0] >= n:
        cause = "the nodes have holes in their numbers and are not sorted, so the order of the weights is unclear"
        raise file.refuse(section.line, f"{cause}; number them in the order of the matrix")
    lines, values = zip(*(rows[node] for node in order), strict=True)
    return NodeTable(np.array(order), np.array(values), np.array(lines))


def _no_such_node(number: float, ids: Array) -> str:
    holes = ", with holes" if ids[-1] - ids[0] >= len(ids) else ""
    return f"there is no node {number:.15g}: the nodes run from {ids[0]} to {ids[-1]}{holes}"


def _normalised(tables: dict[str, Array]) -> str:
    lines = []
    for name, table in tables.items():
        lines.append(f"{name}_SECTION")
        lines += [f"{node} {' '.join(map(repr, row))}" for node, row in enumerate(table.tolist(), 1)]
    return "\n".join([*lines, "EOF", ""])


def _through_tsplib95(tables: dict[str, Array]) -> dict[str, Array]:
    import tsplib95

    nodes = tsplib95.parse(_normalised(tables)).node_coords
    return {"NODE_COORD": np.array([nodes[node] for node in sorted(nodes)], dtype=float)} if nodes else {}


def _through_vrplib(tables: dict[str, Array]) -> dict[str, Array]:
    from vrplib.parse import parse_vrplib

    fields = parse_vrplib(_normalised(tables), compute_edge_weights=False)
    return {name: np.asarray(fields[name.lower()], dtype=float) for name in tables}
