"""Finds a good feasible solution, with no proof of optimality, for an instance that has no best known value.

Each search is seeded and stops after a fixed number of iterations, so its result does not depend on a machine's speed.
"""

from mtzbench.errors import NotApplicable
from mtzbench.heuristic.reinsertion import search_orders
from mtzbench.problems.capacity import Load
from mtzbench.problems.component import Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.problems.time import Time
from mtzbench.problems.turns import Turns

SEED = 1


def heuristic_routes(instance: Instance) -> Routes | None:
    """Search for a good solution. Returns it once it is checked to be feasible, or None if the search found none.

    Raises:
        NotApplicable: No search covers this combination of components.
    """
    kinds = {type(component) for component in instance.components}
    if kinds <= {Arcs, Tour, Fleet, Load, Time}:
        from mtzbench.heuristic.routes import search_routes  # PyVRP is slow to load

        routes = search_routes(instance, SEED)
    elif kinds <= {Arcs, Tour, Order, Turns}:
        routes = search_orders(instance, SEED)
    else:
        raise NotApplicable(f"no heuristic covers {instance.problem}")
    try:
        checked_value(instance, routes)
    except BadSolution:
        return None
    return routes
