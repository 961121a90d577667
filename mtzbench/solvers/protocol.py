"""What each solver's module provides. Every problem is a minimisation, and its objective is bounded."""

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


class OutOfTime(Exception):
    """Or at another of a solver's limits."""

    def __init__(self, stopped_by: str = TIME_LIMIT) -> None:
        super().__init__(stopped_by)
        self.stopped_by = stopped_by


class SolverError(MtzbenchError):
    """The solver failed, or refused a parameter."""


class Stop(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"  # or any other stop short of a proof; `stopped_by` says which


@dataclass(frozen=True)
class Options:
    seed: int = 0
    parameters: Parameters = field(default_factory=dict)  # in the solver's own names; they win over ours
    log: Path | None = None
    plain: bool = False  # an integer solve without the solver's own presolve, cuts and heuristics
    budget: Budget = field(default_factory=Budget, compare=False)  # shared by all the solves that get these options


class Packed(NamedTuple):
    """Compressed rows or columns. Within one, the indices are distinct and in any order."""

    starts: Array  # one more than there are rows or columns
    indices: Array
    values: Array


class Cuts(NamedTuple):
    """The rows `entries @ columns >= lower`, by the columns' places in the Program."""

    lower: Array
    equation: Array  # true for a row with == in the place of >=
    entries: Packed


@dataclass(frozen=True)
class LpSolution:
    stop: Stop
    values: Array | None = None
    duals: Array | None = None
    work: float = 0.0  # of this solve, in the solver's own unit
    stopped_by: str = ""  # such as `iteration limit`; for OutOfTime to carry


@dataclass(frozen=True)
class Program:
    """A whole model. Each row is an equation, or has no upper limit. A column's bounds may be infinite."""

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
    """Rows that are kept out of a Program, and added at the nodes of its search.

    A valid row holds where each column has its meaning, but may cut off other values. So a solver must put every
    integer point to it, and must not take its rows for implied by the rest and fix a column by what it has seen.
    """

    columns: Array  # the places whose values it needs; its rows have no others
    has_sets: bool  # whether it has cuts over sets, whose rows are long

    def __call__(self, values: Array, integral: bool) -> Cuts | None:
        """Rows that these values of `columns` violate. With `integral` it is exact, and also serves as a check.

        If it raises OutOfTime, the solve ends as at its time limit. Any other error is raised by the solve.
        """


class LinearProgram(Protocol):
    """Grows by rows and columns, and starts each solve from the last basis."""

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: Packed) -> None: ...

    def add_rows(self, lower: Array, upper: Array, entries: Packed) -> None: ...

    def solve(self, seconds: float) -> LpSolution: ...


class Solver(Protocol):
    TAKES_PRODUCTS: bool
    SEPARATES: bool  # whether `solve_integer` takes a separator
    NOT_PLAIN: str  # what `plain` cannot switch off, as a noun phrase; empty if nothing
    OFF_WITH_SETS: str  # likewise, what it goes without where the separator has cuts over sets

    def session(self) -> AbstractContextManager[object]:
        """Holds the licence, which solves need, and releases it. Raises Unavailable or Busy."""

    def licence(self) -> str:
        """`free` if its terms forbid publishing results, else empty."""

    def linear_program(self, options: Options, growing: bool) -> LinearProgram: ...

    def solve_integer(
        self,
        program: Program,
        options: Options,
        seconds: float,
        separator: Separator | None = None,
        start: Array | None = None,  # the values of all columns
    ) -> IntegerSolution: ...
