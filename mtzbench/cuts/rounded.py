"""Rounded capacity cuts (Laporte and Nobert, 1983). Separation is NP-hard, so heuristics go first."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cuts.cutset import VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cuts.groups import Groups, grown
from mtzbench.cuts.rounded_program import worst_union

SEARCHES, WALKS, STEPS = 5, 200, 100


def vehicles(demand: Any, capacity: Any) -> Any:
    """ceil(demand/capacity). Floor division is exact on floats, where a quotient is rounded."""
    return -(-demand // capacity)


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    groups = Groups.of(support)
    yield np.vstack([groups.members, groups.nodes(grown(groups, vehicles, 1.0))])
    if exact:
        for seed in range(SEARCHES):
            seconds_left()
            yield groups.nodes(_tabu_search(groups, np.random.default_rng(seed)))
        yield groups.nodes(worst_union(groups, seconds_left))


def _tabu_search(groups: Groups, rng: np.random.Generator) -> Array:
    """Many walks at once, which add or drop a group at each step. Gives the most violated stage of each.

    A walk seeks little inflow, pays for the demand that it lacks of its goal, and may not undo a recent step.
    """
    demands, capacity, walks = groups.demands, groups.capacity, np.arange(WALKS)
    goal = walks % vehicles(demands.sum(), capacity) * capacity + 1
    price = rng.uniform(0.5, 4, (WALKS, 1)) / capacity
    sign = np.ones((WALKS, len(demands)))  # 1 for a group that would be added, -1 for one that would be dropped
    adds = sign * groups.inflow  # to the inflow of the rest of the union
    tabu_until, best = np.zeros_like(sign), sign < 0
    load, inflow, most = np.zeros((3, WALKS))
    picked = rng.integers(len(demands), size=WALKS)
    for step in range(STEPS):
        way = sign[walks, picked]
        load += way * demands[picked]
        inflow += way * adds[walks, picked]
        adds -= way[:, None] * groups.weights[picked]
        sign[walks, picked] = -way
        tabu_until[walks, picked] = step + rng.integers(2, 12, WALKS)
        lack = vehicles(load, capacity) - inflow
        better = lack > most + VIOLATED
        most[better], best[better] = lack[better], sign[better] < 0
        loss = sign * adds + price * np.maximum((goal - load)[:, None] - sign * demands, 0)
        picked = np.where(tabu_until > step, np.inf, loss).argmin(axis=1)
    return best[most > 0]


ROUNDED_CAPACITY = Cutset("rounded capacity", "x(arcs into S) >= ceil(q(S)/Q)", vehicles, _candidates)
