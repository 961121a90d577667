"""Expresses missing arcs and fixed edges as penalties on arcs, since neither search has them as constraints."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.routing import Arcs


def faults(arcs: Arcs) -> Array:
    """Return a penalty for each arc, whose sum is least for the solutions with every fixed edge and no missing arc.

    A missing arc counts 1. An arc that is not fixed counts 1 for each of its ends that is a customer on a fixed edge.
    """
    is_fixed = np.zeros(arcs.cost.shape, dtype=bool)
    is_end = np.zeros(len(is_fixed), dtype=int)
    for a, b in arcs.fixed:
        is_fixed[a, b] = True
        is_fixed[b, a] |= not arcs.directed
        is_end[[a, b]] = 1
    is_end[0] = 0  # unlike a customer, the depot has no set number of arcs
    return np.isinf(arcs.cost) + np.where(is_fixed, 0, is_end[:, None] + is_end)
