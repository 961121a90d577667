"""What is asked of one solve, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mtzbench.problems.component import Routes

if TYPE_CHECKING:
    from mtzbench.job.details import Details


class Status(StrEnum):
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


class FamilyRows(NamedTuple):
    family: str
    added: int  # to the LP, or in the tree
    binding: int | None  # at the LP's optimum


@dataclass(frozen=True)
class Result:
    """Bounds and objectives are as the literature prints them."""

    status: Status
    solver: str
    generation: str
    notes: tuple[str, ...] = ()
    notice: str = ""  # why `auto` left Gurobi; told once for each run
    licence: str = ""
    validity: str = ""  # `proved` for all instances, `exact` on this one, or `tested` at solutions of this one
    stopped_by: str = ""  # the limit or target at which the solver stopped short of a proof, such as `node limit`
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
    verify_s: float | None = None  # testing rows that have no proof; no part of `total_s`
    total_s: float = 0.0
    details: "Details | None" = field(default=None, repr=False)  # if they were asked for
