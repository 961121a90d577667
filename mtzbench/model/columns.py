"""Every column that a model could have, under one number each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.model.network import Network
from mtzbench.problems.turns import Turns

ARITY = {"x": 2, "u": 1, "t": 1, "f": 2, "g": 2, "w": 2, "v": 2, "y": 3, "z": 3}  # in the order of numbering
CARRIED = frozenset("fgw")  # columns on an arc that their rows hold between two multiples of its x


@dataclass(frozen=True, eq=False)
class Columns:
    """The number of name[a,b] is the variable's offset plus a n + b, and likewise for other arities."""

    network: Network

    @cached_property
    def offsets(self) -> dict[str, int]:
        sizes = [self.network.n**arity for arity in ARITY.values()]
        return {name: sum(sizes[:place]) for place, name in enumerate(ARITY)}

    def number(self, name: str, *nodes: Any) -> Any:
        code = nodes[0]
        for node in nodes[1:]:
            code = code * self.network.n + node
        return code + self.offsets[name]

    def split(self, numbers: Array) -> Iterator[tuple[str, Array, tuple[Array, ...]]]:
        """For each variable among these columns: its name, its places in `numbers`, and its indices there."""
        kinds = np.searchsorted(list(self.offsets.values()), numbers, side="right") - 1
        for kind in np.flatnonzero(np.bincount(kinds)):
            name, places = list(ARITY)[kind], np.flatnonzero(kinds == kind)
            shape = (self.network.n,) * ARITY[name]
            yield name, places, np.unravel_index(numbers[places] - self.offsets[name], shape)

    def exists(self, name: str, *nodes: Any) -> Any:
        """A variable that does not exist is 0 in every row."""
        if ARITY[name] == 3:
            return self.network.path_exists(*nodes)
        if ARITY[name] == 1:
            return nodes[0] > 0
        usable = self.network.arcs[nodes]
        if name == "x":
            return usable
        return usable & (nodes[1] > 0) if name in "fg" else usable & (nodes[0] > 0) & (nodes[1] > 0)

    def every(self, name: str) -> Array:
        """For a variable with one or two indices."""
        grid = np.ix_(*[np.arange(self.network.n)] * ARITY[name])
        return np.flatnonzero(self.exists(name, *grid)) + self.offsets[name]

    def unit(self, name: str) -> float:
        """The order of magnitude of the variable's values."""
        return float(self.network.l[0]) if name == "t" else self.network.Q if name in "ufgw" else 1.0

    def describe(self, numbers: Array) -> tuple[Array, Array, Array, Array]:
        """The cost, lower bound, upper bound and unit of each column."""
        network, instance = self.network, self.network.instance
        cost, lower, upper, unit = np.zeros((4, len(numbers)))
        for name, places, nodes in self.split(numbers):
            upper[places] = unit[places] = self.unit(name)
            if name == "x":
                cost[places] = instance.cost[nodes]
            elif name == "y" and instance.problem == "qtsp":
                cost[places] = instance.part(Turns).turn_cost(*nodes)
            elif name == "u":
                lower[places] = network.q[nodes]
            elif name == "t":
                lower[places], upper[places] = network.e[nodes], network.l[nodes]
        return cost, lower, upper, unit

    def names(self, numbers: Array) -> list[str]:
        """Such as x_1_2, with the file's own node numbers."""
        names = [""] * len(numbers)
        for name, places, nodes in self.split(numbers):
            ids = self.network.instance.node_ids[np.array(nodes)].T.tolist()
            for place, own in zip(places, ids, strict=True):
                names[place] = "_".join([name, *map(str, own)])
        return names
