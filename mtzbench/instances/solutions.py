"""Tours and routes: checking them against an instance, costing them, and their files."""

import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from mtzbench.errors import FileError, MtzbenchError
from mtzbench.files import read_text, safe_name
from mtzbench.instances.instance import LENGTH_TOLERANCE, Instance, Routes
from mtzbench.instances.scan import NUMBER, scan
from mtzbench.instances.turns import turn_cost


class BadSolution(MtzbenchError):
    """The tour or routes are no solution of the instance."""


def arcs_of(routes: Routes) -> list[tuple[int, int]]:
    return [arc for route in routes for arc in pairwise((0, *route, 0))]


def routes_from_arcs(arcs: list[tuple[int, int]]) -> Routes:
    """Follow the arcs from the base. Every arc must be met on the way."""
    successor = {a: b for a, b in arcs if a != 0}
    routes = []
    for node in sorted(b for a, b in arcs if a == 0):
        route = []
        while node != 0:
            if node not in successor:
                raise BadSolution("a route does not lead back to the base")
            route.append(node)
            node = successor.pop(node)
        routes.append(tuple(route))
    if len(arcs_of(tuple(routes))) != len(arcs):
        raise BadSolution("the arcs hold a subtour that misses the base")
    return tuple(routes)


def checked_cost(instance: Instance, routes: Routes) -> float:
    """The cost of a solution that meets every constraint of the instance. Raises BadSolution otherwise."""
    if sorted(node for route in routes for node in route) != list(range(1, instance.n)) or not all(routes):
        raise BadSolution("it does not visit every customer exactly once")
    if not fleet_allows(instance, len(routes)):
        raise BadSolution(f"it has {len(routes)} routes, which the fleet rule does not allow")
    for route in routes:
        _check_limits(instance, route)
    arcs = arcs_of(routes)
    for a, b in instance.fixed:
        if (a, b) not in arcs and (instance.directed or (b, a) not in arcs):
            raise BadSolution(f"it misses the fixed edge {instance.node_ids[a]}-{instance.node_ids[b]}")
    tails, heads = np.array(arcs).T
    cost = instance.cost[tails, heads].sum()
    if instance.problem == "qtsp":
        cost += turn_cost(instance, tails, heads, np.roll(heads, -1)).sum()
    return float(cost)


def fleet_allows(instance: Instance, routes: int) -> bool:
    if instance.is_tour:
        return routes == 1
    if instance.vehicles is None:
        return True
    return routes == instance.vehicles if instance.fleet == "exactly" else routes <= instance.vehicles


def as_written(number: float) -> Fraction:
    """The decimal that a file gave, so that demands of 0.1 and 0.2 fit a capacity of 0.3."""
    return Fraction(repr(float(number)))


def least_routes(instance: Instance) -> int:
    if instance.demands is None or instance.capacity is None:
        return 1
    return max(1, -(-sum(map(as_written, instance.demands)) // as_written(instance.capacity)))


def _check_limits(instance: Instance, route: tuple[int, ...]) -> None:
    if instance.demands is not None and instance.capacity is not None:
        load = sum(as_written(instance.demands[node]) for node in route)
        if load > as_written(instance.capacity):
            raise BadSolution(f"a route carries {float(load):g}, above the capacity of {instance.capacity:g}")
    if instance.length_limit is not None and instance.service is not None:
        length = sum(instance.cost[a, b] + instance.service[b] for a, b in arcs_of((route,)))
        if length > instance.length_limit * (1 + LENGTH_TOLERANCE):
            raise BadSolution(f"a route has length {length:.10g}, above the limit of {instance.length_limit:g}")


def solution_text(instance: Instance, routes: Routes, cost: float) -> tuple[str, str]:
    """A file ending and a text: TSPLIB's for a tour, and CVRPLIB's, which counts nodes from 0, for routes."""
    ids = instance.node_ids
    if instance.is_tour:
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
    if instance.is_tour:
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
