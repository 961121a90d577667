"""Separate the rounded capacity inequalities of Laporte and Nobert (1983), x(arcs into S) >= ceil(q(S)/Q).

The problem is NP-hard, so heuristics go first: greedy growth of unions of groups, and then tabu search. When both find
nothing, an integer program gives the most violated set or proves that there is none.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cutsets.groups import Groups
from mtzbench.cutsets.rounded_program import worst_union

PULLS = np.array([0.0, 1.0, 2.0])  # the inflow that a vehicle's worth of demand makes up for
MOST_WORK = 3 * 10**7  # entries that greedy growth may visit; a larger graph gets fewer starts
SEARCHES, WALKS, STEPS = 5, 200, 100  # tabu searches, the walks in each, and the steps of each walk


def vehicles(demand: Any, capacity: Any) -> Any:
    """Return ceil(demand/capacity). Floor division is exact on floats, whereas a quotient is rounded."""
    return -(-demand // capacity)


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    groups = Groups.of(support)
    yield np.vstack([groups.members, groups.nodes(_grown(groups))])
    if exact:
        for seed in range(SEARCHES):
            seconds_left()
            yield groups.nodes(_tabu_search(groups, np.random.default_rng(seed)))
        yield groups.nodes(worst_union(groups, seconds_left))


def _grown(groups: Groups) -> Array:
    """Grow a union from each group under each pull, and return the most violated stage of each that has one.

    Each step takes the group that adds the least inflow, less the pull of its demand.
    """
    count = len(groups.demands)
    every = len(PULLS) * count
    pull, picked = np.divmod(np.arange(0, every, 1 + every * count**2 // MOST_WORK), count)
    starts = np.arange(len(picked))
    weights = groups.weights.copy()
    np.fill_diagonal(weights, -np.inf)  # so that no group is picked twice
    bonus = PULLS[pull, None] * groups.demands / groups.capacity
    gain = bonus - groups.inflow
    order, gains = np.empty((count, len(starts)), dtype=int), np.empty((count, len(starts)))
    for step in range(count):
        order[step], gains[step] = picked, gain[starts, picked]
        gain += weights.take(picked, axis=0)
        picked = gain.argmax(axis=1)
    inflow = (bonus[starts, order] - gains).cumsum(axis=0)
    violation = vehicles(groups.demands[order].cumsum(axis=0), groups.capacity) - inflow
    found = violation.max(axis=0) > VIOLATED
    return (order[:, found].argsort(axis=0) <= violation[:, found].argmax(axis=0)).T


def _tabu_search(groups: Groups, rng: np.random.Generator) -> Array:
    """Run many walks that add or drop one group at each step, and return the most violated stage of each.

    A walk seeks little inflow, pays for the demand by which it falls short of its goal, and may not undo a recent step.
    """
    demands, capacity, walks = groups.demands, groups.capacity, np.arange(WALKS)
    goal = walks % vehicles(demands.sum(), capacity) * capacity + 1
    price = rng.uniform(0.5, 4, (WALKS, 1)) / capacity
    sign = np.ones((WALKS, len(demands)))  # 1 for a group that would be added, -1 for one that would be dropped
    adds = sign * groups.inflow  # to the inflow of the rest of the union
    tabu_until, best = np.zeros_like(sign), sign < 0
    load, inflow, best_violation = np.zeros((3, WALKS))
    picked = rng.integers(len(demands), size=WALKS)
    for step in range(STEPS):
        direction = sign[walks, picked]
        load += direction * demands[picked]
        inflow += direction * adds[walks, picked]
        adds -= direction[:, None] * groups.weights[picked]
        sign[walks, picked] = -direction
        tabu_until[walks, picked] = step + rng.integers(2, 12, WALKS)
        violation = vehicles(load, capacity) - inflow
        better = violation > best_violation + VIOLATED
        best_violation[better], best[better] = violation[better], sign[better] < 0
        loss = sign * adds + price * np.maximum((goal - load)[:, None] - sign * demands, 0)
        picked = np.where(tabu_until > step, np.inf, loss).argmin(axis=1)
    return best[best_violation > 0]


ROUNDED_CAPACITY = Cutset("rounded capacity", "x(arcs into S) >= ceil(q(S)/Q)", vehicles, _candidates)
