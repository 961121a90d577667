"""Optima by dynamic programming and by brute force. Nothing here uses mtzbench's models or checks."""

import math
from itertools import pairwise, permutations

import numpy as np

from mtzbench.problems.turns import Turns


def cheapest_rounds(cost):
    """For each set of customers, as a bit mask, the cheapest round from the base through it (Held and Karp)."""
    m = len(cost) - 1
    masks = np.arange(1 << m)
    best = np.full((1 << m, m), np.inf)
    best[1 << np.arange(m), np.arange(m)] = cost[0, 1:]
    sizes = np.bitwise_count(masks)
    for size in range(2, m + 1):
        layer = masks[sizes == size]
        for last in range(m):
            own = layer[layer >> last & 1 == 1]
            best[own, last] = (best[own ^ (1 << last)] + cost[1:, last + 1]).min(axis=1)
    return (best + cost[1:, 0]).min(axis=1)


def best_routes(instance):
    """The cheapest round of a set is also its shortest, so one table serves the capacity and the length limit."""
    m, rounds = instance.n - 1, cheapest_rounds(instance.cost)
    masks = np.arange(1 << m)
    members = masks[:, None] >> np.arange(m) & 1
    if instance.capacity is not None:
        rounds[members @ instance.demands[1:] > instance.capacity + 1e-9] = np.inf
    if instance.length_limit is not None:
        rounds[rounds + members @ instance.service[1:] > instance.length_limit + 1e-9] = np.inf
    covered, by_count = np.where(masks == 0, 0.0, np.inf), []
    for _ in range(instance.vehicles or m):
        previous, covered = covered, np.full(1 << m, np.inf)
        for route in np.flatnonzero(np.isfinite(rounds)):
            rest = masks[masks & route == 0]
            covered[rest | route] = np.minimum(covered[rest | route], previous[rest] + rounds[route])
        by_count.append(covered[-1])
    return by_count[-1] if instance.fleet == "exactly" else min(by_count)


def turn_cost(points, objective, a, b, c):
    """As the objectives are defined, with the angle from the two headings."""
    first, second = (math.atan2(*(points[to] - points[start])[::-1]) for start, to in ((a, b), (b, c)))
    angle = abs((second - first + math.pi) % (2 * math.pi) - math.pi)
    length = (math.dist(points[a], points[b]) + math.dist(points[b], points[c])) / 2
    return 1000 * angle if objective == "angle" else 100 * (40 * angle + length)


def best_quadratic_tour(instance):
    n = instance.n
    turns = {
        (a, b, c): turn_cost(instance.part(Turns).coordinates, instance.objective, a, b, c)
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
    costs = [math.inf]
    for order in permutations(range(1, instance.n)):
        arcs = set(pairwise((0, *order, 0)))
        if all(edge in arcs or (not instance.directed and edge[::-1] in arcs) for edge in instance.fixed):
            costs.append(sum(instance.cost[arc] for arc in arcs))
    return min(costs)


def optimum(instance):
    """Infinite if there is no solution."""
    if instance.problem == "qtsp":
        return best_quadratic_tour(instance)
    if instance.fixed:
        return best_tour_with_fixed_edges(instance)
    return cheapest_rounds(instance.cost)[-1] if instance.is_tour else best_routes(instance)
