"""What each solver's module provides. Every problem is a minimisation with bounded columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Protocol

from scipy.sparse import csc_array, csr_array

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError

Parameters = Mapping[str, bool | int | float | str]


class SolverError(MtzbenchError):
    """The solver failed, or refused a parameter."""


class Stop(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"


@dataclass(frozen=True)
class Options:
    seed: int = 0
    parameters: Parameters = field(default_factory=dict)  # in the solver's own names; they win over ours
    log: Path | None = None


@dataclass(frozen=True)
class LpSolution:
    stop: Stop
    values: Array | None = None
    duals: Array | None = None


@dataclass(frozen=True)
class Program:
    """A whole model. Each row is an equation, or has no upper limit."""

    cost: Array
    lower: Array
    upper: Array
    integer: Array
    matrix: csr_array
    row_lower: Array
    row_upper: Array
    products: tuple[Array, Array, Array, Array]  # row, two columns and coefficient of each quadratic entry
    tolerance: float = 1e-6  # of integrality and feasibility


@dataclass(frozen=True)
class IntegerSolution:
    stop: Stop
    bound: float | None = None
    objective: float | None = None
    values: Array | None = None
    nodes: int = 0


class LinearProgram(Protocol):
    """Grows by rows and columns, and starts each solve from the last basis."""

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: csc_array) -> None: ...

    def add_rows(self, lower: Array, upper: Array, entries: csr_array) -> None: ...

    def solve(self, seconds: float) -> LpSolution: ...


class Solver(Protocol):
    TAKES_PRODUCTS: bool

    def licence(self) -> str:
        """`free` if its terms forbid publishing results, else empty. Raises Unavailable without a valid one."""

    def linear_program(self, options: Options, growing: bool) -> LinearProgram: ...

    def solve_integer(self, program: Program, options: Options, seconds: float) -> IntegerSolution: ...
