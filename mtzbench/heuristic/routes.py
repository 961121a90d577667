"""Searches for TSP tours and VRP routes with PyVRP's iterated local search.

PyVRP takes only non-negative integers, so most of this module scales an instance. Demands and durations are rounded
up and limits down, so that a solution that is feasible for PyVRP should be feasible for the instance too.
"""

import math
import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxIterations

from mtzbench.arrays import Array
from mtzbench.heuristic.costs import faults
from mtzbench.problems.capacity import Load
from mtzbench.problems.component import Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs, Fleet
from mtzbench.problems.time import Time

ITERATIONS = 2500
HISTORY = 50  # the length of the late-acceptance list; PyVRP's default suits runs of minutes
NEIGHBOURS = search.NeighbourhoodParams(weight_wait_time=1e-4, num_neighbours=20)  # times are in far finer units
SHORT_ARC, LONGEST_ARC = 1e3, 1e8  # in PyVRP's units
LIMIT_DIGITS = 9  # of a capacity and of the latest time, in PyVRP's units
# The penalties for exceeding a limit by one such unit. They keep PyVRP's sums within 64 bits.
PENALTIES = pyvrp.PenaltyParams(solutions_between_updates=25, min_penalty=1e-7, max_penalty=1e3)
FIRST_PENALTY = 1e-3


def search_routes(instance: Instance, seed: int) -> Routes:
    """Return the best routes that the search finds, which may be infeasible."""
    data, random = _data(instance), pyvrp.RandomNumberGenerator(seed=seed)
    local = search.LocalSearch(data, random, search.compute_neighbours(data, NEIGHBOURS))
    for operator in search.OPERATORS:
        if operator.supports(data):
            local.add_operator(operator(data))
    first_penalties = [FIRST_PENALTY] * data.num_load_dimensions, FIRST_PENALTY, FIRST_PENALTY
    penalties = pyvrp.PenaltyManager(first_penalties, PENALTIES)
    first = local(pyvrp.Solution.make_random(data, random), penalties.max_cost_evaluator(), exhaustive=True)
    iterated = pyvrp.IteratedLocalSearch(
        data, penalties, local, first, pyvrp.IteratedLocalSearchParams(history_length=HISTORY)
    )
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        best = iterated.run(MaxIterations(ITERATIONS), collect_stats=False).best
    return tuple(sorted(tuple(visit.idx + 1 for visit in route if visit.is_client()) for route in best.routes()))


def _data(instance: Instance) -> Any:
    """Translate an instance into PyVRP's ProblemData."""
    arcs, fleet, size = instance.component(Arcs), instance.component(Fleet), len(instance.node_ids)
    assert arcs is not None
    load, time = instance.component(Load), instance.component(Time)
    demands, capacity = _loads(load) if load else ([[]] * size, [])
    durations, windows = _times(time.normalised()) if time else (np.zeros((size, size), np.int64), [{}] * size)
    vehicles = min(fleet.vehicles or size, size - 1) if fleet else 1
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * size,
        [pyvrp.Client(node, delivery=demands[node], **windows[node]) for node in range(1, size)],
        [pyvrp.Depot(0, **windows[0])],
        [pyvrp.VehicleType(vehicles, capacity, **windows[0])],
        [_distances(arcs, uses_every_vehicle=instance.fleet == "exactly")],
        [durations],
    )


def _distances(arcs: Arcs, uses_every_vehicle: bool) -> Array:
    """Return non-negative integer costs, with large penalties for missing arcs and for missed fixed edges.

    Each customer is left once and entered once, so a constant may be taken off all its outgoing or incoming arcs.
    """
    cost = arcs.cost.astype(float)
    np.fill_diagonal(cost, np.inf)
    _take_least(cost[1:])
    _take_least(cost.T[1:])
    per_route = _take_least(cost[:1])
    least = np.where(cost > 0, cost, np.inf).min(axis=1)
    short = np.quantile(least[np.isfinite(least)], 0.5, method="lower") if np.isfinite(least).any() else 1.0
    cost = np.where(np.isinf(cost), 0.0, np.minimum(cost / short * SHORT_ARC, LONGEST_ARC))
    cost[0] += np.minimum(per_route[0] / short * SHORT_ARC, cost.max(axis=1).sum() + SHORT_ARC)
    counts = faults(arcs)
    if uses_every_vehicle:
        counts[1:, 1:] += 1  # this rewards each further route, which has one arc fewer between customers
    cost += counts * (cost.max(axis=1).sum() + SHORT_ARC)
    np.fill_diagonal(cost, 0)
    return cost.round().astype(np.int64)


def _take_least(rows: Array) -> Array:
    """Subtract from each row its least entry, in place, and return those entries."""
    least = np.nan_to_num(rows.min(axis=1, keepdims=True), posinf=0.0)
    rows -= least
    return least


def _loads(load: Load) -> tuple[list[list[int]], list[int]]:
    """Return the demands and the capacity in PyVRP's units, with one load dimension."""
    limit = min(load.capacity, 2 * load.demands.sum())
    factor = _factor(limit)
    capacity = _down(limit * factor)
    return np.minimum(_up(load.demands * factor), capacity)[:, None].tolist(), [int(capacity)]


def _times(time: Time) -> tuple[Array, list[dict[str, int]]]:
    """Return the durations and the windows in PyVRP's units, from the depot's opening. A missing arc takes no time."""
    duration = np.where(np.isfinite(time.duration), time.duration, 0.0).clip(min=0)
    np.fill_diagonal(duration, 0)
    opens, closes = (time.opens - time.opens[0]).clip(min=0), (time.closes - time.opens[0]).clip(min=0)
    horizon = min(closes[0], 2 * (opens.max() + duration.max(axis=1).sum()))
    factor = _factor(horizon)
    late = _down(closes.clip(max=horizon) * factor)
    early = np.minimum(_up(opens.clip(max=horizon) * factor), late)
    windows = [{"tw_early": first, "tw_late": last} for first, last in zip(early.tolist(), late.tolist(), strict=True)]
    return _up((duration * factor).clip(max=2 * 10**LIMIT_DIGITS)), windows


def _factor(limit: float) -> float:
    """Return a power of ten to scale by, so that decimals stay exact and a route may meet its limit exactly."""
    return 10.0 ** (LIMIT_DIGITS - math.ceil(math.log10(limit))) if limit > 0 else 1.0


def _up(numbers: Any) -> Array:
    return np.ceil(np.round(numbers, 4)).astype(np.int64)


def _down(numbers: Any) -> Array:
    return -_up(-numbers)
