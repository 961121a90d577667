"""An instance of a problem: its components, and what is known about its optimum."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.capacity import LOAD, Load, counting
from mtzbench.problems.component import Component, Routes
from mtzbench.problems.kinds import PROBLEMS, Sense
from mtzbench.problems.network import Network
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.time import Time
from mtzbench.problems.turns import Turns

P = TypeVar("P", bound=Component)

# In the order in which they add to a network.
COMPONENTS: dict[str, type[Component]] = {
    "arcs": Arcs, "tour": Tour, "fleet": Fleet, "load": Load, "time": Time, "order": Order, "turns": Turns,
}  # fmt: skip

# Stored results know an instance by a hash of these, in this order, and of whatever else its components add.
_HASHED: dict[str, object] = {
    "problem": None, "cost": None, "node_ids": None, "demands": None, "capacity": None, "length_limit": None,
    "service": None, "fixed": (), "directed": False, "objective": "length", "coordinates": None,
}  # fmt: skip


@dataclass(frozen=True)
class BestKnown:
    """The value, as the literature prints it, of a solution that is feasible under the instance's own fleet rule."""

    value: float
    proven: bool
    source: str
    routes: Routes | None = field(default=None, compare=False, repr=False)  # checked, where they are known
    caveat: str = field(default="", compare=False, repr=False)  # the note of the instance that qualifies this value


@dataclass(frozen=True, eq=False)
class Instance:
    """An instance of one of the problems, as `load_instance` returns it.

    `name`, `problem`, `n`, `cost`, `arcs`, `demands`, `capacity`, `vehicles`, `fleet`, `windows`, `durations` and
    `precedences` are public, and one that the problem lacks is None. The rest is internal.

    Position 0 of every array is the depot, and `node_ids` gives the file's number for each position. A problem with
    no arcs is given a depot too, which is not in its file.
    """

    name: str
    problem: str  # a key of PROBLEMS
    node_ids: Array = field(repr=False)
    components: tuple[Component, ...] = field(repr=False)
    rounding: str = "nearest"
    display: Array | None = field(default=None, repr=False)  # for drawing only
    best_known: BestKnown | None = None
    notes: tuple[str, ...] = ()

    def component(self, kind: type[P]) -> P | None:
        """Return the component of this class, or None if the instance has none."""
        return next((component for component in self.components if isinstance(component, kind)), None)

    def with_component(self, new: Component) -> "Instance":
        """Return a copy with this component, which replaces any other of its class."""
        components = {type(component): component for component in (*self.components, new)}
        return replace(self, components=tuple(components.values()))

    @property
    def n(self) -> int:
        """The number of nodes, including the depot. For the linear ordering problem, the number of items."""
        return len(self.node_ids) if self.component(Arcs) else len(self.node_ids) - 1

    @property
    def cost(self) -> Array:
        """The n by n matrix of arc costs. For the linear ordering problem, the matrix of preferences."""
        if arcs := self.component(Arcs):
            return arcs.cost
        order = self.component(Order)
        assert order is not None
        return order.preference[1:, 1:]

    @property
    def sense(self) -> Sense:
        """Whether the objective is minimised or maximised."""
        return PROBLEMS[self.problem].sense

    @cached_property
    def arcs(self) -> list[tuple[int, int]] | None:
        """Every arc that the file has, as a pair of nodes. None is pruned for being too heavy or too late."""
        if self.component(Arcs) is None:
            return None
        tails, heads = (np.isfinite(self.cost) & ~np.eye(self.n, dtype=bool)).nonzero()
        return list(zip(tails.tolist(), heads.tolist(), strict=True))

    @cached_property
    def demands(self) -> Array | None:
        """The demand of each node, with 0 for the depot. They are integers if all of them are whole."""
        load = self.component(Load)
        if load is None:
            return None
        is_whole = (load.demands == load.demands.round()).all() and load.demands.sum() < 2**53
        return load.demands.astype(int if is_whole else float)

    @property
    def capacity(self) -> float | None:
        """The capacity of a vehicle. It is an int if it is whole."""
        load = self.component(Load)
        if load is None:
            return None
        return int(load.capacity) if float(load.capacity).is_integer() else float(load.capacity)

    @property
    def fleet(self) -> str | None:
        """The rule on the number of routes: `at-most` or `exactly` as many as `vehicles`, or `unlimited`."""
        return fleet.rule if (fleet := self.component(Fleet)) else None

    @property
    def vehicles(self) -> int | None:
        """The number in the fleet rule. An unlimited fleet has none."""
        return fleet.vehicles if (fleet := self.component(Fleet)) else None

    @cached_property
    def windows(self) -> Array | None:
        """An n by 2 array of the earliest and the latest start at each node. A limit L on length gives all [0, L]."""
        return np.column_stack([time.opens, time.closes]) if (time := self.component(Time)) else None

    @property
    def durations(self) -> Array | None:
        """An n by n array of the least time from the start at one node to that at the next, service included."""
        return time.duration if (time := self.component(Time)) else None

    @property
    def precedences(self) -> list[tuple[int, int]] | None:
        """The pairs of customers (i, j) of which i must come before j."""
        order = self.component(Order)
        return None if order is None else [(int(first), int(second)) for first, second in order.precedences]

    @property
    def objective(self) -> str:
        """The name of the cost function, which is "length" for every problem but the quadratic TSP."""
        return turns.objective if (turns := self.component(Turns)) else "length"

    @cached_property
    def digest(self) -> str:
        """A hash that is equal for two instances only if they pose the same problem, the fleet rule aside."""
        hashed = _HASHED | {"problem": self.problem, "node_ids": self.node_ids}
        for component in sorted(self.components, key=lambda component: type(component).__name__):
            hashed |= component.identity()
        return content_hash(*hashed.values())

    def network(self) -> Network:
        """Build the network of this instance, in the units of its file."""
        size = len(self.node_ids)
        network = counting(Network(PROBLEMS[self.problem], self.node_ids, np.zeros((size, size), dtype=bool), LOAD))
        order = list(COMPONENTS.values())
        for component in sorted(self.components, key=lambda component: order.index(type(component))):
            network = component.add_to(network)
        return network


def content_hash(*values: object) -> str:
    """Hash arrays by their shape and their numbers, and other values by their repr, alike on every machine."""
    digest = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            digest.update(repr(value.shape).encode())
            digest.update(np.ascontiguousarray(value, dtype="<f8").data)
        else:
            digest.update(repr(value).encode())
        digest.update(b"|")
    return digest.hexdigest()[:20]
