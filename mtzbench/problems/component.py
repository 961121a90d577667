"""What each part of a problem provides."""

from itertools import pairwise
from random import Random
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Network, Routes

__all__ = ["Component", "Routes", "arcs_of"]


class Component:
    """Position 0 of every array is the base."""

    FAULTS = ""  # what a formulation must rule out for this part's sake

    def add_to(self, network: Network) -> Network:
        """With its data, columns, rows and costs, and without the arcs that it rules out."""
        raise NotImplementedError

    def identity(self) -> dict[str, object]:
        """The numbers that tell this instance from others."""
        return {}

    def fault(self, routes: Routes, ids: Array) -> str:
        """Why these routes are no solution, or nothing. `ids` has the file's number of each position."""
        return ""

    def cost_of(self, routes: Routes) -> float:
        """Its share of the objective, of which less is better."""
        return 0.0

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        """Which of the customers that are left could come next on this route, when a solution is made up."""
        return np.ones(len(left), dtype=bool)

    def without_idle_limit(self) -> tuple[Self, str]:
        """A part with the same solutions and no limit that stands for none, and a note if it differs."""
        return self, ""

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self | None:
        """A small and awkward one in whole numbers, on which rows are tested."""
        return cls()


def arcs_of(routes: Routes) -> list[tuple[int, int]]:
    return [arc for route in routes for arc in pairwise((0, *route, 0))]
