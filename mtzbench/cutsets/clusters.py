"""Rounded capacity cuts over a polynomial family of sets, which the costs alone decide.

For each customer i and each w in WEIGHTS, sort the customers j by d[i,j] - w*d[base,j]. That is by their detour on the
way to i at -1, their distance from i at 0, and their saving with i at 1. The sets are every beginning and every end of
these orders.
"""

from collections.abc import Iterator

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cutsets.rounded import vehicles

WEIGHTS = (-1.0, -0.5, 0.0, 0.5, 1.0)  # products with these are exact, so every machine sorts alike
MOST_CENTRES = 200  # with more customers, only so many, evenly spaced, take the place of i


def orders(cost: Array) -> Array:
    """An order of the customers in each row. Ties go to the lower number.

    A distance is the cheaper of the two arcs. With neither, it is the longest distance from the base or from any i.
    """
    customers = len(cost) - 1
    count = min(customers, MOST_CENTRES)
    origins = np.append(0, 1 + np.arange(count) * customers // count)
    distance = np.minimum(cost[origins], cost[:, origins].T)
    distance[np.arange(len(origins)), origins] = 0
    distance = np.minimum(distance, distance[np.isfinite(distance)].max())[:, 1:]
    keys = np.vstack([distance[1:] - weight * distance[0] for weight in WEIGHTS])
    return 1 + keys.argsort(axis=1, kind="stable")


def _candidates(support: Support, exact: bool, seconds_left: SecondsLeft) -> Iterator[Array]:
    """Always exact."""
    forward = orders(support.cost)
    yield np.vstack([_worst_beginnings(support, order) for order in (forward, forward[:, ::-1])])


def _worst_beginnings(support: Support, order: Array) -> Array:
    """The most violated beginning of each order that has one. An arc is inside a beginning once its later end is."""
    rows, n = np.arange(len(order))[:, None], len(support.demands)
    place = np.full((len(order), n), n - 1)  # the base comes last
    place[rows, order] = np.arange(n - 1)
    later = np.maximum(place[:, support.tails], place[:, support.heads])
    closed = np.bincount((later + n * rows).ravel(), np.tile(support.values, len(order)), place.size)
    inflow = (1 - closed.reshape(place.shape)[:, :-1]).cumsum(axis=1)
    lack = vehicles(support.demands[order].cumsum(axis=1), support.capacity) - inflow
    return (place <= lack.argmax(axis=1)[:, None])[lack.max(axis=1) > VIOLATED]


CLUSTER_CAPACITY = Cutset(
    "cluster capacity",
    "x(arcs into S) >= ceil(q(S)/Q), where S begins or ends the customers j in the order of d[i,j] - w*d[1,j]",
    vehicles,
    _candidates,
)
