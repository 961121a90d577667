"""One routing problem, complete: costs, limits, fleet rule and objective."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Routes = tuple[tuple[int, ...], ...]  # the customers of each route in order, without the base

LENGTH_TOLERANCE = 1e-9  # relative; a sum of unrounded lengths may pass its limit by this much


@dataclass(frozen=True)
class BestKnown:
    """The cost of a solution that is feasible under the instance's own fleet rule."""

    value: float
    proven: bool
    source: str


@dataclass(frozen=True, eq=False)
class Instance:
    """Position 0 of every array is the base, and `node_ids` gives each position's number in the file.

    `name`, `problem`, `n` and `cost` are public. The other fields are internal.
    """

    name: str
    problem: str  # tsp, atsp, cvrp, dcvrp or qtsp
    cost: Array = field(repr=False)  # of each arc; a qtsp adds the cost of its turns
    node_ids: Array = field(repr=False)
    demands: Array | None = field(default=None, repr=False)
    capacity: float | None = None
    length_limit: float | None = None
    service: Array | None = field(default=None, repr=False)
    fixed: tuple[tuple[int, int], ...] = ()
    directed: bool = False  # whether `fixed` holds arcs or edges
    fleet: str = ""  # at-most, exactly or unlimited; empty for a tour
    vehicles: int | None = None
    rounding: str = "nearest"
    objective: str = "length"
    coordinates: Array | None = field(default=None, repr=False)
    display: Array | None = field(default=None, repr=False)  # for drawing only
    best_known: BestKnown | None = None
    notes: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        return len(self.cost)

    @property
    def is_tour(self) -> bool:
        return self.problem in ("tsp", "atsp", "qtsp")

    @cached_property
    def digest(self) -> str:
        """Equal for two instances only if they pose the same problem, the fleet rule aside."""
        turns = None if self.objective == "length" else self.coordinates
        return content_hash(
            self.problem, self.cost, self.node_ids, self.demands, self.capacity, self.length_limit,
            self.service, self.fixed, self.directed, self.objective, turns,
        )  # fmt: skip


def content_hash(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(repr(part.shape).encode())
            digest.update(np.ascontiguousarray(part, dtype="<f8").data)
        else:
            digest.update(repr(part).encode())
        digest.update(b"|")
    return digest.hexdigest()[:20]
