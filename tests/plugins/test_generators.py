"""Cuts from a plug-in's generator."""

from itertools import count

import numpy as np
import pytest
from helpers import bound, close, random_instance, real
from plugin_examples import MODELS, solution

import mtzbench

TOUR = "asymmetric-n20-s1"
subtours = MODELS["my-subtours"]


def declared(function):
    return mtzbench.cuts(function, name="mine", problems="tours")


@pytest.mark.parametrize("file", ["atsp/ftv70.atsp", pytest.param("atsp/ftv170.atsp", marks=pytest.mark.slow)])
def test_subtour_cuts_give_the_held_karp_bound_with_priced_arcs(file):
    instance = mtzbench.load_instance(real(file))
    assert solution(instance, "my-subtours").bound == close(bound(instance, "dfj"))


def test_a_cut_covers_the_arcs_that_are_priced_in_later():
    """Two far clusters, each too large for an LP to start with an arc between them. The cut is on those arcs."""

    def crossing(instance, x):
        for inside, _ in subtours(instance, x):
            members = np.isin(np.arange(instance.n), list(inside))
            yield -np.outer(members, ~members).astype(int), -1

    side = np.arange(30) < 15
    instance = mtzbench.make_instance(
        np.random.default_rng(0).integers(1, 99, (30, 30)) + 500 * (side != side[:, None])
    )
    assert solution(instance, "dl+mine", declared(crossing)).bound == close(bound(instance, "dl+dfj"))


@pytest.mark.parametrize(("solver", "rows"), [("highs", "lazy"), ("scip", "tree"), ("gurobi", "tree")])
def test_cuts_alone_make_an_integer_solve(solver, rows):
    found = solution(TOUR, "my-subtours", mode="mip", solver=solver, rows=rows)
    assert (found.status, found.objective) == ("optimal", solution(TOUR, "dfj", mode="mip").objective), found.message


def test_cuts_that_leave_subtours_get_no_integer_solve():
    found = solution(TOUR, "mine", declared(lambda instance, x: []), mode="mip")
    assert found.status == "skipped" and "subtours" in found.message


@pytest.mark.parametrize("least_nodes", [0, 10])
def test_an_invalid_cut_is_caught_on_small_instances_and_on_the_one_being_run(least_nodes):
    def too_tight(instance, x):
        for coefficients, limit in subtours(instance, x):
            yield coefficients, limit - (instance.n > least_nodes)

    found = solution(TOUR, "mine", declared(too_tight))
    assert (found.status, found.bound) == ("wrong", None)
    assert "solution: 0-" in found.message and "cut: x[" in found.message


def test_one_huge_coefficient_does_not_hide_an_invalid_cut():
    """Every tour leaves node 1, so the cut is wrong by a half unless the tour goes from 2 to 3."""

    def lopsided(instance, x):
        yield {**{(1, head): 1 for head in range(instance.n) if head != 1}, (2, 3): -1e7}, 0.5

    found = solution(TOUR, "dl+mine", declared(lopsided))
    assert (found.status, found.bound) == ("wrong", None) and "cuts off a real solution" in found.message


def test_a_cut_that_is_not_violated_is_reported():
    found = solution(TOUR, "dl+mine", declared(lambda instance, x: [({(1, 2): 1}, 1)]))
    assert found.bound == close(bound(mtzbench.load_instance(TOUR), "dl")) and "not violated" in found.message


def test_a_generator_that_never_returns_ends_the_job(monkeypatch):
    monkeypatch.setattr("mtzbench.plugins.generators.MOST_IDLE", 100)
    found = solution(TOUR, "dl+mine", declared(lambda instance, x: (({(1, 2): 1}, limit) for limit in count(1))))
    assert (found.status, found.bound) == ("error", None) and "never stops" in found.message


def test_cuts_that_come_in_every_round_end_the_job(monkeypatch):
    def creeping(instance, x):
        """Valid, since every tour costs more, and each raises the bound by a hair."""
        if instance.name == TOUR:
            yield -instance.cost, -((instance.cost * x).sum() + 0.01)

    monkeypatch.setattr("mtzbench.plugins.generators.MOST_ROUNDS", 50)
    found = solution(TOUR, "mine", declared(creeping))
    assert (found.status, found.bound) == ("error", None) and "never stops" in found.message


@pytest.mark.parametrize(
    ("cut", "cause"),
    [
        ({(1, 2): 1}, "a cut is a pair"),
        (({(1, 99): 1}, 1), "not (1, 99)"),
        (({(1, 2, 0): 1}, 1), "not (1, 2, 0)"),
        (({(1, 2): np.nan}, 1), "finite"),
        ((np.ones(3), 1), "shape"),
        (({(1, 2): 1}, None), "its limit"),
    ],
)
def test_what_is_no_cut_is_refused(cut, cause):
    found = solution(TOUR, "dl+mine", declared(lambda instance, x: [cut]))
    assert found.status == "error" and cause in found.message


def test_an_exception_in_the_tree_has_its_line():
    def failing(instance, x):
        if instance.name == TOUR and (x == x.round()).all() and not list(subtours(instance, x)):
            raise KeyError("at a tour")
        yield from subtours(instance, x)

    found = solution(TOUR, "mine", declared(failing), mode="mip", solver="scip", rows="tree")
    line = failing.__code__.co_firstlineno + 2
    assert found.status == "error" and f"test_generators.py, line {line}: KeyError" in found.message


def test_cuts_on_edges_count_both_arcs():
    def on_edges(instance, x):
        for inside, limit in subtours(instance, x / 2):
            yield {(a, b): 1 for a, b in inside if a < b}, limit

    instance = random_instance("atsp", 15, 0)
    mine = mtzbench.cuts(on_edges, name="mine", edges=True)
    assert solution(instance, "mine", mine).bound == close(bound(instance, "dfj"))
