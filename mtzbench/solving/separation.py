"""Finds violated rows by looking only where they can be.

A rule's `reach` says how many pairs of a violated row's customers must be joined by an arc in use. Rows on
paths of two such pairs are O(n) and are tried in every round. The rest are swept before the loop may stop.
"""

from collections.abc import Iterable, Iterator
from itertools import permutations

import numpy as np

from mtzbench.algebra.evaluate import Scope
from mtzbench.arrays import Array
from mtzbench.families.family import Rule
from mtzbench.model.indices import CHUNK, chosen, grids, has_row, under
from mtzbench.model.model import Model
from mtzbench.model.point import Point, slack
from mtzbench.solving.clock import Clock

VIOLATED = 1e-8  # relative to the size of a row's terms
ROWS_PER_NODE = 1  # of each rule in one round, the most violated first; more as the rule's rows grow

Grid = tuple[Array, ...]
Found = list[tuple[Rule, Array]]


class Separator:
    def __init__(self, model: Model, rules: Iterable[Rule], clock: Clock) -> None:
        self._model, self._clock = model, clock
        end = np.array([model.network.n**3])  # above every code, so that a search always lands on an entry
        self._known = {rule: end for rule in rules if _can_have_rows(rule, model)}

    def on_support(self, point: Point) -> Found:
        """Rows whose customers are all connected by arcs in use."""
        pairs = _pairs(point)
        found = self._violated(point, [rule for rule in self._known if len(rule.indices) == 2], [tuple(pairs)])
        if triples := [rule for rule in self._known if len(rule.indices) == 3]:
            found += self._violated(point, triples, [_connected_triples(pairs, self._model.network.n)])
        return found

    def elsewhere(self, point: Point) -> Found:
        """All other violated rows. `on_support` must have found none."""
        n = self._model.network.n
        reach = {rule: rule.reach.with_dl if self._model.has_dl else rule.reach.alone for rule in self._known}
        beside = [rule for rule in reach if len(rule.indices) == 3 and reach[rule] < 2]
        if beside and (found := self._violated(point, beside, _triples_with_a_pair(_pairs(point), n))):
            return found
        return [one for rule in reach if reach[rule] == 0 for one in self._violated(point, [rule], grids(rule, n))]

    def _violated(self, point: Point, rules: list[Rule], candidates: Iterable[Grid]) -> Found:
        network = self._model.network
        worst = {rule: (np.zeros(0, dtype=int), np.zeros(0)) for rule in rules}
        for grid in candidates:
            self._clock.check()
            scopes: dict[tuple[str, ...], Scope] = {}  # shared, so that each x[i,j] is looked up once
            for rule in rules:
                if rule.indices not in scopes:
                    scopes[rule.indices] = network.scope(dict(zip(rule.indices, grid, strict=True)), point.lookup)
                worst[rule] = self._worst(rule, scopes[rule.indices], *worst[rule])
        found = []
        for rule, (codes, _) in worst.items():
            if len(codes):
                self._known[rule] = np.sort(np.concatenate([self._known[rule], codes]))
                found.append((rule, np.array(np.unravel_index(codes, (network.n,) * len(rule.indices)))))
        return found

    def _worst(self, rule: Rule, scope: Scope, codes: Array, slacks: Array) -> tuple[Array, Array]:
        """The codes and slacks of the most violated rows, among those given and those of the scope."""
        n, known = self._model.network.n, self._known[rule]
        with np.errstate(divide="ignore", invalid="ignore"):  # a user's rule may divide by 0 where it has no row
            own = slack(rule, scope)
            violated = np.logical_not(own >= -VIOLATED * _size(rule, self._model))
            if not violated.any():
                return codes, slacks
            violated = violated & has_row(rule, scope)
        new = np.ravel_multi_index(tuple(chosen(rule, scope, violated)), (n,) * len(rule.indices))
        fresh = known[np.searchsorted(known, new)] != new  # the LP's own rows are violated by its tolerance only
        codes, first = np.unique(np.concatenate([codes, new[fresh]]), return_index=True)
        slacks = np.concatenate([slacks, under(violated, own)[fresh]])[first]
        kept = np.argsort(slacks, kind="stable")[: ROWS_PER_NODE * n + len(known) // 2]
        return codes[kept], slacks[kept]


def _can_have_rows(rule: Rule, model: Model) -> bool:
    return model.row_counts[rule] != 0


def _size(rule: Rule, model: Model) -> float:
    return max(map(model.columns.unit, rule.variables), default=1.0)


def _pairs(point: Point) -> Array:
    """The pairs of customers that an arc in use joins, in both orders, sorted."""
    n, between = point.columns.network.n, (point.tails > 0) & (point.heads > 0)
    a, b = point.tails[between], point.heads[between]
    return np.array(np.divmod(np.unique(np.concatenate([a * n + b, b * n + a])), n))


def _connected_triples(pairs: Array, n: int) -> Grid:
    middle, end = pairs
    degree = np.bincount(middle, minlength=n)
    first = np.repeat(np.arange(len(middle)), degree[middle])  # each pair, once for each pair at its middle
    within = np.arange(len(first)) - np.repeat(np.cumsum(degree[middle]) - degree[middle], degree[middle])
    second = (np.cumsum(degree) - degree)[middle[first]] + within
    first, second = first[first < second], second[first < second]
    triples = np.array([end[first], middle[first], end[second]])
    return tuple(np.hstack([triples[list(order)] for order in permutations(range(3))]))


def _triples_with_a_pair(pairs: Array, n: int) -> Iterator[Grid]:
    third = np.arange(1, n)[None, :]
    for start in range(0, pairs.shape[1], step := max(1, CHUNK // n)):
        a, b = pairs[:, start : start + step, None]
        yield from ((a, b, third), (a, third, b), (third, a, b))
