"""Lazy generation, the full model and the three solvers give one bound, and it obeys the known orders."""

from itertools import permutations

import numpy as np
import pytest
from helpers import bound, close, grid, instance_of, random_instance, solved, with_cost
from oracles import optimum

from mtzbench.engine.pricing import arcs
from mtzbench.families.dominance import is_dominated_by
from mtzbench.problems.capacity import Load
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.solvers import highs
from mtzbench.solvers.protocol import LpSolution

BY_PART = {
    "arcs": (
        "assignment", "mtz", "dl", "dl+kara", "clique", "mtz+triples", "dl+triples", "dl+fan-lifted", "hull3",
        "dl+hull3", "overfull", "gg", "flow", "flow+dl+triples", "dl+paths", "dl+quadratic", "dl+quadratic:rlt",
        "quadratic", "dl+quadratic:mccormick", "mtz+eq33+eq39", "eq35:mccormick+eq37:mccormick", "subtour2", "subtour3",
        "star", "set-mtz", "dl+set-mtz", "path-flow", "path-flow+quadratic", "mcf",
    ),
    "tour": ("dfj", "sd", "gp", "ssb", "sst", "dl+sd-quadratic", "dl+sd-quadratic:mccormick", "eq25+eq1"),
    "fleet": (
        "fractional-capacity", "rounded-capacity", "cluster-capacity", "min-fleet", "dl+quadratic-bound",
        "mtz+quadratic-bound:mccormick", "dl+overfull",
    ),
    "order": ("assignment", "mtz", "dl", "between", "dl+triples", "dicycle", "dl+dicycle"),
}  # fmt: skip
KINDS = [name for name in PROBLEMS if name != "tsp"]


def formulations(instance):
    return dict.fromkeys(name for part in PROBLEMS[instance.problem].components for name in BY_PART.get(part, ()))


@pytest.fixture
def few_arcs(monkeypatch):
    """So that pricing and the way out of an infeasible start have work to do on small instances."""
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)


@grid(
    problem=KINDS,
    size_and_seed=[(2, 0), (3, 1), (4, 2), (5, 3), (7, 4), (7, 6), (8, 5), (8, 9)],
    quick=lambda problem, size_and_seed: size_and_seed == (8, 5),
)
def test_lazy_equals_full_and_no_bound_passes_the_optimum(problem, size_and_seed, few_arcs):
    instance = random_instance(problem, *size_and_seed)
    bounds = {name: bound(instance, name) for name in formulations(instance)}
    assert bounds == {name: close(bound(instance, name, rows="full")) for name in bounds}
    sign = -1 if problem in ("lop", "tvp") else 1
    costs, best = {name: sign * value for name, value in bounds.items()}, sign * optimum(instance)
    assert max(costs.values()) <= best + 1e-6 * (1 + abs(best))
    for weaker, stronger in permutations(costs, 2):
        if is_dominated_by(weaker, stronger, problem):
            assert costs[weaker] <= costs[stronger] or costs[weaker] == close(costs[stronger]), (weaker, stronger)


@grid(problem=KINDS, n=[2, 6], quick=lambda problem, n: n == 6)
def test_solvers_agree(problem, n, few_arcs):
    instance = random_instance(problem, n, 10 + n)
    for name in formulations(instance):
        expected = close(bound(instance, name))
        assert [bound(instance, name, solver=solver) for solver in ("gurobi", "scip")] == [expected, expected]


@grid(
    problem=["atsp", "cvrp", "dcvrp", "qtsp", "vrptw", "tvp"],
    name=["mtz+triples", "dl+hull3", "dl+quadratic", "flow+overfull", "path-flow", "mcf"],
    quick=lambda problem, name: problem == "cvrp" or name == "mtz+triples",
)
def test_lazy_equals_full_where_most_rows_are_never_generated(problem, name, few_arcs):
    instance = random_instance(problem, 12, 3)
    lazy, full = solved(instance, name), solved(instance, name, rows="full")
    assert lazy.bound == close(full.bound)
    assert lazy.rows <= full.rows == full.full_rows == lazy.full_rows


def test_scores_in_blocks_give_the_bound_of_one_block(monkeypatch):
    instance = random_instance("cvrp", 40, 6)
    expected = bound(instance, "dl+flow", rows="full")
    monkeypatch.setattr(arcs, "BLOCK", 200)
    assert bound(instance, "dl+flow") == close(expected)


def test_row_count_is_that_of_the_formulas():
    n, m = 9, 8
    expected = 2 * n + 2 * m + m * (m - 1) + (3 + 0.5 + 0.5) * m * (m - 1) * (m - 2)
    assert solved(random_instance("atsp", n, 0), "dl+triples").full_rows == expected


@pytest.mark.parametrize("factor", [1e-9, 1e-3, 1e9])
def test_bound_scales_with_the_costs(factor):
    instance = random_instance("cvrp", 12, 6)
    scaled = with_cost(instance, instance.cost * factor)
    assert bound(scaled, "dl+triples") / factor == close(bound(instance, "dl+triples"))


@pytest.mark.parametrize("factor", [0.1, 0.001, 10**9])
@pytest.mark.parametrize("name", ["dl+kara+triples+fan-lifted", "flow", "dl+hull3", "fractional-capacity+min-fleet"])
def test_bound_does_not_depend_on_the_unit_of_load(factor, name):
    instance = random_instance("cvrp", 12, 6)
    load = instance.component(Load)
    scaled = instance.with_component(Load((load.demands * factor).round(3), round(load.capacity * factor, 3)))
    assert bound(scaled, name) == close(bound(instance, name))


def test_decimal_demands_that_exactly_fill_a_vehicle_fit():
    """In floating point, 0.1 + 0.2 > 0.3."""
    instance = instance_of("cvrp", [[0, 9, 9], [9, 0, 1], [9, 1, 0]], demands=np.array([0, 0.1, 0.2]), capacity=0.3)
    assert solved(instance, "dl", mode="mip").objective == 19


def test_a_job_out_of_time_reports_no_bound():
    result = solved(random_instance("atsp", 300, 0), "dl+hull3", time_limit=0.05)
    assert (result.status, result.bound) == ("time_limit", None)


def test_an_lp_answer_that_its_duals_do_not_prove_is_wrong(monkeypatch):
    honest = highs.HighsLp.solve

    def halved_duals(self, seconds):
        solution = honest(self, seconds)
        return LpSolution(solution.stop, solution.values, solution.duals / 2)

    monkeypatch.setattr(highs.HighsLp, "solve", halved_duals)
    result = solved(random_instance("atsp", 8, 0), "dl", rows="full")
    assert (result.status, result.bound) == ("wrong", None)


@pytest.mark.parametrize(
    ("problem", "name", "reason"),
    [
        ("cvrp", "dl+dfj", "dfj applies to TSP variants only"),
        ("cvrp", "eq2", "TSP variants only"),
        ("cvrp", "sd-quadratic", "TSP variants only"),
        ("atsp", "min-fleet", "VRP variants only"),
        ("atsp", "quadratic-bound", "VRP variants only"),
        ("atsp", "dicycle", "ordering problems only"),
        ("lop", "dl+flow", "TSP and VRP variants only"),
        ("atsp", "dl+quadratic:native", "no LP bound"),
    ],
)
def test_a_family_that_does_not_apply_is_skipped_with_the_reason(problem, name, reason):
    result = solved(random_instance(problem, 6, 1), name)
    assert result.status == "skipped" and reason in result.notes[0]


def test_a_family_with_no_counterpart_says_that_it_applies_to_load_alone():
    assert (
        "fan-out, fan-in: applies to load alone, with no constraints for time"
        in solved(random_instance("dcvrp", 6, 2), "dl+triples").notes
    )


def test_a_full_model_beyond_the_memory_is_too_large_before_it_is_built():
    result = solved(random_instance("atsp", 600, 0), "dl+triples", rows="full", memory_limit=4096)
    assert result.status == "too_large" and f"{result.full_rows:,} rows" in result.notes[0]
