"""What is asked of one job, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from mtzbench.problems.component import Routes

if TYPE_CHECKING:
    from mtzbench.job.details import Details


class Status(StrEnum):
    """How a job ended. These are the values of the column `status`."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    INFEASIBLE = "infeasible"
    SKIPPED = "skipped"
    MEMORY_LIMIT = "memory_limit"
    TOO_LARGE = "too_large"
    WRONG = "wrong"
    ERROR = "error"


FAILED = frozenset({Status.MEMORY_LIMIT, Status.TOO_LARGE, Status.WRONG, Status.ERROR})


@dataclass(frozen=True)
class Request:
    """How a formulation is to be solved. The fields are those of the options of `run`."""

    mode: str = "lp"
    solver: str = "auto"
    rows: str = "lazy"
    seed: int = 0
    time_limit: float | None = None
    memory_limit: float | None = None  # MiB
    parameters: Mapping[str, Mapping[str, bool | int | float | str]] = field(default_factory=dict)  # by solver
    log: Path | None = None
    plain: bool = False  # an integer solve without the solver's own presolve, cuts and heuristics
    start: Routes | None = None  # a checked solution for an integer solve to start from
    keep_details: bool = False

    @property
    def solver_parameters(self) -> Mapping[str, bool | int | float | str]:
        """The user's parameters for the solver that is asked for."""
        return self.parameters.get(self.solver, {})


class FamilyRows(NamedTuple):
    """How many rows one family contributed."""

    family: str
    added: int  # to the LP, or in the tree
    binding: int | None  # at the LP's optimum


@dataclass(frozen=True)
class Result:
    """What a job found. Bounds and objectives are in the file's units, with the sign that the literature prints."""

    status: Status
    solver: str
    generation: str
    notes: tuple[str, ...] = ()
    notice: str = ""  # why `auto` left Gurobi; told once for each run
    licence: str = ""
    validity: str = ""  # `proved` for all instances, `exact` on this one, or `tested` at solutions of this one
    stopped_by: str = ""  # the limit or target at which the solver stopped short of a proof, such as `node limit`
    method: str = ""  # that gave an LP's bound, such as `simplex` or `benders+simplex`
    bound: float | None = None
    root_bound: float | None = None
    objective: float | None = None
    routes: Routes | None = None
    point: tuple[tuple[int, int, float], ...] = ()  # the arcs that the LP's solution uses
    rows: int | None = None
    columns: int | None = None
    full_rows: int | None = None
    family_rows: tuple[FamilyRows, ...] = ()
    nodes: int | None = None
    work: float | None = None  # in the solver's own unit
    solve_s: float = 0.0
    separate_s: float | None = None  # in our callbacks; a part of `build_s`
    verify_s: float | None = None  # testing constraints that have no proof; no part of `total_s`
    total_s: float = 0.0
    details: "Details | None" = field(default=None, repr=False)  # if they were asked for

    def with_notes(self, *notes: str) -> Self:
        """Return the result with these notes after those that it has."""
        return replace(self, notes=(*self.notes, *notes))
