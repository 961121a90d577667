"""Rounded capacity cuts (Laporte and Nobert, 1983). Separation is NP-hard, so heuristics go first."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cuts.cutset import Cutset, SecondsLeft, Support
from mtzbench.cuts.groups import Groups, grown
from mtzbench.cuts.rounded_program import worst_union

TABU_STEPS = 200


def vehicles(demand: Any, capacity: Any) -> Any:
    """ceil(demand/capacity). Floor division is exact on floats, where a quotient is rounded."""
    return -(-demand // capacity)


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    groups = Groups.of(support)
    yield np.vstack([groups.members, groups.nodes(grown(groups, vehicles, 1.0))])
    if exact:
        yield groups.nodes(_tabu_search(groups, seconds_left))
        yield groups.nodes(worst_union(groups, seconds_left))


def _tabu_search(groups: Groups, seconds_left: SecondsLeft) -> Array:
    return grown(groups, vehicles, 0.0)


ROUNDED_CAPACITY = Cutset("rounded capacity", "x(arcs into S) >= ceil(q(S)/Q)", vehicles, _candidates)
