"""Find the violated rows of indexed constraints, by looking only where they can be.

The rows whose nodes are all connected by arcs in use are O(n), and are tested in every round. Other rows that can be
violated, as `patterns.py` works out, are swept in chunks of bounded memory before the loop may stop.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Support
from mtzbench.engine.clock import Clock
from mtzbench.engine.graph import Graph
from mtzbench.engine.separation.patterns import (
    ANYWHERE,
    Pattern,
    axes_of,
    connected_tuples,
    is_connected,
    patterns_of,
    spanning_trees,
)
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
ROWS_PER_NODE = 2  # of each constraint in one round, the most violated first; more as its rows grow

Search = tuple[tuple[str, ...], tuple[Pattern, ...]]  # indices, and the patterns to try them in


class _Violations(NamedTuple):
    """Violated rows of one constraint. A row's code is its index tuple, read as a number in base n."""

    codes: Array
    slacks: Array


class Separator:
    """Finds the rows of these constraints that a point violates.

    Args:
        model: The model that the constraints are part of.
        constraints: The constraints to separate.
        clock: Stops a long sweep at the time limit, with OutOfTime.
        forgets: Whether a row may be returned again. An LP violates its own rows only by its tolerance, so by
            default each row is returned once.
        tolerance: The violation that counts, relative to the size of a row's terms.
        within_bounds: Whether points respect the bounds of their variables. If not, every row is tested.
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
        self._on_support: dict[Search, list[Constraint]] = defaultdict(list)
        self._elsewhere: dict[Search, list[Constraint]] = defaultdict(list)
        self._known: dict[Constraint, Array] = {}  # the sorted codes of the rows that were returned
        self._least_slack: dict[Constraint, float] = {}
        self._matrices: dict[tuple[Constraint, ...], tuple[list[Expr], Array] | None] = {}
        for constraint in constraints:
            if model.row_counts.get(constraint) == 0:
                continue
            indices = constraint.indices
            patterns = patterns_of(constraint, model) if within_bounds else (ANYWHERE,)
            disconnected = tuple(pattern for pattern in patterns if not is_connected(pattern, indices))
            self._on_support[indices, spanning_trees(indices) if disconnected else patterns].append(constraint)
            self._elsewhere[indices, disconnected].append(constraint)
            self._known[constraint] = np.array([model.network.n ** len(indices)])  # above every code, so a search lands
            unit = max(map(model.numbering.unit, constraint.variables), default=1.0)
            fine_unit = max(map(model.numbering.fine_unit, constraint.variables), default=1.0)
            self._least_slack[constraint] = -max(tolerance * fine_unit, ROUNDING * unit)

    def on_support(self, point: Point) -> list[ConstraintRows]:
        """Return the most violated rows among those whose nodes are all connected by arcs in use."""
        found, graphs = [], _JoinedPairs(point, self._model.network.n)
        for (indices, patterns), constraints in self._on_support.items():
            if patterns:
                found += self._violated(point, constraints, [[connected_tuples(patterns, indices, graphs.of(indices))]])
        return found

    def elsewhere(self, point: Point) -> list[ConstraintRows]:
        """Return other violated rows, if there are any. `on_support` must have found none."""
        found: list[ConstraintRows] = []
        graphs = _JoinedPairs(point, self._model.network.n)
        for is_full_sweep in (False, True):
            for (indices, patterns), constraints in self._elsewhere.items():
                if patterns and is_full_sweep == (patterns[0] == ANYWHERE):
                    candidates = (axes_of(pattern, indices, graphs.of(indices)) for pattern in patterns)
                    found += self._violated(point, constraints, candidates)
            if found:
                break
        return found

    def _violated(
        self, point: Point, constraints: list[Constraint], candidates: Iterable[list[Axis]]
    ) -> list[ConstraintRows]:
        """Test constraints that have the same indices on each product of axes, and return their worst rows."""
        network = self._model.network
        worst = dict.fromkeys(constraints, _Violations(NONE, np.zeros(0)))
        for axes in candidates:
            for grid in grids(axes, max(_work_per_row(constraint, axes, network.n) for constraint in constraints)):
                self._clock.check()
                scope = network.scope(grid, point.lookup)  # shared, so that each x[i,j] is looked up once
                with np.errstate(invalid="ignore"):  # a user's constraint may divide by 0 where it has no row
                    for constraint, slacks in zip(constraints, self._slacks(constraints, scope), strict=True):
                        holds = slacks >= self._least_slack[constraint]
                        if not holds.all():
                            violated = ~holds & has_row(constraint, scope, network, are_distinct=len(axes) == 1)
                            worst[constraint] = self._worst(constraint, scope, violated, slacks, worst[constraint])
        return [self._rows(constraint, codes) for constraint, (codes, _) in worst.items() if len(codes)]

    def _slacks(self, constraints: list[Constraint], scope: Scope) -> Iterable[Array]:
        """Return each constraint's slacks. On one axis, constant coefficients need just one product of matrices."""
        network, key = self._model.network, tuple(constraints)
        if key not in self._matrices:
            self._matrices[key] = constant_rows(constraints, network)
        constant = self._matrices[key]
        if constant is None or len(scope.shape) != 1:
            return (np.broadcast_to(slack(constraint, scope, network), scope.shape) for constraint in constraints)
        variables, matrix = constant
        values = np.ones((len(variables) + 1, *scope.shape))
        for position, indexed in enumerate(variables, 1):
            values[position] = scope.value(indexed)
        return matrix @ values

    def _worst(
        self, constraint: Constraint, scope: Scope, violated: Array, slacks: Array, earlier: _Violations
    ) -> _Violations:
        """Return the most violated new rows, among the earlier ones and those that are marked in the scope."""
        n, known = self._model.network.n, self._known[constraint]
        codes: Any = 0
        for index in constraint.indices:
            codes = codes * n + under(violated, scope.nodes[index])
        codes, slacks = np.atleast_1d(codes)[: np.count_nonzero(violated)], slacks[violated]
        is_new = known[known.searchsorted(codes)] != codes
        codes, slacks = codes[is_new], slacks[is_new]
        if len(earlier.codes):
            codes, first = np.unique(np.concatenate([earlier.codes, codes]), return_index=True)
            slacks = np.concatenate([earlier.slacks, slacks])[first]
        kept = slacks.argsort(kind="stable")[: ROWS_PER_NODE * n + len(known) // 2]
        return _Violations(codes[kept], slacks[kept])

    def _rows(self, constraint: Constraint, codes: Array) -> ConstraintRows:
        """Build the rows with these codes, and remember them unless the separator forgets."""
        n = self._model.network.n
        if not self._forgets:
            self._known[constraint] = np.sort(np.concatenate([self._known[constraint], codes]))
        index_tuples = codes // n ** np.arange(len(constraint.indices))[::-1, None] % n
        return self._model.compile(constraint).rows(index_tuples)


def violated_cuts(model: Model, arcs: tuple[Array, Array, Array], exact: bool, clock: Clock) -> Iterator[CutRows]:
    """Yield the violated cut-set inequalities of each of the model's families of them.

    `arcs` has the tails, heads and values of the arcs in use. Without `exact`, only quick heuristics are tried.
    """
    network = model.network
    for cutset in model.cutsets:
        support = Support(*arcs, network.demands, network.capacity, model.instance.cost)
        sets = cutset.violated(support, exact, clock.check)
        if len(sets):
            yield CutRows(cutset, sets, network)


class _JoinedPairs:
    """The pairs of nodes that a point joins by an arc in either direction, as graphs that are built on first use."""

    def __init__(self, point: Point, n: int) -> None:
        self._point, self._n = point, n
        self._graphs: dict[bool, Graph] = {}

    def of(self, indices: tuple[str, ...]) -> Graph:
        """Return the graph on the customers, and on the depot too if one of these indices can be the depot."""
        with_depot = any(index in NODE_INDICES for index in indices)
        if with_depot not in self._graphs:
            arcs = self._point.arcs_in_use
            tails, heads = joined([arcs, arcs[::-1]], 2)
            if not with_depot:
                between_customers = (tails > 0) & (heads > 0)
                tails, heads = tails[between_customers], heads[between_customers]
            self._graphs[with_depot] = Graph(tails, heads, self._n)
        return self._graphs[with_depot]


def _work_per_row(constraint: Constraint, axes: list[Axis], n: int) -> int:
    """Return the work of testing one row. A sum is shared by the rows along any axis that it does not mention."""
    depth = 0
    for term in constraint.terms:
        if term.over:
            expressions = (term.coefficient, *term.variables, *(over.where for over in term.over))
            mentioned = frozenset().union(*map(free_indices, expressions))
            mentioned |= {index for over in term.over for index in over.apart if index in NODE_INDICES}
            depth = max(depth, len(term.over) - sum(mentioned.isdisjoint(axis) for axis in axes))
    return n**depth
