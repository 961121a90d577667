"""Checks a scanned file, and reads its fields through tsplib95 and vrplib.

Neither library validates anything, and both misread ordinary files without a word. So they never see the
file itself, only a normalised text whose counts and node numbers have been checked here.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import did_you_mean
from mtzbench.instances import distances
from mtzbench.instances.scan import Scan, scan
from mtzbench.problems.instance import content_hash

MAX_NODES = 10_000
MAX_MAGNITUDE = 1e15  # whole numbers stay exact in a double up to about 9e15

_TYPES = {"TSP": "tsp", "ATSP": "atsp", "CVRP": "cvrp", "ACVRP": "cvrp", "DCVRP": "cvrp", "VRP": "cvrp"}
_OTHER_PROBLEMS = {
    "SOP": "sequential ordering",
    "HCP": "Hamiltonian cycle",
    "TOUR": "a solution, not an instance",
    "VRPTW": "time windows",
    "CVRPTW": "time windows",
    "TSPTW": "time windows",
    "MDVRP": "several depots",
}
_ROUTE_PARTS = ("CAPACITY", "DEMAND_SECTION", "DISTANCE", "SERVICE_TIME", "SERVICE_TIME_SECTION", "VEHICLES")
_SECTIONS = (
    "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "FIXED_EDGES_SECTION",
    "DEMAND_SECTION", "DEPOT_SECTION", "SERVICE_TIME_SECTION",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Contents:
    """What a file says, checked. Arrays are in the order of node numbers, and nodes count from 0."""

    name: str
    comment: str
    problem: str  # tsp, atsp or cvrp
    n: int
    weight_type: str
    weight_format: str
    weights: Array | None
    coordinates: Array | None
    display: Array | None
    fixed: tuple[tuple[int, int], ...]
    depot: int
    demands: Array | None
    capacity: float | None
    vehicles: int | None
    has_vehicles_key: bool
    length_limit: float | None
    service: Array | None

    @cached_property
    def fingerprint(self) -> str:
        """The same however the file is encoded, spaced or ordered, and another after any number changes."""
        geometry = self.coordinates if self.weights is None else self.weights
        return content_hash(
            self.problem, self.weight_type, self.weight_format, geometry, self.fixed, self.depot,
            self.demands, self.capacity, self.vehicles, self.length_limit, self.service,
        )  # fmt: skip


def parse(text: str, path: Path) -> Contents:
    file = scan(text, path)
    problem = _problem(file)
    n = _dimension(file)
    weight_type, weight_format = _weight_type(file)
    width = distances.WEIGHT_TYPES[weight_type][0] if weight_type != "EXPLICIT" else None
    tables = {
        name: _node_table(file, name, n, columns)
        for name, columns in (("NODE_COORD", width), ("DEMAND", 1), ("SERVICE_TIME", 1))
        if f"{name}_SECTION" in file.sections
    }
    fields = _through_vrplib(tables) if problem == "cvrp" else _through_tsplib95(tables)
    weights = _weights(file, n, weight_format) if weight_type == "EXPLICIT" else None
    depot = _depot(file, n)
    capacity, length_limit = _positive(file, "CAPACITY"), _positive(file, "DISTANCE")
    if problem == "cvrp":
        _check_loads(file, fields.get("DEMAND"), capacity, depot)
    display = _node_table(file, "DISPLAY_DATA", n, 2) if "DISPLAY_DATA_SECTION" in file.sections else None
    return Contents(
        name=file.values.get("NAME", "").strip('"'),
        comment=file.comment.strip(),
        problem=problem,
        n=n,
        weight_type=weight_type,
        weight_format=weight_format,
        weights=weights,
        coordinates=fields.get("NODE_COORD"),
        display=display,
        fixed=_fixed_edges(file, n),
        depot=depot,
        demands=fields.get("DEMAND") if capacity else None,
        capacity=capacity,
        vehicles=_vehicles(file) if problem == "cvrp" else None,
        has_vehicles_key="VEHICLES" in file.values,
        length_limit=length_limit,
        service=_service(file, fields.get("SERVICE_TIME"), n, depot) if length_limit else None,
    )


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


def _problem(file: Scan) -> str:
    if not file.values and not file.sections:
        raise file.refuse(1, "the file is empty or is no TSPLIB or CVRPLIB file: it has no DIMENSION")
    stated = file.word("TYPE")
    if stated and stated not in _TYPES:
        kind = f" ({_OTHER_PROBLEMS[stated]})" if stated in _OTHER_PROBLEMS else ""
        raise file.refuse("TYPE", f"TYPE {stated}{kind} is not supported; only TSP, ATSP and CVRP are")
    for name in (*file.unsupported, *(name for name in file.sections if name not in _SECTIONS)):
        if "TIME_WINDOW" in name:
            raise file.refuse(name, f"{name}: time windows are not supported")
        hint = did_you_mean(name, (*_SECTIONS, *_ROUTE_PARTS, "DIMENSION"))
        raise file.refuse(name, f"{name} is not supported, and ignoring it could change the problem.{hint}")
    route_parts = [part for part in _ROUTE_PARTS if part in file.lines]
    problem = _TYPES.get(stated) or ("cvrp" if route_parts else "tsp")
    if problem != "cvrp" and route_parts:
        raise file.refuse(route_parts[0], f"{route_parts[0]} belongs to a CVRP, but TYPE is {stated}")
    return problem


def _dimension(file: Scan) -> int:
    n = file.number("DIMENSION")
    if n is None:
        raise file.refuse(_end_of_header(file), "the header has no DIMENSION")
    if n > MAX_NODES:
        raise file.refuse("DIMENSION", f"DIMENSION {n:.0f} is above the limit of {MAX_NODES} nodes")
    if n < 2 or not n.is_integer():
        raise file.refuse("DIMENSION", f"DIMENSION must be a whole number of at least 2, not {n:g}")
    return int(n)


def _end_of_header(file: Scan) -> int:
    return min((section.line for section in file.sections.values()), default=max(file.lines.values()))


def _weight_type(file: Scan) -> tuple[str, str]:
    kind, layout = file.word("EDGE_WEIGHT_TYPE"), file.word("EDGE_WEIGHT_FORMAT")
    if not kind:
        raise file.refuse(_end_of_header(file), "the header has no EDGE_WEIGHT_TYPE")
    if kind != "EXPLICIT" and kind not in distances.WEIGHT_TYPES:
        known = ", ".join(["EXPLICIT", *distances.WEIGHT_TYPES])
        raise file.refuse("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE {kind} is not one of {known}")
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in file.sections:
        raise file.refuse("EDGE_WEIGHT_TYPE", f"EDGE_WEIGHT_TYPE {kind} needs {needed}, which is missing")
    if kind != "EXPLICIT":
        if "EDGE_WEIGHT_SECTION" in file.sections:
            raise file.refuse("EDGE_WEIGHT_SECTION", f"weights are listed, but EDGE_WEIGHT_TYPE is {kind}")
        return kind, ""
    if layout not in distances.WEIGHT_FORMATS:
        place = "EDGE_WEIGHT_FORMAT" if layout else "EDGE_WEIGHT_TYPE"
        known = ", ".join(distances.WEIGHT_FORMATS)
        raise file.refuse(place, f"EDGE_WEIGHT_FORMAT is {layout or 'missing'}; it must be one of {known}")
    return kind, layout


def _node_table(file: Scan, name: str, n: int, columns: int | None) -> Array:
    """A section with one row for each node, sorted by node. With no `columns`, the first row decides."""
    section = file.sections[f"{name}_SECTION"]
    rows: dict[int, Array] = {}
    for line, text in section.rows:
        row = file.numbers(line, text, section.name)
        columns = columns or (3 if len(row) == 4 else 2)
        if len(row) != columns + 1:
            raise file.refuse(line, f"a row of {section.name} needs {columns + 1} numbers, not {len(row)}")
        node = _node(file, row[0], n, line)
        if node in rows:
            raise file.refuse(line, f"node {node + 1} is listed twice in {section.name}")
        if np.abs(row).max() > MAX_MAGNITUDE:
            raise file.refuse(line, f"a number is above the limit of {MAX_MAGNITUDE:g}")
        rows[node] = row[1:]
    if len(rows) < n:
        missing = next(node for node in range(n) if node not in rows) + 1
        cause = f"DIMENSION is {n}, but {section.name} has {len(rows)} rows: node {missing} is missing"
        raise file.refuse(section.last_line, cause)
    return np.array([rows[node] for node in range(n)])


def _node(file: Scan, number: float, n: int, line: int) -> int:
    if number != int(number) or not 1 <= number <= n:
        raise file.refuse(line, f"there is no node {number:g}: nodes run from 1 to the DIMENSION, {n}")
    return int(number) - 1


def _line_of_node(file: Scan, section: str, node: int) -> int:
    return next(line for line, text in file.sections[section].rows if float(text.split()[0]) == node + 1)


def _weights(file: Scan, n: int, layout: str) -> Array:
    import tsplib95

    section = file.sections["EDGE_WEIGHT_SECTION"]
    numbers, needed = file.flat(section), distances.weight_count(n, layout)
    if len(numbers) != needed:
        line = section.last_line if len(numbers) < needed else file.line_of(section, needed)
        raise file.refuse(line, f"{layout} with DIMENSION {n} needs {needed} weights, not {len(numbers)}")
    if np.abs(numbers).max() > MAX_MAGNITUDE:
        places = distances.from_weights(np.arange(1.0, needed + 1), n, layout).astype(int)
        places = places[places > 0] - 1  # the diagonal means nothing, and may hold anything
        if len(huge := places[np.abs(numbers[places]) > MAX_MAGNITUDE]):
            cause = f"a weight is above the limit of {MAX_MAGNITUDE:g}"
            raise file.refuse(file.line_of(section, huge.min()), cause)
    text = "\n".join(["EDGE_WEIGHT_SECTION", *(" ".join(row.split()) for _, row in section.rows), "EOF", ""])
    return np.fromiter(chain.from_iterable(tsplib95.parse(text).edge_weights), dtype=float, count=needed)


def _node_list(file: Scan, name: str, n: int) -> list[int]:
    """A section that lists nodes and ends with -1."""
    if name not in file.sections:
        return []
    section = file.sections[name]
    numbers = [(line, number) for line, text in section.rows for number in file.numbers(line, text, name)]
    if numbers and numbers[-1][1] == -1:
        numbers.pop()
    return [_node(file, number, n, line) for line, number in numbers]


def _depot(file: Scan, n: int) -> int:
    depots = _node_list(file, "DEPOT_SECTION", n)
    if len(set(depots)) > 1:
        raise file.refuse("DEPOT_SECTION", f"{len(set(depots))} depots: several depots are not supported")
    return depots[0] if depots else 0


def _fixed_edges(file: Scan, n: int) -> tuple[tuple[int, int], ...]:
    ends = _node_list(file, "FIXED_EDGES_SECTION", n)
    edges = list(zip(ends[::2], ends[1::2], strict=False))
    if len(ends) % 2 or any(a == b for a, b in edges):
        raise file.refuse("FIXED_EDGES_SECTION", "each fixed edge needs two different nodes")
    return tuple(sorted(set(edges)))


def _positive(file: Scan, key: str) -> float | None:
    value = file.number(key)
    if value is not None and not 0 < value <= MAX_MAGNITUDE:
        raise file.refuse(key, f"{key} must be above 0 and at most {MAX_MAGNITUDE:g}, not {value:g}")
    return value


def _check_loads(file: Scan, demands: Array | None, capacity: float | None, depot: int) -> None:
    if capacity is None:
        if demands is not None and demands.any() and "DISTANCE" not in file.values:
            raise file.refuse("DEMAND_SECTION", "there are demands, but no CAPACITY")
        if "DISTANCE" not in file.values:
            raise file.refuse(_end_of_header(file), "a CVRP needs a CAPACITY, a DISTANCE or both")
        return
    if demands is None:
        raise file.refuse("CAPACITY", "there is a CAPACITY, but no DEMAND_SECTION")
    for node, demand in enumerate(demands):
        if node == depot and demand != 0:
            cause = f"the depot, node {node + 1}, has demand {demand:g}; it must be 0"
        elif demand < 0:
            cause = f"node {node + 1} has a negative demand, {demand:g}"
        elif demand > capacity:
            cause = f"the demand of node {node + 1}, {demand:g}, is above the capacity, {capacity:g}"
        else:
            continue
        raise file.refuse(_line_of_node(file, "DEMAND_SECTION", node), cause)


def _vehicles(file: Scan) -> int | None:
    """From VEHICLES, else from -kN in the name, else from a truck count in the comment."""
    if (stated := _positive(file, "VEHICLES")) is not None:
        if not stated.is_integer():
            raise file.refuse("VEHICLES", f"VEHICLES must be a whole number, not {stated:g}")
        return int(stated)
    in_name = r"-k0*([1-9][0-9]{0,5})(?![0-9a-z])"
    for pattern, text in (
        (in_name, file.values.get("NAME", "")),
        (r"(?:no\.?|number)\s+of\s+(?:trucks|vehicles)\s*[:=]?\s*([1-9][0-9]{0,5})", file.comment),
        (in_name, file.path.name),
    ):
        if found := re.search(pattern, text, re.IGNORECASE):
            return int(found[1])
    return None


def _service(file: Scan, by_node: Array | None, n: int, depot: int) -> Array:
    for_all = file.number("SERVICE_TIME")
    if by_node is not None and for_all is not None:
        raise file.refuse("SERVICE_TIME", "both SERVICE_TIME and SERVICE_TIME_SECTION are given")
    place = "SERVICE_TIME" if by_node is None else "SERVICE_TIME_SECTION"
    service = np.where(np.arange(n) == depot, 0.0, for_all or 0.0) if by_node is None else by_node
    if service.min() < 0 or service[depot] != 0:
        raise file.refuse(place, "service times cannot be negative, and the depot has none")
    return service
