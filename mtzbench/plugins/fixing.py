"""Fix a model's arcs at an integer point and solve for its other variables. If that fails, find out why.

The reason is an irreducible infeasible subsystem, found by a deletion filter: a part of the constraints is left out,
and stays out if the rest is still infeasible. The parts are halved until they are single constraints.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.plugins.building import WrittenModel
from mtzbench.plugins.matrix import between, one_sided
from mtzbench.solvers import solver_named
from mtzbench.solvers.protocol import Options, Program, SolverError, Stop

SecondsLeft = Callable[[], float]  # raises when the job's time is up

SOLVE_S = 10.0  # for one point, after which it stays undecided
CONFLICT_S = 10.0  # for shrinking a conflict, after which a larger one is shown
FEASIBLE = 1e-7
MOST_SHOWN = 10  # constraints of a conflict


class Undecided(Exception):
    """The solver could not tell in time whether a point extends to the model's other variables."""


class Conflict(NamedTuple):
    """Why a model is infeasible at an integer point."""

    lines: list[str]
    is_on_arcs: bool  # whether its constraints have no variables but arcs


@dataclass(frozen=True, eq=False)
class FixedModel:
    """What is left of a model once its arcs are fixed.

    The variables that the arcs settle are substituted. So a big M multiplies an exact 0 or 1, and a model of 100,000
    entries leaves a small LP. `rows` has the model's row for each one here, and -1 for one that fixes a sum of arcs.
    """

    written: WrittenModel
    values: Array  # of all variables, with 0 for those that are left
    columns: Array  # the variables that are left
    lower: Array
    upper: Array
    rows: Array
    coefficients: csr_array
    row_lower: Array
    row_upper: Array
    obstacle: str = ""  # why no solver is needed to see that it is infeasible

    def cheapest(self, seconds_left: SecondsLeft) -> tuple[float, Array] | None:
        """Return the least objective and the values of all variables, or None if it is infeasible.

        The objective is minus infinity if it is unbounded. Raises Undecided.
        """
        matrix = self.written.matrix
        cost, is_bounded = matrix.cost[self.columns], True
        found = self._solve(cost, seconds_left)
        if found is None:
            # Before a model is blamed, rule out an unbounded objective and a fault of the solver's presolve.
            found = self._solve(0 * cost, seconds_left, Options(plain=True))
            if found is not None and (best := self._solve(cost, seconds_left, Options(plain=True))) is not None:
                found = best
            else:
                is_bounded = False
        if found is None:
            return None
        values = self.values.copy()
        values[self.columns] = np.where(matrix.integer[self.columns], found.round(), found)
        return float(matrix.cost @ values + matrix.offset) if is_bounded else -math.inf, values

    def is_feasible(self, seconds_left: SecondsLeft) -> bool:
        """Whether the other variables can meet all constraints. Raises Undecided."""
        return self._solve(np.zeros(len(self.columns)), seconds_left) is not None

    def conflict(self, seconds_left: SecondsLeft) -> Conflict:
        """Name the constraints and bounds which cannot all hold. The model must be infeasible."""
        if self.obstacle:
            return Conflict([self.obstacle], False)
        deadline = time.perf_counter() + min(CONFLICT_S, seconds_left() / 2)

        def is_conflict(model: FixedModel) -> bool:
            try:
                return time.perf_counter() < deadline and not model.is_feasible(seconds_left)
            except Undecided:
                return False

        sums = np.flatnonzero(self.rows < 0)
        kept = _irreducible(np.flatnonzero(self.rows >= 0), lambda rows: is_conflict(self._with_rows(rows, sums)))
        core = self._with_rows(kept, sums)
        involved = np.unique(self.coefficients[kept].indices)
        sides = np.concatenate([involved, involved + len(self.columns)])
        sides = _irreducible(sides, lambda chosen: is_conflict(core._with_bounds(chosen, involved)))
        core = core._with_bounds(sides, involved)

        matrix = self.written.matrix
        lines = [f"  {matrix.constraint_text(row)}" for row in self.rows[kept[:MOST_SHOWN]].tolist()]
        if len(kept) > MOST_SHOWN:
            names = [matrix.constraint_name(row) for row in self.rows[kept[MOST_SHOWN : 4 * MOST_SHOWN]]]
            lines.append(f"  and {len(kept) - MOST_SHOWN} more: {_some(names, len(kept) - MOST_SHOWN)}")
        bounded = np.unique(sides % max(1, len(self.columns)))
        bounds = [
            between(core.lower[column], matrix.variable_name(self.columns[column]), core.upper[column])
            for column in bounded[:MOST_SHOWN]
        ]
        if bounds:
            lines.append(f"  with the bounds {_some(bounds, len(bounded))}")
        is_least = time.perf_counter() < deadline
        heading = "these constraints conflict with it:" if is_least else "the conflict is among these:"
        is_arc = np.isin(np.arange(len(matrix.cost)), self.written.arcs.indices)
        columns_of = {row: matrix.coefficients[[row]].indices for row in self.rows[kept[:200]].tolist()}
        idle = [row for row, columns in columns_of.items() if self._should_be_idle(columns, is_arc)]
        if is_least and len(idle) == 1:
            name = matrix.constraint_name(idle[0])
            lines.append(f"{name} is in the conflict although its arc is not used, so its big M may be too small")
        return Conflict([heading, *lines], all(is_arc[columns].all() for columns in columns_of.values()))

    def _should_be_idle(self, columns: Array, is_arc: Array) -> bool:
        """Whether a constraint on these columns has other variables beside arcs, and only arcs that are not used."""
        arcs = columns[is_arc[columns]]
        return 0 < len(arcs) < len(columns) and not self.values[arcs].any() and not np.isin(arcs, self.columns).any()

    def _with_rows(self, *chosen: Array) -> "FixedModel":
        rows = np.concatenate(chosen)
        limits = {"row_lower": self.row_lower[rows], "row_upper": self.row_upper[rows]}
        return replace(self, rows=self.rows[rows], coefficients=self.coefficients[rows], **limits)

    def _with_bounds(self, sides: Array, among: Array) -> "FixedModel":
        """Keep only these bounds of the columns `among`. Side k is the lower bound of column k, and then the uppers."""
        bounds = np.array([self.lower, self.upper])
        relaxed = bounds.copy()
        relaxed[:, among] = [[-np.inf], [np.inf]]
        relaxed.flat[sides] = bounds.flat[sides]
        return replace(self, lower=relaxed[0], upper=relaxed[1])

    def _solve(self, cost: Array, seconds_left: SecondsLeft, options: Options | None = None) -> Array | None:
        """Return the values of the variables that are left, or None if there are none or the cost is unbounded."""
        is_empty = np.diff(self.coefficients.indptr) == 0
        if self.obstacle or (is_empty & ((self.row_lower > FEASIBLE) | (self.row_upper < -FEASIBLE))).any():
            return None
        if not len(self.columns):
            return np.zeros(0)
        row_lower, row_upper = np.where(is_empty, [[-np.inf], [np.inf]], [self.row_lower, self.row_upper])
        coefficients, row_lower, row_upper, _ = one_sided(self.coefficients, row_lower, row_upper)
        integer, none = self.written.matrix.integer[self.columns], np.zeros(0, dtype=int)
        products = none, none, none, none  # it has no products of variables
        program = Program(cost, self.lower, self.upper, integer, coefficients, row_lower, row_upper, products, 1e-8)
        try:
            solution = solver_named("highs").solve_integer(program, options or Options(), min(SOLVE_S, seconds_left()))
        except SolverError as error:
            if cost.any() and "unbounded" in str(error).lower():
                return None
            raise Undecided from error
        if solution.stop is Stop.TIME_LIMIT:
            seconds_left()
            raise Undecided
        return solution.values if solution.stop is Stop.OPTIMAL else None


def unfixed(written: WrittenModel) -> FixedModel:
    """Return the whole model, with nothing fixed."""
    matrix = written.matrix
    height, width = matrix.coefficients.shape
    return FixedModel(
        written, np.zeros(width), np.arange(width), matrix.lower, matrix.upper, np.arange(height), matrix.coefficients,
        matrix.row_lower, matrix.row_upper,
    )  # fmt: skip


def fixed_at(written: WrittenModel, arcs: Sequence[tuple[int, int]], labels: Array | None = None) -> FixedModel:
    """Fix these arcs at 1 and all others at 0, and the customers' load labels too if they are given.

    A self-loop at the depot stays free, since models use it for a vehicle that stays at home.
    """
    matrix, n = written.matrix, written.instance.n
    pairs = np.array(arcs, dtype=int).reshape(-1, 2)
    tails, heads = (np.sort(pairs, axis=1) if written.edges else pairs).T
    targets, sizes = np.bincount(tails * n + heads, minlength=n * n), np.diff(written.arcs.indptr)
    members, arc_of = written.arcs.indices, np.arange(n * n).repeat(sizes)

    # An arc settles its variable if it has just one, and all of them if it is 0 and none can be negative.
    can_cancel = np.bincount(arc_of, matrix.lower[members] < 0, n * n) > 0
    is_settled = (sizes == 1) | ((targets == 0) & ~can_cancel)
    is_summed = ~is_settled & (sizes > 0)
    is_settled[0] = is_summed[0] = False
    values, is_left = np.zeros(len(matrix.cost)), np.ones(len(matrix.cost), dtype=bool)
    settled = is_settled[arc_of]
    values[members[settled]], is_left[members[settled]] = targets[arc_of[settled]], False
    if labels is not None and written.labels is not None:
        values[written.labels], is_left[written.labels] = labels, False

    # The entries of the model's rows, and then of one row for each arc that is left as a sum.
    height, summed = len(matrix.row_lower), is_summed[arc_of]
    rows = np.arange(height).repeat(np.diff(matrix.coefficients.indptr))
    entries = (
        np.concatenate([rows, height + is_summed.cumsum()[arc_of[summed]] - 1]),
        np.concatenate([matrix.coefficients.indices, members[summed]]),
        np.concatenate([matrix.coefficients.data, np.ones(summed.sum())]),
    )
    limits = np.array([np.append(limit, targets[is_summed]) for limit in (matrix.row_lower, matrix.row_upper)])
    obstacle = _lacking_arc(written, targets) or _broken_bound(written, values, is_left)
    return replace(_substituted(written, entries, limits, values, is_left), obstacle=obstacle)


def _substituted(
    written: WrittenModel, entries: tuple[Array, Array, Array], limits: Array, values: Array, is_left: Array
) -> FixedModel:
    """Put the settled variables' values into the rows, whose entries are sorted by row."""
    matrix, (rows, columns, coefficients), height = written.matrix, entries, limits.shape[1]
    terms = coefficients * values[columns]
    limits = limits - np.bincount(rows, terms, height)
    rounding = 1e-14 * np.bincount(rows, np.abs(terms), height)
    rows, columns, coefficients = (part[is_left[columns]] for part in entries)
    sizes = np.bincount(rows, minlength=height)
    rounding[(limits[0] == limits[1]) & (sizes > 0)] = 0  # an equation stays one
    row_lower, row_upper = limits[0] - rounding, limits[1] + rounding

    # Most rows of an MTZ model are now implied by the bounds, and the solver need not see them.
    extremes = coefficients * matrix.lower[columns], coefficients * matrix.upper[columns]
    least, most = (np.bincount(rows, pick(*extremes), height) for pick in (np.minimum, np.maximum))
    is_kept = ~((least >= row_lower) & (most <= row_upper))
    kept, left, in_kept = np.flatnonzero(is_kept), np.flatnonzero(is_left), is_kept[rows]
    packed = coefficients[in_kept], (is_left.cumsum() - 1)[columns[in_kept]], np.append(0, sizes[kept].cumsum())
    return FixedModel(
        written, values, left, matrix.lower[left], matrix.upper[left], np.where(kept < len(matrix.row_lower), kept, -1),
        csr_array(packed, shape=(len(kept), len(left))), row_lower[kept], row_upper[kept],
    )  # fmt: skip


def _lacking_arc(written: WrittenModel, targets: Array) -> str:
    n, has_variable = written.instance.n, np.diff(written.arcs.indptr) > 0
    is_lacking = (targets > 0) & ~has_variable
    if not is_lacking.any():
        return ""
    table, text = has_variable.reshape(n, n), f"x has no variable for {divmod(int(is_lacking.argmax()), n)}"
    is_triangular = not np.tril(table, -1).any() or not np.triu(table, 1).any()
    return f"{text}; if its keys are undirected edges, say edges=True" if is_triangular and not written.edges else text


def _broken_bound(written: WrittenModel, values: Array, is_left: Array) -> str:
    matrix = written.matrix
    is_outside = ~is_left & ((values < matrix.lower - FEASIBLE) | (values > matrix.upper + FEASIBLE))
    if not is_outside.any():
        return ""
    column = is_outside.argmax()
    name = matrix.variable_name(column)
    bounds = between(matrix.lower[column], name, matrix.upper[column])
    return f"it needs {name} = {values[column]:.12g}, against the bounds {bounds}"


def _irreducible(members: Array, is_conflict: Callable[[Array], bool]) -> Array:
    """Shrink a conflict until no single member can be left out."""
    size = len(members)
    while size:
        start = 0
        while start < len(members):
            rest = np.delete(members, slice(start, start + size))
            if is_conflict(rest):
                members = rest
            else:
                start += size
        size = 0 if size == 1 else (min(size, len(members)) + 1) // 2
    return members


def _some(texts: list[str], total: int) -> str:
    return ", ".join(texts) + (", ..." if total > len(texts) else "")
