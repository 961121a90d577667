"""Checks a solution against an instance, and gives its value."""

from mtzbench.problems.instance import Instance
from mtzbench.problems.part import Routes
from mtzbench.problems.routing import BadSolution

__all__ = ["BadSolution", "checked_value"]


def checked_value(instance: Instance, routes: Routes) -> float:
    """The value, as the literature prints it, of a solution that meets every constraint. Else raises BadSolution."""
    if sorted(node for route in routes for node in route) != list(range(1, len(instance.node_ids))) or not all(routes):
        raise BadSolution("it does not visit every customer exactly once")
    for part in instance.parts:
        if fault := part.fault(routes, instance.node_ids):
            raise BadSolution(fault)
    return instance.sense.signed(sum(part.cost_of(routes) for part in instance.parts))
