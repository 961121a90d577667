"""Prices arcs in a model that has columns for paths of two arcs.

The rows anchored to an arc that is left out are missing, so their duals are ours to choose. Any choice proves the
bound if it leaves no arc and no path with a negative reduced cost. An arc first takes the best path that it forms with
a held arc, on each side. Where two such arcs then overcharge the path between them, both are attractive.
"""

from collections.abc import Callable

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.linking import carried, splitting_side
from mtzbench.engine.pricing.reduced_costs import Prices
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.indices import CHUNK, has_row, matched

SEARCH_STEPS = 12
_GOLDEN = (5**0.5 - 1) / 2


def with_paths(prices: Prices, is_out: Array, tolerance: float, clock: Clock) -> Array:
    """For each arc that is left out, a number that is negative if it should come in."""
    model, n = prices.model, prices.model.network.n
    is_held = model.network.arcs & ~is_out
    sides = {
        constraint: splitting_side(constraint, prices.path)
        for constraint in model.linking
        if constraint in prices.tables
    }
    splits = np.zeros((2, n, n), dtype=bool)  # whether an arc equals the sum of the paths that it starts, and ends
    for constraint, side in sides.items():
        if side is not None:
            splits[side] |= _arcs_with_row(constraint, prices)

    def surplus_and_duals() -> tuple[Array, Array]:
        best = _best_with_held(prices, is_out, is_held, clock)
        duals = np.where(splits, best, np.where(best < -tolerance, -np.inf, 0))
        is_unusable = (duals == np.inf).any(axis=0)
        with np.errstate(invalid="ignore"):
            return np.where(
                is_unusable & (duals > -np.inf).all(axis=0), np.inf, prices.of_arcs(np.arange(n)) + duals.sum(axis=0)
            ), duals

    for constraint in (constraint for constraint, side in sides.items() if side is None):
        _choose_duals(constraint, prices, is_out, lambda: surplus_and_duals()[0])
    surplus, duals = surplus_and_duals()
    if not (surplus[is_out] >= -tolerance).all():
        return surplus
    share = np.where(np.isfinite(surplus), surplus, 0) / np.maximum(splits.sum(axis=0), 1)
    onward, backward = np.where(splits, np.where(np.isfinite(surplus), duals - share, -np.inf), 0)
    floors = _floors(prices, [constraint for constraint, side in sides.items() if side is not None])
    shortfall = np.full((n, n), np.inf)
    for b in range(n):
        clock.check()
        a, c = is_out[:, b].nonzero()[0], is_out[b].nonzero()[0]
        if len(a) and len(c):
            a, c = (
                a[onward[a, b] + backward[b, c].max() > floors[b]],
                c[backward[b, c] + onward[a, b].max() > floors[b]],
            )
        if len(a) and len(c):
            with np.errstate(invalid="ignore"):
                left = np.fmax(prices.of_paths(a[:, None], b, c) - onward[a, b, None] - backward[b, c], -np.inf)
            shortfall[a, b] = np.minimum(shortfall[a, b], left.min(axis=1))
            shortfall[b, c] = np.minimum(shortfall[b, c], left.min(axis=0))
    return shortfall


def _arcs_with_row(constraint: Constraint, prices: Prices) -> Array:
    network = prices.model.network
    scope, fits = matched(constraint.linked_path, np.ix_(*[np.arange(network.n)] * 2), network)
    return fits & has_row(constraint, scope, network)


def _best_with_held(prices: Prices, is_out: Array, is_held: Array, clock: Clock) -> Array:
    """For each arc that is left out, the best path that it starts and the best that it ends.

    The other arc is a held one, unless there is no such path.
    """
    onward = _best_onward(prices.of_paths, is_out, is_held, clock)
    backward = _best_onward(lambda a, b, c: prices.of_paths(c, b, a), is_out.T, is_held.T, clock)
    return np.array([onward, backward.T])


def _best_onward(of_paths: Callable[..., Array], is_out: Array, is_held: Array, clock: Clock) -> Array:
    n, degrees = len(is_out), is_held.sum(axis=1)
    best, every = np.full((n, n), np.inf), np.arange(n)
    left = degrees.argsort()[::-1][: np.count_nonzero(degrees)]
    while len(left):  # some middle nodes at a time, whose lists of held arcs are filled up to one length
        clock.check()
        width = degrees[left[0]]
        middles, left = np.split(left, [min(max(1, CHUNK // (n * width)), np.count_nonzero(2 * degrees[left] > width))])
        places = np.minimum(np.arange(width), degrees[middles, None] - 1)
        heads = is_held[middles].nonzero()[1][places + (degrees[middles].cumsum() - degrees[middles])[:, None]]
        best[:, middles] = of_paths(every, middles[:, None, None], heads[:, :, None]).min(axis=1).T
    lost = np.argwhere(is_out & (best == np.inf))
    for start in range(0, len(lost), step := max(1, CHUNK // n)):
        clock.check()
        a, b = lost[start : start + step].T
        best[a, b] = of_paths(a[:, None], b[:, None], every).min(axis=1)
    return best


def _choose_duals(constraint: Constraint, prices: Prices, is_out: Array, surplus: Callable[[], Array]) -> None:
    """For a rule that couples the paths of an arc in another way. Each arc's surplus is concave in its own dual."""
    compiled, table = prices.model.compile(constraint), prices.tables[constraint]
    if (
        set(constraint.linked_path) != set(constraint.indices)
        or table.ndim != 2
        or len(compiled.looked_up) < len(constraint.terms)
    ):
        return
    if len(constraint.linked_path) != 2 or not any(variable.support[2:] for variable in constraint.variables):
        return
    by_arc, is_free = (
        table if constraint.linked_path == constraint.indices else table.T,
        is_out & _arcs_with_row(constraint, prices),
    )

    def surplus_at(duals: Array) -> Array:
        by_arc[is_free] = duals
        return surplus()[is_free]

    low, high = (np.full(np.count_nonzero(is_free), own) for own in (table.min(), table.max()))
    inner = low + _GOLDEN * (high - low)
    value = surplus_at(inner)
    for _ in range(SEARCH_STEPS):
        other = low + high - inner
        is_better = (new := surplus_at(other)) > value
        inner, worse, value = (
            np.where(is_better, other, inner),
            np.where(is_better, inner, other),
            np.maximum(new, value),
        )
        low, high = np.where(worse < inner, worse, low), np.where(worse < inner, high, worse)
    by_arc[is_free] = inner


def _floors(prices: Prices, splitting: list[Constraint]) -> Array:
    """For each node, a value below that of any path through it whose two arcs are both left out."""
    model, path = prices.model, prices.path
    others = (constraint for constraint in prices.tables if constraint not in splitting)
    if path is None or path in model.network.costs or carried(model, path) or any(path in r.variables for r in others):
        return np.full(model.network.n, -np.inf)
    floors = np.zeros(model.network.n)
    for variable, places, nodes in model.numbering.split(prices.numbers[:-1]):
        if variable == path:
            np.minimum.at(floors, nodes[1], -prices.amounts[places])
    return floors
