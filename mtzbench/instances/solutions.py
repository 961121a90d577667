"""Read and write tours, routes and orders, in the formats of TSPLIB, CVRPLIB, Concorde, LKH-3 and PyVRP."""

import glob
import os
import re
from collections import Counter
from itertools import groupby
from pathlib import Path

from mtzbench.errors import FileError
from mtzbench.files import read_text, safe_name
from mtzbench.instances.formats.scan import NUMBER, filled_lines, scan
from mtzbench.problems.component import Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import Sense
from mtzbench.problems.routing import Arcs, Fleet
from mtzbench.problems.solutions import BadSolution

_ROUTE = re.compile(r"route(?!s)[^:]*:(.*)|([0-9\s]+)\(#[0-9]+\).*", re.IGNORECASE)
_INTEGERS = re.compile(r"[0-9\s]*")
# After the instance's name. LKH-3 puts the cost there, or a penalty and the cost.
_ENDING = re.compile(r"(?P<cost>\.[0-9]+(?:[._][0-9]+)?)?(?:\.opt)?\.(?:tour|sol)(?:\.gz)?", re.IGNORECASE)


def solution_text(instance: Instance, routes: Routes, cost: float) -> tuple[str, str]:
    """Return the file ending and the text of a solution.

    A problem with a fleet gets CVRPLIB's format, which counts nodes from 0. Any other gets TSPLIB's.
    """
    ids = instance.node_ids.tolist()
    if instance.component(Fleet):
        rank = {node: k for k, node in enumerate(sorted(ids))}
        lines = [f"Route #{k}: {' '.join(str(rank[ids[v]]) for v in route)}" for k, route in enumerate(routes, 1)]
        return ".sol", "\n".join([*lines, f"Cost {cost:.15g}", ""])
    worth = "cost" if instance.sense == Sense.MIN else "value"
    # tsplib95 finds keywords anywhere in a line, but only in capitals.
    header = [f"NAME : {safe_name(instance.name).lower()}", f"COMMENT : {worth} {cost:.15g}", "TYPE : TOUR"]
    nodes = [str(ids[node]) for node in ((0, *routes[0]) if instance.component(Arcs) else routes[0])]
    return ".tour", "\n".join([*header, f"DIMENSION : {instance.n}", "TOUR_SECTION", *nodes, "-1", "EOF", ""])


def solution_files(path: Path, name: str) -> list[Path]:
    """Return the solution files that lie beside the instance's file at `path` and bear the instance's `name`."""
    if name == path.name and path.suffix[1:].isalpha() and not any(path.parent.glob(f"{glob.escape(name)}.*")):
        name = path.stem  # an ending that we do not know stays in the instance's name, but not in its solution's
    try:
        near = sorted(file_name for file_name in os.listdir(path.parent) if file_name.startswith(f"{name}."))
    except OSError:
        return []
    others = [file_name for file_name in near if not _ENDING.search(file_name) and file_name != path.name]
    found = []
    for file_name in near:
        prefix = path.name if file_name.startswith(f"{path.name}.") else name
        ending = _ENDING.fullmatch(file_name.removeprefix(prefix))
        if ending:
            # rbg017.2.sol may be that of an instance rbg017.2
            number = (ending["cost"] or "").split(".")[:2]
            if not ending["cost"] or not any(f"{other}.".startswith(f"{name}.{number[1]}.") for other in others):
                found.append(path.with_name(file_name))
    return [solution for solution in found if solution.is_file() and solution != path]


def read_solution(path: Path, instance: Instance) -> tuple[Routes, float | None]:
    """Read a solution of the instance.

    Returns:
        The routes, which hold each customer once but are not checked otherwise, and the cost that the file claims.

    Raises:
        FileError: The file is in no known format.
        BadSolution: It does not visit each customer once.
    """
    text = read_text(path)
    claim = re.search(rf"^[ \t]*cost\s*:?\s*({NUMBER.pattern})", text, re.IGNORECASE | re.MULTILINE)
    listed = _route_lines(text, path)
    if listed:
        walks = _as_positions(listed, instance, is_cycle=False)
    else:
        cycle = _as_positions([_one_list(text, path, instance)], instance, is_cycle=True)[0]
        if instance.component(Arcs) and 0 not in cycle:
            raise BadSolution("it does not visit the depot")
        start = cycle.index(0) if 0 in cycle else 0
        walks = [cycle[start:] + cycle[:start]]
    # Every return to the depot, node 0, ends a route.
    routes = (tuple(nodes) for walk in walks for is_customer, nodes in groupby(walk, bool) if is_customer)
    return tuple(routes), float(claim[1]) if claim else None


def _route_lines(text: str, path: Path) -> list[list[int]]:
    routes = []
    for number, line in filled_lines(text):
        route = _ROUTE.fullmatch(line)
        if route:
            nodes = route[1] or route[2] or ""
            if not _INTEGERS.fullmatch(nodes) or re.search("[0-9]{17}", nodes):
                raise FileError(path, number, "a route must be a list of node numbers")
            routes.append([int(node) for node in nodes.split()])
    return routes


def _one_list(text: str, path: Path, instance: Instance) -> list[int]:
    """Read a TOUR_SECTION or plain numbers: the nodes, perhaps after their count, or the edges that linkern writes."""
    if "TOUR_SECTION" in text.upper():
        file = scan(text, path)
        section = file.sections.get("TOUR_SECTION")
        if section:
            numbers = [*file.flat(section).tolist(), -1]
            if not all(float(number).is_integer() for number in numbers):
                raise FileError(path, section.line, "a tour must be a list of node numbers")
            return _without_return([int(number) for number in numbers[: numbers.index(-1)]])
    lines = [line for _, line in filled_lines(text) if not line.lower().startswith("cost")]
    if not lines or not all(_INTEGERS.fullmatch(line) and not re.search("[0-9]{17}", line) for line in lines):
        raise FileError(
            path, None, "it has no TOUR_SECTION, no line such as 'Route #1: 3 1 2' and no plain list of nodes"
        )
    rows = [[int(node) for node in line.split()] for line in lines]
    if rows[0] == [len(rows) - 1] * 2 and all(len(row) == 3 for row in rows[1:]):
        return [row[0] for row in rows[1:]]
    nodes = [node for row in rows for node in row]
    has_count = len(rows[0]) == 1 and nodes[0] == len(nodes) - 1 and len(nodes) != instance.n
    return nodes[1:] if has_count else _without_return(nodes)


def _without_return(nodes: list[int]) -> list[int]:
    return nodes[:-1] if len(nodes) > 1 and nodes[0] == nodes[-1] else nodes


def _as_positions(walks: list[list[int]], instance: Instance, is_cycle: bool) -> list[list[int]]:
    """Turn a file's node numbers into indices, by the numbering that fits: the instance's, from 0, or from 1."""
    ids = instance.node_ids.tolist()
    nodes = sorted(range(len(ids) - instance.n, len(ids)), key=ids.__getitem__)
    as_file = {ids[node]: node for node in nodes}
    from_0, from_1 = dict(enumerate(nodes)), dict(enumerate(nodes, 1))
    if is_cycle and instance.component(Fleet):  # LKH-3 gives each further vehicle a copy of the depot
        from_1 |= dict.fromkeys(range(instance.n + 1, len(walks[0]) + 1), 0)
    visits = Counter(number for walk in walks for number in walk)

    def faults(position: dict[int, int]) -> list[str]:
        return [
            *(f"the instance has no node {number}" for number in visits if number not in position),
            *(f"it visits node {k} more than once" for k, node in position.items() if node and visits[k] > 1),
            *(f"it does not visit node {k}" for k, node in position.items() if node and not visits[k]),
        ]

    best = min(
        (as_file, from_1, from_0) if is_cycle else (from_0, as_file, from_1),
        key=lambda numbering: len(faults(numbering)),
    )
    found = faults(best)
    if found:
        raise BadSolution(found[0])
    return [[best[number] for number in walk] for walk in walks]
