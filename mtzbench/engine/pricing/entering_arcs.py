"""Find the arcs that an LP leaves out and that could lower its value. If there are none, its value is the model's."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing.arcs import NO_ARCS, ArcList, best_arcs, left_out
from mtzbench.engine.pricing.paths import scores_with_paths
from mtzbench.engine.pricing.reduced_costs import ReducedCosts
from mtzbench.engine.relaxation import Relaxation
from mtzbench.language.variable import x

ARCS_PER_NODE = 3  # that enter in one round
NEGATIVE_REDUCED_COST = 1e-8  # in units of cost


def entering_arcs(relaxation: Relaxation, clock: Clock) -> ArcList:
    """Return the arcs of most negative reduced cost under the LP's last duals, a few out of and into each node."""
    model, active = relaxation.model, relaxation.restricted.active
    n, tolerance = model.network.n, NEGATIVE_REDUCED_COST * relaxation.cost_unit
    if len(active.of(x)[0]) == np.count_nonzero(model.network.arcs):
        return NO_ARCS
    reduced_costs = ReducedCosts(relaxation)
    with_paths = None
    if any(variable.is_supported_by_path for variable in model.supported):
        with_paths = scores_with_paths(reduced_costs, left_out(active, np.arange(n)), tolerance, clock)

    def scores(tails: Array) -> Array:
        clock.check()
        reduced = reduced_costs.of_arcs(tails) if with_paths is None else with_paths[tails]
        may_improve = ~(reduced >= -tolerance)  # NaN proves nothing, so its arc comes in
        return np.where(may_improve & left_out(active, tails), np.fmax(reduced, -1e300), np.inf)

    width = max(n ** len(set(variable.indices) - set(variable.support)) for variable in model.supported)
    return best_arcs(scores, n, ARCS_PER_NODE, width)
