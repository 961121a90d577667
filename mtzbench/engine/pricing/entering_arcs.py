"""Find the arcs that an LP leaves out and that could lower its value. If there are none, its value is the model's."""

from collections.abc import Callable

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing.arcs import NO_ARCS, ArcList, best_arcs, left_out
from mtzbench.engine.pricing.exact import exact_reduced_costs
from mtzbench.engine.pricing.paths import scores_with_paths
from mtzbench.engine.pricing.reduced_costs import ReducedCosts
from mtzbench.engine.relaxation import Relaxation
from mtzbench.language.variable import x
from mtzbench.solvers.protocol import LinearProgram

ARCS_PER_NODE = 3  # that enter in one round
NEGATIVE_REDUCED_COST = 1e-8  # in units of cost
ROUGH = 1e-3  # likewise; rough pricing ignores duals and reduced costs below this


def entering_arcs(
    relaxation: Relaxation, clock: Clock, rough: bool = False, new_lp: Callable[[], LinearProgram] | None = None
) -> ArcList:
    """Return the arcs of most negative reduced cost under the LP's last duals, a few out of and into each node.

    `rough` pricing is for perturbed costs, whose many tiny duals mean nothing. It proves no bound. With `new_lp`, which
    makes an empty LP, the arcs that fail the quick test are priced exactly.
    """
    model, active, duals = relaxation.model, relaxation.restricted.active, relaxation.duals
    n, tolerance = model.network.n, (ROUGH if rough else NEGATIVE_REDUCED_COST) * relaxation.cost_unit
    if len(active.of(x)[0]) == np.count_nonzero(model.network.arcs):
        return NO_ARCS
    if rough:
        duals = np.where(np.abs(duals) > tolerance, duals, 0)
    reduced_costs = ReducedCosts(relaxation.restricted, duals, relaxation.cost_unit)
    with_paths = None
    if any(variable.is_supported_by_path for variable in model.supported):
        with_paths = scores_with_paths(reduced_costs, left_out(active, np.arange(n)), tolerance, clock)

    def scores(tails: Array) -> Array:
        clock.check()
        reduced = reduced_costs.of_arcs(tails) if with_paths is None else with_paths[tails]
        may_improve = ~(reduced >= -tolerance) & left_out(active, tails)  # NaN proves nothing, so its arc comes in
        if new_lp is not None and with_paths is None:
            rows, heads = may_improve.nonzero()
            exact = exact_reduced_costs(reduced_costs, (tails[rows], heads), new_lp, clock)
            reduced[rows, heads] = np.fmax(reduced[rows, heads], exact)
            may_improve &= ~(reduced >= -tolerance)
        return np.where(may_improve, np.fmax(reduced, -1e300), np.inf)

    width = max(n ** len(set(variable.indices) - set(variable.support)) for variable in model.supported)
    return best_arcs(scores, n, ARCS_PER_NODE, width)
