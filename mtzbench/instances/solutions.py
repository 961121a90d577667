"""Files of tours and routes."""

import re
from pathlib import Path

from mtzbench.errors import FileError
from mtzbench.files import read_text, safe_name
from mtzbench.instances.scan import NUMBER, scan
from mtzbench.problems.instance import Instance
from mtzbench.problems.part import Routes
from mtzbench.problems.routing import Tour
from mtzbench.problems.solutions import BadSolution


def solution_text(instance: Instance, routes: Routes, cost: float) -> tuple[str, str]:
    """A file ending and a text: TSPLIB's for a tour, and CVRPLIB's, which counts nodes from 0, for routes."""
    ids = instance.node_ids
    if instance.part(Tour):
        # tsplib95 finds keywords anywhere in a line, but only in capitals.
        header = [f"NAME : {safe_name(instance.name).lower()}", f"COMMENT : cost {cost:.15g}", "TYPE : TOUR"]
        nodes = [str(ids[node]) for node in (0, *routes[0])]
        return ".tour", "\n".join([*header, f"DIMENSION : {instance.n}", "TOUR_SECTION", *nodes, "-1", "EOF", ""])
    lines = [f"Route #{k}: {' '.join(str(ids[v] - 1) for v in route)}" for k, route in enumerate(routes, 1)]
    return ".sol", "\n".join([*lines, f"Cost {cost:.15g}", ""])


def read_solution(path: Path, instance: Instance) -> tuple[Routes, float | None]:
    """The routes of a .tour or .sol file, not yet checked, and the cost that it claims."""
    text = read_text(path)
    position = {int(node): place for place, node in enumerate(instance.node_ids)}
    if instance.part(Tour):
        file = scan(text, path)
        if "TOUR_SECTION" not in file.sections:
            raise FileError(path, None, "it has no TOUR_SECTION")
        numbers = [*file.flat(file.sections["TOUR_SECTION"]).tolist(), -1]
        tour = [position.get(node, -1) for node in numbers[: numbers.index(-1)]]
        if 0 not in tour:
            raise BadSolution("it does not visit the base")
        return ((*tour[tour.index(0) + 1 :], *tour[: tour.index(0)]),), None
    routes = []
    for line, row in enumerate(text.split("\n"), 1):
        if route := re.match(r"\s*route[^:]*:(.*)", row, re.IGNORECASE):
            if not re.fullmatch(r"(\s*[0-9]{1,9}\b)*\s*", route[1]):
                raise FileError(path, line, "a route must be a list of node numbers")
            routes.append(tuple(position.get(int(node) + 1, -1) for node in route[1].split()))
    claim = re.search(rf"^\s*cost\s*:?\s*({NUMBER.pattern})", text, re.IGNORECASE | re.MULTILINE)
    return tuple(filter(None, routes)), float(claim[1]) if claim else None
