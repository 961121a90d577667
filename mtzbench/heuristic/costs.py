"""What a search knows only as costs: missing arcs and fixed edges."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.routing import Arcs


def faults(arcs: Arcs) -> Array:
    """A count for each arc. Its sum over a solution is least if that has every fixed edge and no missing arc."""
    is_fixed = np.zeros(arcs.cost.shape, dtype=bool)
    is_end = np.zeros(len(is_fixed), dtype=int)
    for a, b in arcs.fixed:
        is_fixed[a, b] = True
        is_fixed[b, a] |= not arcs.directed
        is_end[[a, b]] = 1
    is_end[0] = 0  # unlike a customer, the base has no set number of arcs
    return np.isinf(arcs.cost) + ~is_fixed * (is_end[:, None] + is_end)
