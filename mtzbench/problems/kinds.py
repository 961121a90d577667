"""Every problem, by its parts."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Sense(StrEnum):
    MIN = "min"
    MAX = "max"

    def signed(self, value: Any) -> Any:
        """From a value as the literature prints it to a cost, of which less is better, and back again."""
        return value if value is None or self is Sense.MIN else 0.0 - value


@dataclass(frozen=True)
class Problem:
    name: str
    group: str  # problems of one group are compared in one section of a report
    title: str  # of the group
    components: tuple[str, ...]
    sense: Sense = Sense.MIN

    def is_among(self, problems: str) -> bool:
        """`problems` is a key of SCOPES or a problem's name, or several with commas between."""
        names = [name.strip() for name in problems.split(",")]
        return any(name in ("all", self.name) or SCOPES.get(name) in self.components for name in names)


# What a family can be for, and the part that such problems have.
SCOPES = {"tours": "tour", "routes": "fleet", "both": "arcs", "timed": "time", "orders": "order", "all": ""}

PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("tsp", "tours", "Tours", ("arcs", "tour")),
        Problem("atsp", "tours", "Tours", ("arcs", "tour")),
        Problem("mtsp", "salesmen", "Several salesmen", ("arcs", "fleet")),
        Problem("cvrp", "routes", "Routes", ("arcs", "fleet", "load")),
        Problem("dcvrp", "limited-routes", "Routes with a length limit", ("arcs", "fleet", "load", "time")),
        Problem("qtsp", "quadratic-tours", "Quadratic tours", ("arcs", "tour", "turns")),
        Problem("tsptw", "timed-tours", "Tours with time windows", ("arcs", "tour", "time", "windows")),
        Problem("vrptw", "timed-routes", "Routes with time windows", ("arcs", "fleet", "load", "time", "windows")),
        Problem("sop", "sequential-orders", "Sequential ordering", ("arcs", "tour", "order")),
        Problem("tvp", "target-visitation", "Target visitation", ("arcs", "tour", "order"), Sense.MAX),
        Problem("lop", "linear-orders", "Linear ordering", ("order",), Sense.MAX),
    )
}


def scope_text(problems: str) -> str:
    words = {"both": "tours and routes", "timed": "problems with time", "all": "all problems"}
    return ", ".join(words.get(name.strip(), name.strip()) for name in problems.split(","))
