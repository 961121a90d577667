"""The interface that each solver's module provides, and the data that pass through it.

At this level a model is a matrix, with rows and columns. Every problem is a minimisation with a bounded objective.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.solvers.budget import Budget
from mtzbench.solvers.parameters import Parameters

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TIME_LIMIT = "time limit"
SIMPLEX, INTERIOR_POINT, FIRST_ORDER = "simplex", "interior-point", "first-order"  # the methods that solve an LP


class OutOfTime(Exception):
    """The job has reached its time limit, or the other limit of a solver that `stopped_by` names."""

    def __init__(self, stopped_by: str = TIME_LIMIT) -> None:
        super().__init__(stopped_by)
        self.stopped_by = stopped_by


class SolverError(MtzbenchError):
    """The solver failed, or refused a parameter."""


class Stop(StrEnum):
    """How a solve has ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"  # or any other stop short of a proof; `stopped_by` says which


@dataclass(frozen=True)
class Options:
    """How a job wants its solver to be set up."""

    seed: int = 0
    parameters: Parameters = field(default_factory=dict)  # by the solver's names for them; they override ours
    log: Path | None = None
    plain: bool = False  # an integer solve without the solver's own presolve, cuts and heuristics
    budget: Budget = field(default_factory=Budget, compare=False)  # shared by all the solves that get these options


class Packed(NamedTuple):
    """Rows or columns in compressed sparse form. Within one of them, the indices are distinct and in any order."""

    starts: Array  # one more than there are rows or columns
    indices: Array
    values: Array


class Cuts(NamedTuple):
    """The constraints `entries @ x >= lower`, where x has the columns of the Program."""

    lower: Array
    equation: Array  # true for a row with == instead of >=
    entries: Packed


@dataclass(frozen=True)
class LpSolution:
    """The end of an LP solve. It has values and duals only if it is optimal."""

    stop: Stop
    values: Array | None = None
    duals: Array | None = None
    work: float = 0.0  # of this solve, in the solver's own unit
    stopped_by: str = ""  # such as `iteration limit`; for OutOfTime to carry
    method: str = SIMPLEX  # that the solver really used


@dataclass(frozen=True)
class Program:
    """A full model. Each row is an equation, or has no upper limit. A column's bounds may be infinite."""

    cost: Array
    lower: Array
    upper: Array
    integer: Array
    matrix: "csr_array"
    row_lower: Array
    row_upper: Array
    products: tuple[Array, Array, Array, Array]  # row, two columns and coefficient of each quadratic entry
    tolerance: float = 1e-6  # of integrality and feasibility
    # The value, as the literature prints it, of a cost of 1: negative if that is maximised. A user's cutoff and targets
    # are divided by it, and a model for a user is multiplied by it. An IntegerSolution stays in the units of `cost`.
    cost_unit: float = 1.0


@dataclass(frozen=True)
class IntegerSolution:
    """The end of an integer solve: its dual bound, its best solution if it found one, and its effort."""

    stop: Stop
    bound: float | None = None
    objective: float | None = None
    values: Array | None = None
    nodes: int = 0
    root_bound: float | None = None  # when the solver left the root, or stopped in it
    work: float = 0.0
    stopped_by: str = ""  # such as `time limit` or `node limit`; empty if it finished
    separate_s: float = 0.0  # in our callbacks, with fetching values and adding rows
    start_accepted: bool = False


class Separator(Protocol):
    """Finds violated constraints that are kept out of a Program, so that they can be added in the tree.

    A valid constraint holds where each variable has its intended meaning, but may cut off other values. So a solver
    must put every integer point to the separator, and must not fix a column by the rows that it has seen so far.
    """

    columns: Array  # the indices of the columns whose values it needs; its constraints have no others
    has_sets: bool  # whether it has cut-set inequalities, whose rows are long

    def __call__(self, values: Array, integral: bool) -> Cuts | None:
        """Return constraints that these values of `columns` violate, or None.

        With `integral` the separation is exact, and so also checks the point. If it raises OutOfTime, the solve ends as
        at its time limit. Any other error is raised by the solve.
        """


class LinearProgram(Protocol):
    """An LP that grows by rows and columns, and starts each solve from the last basis."""

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: Packed) -> None:
        """Append columns with these costs and bounds. `entries` has their coefficients in the existing rows."""

    def add_rows(self, lower: Array, upper: Array, entries: Packed) -> None:
        """Append rows with these limits. Each is an equation, or has no upper limit."""

    def delete_rows(self, rows: Array) -> None:
        """Delete the rows with these ascending indices. Later rows move up. The basis is kept if they are slack."""

    def change_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        """Give new bounds to the columns with these ascending indices."""

    def change_limits(self, lower: Array, upper: Array) -> None:
        """Give new limits to all rows. An equation must stay one, and so must an inequality."""

    def change_costs(self, columns: Array, cost: Array, perturbed: bool) -> None:
        """Give new costs to the columns with these ascending indices.

        `perturbed` says that they are tiny costs that break ties, which the solver should not drown in its own.
        """

    def solve(self, seconds: float, interior_point: bool = False) -> LpSolution:
        """Solve the LP within so many seconds. Raises SolverError if the solver fails.

        `interior_point` asks for that method, with a crossover to a basis. It is ignored by a solver that has none,
        and where the user's parameters choose the method.
        """


class Solver(Protocol):
    """What the modules `gurobi`, `highs` and `scip` each provide."""

    IS_LICENSED: bool  # whether `session` takes a licence, for which a job may have to wait
    TAKES_PRODUCTS: bool
    SEPARATES: bool  # whether `solve_integer` takes a separator
    NOT_PLAIN: str  # what `plain` cannot switch off, as a noun phrase; empty if nothing
    OFF_WITH_SETS: str  # likewise, what it goes without where the separator has cut-set inequalities

    def session(self) -> AbstractContextManager[object]:
        """Return a context that holds the licence, which solves need. Entering it raises Unavailable or Busy."""

    def licence(self) -> str:
        """Return "free" if the licence's terms forbid publishing results, and else ""."""

    def linear_program(self, options: Options, growing: bool) -> LinearProgram:
        """Return an empty LP. `growing` tunes it for many short solves from the last basis."""

    def solve_integer(
        self,
        program: Program,
        options: Options,
        seconds: float,
        separator: Separator | None = None,
        start: Array | None = None,
    ) -> IntegerSolution:
        """Solve an integer program within so many seconds.

        `separator` adds constraints in the tree, and `start` has the values of all columns in a feasible solution.
        Raises SolverError if the solver fails or refuses a parameter.
        """
