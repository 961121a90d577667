"""Separate rounded capacity inequalities over a polynomial family of sets, which the costs alone decide.

For each customer i and each w in WEIGHTS, sort the customers j by d[i,j] - w*d[depot,j]. At w = -1 that is by their
detour on the way to i, at 0 by their distance from i, and at 1 by their saving with i. The sets are all prefixes and
suffixes of these orders. All of them are tested, so the separation is exact.
"""

from collections.abc import Iterator

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import VIOLATED, Cutset, SecondsLeft, Support
from mtzbench.cutsets.rounded import vehicles

WEIGHTS = (-1.0, -0.5, 0.0, 0.5, 1.0)  # products with these are exact, so every machine sorts alike
MOST_CENTRES = 200  # with more customers, only so many, evenly spaced, are used as i


def orders(cost: Array) -> Array:
    """Return a matrix with one order of the customers in each row. Ties go to the lower node number.

    The distance of two nodes is the cost of the cheaper arc between them. If both arcs are missing, it is the longest
    distance from the depot or from any i.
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
    """Yield the most violated prefix and suffix of each order."""
    forward = orders(support.cost)
    yield np.vstack([_worst_prefixes(support, order) for order in (forward, forward[:, ::-1])])


def _worst_prefixes(support: Support, order: Array) -> Array:
    """Return the most violated prefix of each order that has one. An arc is inside a prefix once its later end is."""
    rows, n = np.arange(len(order))[:, None], len(support.demands)
    position = np.full((len(order), n), n - 1)  # the depot comes last
    position[rows, order] = np.arange(n - 1)
    later = np.maximum(position[:, support.tails], position[:, support.heads])
    closed = np.bincount((later + n * rows).ravel(), np.tile(support.values, len(order)), position.size)
    inflow = (1 - closed.reshape(position.shape)[:, :-1]).cumsum(axis=1)
    violation = vehicles(support.demands[order].cumsum(axis=1), support.capacity) - inflow
    return (position <= violation.argmax(axis=1)[:, None])[violation.max(axis=1) > VIOLATED]


CLUSTER_CAPACITY = Cutset(
    "cluster capacity",
    "x(arcs into S) >= ceil(q(S)/Q), where S begins or ends the customers j in the order of d[i,j] - w*d[1,j]",
    vehicles,
    _candidates,
    takes_every_set=False,
)
