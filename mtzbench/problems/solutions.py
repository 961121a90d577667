"""Checks a solution against an instance, and gives its value."""

from mtzbench.errors import MtzbenchError
from mtzbench.problems.instance import Instance
from mtzbench.problems.part import Routes, arcs_of


class BadSolution(MtzbenchError):
    """The tour, routes or order are no solution of the instance."""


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


def checked_value(instance: Instance, routes: Routes) -> float:
    """The value, as the literature prints it, of a solution that meets every constraint. Else raises BadSolution."""
    if sorted(node for route in routes for node in route) != list(range(1, len(instance.node_ids))) or not all(routes):
        raise BadSolution("it does not visit every customer exactly once")
    for part in instance.parts:
        if fault := part.fault(routes, instance.node_ids):
            raise BadSolution(fault)
    return instance.sense.signed(sum(part.cost_of(routes) for part in instance.parts))
