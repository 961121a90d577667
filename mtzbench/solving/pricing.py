"""Which of the arcs that an LP leaves out could lower its value. If there are none, its value is the model's."""

import numpy as np

from mtzbench.algebra.column import x
from mtzbench.arrays import Array
from mtzbench.model.held import Held
from mtzbench.model.rows import NONE
from mtzbench.solving.arcs import ArcList, least
from mtzbench.solving.clock import Clock
from mtzbench.solving.path_pricing import with_paths
from mtzbench.solving.prices import Prices
from mtzbench.solving.relaxation import Relaxation

ARCS_PER_NODE = 3  # that enter in one round
ATTRACTIVE = 1e-8  # in units of cost


def attractive_arcs(relaxation: Relaxation, clock: Clock) -> ArcList:
    model, held = relaxation.model, relaxation.part.held
    n, tolerance = model.network.n, ATTRACTIVE * relaxation.cost_unit
    if len(held.of(x)[0]) == np.count_nonzero(model.network.arcs):
        return NONE, NONE
    prices = Prices(relaxation)
    whole = None
    if any(column.tie[2:] for column in model.tied):
        whole = with_paths(prices, left_out(held, np.arange(n)), tolerance, clock)

    def scores(tails: Array) -> Array:
        clock.check()
        reduced = prices.of_arcs(tails) if whole is None else whole[tails]
        return np.where(~(reduced >= -tolerance) & left_out(held, tails), np.fmax(reduced, -1e300), np.inf)

    width = max(n ** len(set(column.indices) - set(column.tie)) for column in model.tied)
    return least(scores, n, ARCS_PER_NODE, width)


def left_out(held: Held, tails: Array) -> Array:
    """Which usable arcs out of these nodes are not held."""
    network = held.columns.network
    return network.arcs[tails] & (held.at(x, tails[:, None], np.arange(network.n)) < 0)
