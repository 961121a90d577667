"""Finds violated rows by looking only where they can be.

Rows whose nodes are all connected by arcs in use are O(n), and are tried in every round. The rest are swept before
the loop may stop.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mtzbench.algebra.evaluate import Scope
from mtzbench.algebra.expression import NODE_INDICES, Expr, free_indices
from mtzbench.algebra.rule import Rule
from mtzbench.arrays import Array
from mtzbench.cuts.cutset import Support
from mtzbench.model.cut_rows import CutRows
from mtzbench.model.indices import Axis, grids, has_row, under
from mtzbench.model.model import Model
from mtzbench.model.point import Point, constant_rows, slack
from mtzbench.model.rows import NONE, RuleRows, joined
from mtzbench.problems.load import Q, q
from mtzbench.solving import reach
from mtzbench.solving.clock import Clock
from mtzbench.solving.graph import Graph

VIOLATED = 1e-8  # relative to the size of a row's terms
ROUNDING = 1e-14  # likewise; a violation below this may be an error of floating point
ROWS_PER_NODE = 2  # of each rule in one round, the most violated first; more as the rule's rows grow

Place = tuple[tuple[str, ...], tuple[reach.Pattern, ...]]  # indices, and the patterns to try them in


class Separator:
    """Unless it `forgets`, it finds each row once: an LP's own rows are violated by its tolerance only.

    It looks everywhere for a point that may not be `within_bounds`.
    """

    def __init__(
        self,
        model: Model,
        rules: Iterable[Rule],
        clock: Clock,
        forgets: bool = False,
        tolerance: float = VIOLATED,
        within_bounds: bool = True,
    ) -> None:
        self._model, self._clock, self._forgets = model, clock, forgets
        self._near: dict[Place, list[Rule]] = defaultdict(list)
        self._far: dict[Place, list[Rule]] = defaultdict(list)
        self._known: dict[Rule, Array] = {}
        self._matrices: dict[tuple[Rule, ...], tuple[list[Expr], Array] | None] = {}
        self._limits: dict[Rule, float] = {}
        for rule in (rule for rule in rules if model.row_counts.get(rule) != 0):
            indices = rule.indices
            patterns = reach.patterns(rule, model) if within_bounds else (frozenset(),)
            far = tuple(own for own in patterns if not reach.is_connected(own, indices))
            self._near[indices, reach.trees(indices) if far else patterns].append(rule)
            self._far[indices, far].append(rule)
            self._known[rule] = np.array([model.network.n ** len(indices)])  # above every code, so a search lands
            rounding = ROUNDING * max(map(model.columns.unit, rule.columns), default=1.0)
            self._limits[rule] = -max(
                tolerance * max(map(model.columns.fine_unit, rule.columns), default=1.0), rounding
            )

    def on_support(self, point: Point) -> list[RuleRows]:
        """Rows whose nodes are all connected by arcs in use."""
        found, graphs = [], _Graphs(point, self._model.network.n)
        for (indices, patterns), rules in self._near.items():
            if patterns:
                found += self._violated(point, rules, [[reach.connected(patterns, indices, graphs.of(indices))]])
        return found

    def elsewhere(self, point: Point) -> list[RuleRows]:
        """Other violated rows, if there are any. `on_support` must have found none."""
        found, graphs = list[RuleRows](), _Graphs(point, self._model.network.n)
        for is_whole_sweep in (False, True):
            for (indices, patterns), rules in self._far.items():
                if patterns and is_whole_sweep == (not patterns[0]):
                    candidates = (reach.axes_of(pattern, indices, graphs.of(indices)) for pattern in patterns)
                    found += self._violated(point, rules, candidates)
            if found:
                break
        return found

    def _violated(self, point: Point, rules: list[Rule], candidates: Iterable[list[Axis]]) -> list[RuleRows]:
        network, indices = self._model.network, rules[0].indices
        worst = dict.fromkeys(rules, (NONE, np.zeros(0)))  # the codes and the slacks of the most violated rows
        for axes in candidates:
            for grid in grids(axes, max(_width(rule, axes, network.n) for rule in rules)):
                self._clock.check()
                scope = network.scope(grid, point.lookup)  # shared, so that each x[i,j] is looked up once
                with np.errstate(invalid="ignore"):  # a user's rule may divide by 0 where it has no row
                    for rule, slacks in zip(rules, self._slacks(rules, scope), strict=True):
                        if not (holds := slacks >= self._limits[rule]).all():
                            worst[rule] = self._worst(rule, scope, ~holds, slacks, worst[rule], len(axes) == 1)
        found = []
        for rule, (codes, _) in worst.items():
            if len(codes):
                if not self._forgets:
                    self._known[rule] = np.sort(np.concatenate([self._known[rule], codes]))
                choices = codes // network.n ** np.arange(len(indices))[::-1, None] % network.n
                found.append(self._model.compile(rule).rows(choices))
        return found

    def _slacks(self, rules: list[Rule], scope: Scope) -> Iterable[Array]:
        """On a list of choices, rules whose coefficients are all constant need one product of matrices between them."""
        network, key = self._model.network, tuple(rules)
        if key not in self._matrices:
            self._matrices[key] = constant_rows(rules, network)
        if len(scope.shape) != 1 or (constant := self._matrices[key]) is None:
            return (np.broadcast_to(slack(rule, scope, network), scope.shape) for rule in rules)
        variables, matrix = constant
        values = np.ones((len(variables) + 1, *scope.shape))
        for own, variable in zip(values[1:], variables, strict=True):
            own[:] = scope.value(variable)
        return matrix @ values

    def _worst(
        self, rule: Rule, scope: Scope, violated: Array, slacks: Array, old: tuple[Array, Array], is_one_axis: bool
    ) -> tuple[Array, Array]:
        """The codes and slacks of the most violated rows, among the old ones and those of the scope."""
        network, known = self._model.network, self._known[rule]
        violated = violated & has_row(rule, scope, network, are_distinct=is_one_axis)
        codes: Any = 0
        for index in rule.indices:
            codes = codes * network.n + under(violated, scope.nodes[index])
        codes, slacks = np.atleast_1d(codes)[: np.count_nonzero(violated)], slacks[violated]
        is_fresh = known[known.searchsorted(codes)] != codes
        codes, slacks = codes[is_fresh], slacks[is_fresh]
        if len(old[0]):
            codes, first = np.unique(np.concatenate([old[0], codes]), return_index=True)
            slacks = np.concatenate([old[1], slacks])[first]
        kept = slacks.argsort(kind="stable")[: ROWS_PER_NODE * network.n + len(known) // 2]
        return codes[kept], slacks[kept]


def violated_cuts(model: Model, arcs: tuple[Array, Array, Array], exact: bool, clock: Clock) -> Iterator[CutRows]:
    """`arcs` has the tails, heads and values of those in use."""
    network = model.network
    for cutset in model.cutsets:
        support = Support(*arcs, network.data[q.name], network.data[Q.name], model.instance.cost)
        if len(sets := cutset.violated(support, exact, clock.check)):
            yield CutRows(cutset, sets, network)


class _Graphs:
    """The pairs that a point joins, in both orders: of customers alone, and of all nodes."""

    def __init__(self, point: Point, n: int) -> None:
        self._point, self._n = point, n
        self._made: dict[bool, Graph] = {}

    def of(self, indices: tuple[str, ...]) -> Graph:
        with_base = any(index in NODE_INDICES for index in indices)
        if with_base not in self._made:
            arcs = self._point.arcs_in_use
            tails, heads = joined([arcs, arcs[::-1]], 2)
            kept = np.minimum(tails, heads) >= (not with_base)
            self._made[with_base] = Graph(tails[kept], heads[kept], self._n)
        return self._made[with_base]


def _width(rule: Rule, axes: list[Axis], n: int) -> int:
    """The work for each choice. A sum is shared by the choices along any axis that it does not speak of."""
    spare = 0
    for term in (term for term in rule.terms if term.over):
        used = frozenset().union(*map(free_indices, (term.coefficient, *term.variables, *(o.where for o in term.over))))
        used |= {index for over in term.over for index in over.apart if index in NODE_INDICES}
        spare = max(spare, len(term.over) - sum(used.isdisjoint(axis) for axis in axes))
    return n**spare
