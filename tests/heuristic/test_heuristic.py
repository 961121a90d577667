"""The heuristic finds the optimum of small instances of every kind, by a brute force that is written out here."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from helpers import real

import mtzbench
from mtzbench.errors import NotApplicable
from mtzbench.heuristic import heuristic_routes, reinsertion, routes
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import Instance
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.problems.time import Time
from mtzbench.problems.turns import Turns

N = 6
RANDOM = np.random.default_rng(3)
APART = 1 - np.eye(N)
COST = RANDOM.integers(1, 100, (N, N)) * APART
POINTS = RANDOM.random((N, 2))
PREFERENCE = np.pad(RANDOM.integers(0, 60, (N - 1, N - 1)), (1, 0)) * APART
HOLES = np.where((COST < 30) & (APART > 0), np.inf, COST)
LOAD = Load(np.array([0, 0.1, 0.2, 0.1, 0.2, 0.3]), 0.3)
WINDOWS = Time(COST / 7, np.array([5.0, 40, 0, 20, 0, 10]), np.array([1e3, 60, 30, 50, 70, 35]))

CASES = {
    "integer costs": ("atsp", Arcs(COST), Tour()),
    "tiny costs": ("atsp", Arcs(COST * 1e-9), Tour()),
    "huge costs": ("atsp", Arcs(COST * 1e15), Tour()),
    "costs that differ in their last digits": ("atsp", Arcs((COST + 1e9) * APART), Tour()),
    "no costs": ("atsp", Arcs(COST * 0), Tour()),
    "missing arcs": ("atsp", Arcs(HOLES), Tour()),
    "fixed arcs": ("atsp", Arcs(COST, ((0, 3), (2, 1), (1, 5)), directed=True), Tour()),
    "fixed edges": ("tsp", Arcs(COST + COST.T, ((0, 3), (1, 2), (2, 4))), Tour()),
    "negative costs and any fleet": ("mtsp", Arcs((COST - 70) * APART), Fleet()),
    "exactly four salesmen": ("mtsp", Arcs(COST), Fleet("exactly", 4)),
    "decimal loads that just fit": ("cvrp", Arcs(COST), Fleet("at-most", 3), LOAD),
    "a capacity that stands for none": ("cvrp", Arcs(COST), Fleet(), Load(LOAD.demands, 1e30)),
    "a length limit": ("dcvrp", Arcs(COST), Fleet(), Time.of_length_limit(COST, np.arange(N) / 3, 150.0)),
    "a tour with windows": ("tsptw", Arcs(COST), Tour(), WINDOWS),
    "routes with windows": ("vrptw", Arcs(COST), Fleet("exactly", 4), LOAD, WINDOWS),
    "turns": ("qtsp", Arcs(COST * 10, ((1, 2),)), Tour(), Turns("angle", POINTS)),
    "precedences": ("sop", Arcs(COST), Tour(), Order(PREFERENCE * 0, ((5, 1), (1, 3), (4, 2)))),
    "preferences and missing arcs": ("tvp", Arcs(HOLES), Tour(), Order(PREFERENCE)),
    "an order alone": ("lop", Order(PREFERENCE)),
}


def made(problem, *components, n=N):
    return Instance("test", problem, np.arange(n), components)


def values(instance):
    for order in permutations(range(1, N)):
        for count in range(N - 1 if instance.fleet else 1):
            for breaks in combinations(range(1, N - 1), count):
                try:
                    yield checked_value(instance, tuple(order[a:b] for a, b in pairwise((0, *breaks, N - 1))))
                except BadSolution:
                    pass


@pytest.fixture
def short_searches(monkeypatch):
    monkeypatch.setattr(routes, "ITERATIONS", 500)
    monkeypatch.setattr(reinsertion, "ITERATIONS", 100)


@pytest.mark.parametrize("case", CASES)
def test_it_finds_a_small_optimum(case, short_searches):
    instance = made(*CASES[case])
    best = (max if instance.sense == "max" else min)(values(instance))
    assert checked_value(instance, heuristic_routes(instance)) == pytest.approx(best, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    "components",
    [
        (Arcs(COST), Fleet("at-most", 2), LOAD),
        (Arcs(COST), Fleet("exactly", N)),
        (Arcs(np.where(APART > 0, np.inf, 0)), Tour()),
        (Arcs(COST), Tour(), Time(COST, np.zeros(N), np.ones(N))),
        (Arcs(COST, ((1, 2),), directed=True), Tour(), Order(PREFERENCE, ((2, 1),))),
    ],
)
def test_an_infeasible_instance_gets_none(components, short_searches):
    assert heuristic_routes(made("cvrp", *components)) is None


def test_one_customer_is_enough(short_searches):
    arcs = Arcs(COST[:2, :2])
    assert heuristic_routes(made("atsp", arcs, Tour(), n=2)) == ((1,),)
    assert heuristic_routes(made("tvp", arcs, Tour(), Order(np.zeros((2, 2))), n=2)) == ((1,),)


def test_components_that_no_search_joins_are_refused():
    with pytest.raises(NotApplicable, match="no heuristic covers"):
        heuristic_routes(made("qtsp", Arcs(COST), Fleet(), Turns("angle", POINTS)))


def test_a_tight_standard_instance_is_within_one_percent_and_repeats():
    instance = mtzbench.load_instance(real("A/A-n45-k6.vrp"))
    found = heuristic_routes(instance)
    assert checked_value(instance, found) <= 1.01 * 944 and heuristic_routes(instance) == found
