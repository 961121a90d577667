"""Read TSPLIB's format, with what CVRPLIB, VRPLIB and LKH-3 add to it.

This module interprets the header and decides the problem. `sections` reads the numbers.
"""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import did_you_mean
from mtzbench.instances import distances
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import checks, sections
from mtzbench.instances.formats.scan import Scan, scan
from mtzbench.instances.formats.sections import NodeTable

_TYPES = {
    "TSP": "tsp", "ATSP": "atsp", "MTSP": "mtsp", "SOP": "sop", "TVP": "tvp",
    "CVRP": "cvrp", "ACVRP": "cvrp", "DCVRP": "cvrp", "VRP": "cvrp",
    "TSPTW": "tsptw", "ATSPTW": "tsptw", "VRPTW": "vrptw", "CVRPTW": "vrptw",
}  # fmt: skip
_OTHER_PROBLEMS = {"HCP": "Hamiltonian cycle", "TOUR": "a solution, not an instance", "MDVRP": "several depots"}
_LOAD, _SERVICE = ("CAPACITY", "DEMAND_SECTION"), ("SERVICE_TIME", "SERVICE_TIME_SECTION")
# The keys and sections that only some problems have
_KEYWORDS_OF = {
    "cvrp": (*_LOAD, "DISTANCE", *_SERVICE),
    "vrptw": (*_LOAD, "TIME_WINDOW_SECTION", *_SERVICE),
    "tsptw": ("TIME_WINDOW_SECTION", *_SERVICE),
    "tvp": ("PREFERENCE_SECTION",),
}
_NEEDS = {"vrptw": "TIME_WINDOW_SECTION", "tsptw": "TIME_WINDOW_SECTION", "tvp": "PREFERENCE_SECTION"}
_SECTIONS = (
    *(f"{name}_SECTION" for name in sections.NODE_TABLES),
    "EDGE_WEIGHT_SECTION", "FIXED_EDGES_SECTION", "DEPOT_SECTION", "PREFERENCE_SECTION",
)  # fmt: skip
_MARK = re.compile(
    r"^[^\S\n]*(?:\w+_SECTION(?![^\s:=])|EDGE_WEIGHT_TYPE\b|DIMENSION[^\S\n]*[:=]?[^\S\n]*\d+[^\S\n]*$)",
    re.IGNORECASE | re.MULTILINE,
)


def recognises(text: str) -> bool:
    """Say whether a text has a keyword of TSPLIB's format at the start of a line."""
    return bool(_MARK.search(text))


def read(text: str, path: Path) -> Contents:
    """Return the contents of a text in TSPLIB's format. A fault raises FileError with its line."""
    file = scan(text, path)
    problem = _problem(file)
    weight_type, layout = _weight_type(file)
    n = sections.dimension(file, layout)
    width = distances.WEIGHT_TYPES[weight_type].dimensions if weight_type != "EXPLICIT" else None
    tables = sections.node_tables(file, n, width, routes=problem == "cvrp")
    ids = next(iter(tables.values())).ids if tables else np.arange(1, n + 1)
    if problem == "sop":
        _drop_repeated_dimension(file, n, layout)
    weights, notes = sections.weights(file, n, layout) if weight_type == "EXPLICIT" else (None, ())
    contents = Contents(
        problem,
        ids,
        name=file.values.get("NAME", "").strip('"'),
        notes=notes,
        format="TSPLIB's format",
        details=f"{layout or weight_type}; sections {', '.join(file.sections).replace('_SECTION', '')}",
        comment=file.comment.strip(),
        weight_type=weight_type,
        weight_format=layout,
        weights=weights,
        coordinates=tables["NODE_COORD"].values if "NODE_COORD" in tables else None,
        display=tables["DISPLAY_DATA"].values if "DISPLAY_DATA" in tables else None,
        fixed=_fixed_edges(file, ids),
        depot=_depot(file, ids),
        vehicles=_vehicles(file) if problem in ("mtsp", "cvrp", "vrptw") else None,
        has_vehicles_key=_stated_vehicles(file) is not None,
    )
    contents = _with_time(file, _with_load(file, _with_scale(file, contents), tables), tables)
    return _with_order(file, contents)


def _problem(file: Scan) -> str:
    """Return the problem that TYPE and the sections describe, and refuse a keyword that does not belong to it."""
    stated = file.word("TYPE")
    if stated and stated not in _TYPES:
        kind = f" ({_OTHER_PROBLEMS[stated]})" if stated in _OTHER_PROBLEMS else ""
        raise file.refuse("TYPE", f"TYPE {stated}{kind} is not supported; only {', '.join(_TYPES)} are")
    unsupported = [*file.unsupported, *(name for name in file.sections if name not in _SECTIONS)]
    if unsupported:
        name = unsupported[0]
        hint = did_you_mean(name, (*_SECTIONS, *_KEYWORDS_OF["cvrp"], "VEHICLES", "SALESMEN", "DIMENSION"))
        raise file.refuse(name, f"{name} is not supported, and ignoring it could change the problem.{hint}")
    problem = _TYPES.get(stated) or _unstated_problem(file)
    several = (_stated_vehicles(file) or 1) > 1
    if several and problem in ("sop", "tvp"):
        raise file.refuse(_vehicles_key(file), f"TYPE {stated} is one tour, and cannot have several vehicles")
    if several:
        problem = {"tsp": "mtsp", "atsp": "mtsp", "tsptw": "vrptw"}.get(problem, problem)
    if "TIME_WINDOW_SECTION" in file.sections:
        problem = {"tsp": "tsptw", "atsp": "tsptw", "mtsp": "vrptw", "cvrp": "vrptw"}.get(problem, problem)
    for owner, keywords in _KEYWORDS_OF.items():
        for keyword in keywords:
            if keyword in file.lines and keyword not in _KEYWORDS_OF.get(problem, ()):
                raise file.refuse(
                    keyword, f"{keyword} belongs to a {owner.upper()}, but this file is a {problem.upper()}"
                )
    if problem in _NEEDS and _NEEDS[problem] not in file.sections:
        raise file.refuse("TYPE", f"TYPE {stated} needs {_NEEDS[problem]}, which is missing")
    return problem


def _unstated_problem(file: Scan) -> str:
    """Infer the problem of a file that has no TYPE."""
    if "PREFERENCE_SECTION" in file.sections:
        return "tvp"
    of_routes = _LOAD if "TIME_WINDOW_SECTION" in file.sections else _KEYWORDS_OF["cvrp"]
    return "cvrp" if any(keyword in file.lines for keyword in of_routes) else "tsp"


def _end_of_header(file: Scan) -> int:
    return min((section.line for section in file.sections.values()), default=max(file.lines.values(), default=1))


def _weight_type(file: Scan) -> tuple[str, str]:
    """Return EDGE_WEIGHT_TYPE and, if the weights are listed, EDGE_WEIGHT_FORMAT."""
    kind, layout = file.word("EDGE_WEIGHT_TYPE"), file.word("EDGE_WEIGHT_FORMAT")
    if not kind and layout and "EDGE_WEIGHT_SECTION" in file.sections:
        kind = "EXPLICIT"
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
        key = "EDGE_WEIGHT_FORMAT" if layout else "EDGE_WEIGHT_TYPE"
        known = ", ".join(distances.WEIGHT_FORMATS)
        raise file.refuse(key, f"EDGE_WEIGHT_FORMAT is {layout or 'missing'}; it must be one of {known}")
    return kind, layout


def _drop_repeated_dimension(file: Scan, n: int, layout: str) -> None:
    """Remove the number of nodes that TSPLIB's SOP files repeat before the matrix. LKH-3's files may lack it."""
    if layout != "FULL_MATRIX":
        raise file.refuse("TYPE", "TYPE SOP needs EXPLICIT weights as a FULL_MATRIX")
    rows = file.sections["EDGE_WEIGHT_SECTION"].rows
    if not rows:
        return
    line, (first, *rest) = rows[0][0], rows[0][1].split() or [""]
    one_too_many = sum(len(text.split()) for _, text in rows) == n * n + 1
    if first == str(n) and (one_too_many or not rest):
        rows[0] = line, " ".join(rest)
    elif one_too_many and not rest:
        raise file.refuse(line, f"the number before the matrix is {first[:40]}, but DIMENSION is {n}")


def _depot(file: Scan, ids: Array) -> int:
    depots = sections.node_list(file, "DEPOT_SECTION", ids)
    if len(set(depots)) > 1:
        raise file.refuse("DEPOT_SECTION", f"{len(set(depots))} depots: several depots are not supported")
    return depots[0] if depots else 0


def _fixed_edges(file: Scan, ids: Array) -> tuple[tuple[int, int], ...]:
    ends = sections.node_list(file, "FIXED_EDGES_SECTION", ids)
    edges = list(zip(ends[::2], ends[1::2], strict=False))
    if len(ends) % 2 or any(a == b for a, b in edges):
        raise file.refuse("FIXED_EDGES_SECTION", "each fixed edge needs two different nodes")
    return tuple(sorted(set(edges)))


def _positive(file: Scan, key: str, integer: bool = False) -> float | None:
    value = file.number(key)
    return None if value is None else checks.positive(file, value, key, key, integer)


def _vehicles_key(file: Scan) -> str:
    return "SALESMEN" if "SALESMEN" in file.values else "VEHICLES"


def _stated_vehicles(file: Scan) -> int | None:
    stated = {_positive(file, key, integer=True) for key in ("VEHICLES", "SALESMEN")} - {None}
    if len(stated) > 1:
        raise file.refuse("SALESMEN", "SALESMEN and VEHICLES differ")
    return next((int(number) for number in stated if number), None)


def _vehicles(file: Scan) -> int | None:
    """Return the number of vehicles as it is stated, else from -kN in the name, else from the comment."""
    stated = _stated_vehicles(file)
    if stated:
        return stated
    in_name = r"-k0*([1-9][0-9]{0,5})(?![0-9a-z])"
    for pattern, text in (
        (in_name, file.values.get("NAME", "")),
        (r"(?:no\.?|number)\s+of\s+(?:trucks|vehicles)\s*[:=]?\s*([1-9][0-9]{0,5})", file.comment),
        (in_name, file.path.name),
    ):
        found = re.search(pattern, text, re.IGNORECASE)
        if found:
            return int(found[1])
    return None


def _with_scale(file: Scan, contents: Contents) -> Contents:
    """Apply SCALE, by which LKH-3 multiplies distances before it rounds them. Our costs stay in the file's unit."""
    scale, kind = _positive(file, "SCALE") or 1.0, contents.weight_type
    if kind.startswith("EXACT"):
        contents = replace(contents, rounding="exact")
    if scale == 1:
        return contents
    if kind == "EXPLICIT" or kind.startswith("EXACT"):
        return replace(contents, notes=(*contents.notes, f"SCALE is not used: {kind} distances are not rounded"))
    if (kind, scale) == ("FLOOR_2D", 10):
        return replace(contents, weight_type="EUC_2D", rounding="tenths")
    note = f"by SCALE, distances keep a precision of {1 / scale:g}, and costs stay in the file's unit"
    return replace(contents, scale=scale, notes=(*contents.notes, note))


def _with_load(file: Scan, contents: Contents, tables: dict[str, NodeTable]) -> Contents:
    """Add the demands and the capacity. Demands without a capacity are kept for `--capacity`."""
    capacity, demands = _positive(file, "CAPACITY"), tables.get("DEMAND")
    if capacity is None:
        if demands and demands.values.any():
            needs_capacity = "DISTANCE" not in file.values
            contents = replace(contents, needs_capacity=needs_capacity, first_line=file.lines["DEMAND_SECTION"])
            return replace(contents, listed_demands=demands.values, lines=demands.lines)
        if contents.problem == "cvrp" and "DISTANCE" not in file.values:
            raise file.refuse(_end_of_header(file), "a CVRP needs a CAPACITY, a DISTANCE or both")
        return contents
    if demands is None:
        raise file.refuse("CAPACITY", "there is a CAPACITY, but no DEMAND_SECTION")
    checks.loads(file, demands.values, capacity, contents.depot, contents.ids, demands.lines)
    return replace(contents, demands=demands.values, capacity=capacity, lines=demands.lines)


def _with_time(file: Scan, contents: Contents, tables: dict[str, NodeTable]) -> Contents:
    """Add the length limit or the time windows, with the service times."""
    limit, windows = _positive(file, "DISTANCE"), tables.get("TIME_WINDOW")
    if limit is None and windows is None:
        stated = [keyword for keyword in _SERVICE if keyword in file.lines]
        if stated:
            note = f"{stated[0]} is not used: the file has no DISTANCE and no time windows"
            return replace(contents, notes=(*contents.notes, note))
        return contents
    for_all, by_node = file.number("SERVICE_TIME"), tables.get("SERVICE_TIME")
    if by_node and for_all is not None:
        raise file.refuse("SERVICE_TIME", "both SERVICE_TIME and SERVICE_TIME_SECTION are given")
    service = by_node.values if by_node else np.where(np.arange(contents.n) == contents.depot, 0.0, for_all or 0.0)
    if service.min() < 0 or (limit and service[contents.depot] != 0):
        key = "SERVICE_TIME_SECTION" if by_node else "SERVICE_TIME"
        cause = "service times cannot be negative"
        raise file.refuse(key, f"{cause}, and the depot has none" if limit else cause)
    if windows is None:
        return replace(contents, length_limit=limit, service=service)
    checks.windows(file, windows.values, contents.ids, windows.lines)
    return replace(contents, service=service, windows=windows.values, window_lines=windows.lines)


def _with_order(file: Scan, contents: Contents) -> Contents:
    """Add the preferences of a target visitation problem, or the precedences of an SOP."""
    n = contents.n
    if contents.problem == "tvp":
        section = file.sections["PREFERENCE_SECTION"]
        matrix = sections.preferences(file, n)
        matrix[contents.depot] = matrix[:, contents.depot] = matrix[np.diag_indices(n)] = 0.0  # these mean nothing
        return replace(contents, preferences=checks.in_range(file, matrix, partial(file.line_of, section)))
    if contents.problem == "sop" and contents.weights is not None:
        if contents.depot != 0:
            raise file.refuse("DEPOT_SECTION", "a sequential ordering starts at its first node")
        line_of = partial(file.line_of, file.sections["EDGE_WEIGHT_SECTION"])
        pairs = checks.precedences(file, contents.weights.reshape(n, n), contents.ids, line_of)
        return replace(contents, precedences=pairs)
    if contents.weights is not None and contents.weight_format == "FULL_MATRIX":
        if checks.has_ends_of_sop(contents.weights.reshape(n, n)):
            note = "the negative weights are taken as costs; if -1 marks a precedence, write TYPE : SOP"
            return replace(contents, notes=(*contents.notes, note))
    return contents
