"""An LP that holds some of a model's rows and columns, on a solver."""

from collections.abc import Sequence

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock, OutOfTime
from mtzbench.engine.folding import NO_FOLDS, Folds, foldable, folds_in
from mtzbench.engine.scaling import cost_unit, packed, row_sizes, scale_of
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, RestrictedModel, limits
from mtzbench.matrix.rows import NONE, Entries, joined
from mtzbench.solvers.protocol import LinearProgram, SolverError, Stop

CERTIFIED = 5e-7  # relative distance that is allowed between an LP's value and the bound that its duals prove
BINDING = 1e-7  # relative to the size of a row's terms


class WrongAnswer(SolverError):
    """A solver's answer failed our own check."""


class Relaxation:
    """The solver sees scaled rows, columns and costs, and folded pairs of columns. Callers see none of that."""

    def __init__(self, model: Model, lp: LinearProgram, clock: Clock, folds: bool = False) -> None:
        self.model, self.restricted, self._lp, self._clock = model, RestrictedModel(model), lp, clock
        self.cost_unit = cost_unit(model)
        self._foldable, self._folds = foldable(model) if folds else {}, NO_FOLDS
        self._columns = np.zeros((4, 0))  # their cost, bounds and unit
        # A column is the solver's at its place times the first weight, plus that at its partner's times the second.
        self._weights, self._partners = np.zeros((2, 0)), NONE
        self._rows = np.zeros((4, 0))  # their limits, size and scale
        self._in_solver = NONE  # the place of each row there, or -1
        self.values = self.duals = np.zeros(0)
        self.work = 0.0

    def add(self, blocks: Sequence[Block], numbers: Array = NONE) -> bool:
        """Rows, and columns that are not yet held. Returns whether there were any."""
        restricted, (first_row, first) = self.restricted, self.restricted.shape
        blocks = [block for block in blocks if len(block.lower)]
        in_old_rows = None
        if len(numbers := np.concatenate([numbers, restricted.wanted(blocks)])):
            described = self.model.numbering.describe(numbers)
            self._columns = np.concatenate([self._columns, described], axis=1)
            self._weights = np.concatenate([self._weights, [scale_of(described[3]), np.zeros(len(numbers))]], axis=1)
            self._partners = np.concatenate([self._partners, np.arange(first, first + len(numbers))])
            in_old_rows = restricted.add_columns(numbers)
        entries = restricted.add_rows(blocks) if blocks else None
        folds = NO_FOLDS
        if self._foldable and entries and in_old_rows:
            folds = self._fold(
                folds_in(restricted.blocks[-len(blocks) :], entries, self._foldable, restricted, self._columns[1:3])
            )
        if in_old_rows:
            self._send_columns(first, in_old_rows)
        if entries:
            self._send_rows(first_row, blocks, entries, folds)
        return bool(blocks) or bool(len(numbers))

    def solve(self) -> bool:
        """Whether the LP is feasible."""
        with self._clock.solving() as seconds:
            solution = self._lp.solve(seconds)
        self.work += solution.work
        if solution.stop is Stop.TIME_LIMIT:
            raise OutOfTime(solution.stopped_by)
        if solution.values is None or solution.duals is None:
            return False
        self.values = self._weights[0] * solution.values + self._weights[1] * solution.values[self._partners]
        duals = np.append(solution.duals, 0)[self._in_solver] * self.cost_unit / self._rows[3]
        self.duals = np.where(np.isfinite(self._rows[1]), duals, np.maximum(duals, 0))
        if len((folds := self._folds).own):  # the row on the side to which a column is pushed takes its reduced cost
            pushed = np.maximum(self._reduced_costs()[folds.own] / folds.factors, 0)
            self.duals[folds.rows[folds.rows >= 0]] = pushed[folds.rows >= 0]
        return True

    def point(self) -> SolverPoint:
        return SolverPoint(self.restricted.active, self.values, self.model.on_demand)

    def slacks(self) -> Array:
        """Of each row. One that binds has exactly 0."""
        slacks = self.restricted.slacks(self.values)
        return np.where(np.abs(slacks) <= BINDING * self._rows[2], 0.0, slacks)

    def certified_value(self) -> float:
        """The LP's value, once its point is found feasible and its duals prove that value a bound."""
        cost, lower, upper, unit = self._columns
        row_lower, row_upper, size, _ = self._rows
        slacks = self.slacks()
        violation = max(
            (np.where(np.isfinite(row_upper), np.abs(slacks), -slacks) / size).max(initial=0),
            (np.maximum(lower - self.values, self.values - upper) / unit).max(initial=0),
        )
        reduced = self._reduced_costs()
        far = 10 * np.maximum(unit, np.abs(self.values))  # stands for a bound that is missing or means nothing
        ends = np.where(lower < -10 * far, -far, lower), np.where(upper > 10 * far, far, upper)
        proven = self.duals @ row_lower + np.minimum(reduced * ends[0], reduced * ends[1]).sum()
        value = float(cost @ self.values)
        if not (violation <= 1e-5 and abs(value - proven) <= CERTIFIED * (abs(value) + 10 * self.cost_unit)):
            raise WrongAnswer(
                f"the solver's LP value {value:.10g} fails the check: its duals prove {proven:.10g},"
                f" and its point violates a row by {violation:.1g}"
            )
        return 0.0 if abs(value) <= 1e-11 * self.cost_unit else value

    def _reduced_costs(self) -> Array:
        row, place, entry = self.restricted.entries
        return self._columns[0] - np.bincount(place, entry * self.duals[row], len(self._partners))

    def _fold(self, folds: Folds) -> Folds:
        self._partners[folds.own], self._partners[folds.carrier] = folds.carrier, folds.own
        self._weights[:, folds.own], self._weights[:, folds.carrier] = folds.multiples[::-1], 1
        self._folds = Folds(*(np.concatenate(pair, axis=-1) for pair in zip(self._folds, folds, strict=True)))
        return folds

    def _send_columns(self, first: int, entries: Entries) -> None:
        cost, lower, upper, _ = self._columns[:, first:]
        (scale, share), partners = self._weights[:, first:], self._partners[first:] - first
        is_plain = partners == np.arange(len(partners))
        lower, upper = np.where(is_plain, [lower, upper], [[0], [1]]) / np.where(is_plain, scale, 1)
        row, place, value = self._for_solver(entries)
        cost = (cost * scale + (cost * share)[partners]) / self.cost_unit
        self._lp.add_columns(cost, lower, upper, packed(place - first, row, value, len(cost)))

    def _send_rows(self, first: int, blocks: Sequence[Block], entries: Entries, folds: Folds) -> None:
        lower, upper = limits(blocks)
        size = row_sizes(entries._replace(row=entries.row - first), self._columns[3], len(lower))
        scale, is_sent = scale_of(size), np.ones(len(lower), dtype=bool)
        is_sent[folds.rows[folds.rows >= 0] - first] = False
        start = self._in_solver.max(initial=-1) + 1
        self._in_solver = np.concatenate([self._in_solver, np.where(is_sent, start + is_sent.cumsum() - 1, -1)])
        self._rows = np.concatenate([self._rows, [lower, upper, np.where(size > 0, size, 1), scale]], axis=1)
        row, place, value = self._for_solver(entries)
        lower, upper = (lower / scale)[is_sent], (upper / scale)[is_sent]
        self._lp.add_rows(lower, upper, packed(row - start, place, value, len(lower)))

    def _for_solver(self, entries: Entries) -> list[Array]:
        row, place, value = entries
        row, value = self._in_solver[row], value / self._rows[3, row]
        if not len(self._folds.own):
            return [row, place, value * self._weights[0, place]]
        row, place, value = row[row >= 0], place[row >= 0], value[row >= 0]
        own, shared = self._weights[:, place] * value
        has = shared != 0
        return joined([(row, place, own), (row[has], self._partners[place[has]], shared[has])], 3)
