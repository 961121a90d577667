"""The interface that each component of a problem implements, such as its arcs, its capacity or its time windows."""

from itertools import pairwise
from random import Random
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.facts import Facts
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import Network, Routes

__all__ = ["Component", "Routes", "arcs_of"]


class Component:
    """One aspect of an instance. A subclass must implement `add_to`, and the other methods where it has a say.

    Nodes are positions in the instance's arrays, and node 0 is the depot.
    """

    FAULTS = ""  # what a correct formulation must rule out for this component, such as "subtours"

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return what this component knows of every solution of a problem, for proofs of validity to rely on."""
        return Facts()

    def add_to(self, network: Network) -> Network:
        """Return the network with this component's data, variables, constraints and costs, less any arcs it forbids."""
        raise NotImplementedError

    def identity(self) -> dict[str, object]:
        """Return the data that tells this instance from others. It enters the digest, and so every job hash."""
        return {}

    def fault(self, routes: Routes, ids: Array) -> str:
        """Say why the routes are infeasible, or return an empty string. `ids` has the file's number of each node."""
        return ""

    def cost_of(self, routes: Routes) -> float:
        """Return this component's share of the objective, as a cost to be minimised."""
        return 0.0

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        """Return a mask of the unvisited customers `left` that could come next on a route that is built greedily."""
        return np.ones(len(left), dtype=bool)

    def without_idle_limit(self) -> tuple[Self, str]:
        """Lower a limit that is so large that it can never bind, which would make a needlessly large big-M.

        Returns a component with the same feasible solutions, and a note for the user if anything was changed.
        """
        return self, ""

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self | None:
        """Draw awkward integer data for `n` nodes, on which to test constraints. None leaves the component out."""
        return cls()


def arcs_of(routes: Routes) -> list[tuple[int, int]]:
    """List the arcs of these routes in order, including those from and to the depot."""
    return [arc for route in routes for arc in pairwise((0, *route, 0))]
