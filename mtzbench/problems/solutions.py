"""Checks a solution against an instance, and gives its value."""

from mtzbench.problems.component import Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import BadSolution

__all__ = ["BadSolution", "checked_value"]


def checked_value(instance: Instance, routes: Routes) -> float:
    """The value, as the literature prints it, of a solution that meets every constraint. Else raises BadSolution."""
    if sorted(node for route in routes for node in route) != list(range(1, len(instance.node_ids))) or not all(routes):
        raise BadSolution("it does not visit every customer exactly once")
    for component in instance.components:
        if fault := component.fault(routes, instance.node_ids):
            raise BadSolution(fault)
    return instance.sense.signed(sum(component.cost_of(routes) for component in instance.components))
