"""Separation in the search tree gives the optimum of brute force, with and without `plain` and a start."""

import math
from pathlib import Path

import pytest
from family_files.test_language import MY_FLOW, MY_ORDER
from helpers import close, grid, random_instance, solved
from oracles import optimum

from mtzbench.family_files.reader import parse_families
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.samples import all_solutions
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.solvers import scip

FOUR = '[family.four]\ninequality = "x[i,j] + x[j,k] + x[k,h] + x[h,i] <= 3"\n'
USERS = parse_families(MY_FLOW + MY_ORDER + FOUR, Path("mine.toml"))
TOURS = ("dfj", "dl+triples", "dfj+dl", "dl+gp", "mtz+my-order+four", "dl+hull3")
ROUTES = ("rounded-capacity", "fractional-capacity", "mtz+triples+cluster-capacity", "my-flow+dl+four")
TIMED = ("dl+triples+subtour3", "mtz+quadratic:mccormick")
FORMULATIONS = {
    "atsp": TOURS, "qtsp": ("dfj", "dl+quadratic"), "mtsp": ROUTES[:2], "cvrp": ROUTES,
    "dcvrp": (*TIMED, "mtz+rounded-capacity"), "tsptw": (*TIMED, "mtz+dfj"), "vrptw": (*TIMED, "mtz+rounded-capacity"),
    "sop": ("dl+triples+dicycle", "ssb+dfj"), "tvp": ("mtz+dicycle+dfj", "dicycle+dl"),
    "lop": ("mtz+dicycle", "dl+between"),
}  # fmt: skip


def poor_solution(instance):
    """The last of those that are enumerated, or None."""
    for routes in reversed(all_solutions(instance)):
        try:
            checked_value(instance, routes)
            return routes
        except BadSolution:
            continue
    return None


@grid(
    problem=[name for name in PROBLEMS if name != "tsp"],
    solver=["gurobi", "scip"],
    setting=[(8, False, False), (7, True, False), (6, False, True), (7, True, True)],
    quick=lambda problem, solver, setting: setting == {"scip": (7, True, True), "gurobi": (8, False, False)}[solver],
)
def test_tree_agrees_with_brute_force(problem, solver, setting):
    n, plain, starts = setting
    instance = random_instance(problem, n, 3 * n + starts + len(problem))
    best, start = optimum(instance), poor_solution(instance) if starts else None
    for name in FORMULATIONS[problem]:
        result = solved(instance, name, USERS, mode="mip", rows="tree", solver=solver, plain=plain, start=start)
        if result.status == "too_large" and solver == "gurobi":  # for the free licence
            continue
        if math.isinf(best):
            assert result.status == "infeasible", (name, result)
        else:
            assert (result.status, result.objective, result.bound) == ("optimal", close(best), close(best)), (
                name,
                result,
            )
            assert result.generation == "tree" and not any("did not take the start" in note for note in result.notes)


def test_the_cuts_of_each_family_are_counted_and_the_root_bound_is_kept():
    instance = random_instance("cvrp", 14, 6)
    root = solved(instance, "rounded-capacity+subtour2").bound
    first, again = (
        solved(instance, "rounded-capacity+subtour2", mode="mip", rows="tree", solver="scip", plain=True)
        for _ in range(2)
    )
    cuts = {counted.family: counted.added for counted in first.family_rows}
    assert cuts.keys() == {"rounded-capacity", "subtour2"} and cuts["rounded-capacity"] > 0
    assert root - 1e-6 <= first.root_bound <= first.objective and 0 < first.separate_s < first.total_s
    assert first.work == again.work > 0 and first.nodes == again.nodes


@pytest.mark.parametrize(("name", "keeps"), [("dl", True), ("dl+triples", True), ("dfj", False)])
def test_scip_keeps_its_own_cuts_or_the_row_says_so(name, keeps, monkeypatch):
    """Or a family would seem to shorten a solve that only went without Gomory cuts."""
    frequencies = []
    monkeypatch.setattr(scip, "_set", lambda model, _: frequencies.append(model.getParam("separating/gomory/freq")))
    result = solved(random_instance("atsp", 6, 1), name, mode="mip", rows="tree", solver="scip")
    assert (frequencies[0] >= 0, "Gomory" not in " ".join(result.notes)) == (keeps, keeps)


def test_highs_says_what_to_use_and_an_lp_is_lazy():
    instance = random_instance("atsp", 6, 0)
    result = solved(instance, "dfj", mode="mip", rows="tree")
    assert result.status == "skipped" and "--solver scip" in result.notes[0]
    assert solved(instance, "dfj", rows="tree").generation == "lazy"


@pytest.mark.parametrize("name", ["dl+kara", "flow", "mcf", "path-flow", "dl+hull3", "dl+quadratic", "my-flow"])
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_start_has_a_value_for_every_column(name, solver):
    instance = random_instance("cvrp", 6, 2)
    result = solved(instance, name, USERS, mode="mip", solver=solver, start=poor_solution(instance))
    assert result.objective == optimum(instance) and not any("start" in note for note in result.notes)
