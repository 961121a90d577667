"""The optimum of any problem but the quadratic one, by dynamic programming over sets. It reads only the data."""

import math
from collections import defaultdict

import numpy as np

from mtzbench.problems.capacity import Load
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet
from mtzbench.problems.time import Time


def optimum_over_sets(instance):
    """Return the optimal value, with the sign that the literature gives it."""
    rounds, everyone = _cheapest_rounds(instance), frozenset(range(1, len(instance.node_ids)))
    if not (fleet := instance.component(Fleet)):
        return rounds[everyone] * (-1 if instance.problem in ("lop", "tvp") else 1)
    covered, by_count = {frozenset(): 0.0}, []
    for _ in range(fleet.vehicles or len(everyone)):
        before, covered = covered, defaultdict(lambda: math.inf)
        for done, cost in before.items():
            lowest = min(everyone - done, default=None)
            for route, route_cost in rounds.items():
                if lowest in route and route.isdisjoint(done):
                    covered[done | route] = min(covered[done | route], cost + route_cost)
        by_count.append(covered[everyone])
    return by_count[-1] if fleet.rule == "exactly" else min(by_count)


def _cheapest_rounds(instance):
    """Return the least cost of a route through each set of customers. A state keeps its undominated (cost, time)."""
    n = len(instance.node_ids)
    arcs, time, load, order = (instance.component(kind) for kind in (Arcs, Time, Load, Order))
    zeros = np.zeros((n, n))
    cost, gain = (arcs.cost if arcs else zeros).tolist(), (order.preference if order else zeros).tolist()
    duration = (time.duration if time else zeros).tolist()
    opens, closes = (time.opens, time.closes + 1e-9) if time else ([0] * n, [0] * n)
    needs = [{i for i, j in (order.precedences if order else ()) if j == node} for node in range(n)]
    rounds, layer = defaultdict(lambda: math.inf), {(frozenset(), 0): [(0.0, opens[0])]}
    while layer:
        before, layer = layer, defaultdict(list)
        for (seen, a), labels in before.items():
            soonest = math.inf
            for paid, start in sorted(labels):
                if start >= soonest:
                    continue
                soonest = start
                if seen and start + duration[a][0] <= closes[0]:
                    rounds[seen] = min(rounds[seen], paid + cost[a][0])
                for b in set(range(1, n)) - seen:
                    arrival = max(start + duration[a][b], opens[b])
                    fits = not load or sum(load.demands[node] for node in (*seen, b)) <= load.capacity
                    if fits and needs[b] <= seen and arrival <= closes[b]:
                        layer[seen | {b}, b].append((paid + cost[a][b] - sum(gain[i][b] for i in seen), arrival))
    return rounds
