"""Read the sections of a TSPLIB-style file through tsplib95 and vrplib.

Neither library validates anything, and both misread ordinary files without a word. So the text is cleaned first:
comments and the names of nodes are dropped, and each row must have the right count of words that look like numbers. A
library then parses those numbers, and what it returns is checked. The cleaned rows keep their order, so that every
refusal can name its line.
"""

import math
import re
from dataclasses import dataclass
from functools import partial
from itertools import chain, takewhile

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances import distances
from mtzbench.instances.contents import MAX_MAGNITUDE
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.scan import NUMBER, Scan, Section, is_numeric

# The sections with a row for each node, and how many values follow the node's number. None is two or three.
NODE_TABLES = {"NODE_COORD": None, "DEMAND": 1, "SERVICE_TIME": 1, "TIME_WINDOW": 2, "DISPLAY_DATA": 2}

# A row of ordinary numbers. It need not be parsed to know that they are finite.
_ORDINARY_ROW = re.compile(r"(?:[+-]?+[0-9]{1,15}+(?:\.[0-9]*+)?+(?:[eE](?:-[0-9]{1,2}|\+?0?[0-9]))?+(?: |$))*+")
# Both libraries would read this as the integer 0, and its sign is part of the hash of an instance.
_NEGATIVE_ZERO = re.compile(r"(?<!\S)-0+(?!\S)")


@dataclass(frozen=True)
class NodeTable:
    """A section with a row for each node, sorted by node: the node numbers, their values and their lines."""

    ids: Array
    values: Array
    lines: Array


def dimension(file: Scan, layout: str) -> int:
    """Return the number of nodes: DIMENSION if it is stated, and else the count that the sections imply."""
    stated = file.number("DIMENSION")
    if stated is not None:
        return checks.node_count(file, stated, "DIMENSION", "DIMENSION")
    for name in NODE_TABLES:
        section = file.sections.get(f"{name}_SECTION")
        if section:
            return checks.node_count(file, len(section.rows), section.line, "the number of rows")
    section = file.sections["EDGE_WEIGHT_SECTION"]
    count = sum(len(text.split()) for _, text in section.rows)
    near = math.isqrt(count if layout == "FULL_MATRIX" else 2 * count)
    n = min(near, near + 1, key=lambda n: abs(distances.weight_count(n, layout) - count))
    return checks.node_count(file, n, section.line, "the number of nodes")


def node_tables(file: Scan, n: int, coordinates: int | None, routes: bool) -> dict[str, NodeTable]:
    """Return the file's sections that have a row for each of the `n` nodes, by their names in NODE_TABLES.

    The first table says how the nodes are numbered, and the others must agree. `coordinates` is how many a node has,
    if the weight type settles that. vrplib reads a file of `routes` or with demands or times, and tsplib95 any other.
    """
    cleaned = {}
    for name, columns in (NODE_TABLES | {"NODE_COORD": coordinates}).items():
        if f"{name}_SECTION" in file.sections:
            cleaned[name] = _cleaned_rows(file, file.sections[f"{name}_SECTION"], n, columns)
    parsed = _parse_tables(cleaned, with_vrplib=routes or not set(cleaned) <= {"NODE_COORD", "DISPLAY_DATA"})
    tables: dict[str, NodeTable] = {}
    ids = None
    for name, numbers in parsed.items():
        tables[name] = _checked_table(file, file.sections[f"{name}_SECTION"], numbers, n, ids)
        ids = tables[name].ids
    return tables


def weights(file: Scan, n: int, layout: str) -> tuple[Array, tuple[str, ...]]:
    """Return the weights of `n` nodes in the order in which the file lists them, and the notes on them."""
    section = file.sections["EDGE_WEIGHT_SECTION"]
    numbers = _parse_weights(file, section)
    _require_count(file, section, numbers, distances.weight_count(n, layout), f"{layout} with DIMENSION {n}", "weights")
    return numbers, checks.weights(file, numbers, n, layout, partial(file.line_of, section))


def preferences(file: Scan, n: int) -> Array:
    """Return the `n` by `n` matrix of a PREFERENCE_SECTION, which neither library knows. Its range is not checked."""
    section = file.sections["PREFERENCE_SECTION"]
    numbers = file.flat(section, finite=False)
    _require_count(file, section, numbers, n * n, f"{section.name} with DIMENSION {n}", "numbers")
    return numbers.reshape(n, n)


def node_list(file: Scan, name: str, ids: Array) -> list[int]:
    """Return the nodes of a section that lists some and ends with -1, as indices into `ids`."""
    if name not in file.sections:
        return []
    numbers = [(line, number) for line, text in file.sections[name].rows for number in file.numbers(line, text, name)]
    if numbers and numbers[-1][1] == -1:
        numbers.pop()
    index_of = {node: k for k, node in enumerate(ids.tolist())}
    for line, number in numbers:
        if number not in index_of:
            raise file.refuse(line, _no_such_node(number, ids))
    return [index_of[number] for _, number in numbers]


def _require_count(file: Scan, section: Section, numbers: Array, needed: int, who: str, what: str) -> None:
    if len(numbers) != needed:
        line = section.last_line if len(numbers) < needed else file.line_of(section, needed)
        raise file.refuse(line, f"{who} needs {needed} {what}, not {len(numbers)}")


def _parse_weights(file: Scan, section: Section) -> Array:
    import tsplib95

    rows = [" ".join(text.split()) for _, text in section.rows]
    if not all(map(_ORDINARY_ROW.fullmatch, rows)):
        numbers = file.flat(section, finite=False)  # refuses a word that is no number
        if not (np.abs(numbers) <= MAX_MAGNITUDE).all():
            return numbers  # missing arcs are no part of TSPLIB, and tsplib95's integers can overflow a float
    problem = tsplib95.parse("\n".join([section.name, *rows, "EOF", ""]))
    return np.fromiter(chain.from_iterable(problem.edge_weights), float)


def _cleaned_rows(file: Scan, section: Section, n: int, columns: int | None) -> list[str]:
    """Return the rows of a table as text, each with a node's number and `columns` values and nothing else."""
    rows = []
    for line, text in section.rows[: n + 1]:  # one row too many is enough for a refusal
        words = text.split()
        if columns is None:
            columns = 3 if len(list(takewhile(NUMBER.fullmatch, words))) == 4 else 2
        rest = " ".join(words[columns + 1 :])
        if not is_numeric(rest) and any(map(str.isalpha, rest)):
            words = words[: columns + 1]  # the rest is the node's name
        row = " ".join(words)
        if not _ORDINARY_ROW.fullmatch(row):
            file.numbers(line, row, section.name)  # refuses a word that is no finite number
        if len(words) != columns + 1:
            raise file.refuse(line, f"a row of {section.name} needs {columns + 1} numbers, not {len(words)}")
        rows.append(_NEGATIVE_ZERO.sub("-0.0", row))
    return rows


def _parse_tables(tables: dict[str, list[str]], with_vrplib: bool) -> dict[str, Array]:
    """Parse cleaned tables, and return for each a matrix whose first column holds the file's node numbers.

    vrplib drops the first number of a row, and tsplib95 keeps one row for each such number. Either would hide a node
    that is listed twice or out of order, so a running count is put before each row.
    """
    lines = []
    for name, rows in tables.items():
        lines.append(f"{name}_SECTION")
        lines += [f"{count} {row}" for count, row in enumerate(rows, 1)]
    text = "\n".join([*lines, "EOF", ""])
    if with_vrplib:
        from vrplib.parse import parse_vrplib

        fields = parse_vrplib(text, compute_edge_weights=False)
        return {name: np.asarray(fields[name.lower()], dtype=float) for name in tables}
    import tsplib95

    sections = tsplib95.parse(text).as_keyword_dict()
    return {name: np.array(list(sections.get(f"{name}_SECTION", {}).values()), dtype=float) for name in tables}


def _checked_table(file: Scan, section: Section, numbers: Array, n: int, ids: Array | None) -> NodeTable:
    """Check that the parsed rows are in range and list each of `n` nodes once. `ids` are the nodes, if known."""
    lines = np.array([line for line, _ in section.rows[: len(numbers)]])
    checks.in_range(file, numbers, lambda index: int(lines[index // numbers.shape[1]]))
    nodes = _listed_nodes(file, section, [row[0] for row in numbers.tolist()], n, ids)
    order = np.argsort(nodes)
    has_holes = max(nodes) - min(nodes) >= n
    if ids is None and "EDGE_WEIGHT_SECTION" in file.sections and has_holes and nodes != sorted(nodes):
        cause = "the nodes have holes in their numbers and are not sorted, so the order of the weights is unclear"
        raise file.refuse(section.line, f"{cause}; number them in the order of the matrix")
    values = numbers[order, 1] if numbers.shape[1] == 2 else numbers[order, 1:]
    return NodeTable(np.array(nodes)[order], values, lines[order])


def _listed_nodes(file: Scan, section: Section, numbers: list[float], n: int, ids: Array | None) -> list[int]:
    """Return the node numbers of a table as integers. Refuse one that is unknown, repeated, in excess or missing."""
    known = set() if ids is None else set(ids.tolist())
    seen: set[int] = set()
    for (line, _), number in zip(section.rows, numbers, strict=False):
        node = int(number)
        if node != number or node < 0:
            raise file.refuse(line, f"there is no node {number:g}: a node's number is an integer and not negative")
        if ids is not None and node not in known:
            raise file.refuse(line, _no_such_node(node, ids))
        if node in seen:
            raise file.refuse(line, f"node {node} is listed twice in {section.name}")
        if len(seen) == n:
            cause = f"DIMENSION is {n}, but {section.name} has {len(section.rows)} rows: there is no node {node}"
            raise file.refuse(line, cause)
        seen.add(node)
    if len(seen) < n:
        expected = known or set(range(0 if 0 in seen else 1, n + 1))
        stated = "DIMENSION is" if "DIMENSION" in file.values else "the number of nodes is"
        cause = f"{stated} {n}, but {section.name} has {len(seen)} rows: node {min(expected - seen)} is missing"
        raise file.refuse(section.last_line, cause)
    return [int(number) for number in numbers]


def _no_such_node(number: float, ids: Array) -> str:
    holes = ", with holes" if ids[-1] - ids[0] >= len(ids) else ""
    return f"there is no node {number:.15g}: the nodes run from {ids[0]} to {ids[-1]}{holes}"
