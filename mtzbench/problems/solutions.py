"""Checks a solution against an instance, and gives its value."""

from mtzbench.problems.component import Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import BadSolution

__all__ = ["BadSolution", "checked_value"]


def checked_value(instance: Instance, routes: Routes) -> float:
    """Return the objective value of a solution, with the sign that the literature gives it.

    Raises:
        BadSolution: The solution is infeasible. The message says why.
    """
    if sorted(node for route in routes for node in route) != list(range(1, len(instance.node_ids))) or not all(routes):
        raise BadSolution("it does not visit every customer exactly once")
    for component in instance.components:
        if fault := component.fault(routes, instance.node_ids):
            raise BadSolution(fault)
    return instance.sense.signed(sum(component.cost_of(routes) for component in instance.components))
