"""Fills the gaps of a sketch with an instance's own customers, to make solutions that may violate a claim.

On a tour, the named customers are moved to their positions. On routes, a beam search looks for the customers that
bring the next named one nearest to its sketched load and time, and every customer that is left gets a route alone.
"""

from dataclasses import dataclass, replace

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.problems.capacity import Q, load, q, route_load
from mtzbench.problems.facts import route_size
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.time import d, e, l, start
from mtzbench.validation.proving.obligation import NODE_NUMBER
from mtzbench.validation.proving.sketch import Sketch, SketchedRoute
from mtzbench.validation.proving.smt import Term

BEAM = 80  # partial routes; half are the nearest to the goal, and half are drawn at random


@dataclass(frozen=True)
class Goal:
    """The node at which a gap ends, and the load and the time that it should have."""

    node: int
    most_load: float
    load: float | None  # None if it does not matter
    time: float | None = None


def number_of(sketch: Sketch, node: Term) -> int:
    """Return the instance's own number of a named node."""
    return int(sketch.value(NODE_NUMBER, node))


def aimed_tour(sketch: Sketch, tour: tuple[int, ...]) -> Routes:
    """Return a tour with the named customers at their positions, and the others in the order that they have here."""
    visits = [visit for route in sketch.routes for visit in route.visits]
    named = [number_of(sketch, visit.node) for visit in visits]
    order = [customer for customer in tour if customer not in named]
    for visit, customer in zip(visits, named, strict=True):
        order.insert(visit.position - 1, customer)
    return (tuple(order),)


def aimed_routes(sketch: Sketch, network: Network, to_extremes: bool, clock: Clock) -> Routes:
    """Return routes that follow a sketch, which may not be feasible.

    With `to_extremes`, each load and time is pushed to the limit that it is nearer to.
    """
    is_free = np.arange(network.n) > 0
    is_free[[number_of(sketch, visit.node) for route in sketch.routes for visit in route.visits]] = False
    routes = []
    for sketched in sketch.routes:
        route: list[int] = []
        for gap, goal in _goals(sketch, sketched, network, to_extremes):
            if gap:
                filling = _filling(network, route, is_free, goal, clock)
                is_free[filling] = False
                route += filling
            route.append(goal.node)
        routes.append(tuple(route[:-1]))
    return (*routes, *((int(customer),) for customer in np.flatnonzero(is_free)))


def _goals(sketch: Sketch, route: SketchedRoute, network: Network, to_extremes: bool) -> list[tuple[int, Goal]]:
    """The size of each gap with its goal. The last goal is the depot."""
    capacity, first = network.data[Q.name], route.visits[0].node
    lightest = network.data[q.name][1:].min()
    has_loads, has_times = (Q.name,) in sketch.values, (start.name, first) in sketch.values
    # Where the claim speaks of no loads, the lightest customers give a route its sketched number of visits.
    whole_load = sketch.value(route_load.name, first, default=lightest * sketch.value(route_size.name, first))
    goals = []
    for node, position, gap in route.visits:
        wanted_load, time = sketch.value(load.name, node, default=lightest * position), sketch.value(start.name, node)
        most_load = wanted_load + capacity - whole_load if has_loads else capacity
        if to_extremes:
            wanted_load = most_load if 2 * wanted_load > most_load else 0.0
            opens, closes = sketch.value(e.name, node), sketch.value(l.name, node)
            time = closes if 2 * time > opens + closes else opens
        goal = Goal(number_of(sketch, node), most_load, wanted_load)
        if has_times:
            goal = replace(goal, time=time, load=wanted_load if has_loads else None)
        goals.append((gap, goal))
    return [*goals, (route.tail, Goal(0, capacity, whole_load))]


def _filling(network: Network, route: list[int], is_free: Array, goal: Goal, clock: Clock) -> list[int]:
    """The free customers to go between a route and its goal: at least one, unless none fits."""
    demands, arcs, random = network.data[q.name], network.arcs, np.random.default_rng(0)
    duration = network.data.get(d.name, np.broadcast_to(0.0, arcs.shape))
    opens, closes = (network.data.get(table.name, np.zeros(network.n)) for table in (e, l))
    now, last = opens[0], 0
    for customer in route:
        now, last = max(now + duration[last, customer], opens[customer]), customer
    # The partial routes: what each has added, which customers are free for it, its load, its time and its last node
    chains: list[list[int]] = [[]]
    free, loads, times, ends = is_free[None], np.array([demands[route].sum()]), np.array([now]), np.array([last])
    best, least_miss = list[int](), np.inf
    while chains and least_miss > 0:
        clock.check()
        # These have a row for each partial route, and a column for each customer that could come next.
        next_loads, next_times = loads[:, None] + demands, np.maximum(times[:, None] + duration[ends], opens)
        final_loads = next_loads + demands[goal.node]
        final_times = np.maximum(next_times + duration[:, goal.node], opens[goal.node])
        fits = free & arcs[ends] & (final_loads <= goal.most_load) & (next_times <= closes.clip(max=closes[goal.node]))
        misses = np.where(arcs[:, goal.node] & (final_times <= closes[goal.node]), 0.0, np.inf)
        if goal.load is not None:
            misses += np.abs(final_loads - goal.load) / goal.most_load
            if best:
                fits &= loads[:, None] + demands[goal.node] < goal.load
        if goal.time is not None:
            misses += np.abs(final_times - goal.time) / (closes[0] - opens[0] or 1.0)
        parents, added = np.nonzero(fits)
        order = misses[parents, added].argsort(kind="stable")
        kept = np.concatenate([order[: BEAM // 2], random.permutation(order[BEAM // 2 :])[: BEAM // 2]])
        parents, ends = parents[kept], added[kept]
        chains = [[*chains[parent], int(end)] for parent, end in zip(parents, ends, strict=True)]
        if chains and misses[parents[0], ends[0]] < least_miss:
            best, least_miss = chains[0], misses[parents[0], ends[0]]
        free, loads, times = free[parents], next_loads[parents, ends], next_times[parents, ends]
        free[np.arange(len(ends)), ends] = False
    return best
