"""Optima by dynamic programming and by brute force. Nothing here uses mtzbench's models or checks."""

import math
from functools import partial
from itertools import combinations, pairwise, permutations

import numpy as np

from mtzbench.problems.capacity import Load
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Tour
from mtzbench.problems.time import Time
from mtzbench.problems.turns import Turns


def cheapest_rounds(cost):
    """Return the least cost of a route through each set of customers, by bit mask (Held and Karp)."""
    m = len(cost) - 1
    masks = np.arange(1 << m)
    best = np.full((1 << m, m), np.inf)
    best[1 << np.arange(m), np.arange(m)] = cost[0, 1:]
    sizes = np.bitwise_count(masks)
    for size in range(2, m + 1):
        layer = masks[sizes == size]
        for last in range(m):
            with_last = layer[layer >> last & 1 == 1]
            best[with_last, last] = (best[with_last ^ (1 << last)] + cost[1:, last + 1]).min(axis=1)
    return (best + cost[1:, 0]).min(axis=1)


def cost_in_time(instance, route):
    """Return the cost of a route, which is infinite if it misses a window."""
    time = instance.component(Time)
    now = time.opens[0]
    for a, b in pairwise((0, *route, 0)):
        now = max(now + time.duration[a, b], time.opens[b])
        if now > time.closes[b] + 1e-9:
            return math.inf
    return sum(instance.cost[arc] for arc in pairwise((0, *route, 0)))


def best_order(instance):
    """Return the greatest preference less the length, over the orders that keep the precedences."""
    order, arcs, values = instance.component(Order), instance.component(Arcs), []
    for customers in permutations(range(1, len(order.preference))):
        pairs = set(combinations(customers, 2))
        if pairs >= set(order.precedences):
            length = sum(arcs.cost[arc] for arc in pairwise((0, *customers, 0))) if arcs else 0
            values.append(sum(order.preference[pair] for pair in pairs) - length)
    return max(values)


def best_routes(instance):
    """Return the optimum with a fleet. A set's cheapest route is its shortest, so one table serves both limits."""
    m, rounds = instance.n - 1, cheapest_rounds(instance.cost)
    masks = np.arange(1 << m)
    members = masks[:, None] >> np.arange(m) & 1
    if load := instance.component(Load):
        rounds[members @ load.demands[1:] > load.capacity + 1e-9] = np.inf
    if (time := instance.component(Time)) and time.service is not None:
        rounds[rounds + members @ time.service[1:] > time.closes[0] + 1e-9] = np.inf
    elif time:
        for mask in np.flatnonzero(np.isfinite(rounds)):
            rounds[mask] = min(map(partial(cost_in_time, instance), permutations(np.flatnonzero(members[mask]) + 1)))
    covered, by_count = np.where(masks == 0, 0.0, np.inf), []
    for _ in range(instance.vehicles or m):
        previous, covered = covered, np.full(1 << m, np.inf)
        for route in np.flatnonzero(np.isfinite(rounds)):
            rest = masks[masks & route == 0]
            covered[rest | route] = np.minimum(covered[rest | route], previous[rest] + rounds[route])
        by_count.append(covered[-1])
    return by_count[-1] if instance.fleet == "exactly" else min(by_count)


def turn_cost(points, objective, a, b, c):
    """Return the cost of the turn at b as the objectives define it, with the angle from the two headings."""
    first, second = (math.atan2(*(points[to] - points[start])[::-1]) for start, to in ((a, b), (b, c)))
    angle = abs((second - first + math.pi) % (2 * math.pi) - math.pi)
    length = (math.dist(points[a], points[b]) + math.dist(points[b], points[c])) / 2
    return 1000 * angle if objective == "angle" else 100 * (40 * angle + length)


def best_quadratic_tour(instance):
    n = instance.n
    turns = {
        (a, b, c): turn_cost(instance.component(Turns).coordinates, instance.objective, a, b, c)
        for a in range(n) for b in range(n) for c in range(n) if a != b != c
    }  # fmt: skip
    best = math.inf
    for first in range(1, n):
        layer = {(1 << first | 1, 0, first): 0.0}
        for _ in range(n - 2):
            previous, layer = layer, {}
            for (seen, a, b), value in previous.items():
                for c in (c for c in range(n) if not seen >> c & 1):
                    key = seen | 1 << c, b, c
                    layer[key] = min(layer.get(key, math.inf), value + turns[a, b, c])
        best = min(best, *(value + turns[a, b, 0] + turns[b, 0, first] for (_, a, b), value in layer.items()))
    return best


def best_tour_with_fixed_edges(instance):
    costs, given = [math.inf], instance.component(Arcs)
    for order in permutations(range(1, instance.n)):
        arcs = set(pairwise((0, *order, 0)))
        if all(edge in arcs or (not given.directed and edge[::-1] in arcs) for edge in given.fixed):
            costs.append(sum(instance.cost[arc] for arc in arcs))
    return min(costs)


def optimum(instance):
    """Return the optimal value of any problem, which is infinite if there is no solution."""
    if instance.problem == "qtsp":
        return best_quadratic_tour(instance)
    if instance.component(Order):
        return -best_order(instance) if instance.problem == "sop" else best_order(instance)
    if instance.problem == "tsptw":
        return min(map(partial(cost_in_time, instance), permutations(range(1, instance.n))))
    if instance.component(Arcs).fixed:
        return best_tour_with_fixed_edges(instance)
    return cheapest_rounds(instance.cost)[-1] if instance.component(Tour) else best_routes(instance)
