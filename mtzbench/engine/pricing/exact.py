"""Price arcs exactly where their variables share a linking constraint, as flows share a vehicle's capacity.

The quick reduced cost of an arc lets each of its variables take its best value alone, which brings in many arcs that
are of no use. Where each solve of the LP is dear, it pays to solve the small LP of each such arc: a unit of the arc,
its variables at their reduced costs, and all its linking rows. The arc stays out only if the duals of that LP, in our
own arithmetic, leave no negative reduced cost.
"""

from collections.abc import Callable

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing.arcs import NO_ARCS, ArcList, coming_with
from mtzbench.engine.pricing.reduced_costs import ReducedCosts
from mtzbench.engine.scaling import packed
from mtzbench.engine.solver_lp import solved
from mtzbench.language.variable import x
from mtzbench.matrix.restricted_model import RestrictedModel, limits
from mtzbench.matrix.rows import NONE
from mtzbench.solvers.protocol import LinearProgram

COLUMNS_AT_ONCE = 1500  # roughly, in one LP for several arcs
FAR = 1000  # times its unit; stands for the bound of a variable that its linking rows leave free
NOISE = 1e-9  # a reduced cost below this, in units of cost, counts as 0


def exact_reduced_costs(
    reduced: ReducedCosts, arcs: ArcList, new_lp: Callable[[], LinearProgram], clock: Clock
) -> Array:
    """Return a lower bound on the reduced cost of each inactive arc, in a model with no variables for paths.

    It is exact wherever it is finite.
    """
    model, (tails, heads) = reduced.model, arcs
    columns_per_arc = sum(model.network.n ** (len(variable.indices) - 2) for variable in model.supported)
    step = max(1, int(COLUMNS_AT_ONCE // columns_per_arc))
    chunks = [(tails[start : start + step], heads[start : start + step]) for start in range(0, len(tails), step)]
    return np.concatenate([np.zeros(0), *(_solve_arcs(reduced, chunk, new_lp(), clock) for chunk in chunks)])


def _solve_arcs(reduced: ReducedCosts, arcs: ArcList, lp: LinearProgram, clock: Clock) -> Array:
    """Solve the small LPs of these arcs as one, and return what its duals prove of each arc."""
    model, (tails, heads) = reduced.model, arcs
    ids, linking = coming_with(model, arcs, NO_ARCS)
    restricted, blocks = RestrictedModel(model), list(linking)
    restricted.add_columns(ids)
    row, column, value = restricted.add_rows(blocks)
    arc_columns = restricted.active.at(x, tails, heads)

    cost, arc_column_of = np.zeros(len(ids)), np.zeros(len(ids), dtype=int)
    for variable in model.supported:
        columns, nodes = restricted.active.of(variable)
        cost[columns] = reduced.of_variable(variable, *nodes)
        support = model.numbering.scope(variable, nodes).nodes_of(variable.support)
        arc_column_of[columns] = restricted.active.at(x, *support)
    distinct_tails, position = np.unique(tails, return_inverse=True)
    cost[arc_columns] -= reduced.charged_by_cuts(distinct_tails)[position, heads]
    cost /= reduced.cost_unit

    # A small multiple of any point is within the bounds, so only their signs count.
    _, lower, upper, unit = model.numbering.describe(ids)
    lower, upper = np.where(lower >= 0, 0, -FAR * unit), np.where(upper <= 0, 0, FAR * unit)
    upper[arc_columns] = 1
    row_lower, row_upper = limits(blocks)
    lp.add_columns(cost, lower, upper, packed(NONE, NONE, np.zeros(0), len(ids)))
    lp.add_rows(row_lower, row_upper, packed(row, column, value.astype(float), len(row_lower)))
    duals = solved(lp, clock).duals
    if duals is None:
        return np.full(len(tails), -np.inf)

    duals = np.where(row_upper < np.inf, duals, np.maximum(duals, 0))
    remaining = (cost - np.bincount(column, value * duals[row], len(ids))) * unit
    can_improve = ~((remaining >= -NOISE) | (upper == 0)) | ~((remaining <= NOISE) | (lower == 0))
    can_improve[arc_columns] = False
    is_unproved = np.bincount(arc_column_of[can_improve], minlength=len(ids))[arc_columns] > 0
    return np.where(is_unproved, -np.inf, remaining[arc_columns] * reduced.cost_unit)
