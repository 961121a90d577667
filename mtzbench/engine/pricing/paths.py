"""Price arcs in a model that has variables for paths of two arcs.

The linking rows of an arc that is left out are missing, so their duals are ours to choose. Any choice proves the bound
if it leaves no arc and no path with a negative reduced cost. An arc first takes the best path that it forms with an
active arc, on each side. Where two such arcs then overcharge the path between them, both come in.
"""

from collections.abc import Callable

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.linking import carried, splitting_side
from mtzbench.engine.pricing.reduced_costs import ReducedCosts
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.indices import CHUNK, has_row, matched
from mtzbench.problems.network import Network

SEARCH_STEPS = 12  # of the golden-section search for the dual of a linking row
_GOLDEN = (5**0.5 - 1) / 2


def scores_with_paths(reduced: ReducedCosts, is_out: Array, tolerance: float, clock: Clock) -> Array:
    """Return a matrix that is below `-tolerance` at each arc that is left out and should come in."""
    model, n = reduced.model, reduced.model.network.n
    is_active = model.network.arcs & ~is_out
    sides = {
        constraint: splitting_side(constraint, reduced.path)
        for constraint in model.linking
        if constraint in reduced.dual_tables
    }
    splits = np.zeros((2, n, n), dtype=bool)  # whether an arc equals the sum of the paths that it starts, and ends
    for constraint, side in sides.items():
        if side is not None:
            splits[side] |= _arcs_with_row(constraint, model.network)

    def surplus_and_duals() -> tuple[Array, Array]:
        """Return each arc's reduced cost once it has paid for its best paths, and those payments."""
        best = _best_with_active(reduced, is_out, is_active, clock)
        duals = np.where(splits, best, np.where(best < -tolerance, -np.inf, 0))
        is_unusable = (duals == np.inf).any(axis=0) & (duals > -np.inf).all(axis=0)
        with np.errstate(invalid="ignore"):
            return np.where(is_unusable, np.inf, reduced.of_arcs(np.arange(n)) + duals.sum(axis=0)), duals

    for constraint, side in sides.items():
        if side is None:
            _choose_duals(constraint, reduced, is_out, lambda: surplus_and_duals()[0])
    surplus, duals = surplus_and_duals()
    if not (surplus[is_out] >= -tolerance).all():
        return surplus
    share = np.where(np.isfinite(surplus), surplus, 0) / np.maximum(splits.sum(axis=0), 1)
    onward, backward = np.where(splits, np.where(np.isfinite(surplus), duals - share, -np.inf), 0)
    floors = _floors(reduced, [constraint for constraint, side in sides.items() if side is not None])
    return _between_inactive(reduced, is_out, onward, backward, floors, clock)


def _between_inactive(
    reduced: ReducedCosts, is_out: Array, onward: Array, backward: Array, floors: Array, clock: Clock
) -> Array:
    """Return for each inactive arc the least reduced cost of a path that it forms with another inactive arc.

    `onward` and `backward` are what each arc charges the paths that it starts and ends.
    """
    least = np.full(is_out.shape, np.inf)
    for b in range(len(is_out)):
        clock.check()
        a, c = is_out[:, b].nonzero()[0], is_out[b].nonzero()[0]
        if not (len(a) and len(c)):
            continue
        a, c = a[onward[a, b] + backward[b, c].max() > floors[b]], c[backward[b, c] + onward[a, b].max() > floors[b]]
        if not (len(a) and len(c)):
            continue
        with np.errstate(invalid="ignore"):
            of_paths = np.fmax(reduced.of_paths(a[:, None], b, c) - onward[a, b, None] - backward[b, c], -np.inf)
        least[a, b] = np.minimum(least[a, b], of_paths.min(axis=1))
        least[b, c] = np.minimum(least[b, c], of_paths.min(axis=0))
    return least


def _arcs_with_row(constraint: Constraint, network: Network) -> Array:
    nodes = np.arange(network.n)
    scope, fits = matched(constraint.linked_path, np.ix_(nodes, nodes), network)
    return fits & has_row(constraint, scope, network)


def _best_with_active(reduced: ReducedCosts, is_out: Array, is_active: Array, clock: Clock) -> Array:
    """Return for each inactive arc the reduced cost of the best path that it starts, and of the best that it ends.

    The path's other arc is an active one, unless there is no such path.
    """
    onward = _best_onward(reduced.of_paths, is_out, is_active, clock)
    backward = _best_onward(lambda a, b, c: reduced.of_paths(c, b, a), is_out.T, is_active.T, clock)
    return np.array([onward, backward.T])


def _best_onward(of_paths: Callable[..., Array], is_out: Array, is_active: Array, clock: Clock) -> Array:
    n, degrees = len(is_out), is_active.sum(axis=1)
    best, nodes = np.full((n, n), np.inf), np.arange(n)
    remaining = degrees.argsort()[::-1][: np.count_nonzero(degrees)]
    while len(remaining):  # some middle nodes at a time, whose lists of active arcs are padded to one length
        clock.check()
        width = degrees[remaining[0]]
        count = min(max(1, CHUNK // (n * width)), np.count_nonzero(2 * degrees[remaining] > width))
        middles, remaining = remaining[:count], remaining[count:]
        positions = np.minimum(np.arange(width), degrees[middles, None] - 1)
        starts = degrees[middles].cumsum() - degrees[middles]
        heads = is_active[middles].nonzero()[1][positions + starts[:, None]]
        best[:, middles] = of_paths(nodes, middles[:, None, None], heads[:, :, None]).min(axis=1).T
    without_path = np.argwhere(is_out & (best == np.inf))
    step = max(1, CHUNK // n)
    for start in range(0, len(without_path), step):
        clock.check()
        a, b = without_path[start : start + step].T
        best[a, b] = of_paths(a[:, None], b[:, None], nodes).min(axis=1)
    return best


def _choose_duals(constraint: Constraint, reduced: ReducedCosts, is_out: Array, surplus: Callable[[], Array]) -> None:
    """Set the duals of inactive arcs in a constraint that couples an arc's paths without splitting the arc.

    Each arc's surplus is concave in its own dual, so one golden-section search serves all arcs at once.
    """
    compiled, table = reduced.model.compile(constraint), reduced.dual_tables[constraint]
    has_row_per_arc = len(constraint.linked_path) == 2 and set(constraint.linked_path) == set(constraint.indices)
    has_paths = any(variable.is_supported_by_path for variable in constraint.variables)
    if not (has_row_per_arc and has_paths and table.ndim == 2 and len(compiled.looked_up) == len(constraint.terms)):
        return
    by_arc = table if constraint.linked_path == constraint.indices else table.T
    is_free = is_out & _arcs_with_row(constraint, reduced.model.network)

    def surplus_at(duals: Array) -> Array:
        by_arc[is_free] = duals
        return surplus()[is_free]

    count = np.count_nonzero(is_free)
    low, high = np.full(count, table.min()), np.full(count, table.max())
    best = low + _GOLDEN * (high - low)
    best_surplus = surplus_at(best)
    for _ in range(SEARCH_STEPS):
        trial = low + high - best
        trial_surplus = surplus_at(trial)
        is_better = trial_surplus > best_surplus
        best, worse = np.where(is_better, trial, best), np.where(is_better, best, trial)
        best_surplus = np.maximum(trial_surplus, best_surplus)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
    by_arc[is_free] = best


def _floors(reduced: ReducedCosts, splitting: list[Constraint]) -> Array:
    """Return for each node a lower bound on the reduced cost of any path through it whose two arcs are inactive."""
    model, path = reduced.model, reduced.path
    in_other_rows = any(path in other.variables for other in reduced.dual_tables if other not in splitting)
    if path is None or path in model.network.costs or carried(model, path) or in_other_rows:
        return np.full(model.network.n, -np.inf)
    floors = np.zeros(model.network.n)
    for variable, positions, nodes in model.numbering.split(reduced.charged_ids[:-1]):
        if variable == path:
            np.minimum.at(floors, nodes[1], -reduced.charges[positions])
    return floors
