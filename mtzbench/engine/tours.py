"""Build a cheap tour quickly, by Karp's patching of an optimal assignment.

An assignment is a set of cycles. Patching joins the shortest cycle to another by the cheapest exchange of two arcs,
until one cycle is left.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mtzbench.language.variable import x
from mtzbench.matrix.model import Model
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.solutions import BadSolution, checked_value

MOST_PATCHED = 2000  # nodes


def perfect_tour(model: Model) -> Routes | None:
    """Return a feasible tour that is as cheap as the best assignment, if patching finds one.

    It is optimal for the LP of every valid formulation. That matters because such instances, like TSPLIB's rbg, have
    a huge optimal face, on which separation wanders for minutes.
    """
    network = model.network
    if not network.is_one_route or list(network.costs) != [x]:
        return None
    tour = patched_tour(network, dearest_patch=0)
    if tour is None:
        return None
    try:
        checked_value(model.instance, tour)
    except BadSolution:
        return None
    return tour


def patched_tour(network: Network, dearest_patch: float = np.inf) -> Routes | None:
    """Return a tour through all nodes, which need not meet the problem's other constraints.

    Return None if the network is too large or has no assignment, or if a patch would cost over `dearest_patch`.
    """
    if network.nearness is None or network.n > MOST_PATCHED:
        return None
    cost = np.where(network.arcs, network.nearness, np.inf)
    try:
        nodes, successor = linear_sum_assignment(cost)
    except ValueError:  # there is no assignment
        return None
    while len(cycles := _cycles(successor.tolist())) > 1:
        shortest = np.array(min(cycles, key=len))[:, None]
        added = cost[shortest, successor] + cost[nodes, successor[shortest]]
        extra = added - (cost[shortest, successor[shortest]] + cost[nodes, successor])
        extra[:, shortest] = np.inf
        position, outside = np.unravel_index(extra.argmin(), extra.shape)
        if extra[position, outside] > dearest_patch or extra[position, outside] == np.inf:
            return None
        inside = shortest[position, 0]
        successor[[inside, outside]] = successor[[outside, inside]]
    return (tuple(cycles[0][1:]),)


def _cycles(successor: list[int]) -> list[list[int]]:
    """Return the cycles of a permutation. The first one starts at the depot."""
    cycles = []
    unvisited = dict(enumerate(successor))
    for start in range(len(successor)):
        cycle, node = [], start
        while node in unvisited:
            cycle.append(node)
            node = unvisited.pop(node)
        if cycle:
            cycles.append(cycle)
    return cycles
