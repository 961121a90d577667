"""An LP that holds some of a model's rows and columns, on a solver."""

from collections.abc import Sequence

import numpy as np

from mtzbench.arrays import Array
from mtzbench.model.model import Model
from mtzbench.model.point import SolverPoint
from mtzbench.model.submodel import Block, Submodel, limits
from mtzbench.solvers.protocol import LinearProgram, SolverError, Stop
from mtzbench.solving.clock import Clock, OutOfTime
from mtzbench.solving.scaling import cost_unit, packed, row_sizes, scale_of

CERTIFIED = 5e-7  # relative distance that is allowed between an LP's value and the bound that its duals prove
BINDING = 1e-7  # relative to the size of a row's terms


class WrongAnswer(SolverError):
    """A solver's answer failed our own check."""


class Relaxation:
    """The solver sees scaled rows, columns and costs. Callers see none of that."""

    def __init__(self, model: Model, lp: LinearProgram, clock: Clock) -> None:
        self.model, self.part, self._lp, self._clock = model, Submodel(model), lp, clock
        self.cost_unit = cost_unit(model)
        self._columns = np.zeros((5, 0))  # their cost, bounds, unit and scale
        self._rows = np.zeros((4, 0))  # their limits, size and scale
        self.values = self.duals = np.zeros(0)
        self.work = 0.0

    def add_columns(self, numbers: Array) -> None:
        if not len(numbers):
            return
        start = len(self.part.held)
        cost, lower, upper, unit = self.model.columns.describe(numbers)
        scale = scale_of(unit)
        self._columns = np.concatenate([self._columns, [cost, lower, upper, unit, scale]], axis=1)
        row, place, value = self.part.add_columns(numbers)
        entries = packed(place - start, row, value * self._columns[4, place] / self._rows[3, row], len(numbers))
        self._lp.add_columns(cost * scale / self.cost_unit, lower / scale, upper / scale, entries)

    def add_rows(self, blocks: Sequence[Block]) -> bool:
        """Whether there were any."""
        if not (blocks := [block for block in blocks if len(block.lower)]):
            return False
        self.add_columns(self.part.wanted(blocks))
        start, (lower, upper) = self.part.row_count, limits(blocks)
        entries = self.part.add_rows(blocks)
        row, place, value = entries = entries._replace(row=entries.row - start)
        size = row_sizes(entries, self._columns[3], len(lower))
        scale = scale_of(size)
        self._rows = np.concatenate([self._rows, [lower, upper, np.where(size > 0, size, 1), scale]], axis=1)
        scaled = packed(row, place, value * self._columns[4, place] / scale[row], len(lower))
        self._lp.add_rows(lower / scale, upper / scale, scaled)
        return True

    def solve(self) -> bool:
        """Whether the LP is feasible."""
        with self._clock.solving() as seconds:
            solution = self._lp.solve(seconds)
        self.work += solution.work
        if solution.stop is Stop.TIME_LIMIT:
            raise OutOfTime(solution.stopped_by)
        if solution.values is None or solution.duals is None:
            return False
        self.values = solution.values * self._columns[4]
        duals = solution.duals * self.cost_unit / self._rows[3]
        self.duals = np.where(np.isfinite(self._rows[1]), duals, np.maximum(duals, 0))
        return True

    def point(self) -> SolverPoint:
        return SolverPoint(self.part.held, self.values, self.model.on_demand)

    def slacks(self) -> Array:
        """Of each row. One that binds has exactly 0."""
        slacks = self.part.slacks(self.values)
        return np.where(np.abs(slacks) <= BINDING * self._rows[2], 0.0, slacks)

    def certified_value(self) -> float:
        """The LP's value, once its point is found feasible and its duals prove that value a bound."""
        cost, lower, upper, unit, _ = self._columns
        row_lower, row_upper, size, _ = self._rows
        slacks = self.slacks()
        violation = max(
            (np.where(np.isfinite(row_upper), np.abs(slacks), -slacks) / size).max(initial=0),
            (np.maximum(lower - self.values, self.values - upper) / unit).max(initial=0),
        )
        row, place, entry = self.part.entries
        reduced = cost - np.bincount(place, entry * self.duals[row], len(cost))
        far = 10 * np.maximum(unit, np.abs(self.values))  # stands for a bound that is missing or means nothing
        ends = np.where(lower < -10 * far, -far, lower), np.where(upper > 10 * far, far, upper)
        proven = self.duals @ row_lower + np.minimum(reduced * ends[0], reduced * ends[1]).sum()
        value = float(cost @ self.values)
        if not (violation <= 1e-5 and abs(value - proven) <= CERTIFIED * (abs(value) + 10 * self.cost_unit)):
            raise WrongAnswer(
                f"the solver's LP value {value:.10g} fails the check: its duals prove {proven:.10g},"
                f" and its point violates a row by {violation:.1g}"
            )
        return value
