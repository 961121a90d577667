"""Lists the problems with their components, and the sets of problems that a family can be declared for."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Sense(StrEnum):
    """Whether the literature minimises or maximises a problem's objective. Models always minimise."""

    MIN = "min"
    MAX = "max"

    def signed(self, value: Any) -> Any:
        """Convert a value as the literature prints it to a cost to be minimised, or back. None stays None."""
        return value if value is None or self is Sense.MIN else 0.0 - value


@dataclass(frozen=True)
class Problem:
    """A kind of problem, such as the CVRP."""

    name: str
    group: str  # problems of one group share a section of a report, whose files are named after it
    title: str  # the name of the group as users read it
    components: tuple[str, ...]
    sense: Sense = Sense.MIN

    def is_among(self, problems: str) -> bool:
        """Return whether this problem is in a comma-separated list of problem names and keys of SCOPES."""
        names = [name.strip() for name in problems.split(",")]
        return any(name in ("all", self.name) or SCOPES.get(name) in self.components for name in names)


# The sets of problems that a family can be for, each with the component that defines it. Job hashes cover the keys.
SCOPES = {"tours": "tour", "routes": "fleet", "both": "arcs", "timed": "time", "orders": "order", "all": ""}

PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("tsp", "tours", "TSP and ATSP", ("arcs", "tour")),
        Problem("atsp", "tours", "TSP and ATSP", ("arcs", "tour")),
        Problem("mtsp", "salesmen", "mTSP", ("arcs", "fleet")),
        Problem("cvrp", "routes", "CVRP", ("arcs", "fleet", "load")),
        Problem("dcvrp", "limited-routes", "DCVRP", ("arcs", "fleet", "load", "time")),
        Problem("qtsp", "quadratic-tours", "QTSP", ("arcs", "tour", "turns")),
        Problem("tsptw", "timed-tours", "TSPTW", ("arcs", "tour", "time", "windows")),
        Problem("vrptw", "timed-routes", "VRPTW", ("arcs", "fleet", "load", "time", "windows")),
        Problem("sop", "sequential-orders", "SOP", ("arcs", "tour", "order")),
        Problem("tvp", "target-visitation", "TVP", ("arcs", "tour", "order"), Sense.MAX),
        Problem("lop", "linear-orders", "LOP", ("order",), Sense.MAX),
    )
}

_SCOPE_WORDS = {
    "tours": "TSP variants",
    "routes": "VRP variants",
    "both": "TSP and VRP variants",
    "timed": "problems with time windows or a length limit",
    "orders": "ordering problems",
    "all": "all problems",
}


def scope_text(problems: str) -> str:
    """Put a comma-separated list of problem names and keys of SCOPES into words for the user."""
    names = [name.strip() for name in problems.split(",")]
    return ", ".join(_SCOPE_WORDS.get(name, name) for name in names)
