"""The objectives of the quadratic TSP, which charge for the turn at each node through the path variables y."""

from dataclasses import dataclass, replace
from random import Random
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import a, b, c, equal, total
from mtzbench.language.variable import middle, x, y
from mtzbench.problems.component import Component, Routes, arcs_of
from mtzbench.problems.facts import (
    Fact,
    Facts,
)
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Network

RLT = (
    Constraint("rlt out", equal(total(y[a, b, c], over=c), x[a, b]), where=middle[b]),
    Constraint("rlt in", equal(total(y[a, b, c], over=a), x[b, c]), where=middle[b]),
)

# objective: the cost of one radian, and of one unit of length. Each arc of a tour is in two turns, so
# 100 (40 angle + (d_ij + d_jk) / 2) for each turn is 4000 for each radian and 100 for each unit of length.
WEIGHTS = {"angle": (1000.0, 0.0), "angle-distance": (4000.0, 100.0)}


@dataclass(frozen=True, eq=False)
class Turns(Component):
    """A tour pays for the angle by which it turns at each node. `objective` is a key of WEIGHTS."""

    objective: str
    coordinates: Array

    def turn_cost(self, a: Array | int, b: Array | int, c: Array | int) -> Array:
        """Return the cost of the angle at b on the way from a to c."""
        points = self.coordinates
        first, second = _unit(points[b] - points[a]), _unit(points[c] - points[b])
        # Unlike arccos of the dot product, this keeps its digits near 0 and near pi.
        angle = 2 * np.arctan2(_length(first - second), _length(first + second))
        return WEIGHTS[self.objective][0] * angle

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return that two arcs can also be multiplied at the depot."""
        return Facts(statements=(Fact(middle[1], is_local=True),))

    def add_to(self, network: Network) -> Network:
        network = replace(network, nearness=_length(self.coordinates[:, None] - self.coordinates))
        everywhere = np.ones(network.n, dtype=bool)
        return network.extended(data={middle.name: everywhere}, constraints=RLT, costs={y: self.turn_cost})

    def identity(self) -> dict[str, object]:
        return {"objective": self.objective, "coordinates": self.coordinates}

    def cost_of(self, routes: Routes) -> float:
        tails, heads = np.array(arcs_of(routes)).T
        return float(self.turn_cost(tails, heads, np.roll(heads, -1)).sum())

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self:
        return cls("angle", np.arange(2.0 * n).reshape(n, 2))


def _length(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def _unit(vectors: Array) -> Array:
    length = _length(vectors)[..., None]
    return vectors / np.where(length > 0, length, 1.0)
