"""What each part of a problem provides."""

from itertools import pairwise
from typing import Self

from mtzbench.arrays import Array

Routes = tuple[tuple[int, ...], ...]  # the customers of each route in order, without the base; an order is one route


class Part:
    """Position 0 of every array is the base."""

    def identity(self) -> dict[str, object]:
        """The numbers that tell this instance from others."""
        return {}

    def fault(self, routes: Routes, ids: Array) -> str:
        """Why these routes are no solution, or nothing. `ids` has the file's number of each position."""
        return ""

    def cost_of(self, routes: Routes) -> float:
        """Its share of the objective, of which less is better."""
        return 0.0

    def without_idle_limit(self) -> tuple[Self, str]:
        """A part with the same solutions and no limit that stands for none, and a note if it differs."""
        return self, ""


def arcs_of(routes: Routes) -> list[tuple[int, int]]:
    return [arc for route in routes for arc in pairwise((0, *route, 0))]
