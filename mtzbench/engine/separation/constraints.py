"""Finds violated rows by looking only where they can be.

Rows whose nodes are all connected by arcs in use are O(n), and are tried in every round. The rest are swept before
the loop may stop.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Support
from mtzbench.engine.clock import Clock
from mtzbench.engine.graph import Graph
from mtzbench.engine.separation import patterns as reach
from mtzbench.language.constraint import Constraint
from mtzbench.language.evaluate import Scope
from mtzbench.language.expression import NODE_INDICES, Expr, free_indices
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.indices import Axis, grids, has_row, under
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import Point, constant_rows, slack
from mtzbench.matrix.rows import NONE, ConstraintRows, joined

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
        constraints: Iterable[Constraint],
        clock: Clock,
        forgets: bool = False,
        tolerance: float = VIOLATED,
        within_bounds: bool = True,
    ) -> None:
        self._model, self._clock, self._forgets = model, clock, forgets
        self._near: dict[Place, list[Constraint]] = defaultdict(list)
        self._far: dict[Place, list[Constraint]] = defaultdict(list)
        self._known: dict[Constraint, Array] = {}
        self._matrices: dict[tuple[Constraint, ...], tuple[list[Expr], Array] | None] = {}
        self._limits: dict[Constraint, float] = {}
        for constraint in (constraint for constraint in constraints if model.row_counts.get(constraint) != 0):
            indices = constraint.indices
            patterns = reach.patterns(constraint, model) if within_bounds else (frozenset(),)
            far = tuple(own for own in patterns if not reach.is_connected(own, indices))
            self._near[indices, reach.trees(indices) if far else patterns].append(constraint)
            self._far[indices, far].append(constraint)
            self._known[constraint] = np.array([model.network.n ** len(indices)])  # above every code, so a search lands
            rounding = ROUNDING * max(map(model.numbering.unit, constraint.variables), default=1.0)
            self._limits[constraint] = -max(
                tolerance * max(map(model.numbering.fine_unit, constraint.variables), default=1.0), rounding
            )

    def on_support(self, point: Point) -> list[ConstraintRows]:
        """Rows whose nodes are all connected by arcs in use."""
        found, graphs = [], _Graphs(point, self._model.network.n)
        for (indices, patterns), constraints in self._near.items():
            if patterns:
                found += self._violated(point, constraints, [[reach.connected(patterns, indices, graphs.of(indices))]])
        return found

    def elsewhere(self, point: Point) -> list[ConstraintRows]:
        """Other violated rows, if there are any. `on_support` must have found none."""
        found, graphs = list[ConstraintRows](), _Graphs(point, self._model.network.n)
        for is_whole_sweep in (False, True):
            for (indices, patterns), constraints in self._far.items():
                if patterns and is_whole_sweep == (not patterns[0]):
                    candidates = (reach.axes_of(pattern, indices, graphs.of(indices)) for pattern in patterns)
                    found += self._violated(point, constraints, candidates)
            if found:
                break
        return found

    def _violated(
        self, point: Point, constraints: list[Constraint], candidates: Iterable[list[Axis]]
    ) -> list[ConstraintRows]:
        network, indices = self._model.network, constraints[0].indices
        worst = dict.fromkeys(constraints, (NONE, np.zeros(0)))  # the codes and the slacks of the most violated rows
        for axes in candidates:
            for grid in grids(axes, max(_width(constraint, axes, network.n) for constraint in constraints)):
                self._clock.check()
                scope = network.scope(grid, point.lookup)  # shared, so that each x[i,j] is looked up once
                with np.errstate(invalid="ignore"):  # a user's rule may divide by 0 where it has no row
                    for constraint, slacks in zip(constraints, self._slacks(constraints, scope), strict=True):
                        if not (holds := slacks >= self._limits[constraint]).all():
                            worst[constraint] = self._worst(
                                constraint, scope, ~holds, slacks, worst[constraint], len(axes) == 1
                            )
        found = []
        for constraint, (codes, _) in worst.items():
            if len(codes):
                if not self._forgets:
                    self._known[constraint] = np.sort(np.concatenate([self._known[constraint], codes]))
                index_tuples = codes // network.n ** np.arange(len(indices))[::-1, None] % network.n
                found.append(self._model.compile(constraint).rows(index_tuples))
        return found

    def _slacks(self, constraints: list[Constraint], scope: Scope) -> Iterable[Array]:
        """On a list of choices, rules whose coefficients are all constant need one product of matrices between them."""
        network, key = self._model.network, tuple(constraints)
        if key not in self._matrices:
            self._matrices[key] = constant_rows(constraints, network)
        if len(scope.shape) != 1 or (constant := self._matrices[key]) is None:
            return (np.broadcast_to(slack(constraint, scope, network), scope.shape) for constraint in constraints)
        variables, matrix = constant
        values = np.ones((len(variables) + 1, *scope.shape))
        for own, indexed in zip(values[1:], variables, strict=True):
            own[:] = scope.value(indexed)
        return matrix @ values

    def _worst(
        self,
        constraint: Constraint,
        scope: Scope,
        violated: Array,
        slacks: Array,
        old: tuple[Array, Array],
        is_one_axis: bool,
    ) -> tuple[Array, Array]:
        """The codes and slacks of the most violated rows, among the old ones and those of the scope."""
        network, known = self._model.network, self._known[constraint]
        violated = violated & has_row(constraint, scope, network, are_distinct=is_one_axis)
        codes: Any = 0
        for index in constraint.indices:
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
        support = Support(*arcs, network.demands, network.capacity, model.instance.cost)
        if len(sets := cutset.violated(support, exact, clock.check)):
            yield CutRows(cutset, sets, network)


class _Graphs:
    """The pairs that a point joins, in both orders: of customers alone, and of all nodes."""

    def __init__(self, point: Point, n: int) -> None:
        self._point, self._n = point, n
        self._made: dict[bool, Graph] = {}

    def of(self, indices: tuple[str, ...]) -> Graph:
        with_depot = any(index in NODE_INDICES for index in indices)
        if with_depot not in self._made:
            arcs = self._point.arcs_in_use
            tails, heads = joined([arcs, arcs[::-1]], 2)
            kept = np.minimum(tails, heads) >= (not with_depot)
            self._made[with_depot] = Graph(tails[kept], heads[kept], self._n)
        return self._made[with_depot]


def _width(constraint: Constraint, axes: list[Axis], n: int) -> int:
    """The work for each choice. A sum is shared by the choices along any axis that it does not speak of."""
    spare = 0
    for term in (term for term in constraint.terms if term.over):
        used = frozenset().union(*map(free_indices, (term.coefficient, *term.variables, *(o.where for o in term.over))))
        used |= {index for over in term.over for index in over.apart if index in NODE_INDICES}
        spare = max(spare, len(term.over) - sum(used.isdisjoint(axis) for axis in axes))
    return n**spare
