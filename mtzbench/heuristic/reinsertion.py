"""A ruin-and-recreate search for the problems that PyVRP cannot state: those with turn costs or an order.

Each iteration removes a few customers from the best tour, either scattered or consecutive, and inserts each again
where it costs least. The new tour is kept unless it is worse. Feasibility comes before cost in every comparison.
"""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.heuristic.costs import faults
from mtzbench.problems.component import Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs
from mtzbench.problems.turns import Turns

ITERATIONS = 1000
MOST_REMOVED = 10


def search_orders(instance: Instance, seed: int) -> Routes:
    """Return the best tour or order that the search finds, which may be infeasible."""
    random, size = np.random.default_rng(seed), len(instance.node_ids)
    arcs = instance.component(Arcs) or Arcs(np.zeros((size, size)))
    fault, cost = faults(arcs), np.where(np.isinf(arcs.cost), 0.0, arcs.cost)
    order, turns = instance.component(Order), instance.component(Turns)

    def rebuilt(kept: list[int], removed: Array) -> list[int]:
        for node in removed.tolist():
            tails, heads = np.array([0, *kept]), np.array([*kept, 0])
            added_faults, added = _detour(fault, tails, heads, node), _detour(cost, tails, heads, node)
            if turns:
                added += _by_turns(turns, tails, heads, node)
            if order:
                added += _by_order(order, tails[1:], node)
            kept.insert(np.lexsort((added, added_faults, np.isinf(added)))[0], node)
        return kept

    def score(route: list[int]) -> tuple[int, float]:
        used = [0, *route], [*route, 0]
        other_costs = sum(component.cost_of((tuple(route),)) for component in (order, turns) if component)
        return fault[used].sum(), cost[used].sum() + other_costs

    best = rebuilt([], random.permutation(np.arange(1, size)))
    best_score = score(best)
    for iteration in range(ITERATIONS):
        count = random.integers(1, min(MOST_REMOVED, len(best)) + 1)
        positions = random.choice(len(best), count, replace=False)
        if iteration % 2:  # consecutive customers, in a random order
            positions = (positions[0] + random.permutation(count)) % len(best)
        route = rebuilt(np.delete(best, positions).tolist(), np.array(best)[positions])
        new_score = score(route)
        if new_score <= best_score:
            best, best_score = route, new_score
    return (tuple(best),)


def _detour(matrix: Array, tails: Array, heads: Array, node: int) -> Array:
    """Return how much the sum of `matrix` over a tour grows if the node is inserted on each of these arcs."""
    return matrix[tails, node] + matrix[node, heads] - matrix[tails, heads]


def _by_turns(turns: Turns, tails: Array, heads: Array, node: int) -> Array:
    """Return how much the turn costs grow if the node is inserted on each arc of a tour."""
    before, after, inserted = np.roll(tails, 1), np.roll(heads, -1), np.full(len(tails), node)
    new_and_old = (before, tails, inserted), (tails, inserted, heads), (inserted, heads, after), (before, tails, heads)
    *new, old = turns.turn_cost(*np.swapaxes(new_and_old, 0, 1))
    return sum(new) - old - np.roll(old, -1)


def _by_order(order: Order, route: Array, node: int) -> Array:
    """Return the cost, up to a constant, of inserting the node at each position. Breaking a precedence costs inf."""
    added = np.append(0.0, np.cumsum(order.preference[node, route] - order.preference[route, node]))
    added[: 1 + np.flatnonzero(order.precedes[route, node]).max(initial=-1)] = np.inf
    added[1 + np.flatnonzero(order.precedes[node, route]).min(initial=len(route)) :] = np.inf
    return added
