"""Integer solves agree with brute force, and a solver's wrong answer never passes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import SOLVERS, close, grid, instance_of, random_instance, solved, with_cost
from oracles import optimum
from subsets import optimum_over_sets

from mtzbench.instances import catalog
from mtzbench.instances.load import ReadOptions, load
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import BestKnown
from mtzbench.problems.routing import Arcs
from mtzbench.problems.time import Time
from mtzbench.solvers import highs
from mtzbench.solvers.protocol import IntegerSolution, Stop

LABELS = (
    "mtz",
    "dl",
    "dl+kara+triples",
    "dl+fan-lifted+overfull",
    "mtz+hull3",
    "dl+quadratic",
    "mtz+quadratic:mccormick",
)
NEWER = ("star", "set-mtz", "path-flow", "mcf")
COMPLETE = {
    "atsp": (*LABELS, "gg", "flow", "overfull", "dfj", "sd", "gp", "dl+sd-quadratic:rlt", *NEWER, "ssb", "sst"),
    "qtsp": (*LABELS, "flow", "dfj", "sd", "gp"),
    "cvrp": (
        *LABELS,
        "gg",
        "flow+min-fleet",
        "overfull",
        "fractional-capacity",
        "mtz+quadratic-bound",
        *NEWER,
        "rounded-capacity",
    ),
    "dcvrp": (*LABELS, "dl+flow"),
    "mtsp": ("mtz", "flow", "rounded-capacity"),
    "tsptw": (*LABELS, "dl+dfj", "mtz+ssb"),
    "vrptw": (*LABELS, "dl+flow", "mtz+rounded-capacity"),
    "sop": ("mtz", "dl", "dl+triples", "dicycle", "ssb", "sst"),
    "tvp": ("mtz", "dl", "dl+triples", "dicycle", "ssb", "sst"),
    "lop": ("mtz", "dl", "dl+between", "dicycle"),
}


def assert_solves(instance, name, best, **request):
    result = solved(instance, name, mode="mip", **request)
    if math.isinf(best):
        assert result.status == "infeasible", (name, result)
    else:
        assert (result.status, result.objective, result.bound) == ("optimal", close(best), close(best)), (name, result)


@grid(
    problem=COMPLETE,
    n=[2, 3, 5, 6, 8],
    solver=SOLVERS,
    quick=lambda problem, n, solver: n == 6 and (solver == "highs" or problem in ("atsp", "cvrp")),
)
def test_every_complete_formulation_agrees_with_brute_force(problem, n, solver):
    instance = random_instance(problem, n, 3 * n + SOLVERS.index(solver))
    best = optimum(instance)
    for name in COMPLETE[problem]:
        assert_solves(instance, name, best, solver=solver, rows="full" if n in (3, 5) else "lazy")


@grid(seed=range(24), quick=lambda seed: seed < 6)
def test_length_limits_with_asymmetric_and_zero_length_arcs(seed):
    instance = random_instance("dcvrp", 6, seed)
    for name in ("mtz", "dl+triples"):
        assert_solves(instance, name, optimum(instance))


@pytest.mark.parametrize("solver", ["gurobi", "scip", "auto"])
@pytest.mark.parametrize(
    ("problem", "name"),
    [
        ("atsp", "quadratic:native"),
        ("cvrp", "dl+quadratic:native+quadratic-bound:native"),
        ("dcvrp", "mtz+quadratic:native"),
    ],
)
def test_native_products(problem, name, solver):
    instance = random_instance(problem, 6, 3)
    assert_solves(instance, name, optimum(instance), solver=solver)


@pytest.mark.parametrize("name", ["2path-a", "hull3", "quadratic:mccormick", "quadratic:rlt"])
@pytest.mark.parametrize("seed", range(3))
def test_three_city_rows_that_order_the_labels_suffice_for_a_tour(name, seed):
    instance = random_instance("atsp", 7, seed)
    assert_solves(instance, name, optimum(instance))


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        ("atsp", "assignment"),
        ("atsp", "kara"),
        ("atsp", "clique"),
        ("atsp", "eq2+fan-out"),
        ("cvrp", "min-fleet"),
        ("dcvrp", "flow"),
    ],
)
def test_a_formulation_that_allows_subtours_is_skipped(problem, name):
    result = solved(random_instance(problem, 6, 3), name, mode="mip")
    assert result.status == "skipped" and "subtours" in result.notes[0]


def test_three_city_rows_do_not_suffice_for_a_pair_that_no_third_customer_fits():
    instance = instance_of("cvrp", np.ones((5, 5)), demands=np.array([0.0, 1, 1, 1, 9]), capacity=10.0)
    assert solved(instance, "2path-a", mode="mip").status == "skipped"


def test_routes_with_windows_and_no_capacity_need_time_labels():
    windows = {"opens": np.zeros(5), "closes": np.array([9.0, 1, 1, 9, 9])}
    instance = instance_of("vrptw", np.ones((5, 5)), **windows)
    assert solved(instance, "rounded-capacity", mode="mip").status == "skipped"
    assert_solves(instance, "mtz+rounded-capacity", 6)


def test_highs_skips_native_products():
    assert solved(random_instance("atsp", 5, 0), "dl+quadratic:native", mode="mip").status == "skipped"


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("fixed", [((1, 4),), ((3, 0), (2, 5)), ((1, 2), (1, 3), (1, 4))])
def test_fixed_edges(fixed, directed):
    instance = random_instance("atsp", 7, 3 - directed)
    instance = instance.with_component(Arcs(instance.cost, fixed, directed))
    for name in ("dl", "dfj"):
        assert_solves(instance, name, optimum(instance))


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_default_gap_is_zero(solver):
    """A relative gap of 1e-4 would stop at any tour here."""
    instance = random_instance("atsp", 10, 3)
    instance = with_cost(instance, instance.cost + 100_000)
    assert solved(instance, "mtz", mode="mip", solver=solver).objective == optimum(instance)


@pytest.mark.parametrize(
    ("solver", "name", "n", "seed", "capacity"),
    [
        ("gurobi", "dl+kara+triples", 5, 1008, 1e8),
        ("scip", "dl+fan-lifted+overfull", 7, 1269, 1e9),
        ("highs", "gg", 7, 1351, 1e8),
    ],
)
def test_a_capacity_that_stands_for_no_limit_does_not_mislead_the_solver(solver, name, n, seed, capacity):
    """Given these models as they are, each solver calls a dearer solution optimal."""
    instance = random_instance("cvrp", n, seed)
    instance = instance.with_component(replace(instance.component(Load), capacity=capacity))
    result = solved(instance, name, mode="mip", solver=solver)
    assert result.objective == optimum(instance) and "can never bind" in result.notes[0]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("load", "length"), [(1e10, 1e8), (1, 1e-6)])
def test_the_units_of_load_and_length_do_not_matter(solver, load, length):
    plain = random_instance("dcvrp", 6, 3)
    loads, time, cost = plain.component(Load), plain.component(Time), plain.cost * length
    scaled = with_cost(plain, cost).with_component(Load(loads.demands * load, loads.capacity * load))
    scaled = scaled.with_component(Time.of_length_limit(cost, time.service * length, time.closes[0] * length))
    result = solved(scaled, "dl+fan-lifted", mode="mip", solver=solver)
    assert result.objective / length == close(optimum(plain))


def test_demands_that_span_many_orders_of_magnitude_bring_a_warning():
    instance = instance_of("cvrp", np.ones((4, 4)), demands=np.array([0, 1, 6e6, 7e6]), capacity=1e7)
    result = solved(instance, "dl", mode="mip")
    assert result.stopped_by == "precision" and "over a million times a demand" in result.notes[0]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solve_at_its_limit_keeps_a_valid_bound(solver):
    instance = load(catalog.named("loose-n15-s1")[0].path)
    result = solved(instance, "mtz", mode="mip", solver=solver, time_limit=1)
    assert result.status == "time_limit" and 0 < result.bound < instance.best_known.value
    assert result.objective is None or result.objective >= instance.best_known.value


@pytest.mark.parametrize(
    ("arcs", "cost", "bound", "cause"),
    [
        ([(0, 1), (1, 0), (2, 3), (3, 2)], 4, 4, "subtour"),
        ([(0, 1), (1, 2), (2, 3), (3, 0)], 5, 5, "above the capacity"),
        ([(0, 1), (1, 2), (2, 0)], 3, 3, "every customer"),
        ([(0, 1), (1, 0), (0, 2), (2, 0), (0, 3), (3, 0)], 6, 6, "fleet rule"),
        ([(0, 1), (1, 2), (2, 0), (0, 3), (3, 0)], 4, 4, "claims a cost of 4"),
        ([(0, 1), (1, 2), (2, 0), (0, 3), (3, 0)], 5, 6, "above its solution"),
    ],
)
def test_a_solver_that_lies_gives_a_wrong_row(monkeypatch, arcs, cost, bound, cause):
    fields = {"demands": np.array([0.0, 1, 1, 1]), "capacity": 2.0, "fleet": "at-most", "vehicles": 2}

    def lie(program, *_):
        values = np.zeros(len(program.cost))
        values[[3 * a + b - (b > a) for a, b in arcs]] = 1
        return IntegerSolution(Stop.OPTIMAL, bound, cost, values)

    monkeypatch.setattr(highs, "solve_integer", lie)
    result = solved(instance_of("cvrp", np.ones((4, 4)), **fields), "mtz", mode="mip")
    assert (result.status, result.bound, result.objective) == ("wrong", None, None) and cause in result.notes[0]


@pytest.mark.parametrize(
    ("shift", "proven", "status"), [(1, True, "wrong"), (-1, False, "wrong"), (1, False, "optimal")]
)
def test_a_result_is_held_against_the_best_known_value(shift, proven, status):
    instance = random_instance("atsp", 6, 0)
    instance = replace(instance, best_known=BestKnown(optimum(instance) + shift, proven, "catalog"))
    assert solved(instance, "dl", mode="mip").status == status


@pytest.mark.parametrize("entry", catalog.named("bundled"), ids=lambda entry: entry.name)
def test_bundled_optima_are_proven_by_dynamic_programming(entry):
    for objective, value in entry.best_known.items():
        instance = load(entry.path, ReadOptions(objective=objective))
        assert instance.best_known == BestKnown(value, True, "catalog")
        by_sets = instance.problem in ("lop", "tvp", "sop", "tsptw", "vrptw")
        assert (optimum_over_sets if by_sets else optimum)(instance) == pytest.approx(value, abs=1e-5)
