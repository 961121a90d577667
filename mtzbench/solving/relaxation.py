"""An LP that holds some of a model's rows and columns, and remembers what the others would add to them."""

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from mtzbench.arrays import Array
from mtzbench.model.model import Model
from mtzbench.model.point import Point, point_of
from mtzbench.model.rows import Rows
from mtzbench.problems.instance import Instance
from mtzbench.solvers.protocol import LinearProgram, Packed, SolverError, Stop
from mtzbench.solving.clock import Clock, OutOfTime

Entries = tuple[Array, Array, Array]  # row, column, value

CERTIFIED = 5e-7  # relative distance that is allowed between an LP's value and the bound that its duals prove


class WrongAnswer(SolverError):
    """A solver's answer failed our own check."""


def cost_unit(instance: Instance) -> float:
    """What to divide costs by so that the solvers' absolute tolerances suit them. It is 1 for usual costs."""
    magnitudes = np.abs(instance.cost)
    least = np.where(magnitudes > 0, magnitudes, np.inf).min(axis=1)
    typical = float(np.median(least[np.isfinite(least)])) if np.isfinite(least).any() else 1.0
    return 1.0 if 0.5 <= typical <= 1e6 or instance.problem == "qtsp" else float(power_of_two(typical / 100))


class Relaxation:
    """The solver sees columns in their own unit and rows with a largest entry near 1. Callers see neither."""

    def __init__(self, model: Model, lp: LinearProgram, clock: Clock) -> None:
        self.model, self._lp, self._clock = model, lp, clock
        self.cost_unit = cost_unit(model.network.instance)
        self.numbers = np.zeros(0, dtype=int)  # of the columns held, in the LP's order
        self._columns = np.zeros((4, 0))  # their cost, bounds and unit
        self._rows = np.zeros((3, 0))  # the rows' bounds and unit
        self._dense_end = model.columns.offsets["y"]
        self._dense_places = np.zeros(self._dense_end, dtype=np.int32)  # place + 1
        self._sparse_order = np.zeros(0, dtype=int)  # places of the product columns, sorted by number
        self._held: list[Entries] = []  # by place
        self._waiting: list[Entries] = []  # by number: entries whose column was not held when the row came
        self._values = self._duals = np.zeros(0)

    @property
    def shape(self) -> tuple[int, int]:
        return self._rows.shape[1], len(self.numbers)

    def add_columns(self, numbers: Array) -> None:
        """None of them may be held already."""
        start = len(self.numbers)
        cost, lower, upper, unit = self.model.columns.describe(numbers)
        unit = power_of_two(unit)
        self._columns = np.hstack([self._columns, [cost, lower, upper, unit]])
        self.numbers = np.concatenate([self.numbers, numbers])
        dense = numbers < self._dense_end
        self._dense_places[numbers[dense]] = start + 1 + np.flatnonzero(dense)
        if not dense.all():
            sparse = np.flatnonzero(self.numbers >= self._dense_end)
            self._sparse_order = sparse[np.argsort(self.numbers[sparse])]
        row, number, value = self._all_waiting()
        place = self._places(number)
        new = np.flatnonzero(place >= start)
        row, place, value = row[new], place[new], value[new]
        self._held.append((row, place, value))
        entries = self._scaled(row, place, value, (0, start)).tocsc()
        self._lp.add_columns(cost * unit / self.cost_unit, lower / unit, upper / unit, _packed(entries))

    def add_rows(self, rows: Rows) -> None:
        start, offsets = self.shape[0], self.model.columns.offsets
        if self.model.on_demand:
            wanted = np.unique(rows.column[rows.column >= min(offsets[name] for name in self.model.on_demand)])
            if len(wanted := wanted[self._places(wanted) < 0]):
                self.add_columns(wanted)
        place = self._places(rows.column)
        held = place >= 0
        row, value = rows.row[held], rows.value[held]
        unit = np.zeros(len(rows))
        np.maximum.at(unit, row, np.abs(value) * self._columns[3, place[held]])
        unit = power_of_two(np.where(unit > 0, unit, 1.0))
        self._rows = np.hstack([self._rows, [rows.lower, rows.upper, unit]])
        self._held.append((row + start, place[held], value))
        if not held.all():
            self._waiting.append((rows.row[~held] + start, rows.column[~held], rows.value[~held]))
        entries = self._scaled(*self._held[-1], (start, 0)).tocsr()
        self._lp.add_rows(rows.lower / unit, rows.upper / unit, _packed(entries))

    def solve(self) -> bool:
        """Whether the LP is feasible."""
        with self._clock.solving() as seconds:
            solution = self._lp.solve(seconds)
        if solution.stop is Stop.TIME_LIMIT:
            raise OutOfTime(solution.stopped_by)
        if solution.values is None or solution.duals is None:
            return False
        self._values = solution.values * self._columns[3]
        self._duals = solution.duals * self.cost_unit / self._rows[2]
        return True

    def point(self) -> Point:
        return point_of(self.model.columns, self.numbers, self._values, self.model.on_demand)

    def dual_prices(self) -> tuple[Array, Array]:
        """Column numbers and amounts: what the rows' duals take off the cost of columns that are not held."""
        row, number, value = self._all_waiting()
        return number, value * self._duals[row]

    def certified_value(self) -> float:
        """The LP's value, once its point is found feasible and its duals prove that value a bound."""
        cost, lower, upper, column_unit = self._columns
        row_lower, row_upper, row_unit = self._rows
        matrix = coo_array(_as_coo(self._held), shape=self.shape)
        activity = matrix @ self._values
        violation = max(
            (np.maximum(row_lower - activity, activity - row_upper) / row_unit).max(),
            (np.maximum(lower - self._values, self._values - upper) / column_unit).max(),
        )
        duals = np.where(np.isfinite(row_upper), self._duals, np.maximum(self._duals, 0))
        reduced = cost - matrix.T @ duals
        proven = duals @ row_lower + np.minimum(reduced * lower, reduced * upper).sum()
        value = float(cost @ self._values)
        if not (violation <= 1e-5 and abs(value - proven) <= CERTIFIED * (abs(value) + 10 * self.cost_unit)):
            raise WrongAnswer(
                f"the solver's LP value {value:.10g} fails the check: its duals prove {proven:.10g},"
                f" and its point violates a row by {violation:.1g}"
            )
        return value

    def _places(self, numbers: Array) -> Array:
        """In the LP, or -1."""
        if not self.model.variables & {"y", "z"}:
            return self._dense_places[numbers] - 1
        dense = numbers < self._dense_end
        places = np.full(len(numbers), -1)
        places[dense] = self._dense_places[numbers[dense]] - 1
        if len(self._sparse_order):
            known, wanted = self.numbers[self._sparse_order], numbers[~dense]
            found = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
            places[~dense] = np.where(known[found] == wanted, self._sparse_order[found], -1)
        return places

    def _all_waiting(self) -> Entries:
        if len(self._waiting) != 1:
            value, (row, number) = _as_coo(self._waiting)
            self._waiting = [(row, number, value)]
        return self._waiting[0]

    def _scaled(self, row: Array, place: Array, value: Array, corner: tuple[int, int]) -> coo_array:
        """The part of the solver's matrix from this corner on."""
        scaled = value * self._columns[3, place] / self._rows[2, row]
        shape = self.shape[0] - corner[0], self.shape[1] - corner[1]
        return coo_array((scaled, (row - corner[0], place - corner[1])), shape=shape)


def _packed(entries: csr_array | csc_array) -> Packed:
    return Packed(entries.indptr, entries.indices, entries.data)


def _as_coo(parts: list[Entries]) -> tuple[Array, tuple[Array, Array]]:
    nothing = (np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0))
    row, column, value = (np.concatenate(same) for same in zip(nothing, *parts, strict=True))
    return value, (row, column)


def power_of_two(number: Array | float) -> Array:
    """Scaling by one loses no digit."""
    return np.exp2(np.round(np.log2(number)))
