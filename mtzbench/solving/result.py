"""What is asked of one solve, and what comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from mtzbench.instances.instance import Routes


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


@dataclass(frozen=True)
class Result:
    status: Status
    solver: str
    generation: str
    notes: tuple[str, ...] = ()
    notice: str = ""  # why `auto` left Gurobi; told once for each run
    licence: str = ""
    bound: float | None = None
    objective: float | None = None
    routes: Routes | None = None
    point: tuple[tuple[int, int, float], ...] = ()  # the arcs that the LP's solution uses
    rows: int | None = None
    columns: int | None = None
    full_rows: int | None = None
    nodes: int | None = None
    solve_s: float = 0.0
    total_s: float = 0.0
