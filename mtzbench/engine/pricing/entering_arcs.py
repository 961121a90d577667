"""Which of the arcs that an LP leaves out could lower its value. If there are none, its value is the model's."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing.arcs import ArcList, least
from mtzbench.engine.pricing.paths import with_paths
from mtzbench.engine.pricing.reduced_costs import Prices
from mtzbench.engine.relaxation import Relaxation
from mtzbench.language.variable import x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.rows import NONE

ARCS_PER_NODE = 3  # that enter in one round
NEGATIVE_REDUCED_COST = 1e-8  # in units of cost


def entering_arcs(relaxation: Relaxation, clock: Clock) -> ArcList:
    model, active = relaxation.model, relaxation.restricted.active
    n, tolerance = model.network.n, NEGATIVE_REDUCED_COST * relaxation.cost_unit
    if len(active.of(x)[0]) == np.count_nonzero(model.network.arcs):
        return NONE, NONE
    prices = Prices(relaxation)
    whole = None
    if any(variable.support[2:] for variable in model.supported):
        whole = with_paths(prices, left_out(active, np.arange(n)), tolerance, clock)

    def scores(tails: Array) -> Array:
        clock.check()
        reduced = prices.of_arcs(tails) if whole is None else whole[tails]
        return np.where(~(reduced >= -tolerance) & left_out(active, tails), np.fmax(reduced, -1e300), np.inf)

    width = max(n ** len(set(variable.indices) - set(variable.support)) for variable in model.supported)
    return least(scores, n, ARCS_PER_NODE, width)


def left_out(active: ActiveColumns, tails: Array) -> Array:
    """Which usable arcs out of these nodes are not held."""
    network = active.numbering.network
    return network.arcs[tails] & (active.at(x, tails[:, None], np.arange(network.n)) < 0)
