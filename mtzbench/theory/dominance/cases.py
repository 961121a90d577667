"""The small cases on which formulations are compared: a number of nodes, and on the CVRP demands and a capacity."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, permutations
from random import Random

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.theory.dominance.system import Arc

FEWEST_NODES, MOST_NODES = 3, 10


@dataclass(frozen=True, order=True)
class Case:
    """An instance without its costs. It has every arc, and on the CVRP an unlimited fleet."""

    nodes: int
    capacity: int | None = None
    demands: tuple[int, ...] = ()  # of the customers
    symmetric: bool = False  # only symmetric costs count, because a formulation has edges and no arcs

    @property
    def problem(self) -> str:
        """The problem's name in results."""
        return "atsp" if self.capacity is None else "cvrp"

    @property
    def arcs(self) -> list[Arc]:
        """The arcs that have a cost of their own, which under symmetric costs are those to a higher node."""
        return list((combinations if self.symmetric else permutations)(range(self.nodes), 2))

    def instance(self, cost: Array) -> Instance:
        """Return the instance with this cost matrix, as `mtzbench run` would read it from a file."""
        arcs = Arcs(np.array(cost, dtype=float), directed=not np.array_equal(cost, cost.T))
        ids = np.arange(1, self.nodes + 1)
        if self.capacity is None:
            return Instance("counterexample", "tsp" if self.symmetric else "atsp", ids, (arcs, Tour()), "exact")
        load = Load(np.array([0, *self.demands], dtype=float), float(self.capacity))
        return Instance("counterexample", "cvrp", ids, (arcs, Fleet(), load), "exact")

    def trial_costs(self, seed: int) -> Array:
        """Return a seeded random cost matrix of small integers, which is symmetric if the case asks for that."""
        cost = np.random.default_rng(seed).integers(0, (10, 3, 30)[seed % 3], (self.nodes, self.nodes))
        if self.symmetric or seed % 4 == 3:
            cost = np.minimum(cost, cost.T)
        np.fill_diagonal(cost, 0)
        return cost

    def matrix(self, cost: Array) -> Array:
        """Return the cost matrix, from a cost for each of `arcs`."""
        matrix = np.zeros((self.nodes, self.nodes), dtype=cost.dtype)
        matrix[tuple(np.transpose(self.arcs))] = cost
        return matrix + matrix.T if self.symmetric else matrix

    def on_arcs(self, matrix: Array) -> Array:
        """Return the entries of a matrix for each of `arcs`."""
        return matrix[tuple(np.transpose(self.arcs))]

    def __str__(self) -> str:
        if self.capacity is None:
            return f"n = {self.nodes}"
        return f"n = {self.nodes}, q = {_listed(self.demands)}, Q = {self.capacity}"


def proof_cases(problem: str, nodes: int) -> list[Case]:
    """Return the cases that a `yes` must cover, the smallest first.

    On the CVRP these have equal and unequal demands, under capacities from two customers to all. With more than four
    customers the demands take at most three values, because a proof is quick only where customers are alike.
    """
    if problem == "atsp":
        return [Case(size) for size in range(FEWEST_NODES, nodes + 1)]
    cases = set()
    for size in range(FEWEST_NODES, nodes + 1):
        customers = size - 1
        choices = [((1,), 2), ((1,), 3), ((1,), 4), ((1,), customers), ((1, 2), 4), ((1, 3), 7), ((2, 3, 5), 9)]
        if customers <= 4:
            choices += [((1, 2, 3, 4), 5), ((1, 2, 3, 4), 7), ((1, 2, 4, 7), 12), ((2, 3, 5, 6), 17)]
        for values, capacity in choices:
            demands = tuple(sorted(values[customer % len(values)] for customer in range(customers)))
            if values != (1,) or capacity <= customers:
                cases.add(Case(size, capacity, demands))
    return sorted(cases)


def search_cases(problem: str, nodes: int) -> list[Case]:
    """Return further cases, with seeded random demands and capacities, on which a proof is not required."""
    if problem == "atsp":
        return []
    random, cases = Random(0), set()
    for size in range(FEWEST_NODES, nodes + 1):
        for largest in (3, 5, 9, 9, 20, 60):
            demands = sorted(random.randint(1, largest) for _ in range(size - 1))
            capacity = sum(random.sample(demands, random.randint(2, size - 1))) + random.choice((-1, 0, 0, 1, largest))
            cases.add(Case(size, max(capacity, *demands), tuple(demands)))
    return sorted(cases - set(proof_cases(problem, nodes)))


def describe(cases: Sequence[Case], in_full: bool = True) -> str:
    """Say which cases these are, such as `n = 3 to 7`. Without `in_full`, demands are counted and not listed."""
    text = sizes_text(case.nodes for case in cases)
    if cases[0].capacity is not None and (in_full or len(cases) == 1):
        by_demands = groupby(sorted(cases, key=lambda case: (case.nodes, case.demands)), lambda case: case.demands)
        choices = [
            f"q = {_listed(demands)} and Q = {' or '.join(str(case.capacity) for case in group)}"
            for demands, group in by_demands
        ]
        text += f", with only these demands and capacities: {'; '.join(choices)}"
    elif cases[0].capacity is not None:
        text += f", with {len(cases)} choices of demands and capacity"
    return f"symmetric costs, {text}" if cases[0].symmetric else text


def sizes_text(sizes: Iterable[int]) -> str:
    """Name some numbers of nodes, as a range if they are one."""
    ordered = sorted(set(sizes))
    if len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"n = {ordered[0]} to {ordered[-1]}"
    return f"n = {', '.join(map(str, ordered))}"


def _listed(demands: tuple[int, ...]) -> str:
    return f"({', '.join(map(str, demands))})"
