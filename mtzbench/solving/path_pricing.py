"""Prices arcs in a model that has columns for paths of two arcs.

The rows anchored to an arc that is left out are missing, so their duals are ours to choose. Any choice proves the
bound if it leaves no arc and no path with a negative reduced cost. An arc first takes the best path that it forms with
a held arc, on each side. Where two such arcs then overcharge the path between them, both are attractive.
"""

from collections.abc import Callable

import numpy as np

from mtzbench.algebra.column import x
from mtzbench.algebra.expression import ALWAYS, NODE_INDICES, wrap
from mtzbench.algebra.rule import Rule
from mtzbench.arrays import Array
from mtzbench.model.indices import has_row, matched
from mtzbench.solving.clock import Clock
from mtzbench.solving.prices import Prices

SEARCH_STEPS = 12
_GOLDEN = (5**0.5 - 1) / 2


def with_paths(prices: Prices, is_out: Array, tolerance: float, clock: Clock) -> Array:
    """For each arc that is left out, a number that is negative if it should come in."""
    model, n = prices.model, prices.model.network.n
    is_held = model.network.arcs & ~is_out
    sides = {rule: _side(rule, prices) for rule in model.anchored if rule in prices.tables}
    splits = np.zeros((2, n, n), dtype=bool)  # whether an arc equals the sum of the paths that it starts, and ends
    for rule, side in sides.items():
        if side is not None:
            splits[side] |= _arcs_with_row(rule, prices)

    def surplus_and_duals() -> tuple[Array, Array]:
        best = _best_with_held(prices, is_out, is_held, clock)
        duals = np.where(splits, best, np.where(best < -tolerance, -np.inf, 0))
        is_unusable = (duals == np.inf).any(axis=0)
        with np.errstate(invalid="ignore"):
            return np.where(
                is_unusable & (duals > -np.inf).all(axis=0), np.inf, prices.of_arcs(np.arange(n)) + duals.sum(axis=0)
            ), duals

    for rule in (rule for rule, side in sides.items() if side is None):
        _choose_duals(rule, prices, is_out, lambda: surplus_and_duals()[0])
    surplus, duals = surplus_and_duals()
    if not (surplus[is_out] >= -tolerance).all():
        return surplus
    share = np.where(np.isfinite(surplus), surplus, 0) / np.maximum(splits.sum(axis=0), 1)
    onward, backward = np.where(splits, np.where(np.isfinite(surplus), duals - share, -np.inf), 0)
    floors = _floors(prices, [rule for rule, side in sides.items() if side is not None])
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


def _side(rule: Rule, prices: Prices) -> int | None:
    """0 if the rule says that an arc is the sum of all the paths that start with it, and 1 if they end with it."""
    if rule.is_equation and len(rule.terms) == len(rule.anchor) == 2:
        arc, paths = sorted(rule.terms, key=lambda term: len(term.over))
        (one,), (many,) = arc.variables, paths.variables
        if one.head == x and many.head == prices.path and (len(arc.over), len(paths.over)) == (0, 1):
            (letter, where, _), numbers = paths.over[0], {arc.coefficient, paths.coefficient}
            if letter in NODE_INDICES and where is ALWAYS and numbers == {wrap(1), wrap(-1)}:
                return (
                    0
                    if many.indices == (*rule.anchor, letter)
                    else 1
                    if many.indices == (letter, *rule.anchor)
                    else None
                )
    return None


def _arcs_with_row(rule: Rule, prices: Prices) -> Array:
    network = prices.model.network
    scope, fits = matched(rule.anchor, np.ix_(*[np.arange(network.n)] * 2), network)
    return fits & has_row(rule, scope, network)


def _best_with_held(prices: Prices, is_out: Array, is_held: Array, clock: Clock) -> Array:
    """For each arc that is left out, the best path that it starts and the best that it ends.

    The other arc is a held one, unless there is no such path.
    """
    n = len(is_out)
    best = np.full((2, n, n), np.inf)
    for b in range(n):
        clock.check()
        for side, (out, held, found) in enumerate(
            ((is_out[:, b], is_held[b], best[0, :, b]), (is_out[b], is_held[:, b], best[1, b]))
        ):
            own, others = out.nonzero()[0], held.nonzero()[0]
            for candidates in (others, np.arange(n)):
                if len(own) and len(candidates):
                    ends = (own[:, None], candidates)[:: 1 - 2 * side]
                    found[own] = prices.of_paths(ends[0], b, ends[1]).min(axis=1)
                    own = own[found[own] == np.inf]
    return best


def _choose_duals(rule: Rule, prices: Prices, is_out: Array, surplus: Callable[[], Array]) -> None:
    """For a rule that couples the paths of an arc in another way. Each arc's surplus is concave in its own dual."""
    compiled, table = prices.model.compile(rule), prices.tables[rule]
    if set(rule.anchor) != set(rule.indices) or table.ndim != 2 or len(compiled.looked_up) < len(rule.terms):
        return
    if len(rule.anchor) != 2 or not any(column.tie[2:] for column in rule.columns):
        return
    by_arc, is_free = table if rule.anchor == rule.indices else table.T, is_out & _arcs_with_row(rule, prices)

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


def _floors(prices: Prices, splitting: list[Rule]) -> Array:
    """For each node, a value below that of any path through it whose two arcs are both left out."""
    model, path = prices.model, prices.path
    others = (rule for rule in prices.tables if rule not in splitting)
    if path is None or path in model.network.costs or prices.carried(path, 3) or any(path in r.columns for r in others):
        return np.full(model.network.n, -np.inf)
    floors = np.zeros(model.network.n)
    for column, places, nodes in model.columns.split(prices.numbers[:-1]):
        if column == path:
            np.minimum.at(floors, nodes[1], -prices.amounts[places])
    return floors
