"""For what PyVRP cannot state, turns and orders: take a few customers out, and put each back where it costs least."""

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
    random, size = np.random.default_rng(seed), len(instance.node_ids)
    arcs = instance.component(Arcs) or Arcs(np.zeros((size, size)))
    fault, cost = faults(arcs), np.where(np.isinf(arcs.cost), 0.0, arcs.cost)
    order, turns = instance.component(Order), instance.component(Turns)

    def rebuilt(kept: list[int], removed: Array) -> list[int]:
        for node in removed.tolist():
            tails, heads = np.array([0, *kept]), np.array([*kept, 0])
            added_faults, added = (own[tails, node] + own[node, heads] - own[tails, heads] for own in (fault, cost))
            added += _by_turns(turns, tails, heads, node) if turns else 0.0
            added += _by_order(order, tails[1:], node) if order else 0.0
            kept.insert(np.lexsort((added, added_faults, np.isinf(added)))[0], node)
        return kept

    def score(route: list[int]) -> tuple[int, float]:
        used = [0, *route], [*route, 0]
        return fault[used].sum(), cost[used].sum() + sum(
            part.cost_of((tuple(route),)) for part in (order, turns) if part
        )

    best = rebuilt([], random.permutation(np.arange(1, size)))
    best_score = score(best)
    for iteration in range(ITERATIONS):
        count = random.integers(1, min(MOST_REMOVED, len(best)) + 1)
        places = random.choice(len(best), count, replace=False)
        if iteration % 2:  # a stretch
            places = (places[0] + random.permutation(count)) % len(best)
        route = rebuilt(np.delete(best, places).tolist(), np.array(best)[places])
        if (own := score(route)) <= best_score:
            best, best_score = route, own
    return (tuple(best),)


def _by_turns(turns: Turns, tails: Array, heads: Array, node: int) -> Array:
    """What the node adds on each arc."""
    before, after, own = np.roll(tails, 1), np.roll(heads, -1), np.full(len(tails), node)
    new_and_old = (before, tails, own), (tails, own, heads), (own, heads, after), (before, tails, heads)
    *new, old = turns.turn_cost(*np.swapaxes(new_and_old, 0, 1))
    return sum(new) - old - np.roll(old, -1)


def _by_order(order: Order, route: Array, node: int) -> Array:
    """What the node adds at each place, up to a constant; infinite against a precedence."""
    added = np.append(0.0, np.cumsum(order.preference[node, route] - order.preference[route, node]))
    added[: 1 + np.flatnonzero(order.precedes[route, node]).max(initial=-1)] = np.inf
    added[1 + np.flatnonzero(order.precedes[node, route]).min(initial=len(route)) :] = np.inf
    return added
