"""Each step that speeds up the lazy LP, on its own: the pool, stabilisation, substitution, pricing and the method."""

from functools import partial

import numpy as np
import pytest
from hard_instances import clustered_instance
from helpers import bound, close, solved
from scipy.optimize import linprog

from mtzbench.engine import method, stabilisation
from mtzbench.engine.clock import Clock
from mtzbench.engine.lp import lp_bound
from mtzbench.engine.pool import SLACK_ROUNDS, Pool
from mtzbench.engine.pricing import arcs
from mtzbench.engine.pricing.exact import exact_reduced_costs
from mtzbench.engine.pricing.reduced_costs import ReducedCosts
from mtzbench.engine.solver_lp import SolverLp
from mtzbench.engine.transformations.protocol import Extension
from mtzbench.engine.transformations.substitution import Substitution
from mtzbench.families.formulation import parse_formulation
from mtzbench.matrix.model import model_of
from mtzbench.matrix.rows import Entries
from mtzbench.solvers import highs, solver_named
from mtzbench.solvers.protocol import Options

SOLVERS = ("highs", "scip", "gurobi")


@pytest.fixture
def few_arcs(monkeypatch):
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)


def extension(matrix, row_lower, cost=(), first_row=0, is_equation=False, blocks=()):
    """Return rows `matrix @ columns >= row_lower`. With `cost`, the columns are new too, and lie between 0 and 1."""
    matrix, row_lower, ones = np.array(matrix, dtype=float), np.array(row_lower, dtype=float), np.ones(len(cost))
    row, column = matrix.nonzero()
    return Extension(
        matrix.shape[1] - len(cost), np.array(cost, dtype=float), 0 * ones, ones, ones,
        first_row, row_lower, np.where(is_equation, row_lower, np.inf), np.ones(len(matrix)),
        np.ones(len(matrix), dtype=bool), blocks, Entries(first_row + row, column, matrix[row, column]),
    )  # fmt: skip


@pytest.mark.parametrize("name", SOLVERS)
def test_an_lp_that_drops_and_restores_rows_has_the_optimum_of_all_rows(name, monkeypatch):
    monkeypatch.setattr("mtzbench.engine.pool.SLACK_ROUNDS", 1)
    random = np.random.default_rng(1)
    matrix, cost = random.random((150, 12)) ** 3, 1 + random.random(12)
    lower = 0.5 * matrix.sum(axis=1)
    with (solver := solver_named(name)).session():
        lp, taken = SolverLp(solver.linear_program(Options(), True), Clock(), Pool()), 0
        lp.extend(extension(matrix[:1], lower[:1], cost))
        lp.extend(extension(matrix[1:], lower[1:], first_row=1), to_pool=True)
        while lp.solve() and lp.take_from_pool(lp.values, most=1):
            taken += 1
    optimum = linprog(cost, -matrix, -lower, bounds=(0, 1)).fun
    assert cost @ lp.values == close(optimum) and lp.row_count < taken
    assert lp.duals() @ lower + np.minimum(cost - lp.duals() @ matrix, 0).sum() == close(optimum)


def test_a_row_is_dropped_only_if_it_stays_slack_and_the_value_rises():
    pool = Pool()
    pool.extend(extension([[1, 0], [0, 1], [1, 1]], [0, 1, 0], cost=[0, 0]), np.array([True, True, False]))
    values = np.ones(2)
    assert not any(pool.stale(values, value).any() for value in range(1, SLACK_ROUNDS))
    assert not pool.stale(values, SLACK_ROUNDS - 1).any()
    assert pool.stale(values, SLACK_ROUNDS).tolist() == [True, False, False]


def test_of_rows_on_the_same_costless_variable_only_the_deepest_is_taken():
    pool = Pool()
    rows = extension([[1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 1]], [0.5, 1, 0.1, 0.2, 0.3], cost=[0, 0, 1])
    pool.extend(rows, np.ones(5, dtype=bool))
    assert pool.diverse(np.arange(5), np.zeros(3), most=9).tolist() == [1, 2, 3, 4]
    assert pool.diverse(np.arange(5), np.zeros(3), most=2).tolist() == [1, 4]


def test_substitution_keeps_the_optimum_and_gives_duals_that_prove_it():
    """The second equation would narrow the bounds of its other column, so it must stay."""
    matrix = np.array([[1, 1, 0, 0], [0, 0, 3, 1], [1, 0, 1, 0], [0, 2, 0, 1]])
    lower, cost = np.array([1, 1, 0.7, 0.9]), np.array([3.0, 1, 2, 1])
    equations = type("Rows", (), {"source": "pairs", "lower": lower[:2]})
    substitution = Substitution(["pairs"], lambda duals: cost - duals @ matrix)
    rewritten = substitution.apply(extension(matrix, lower, cost, 0, np.arange(4) < 2, [(0, equations)]))
    assert rewritten.is_needed.tolist() == [False, True, True, True]
    lp = SolverLp(highs.linear_program(Options(), True), Clock())
    lp.extend(rewritten)
    assert lp.solve()
    optimum = linprog(cost, -matrix[2:], -lower[2:], matrix[:2], lower[:2], bounds=(0, 1))
    duals = substitution.original_duals(lp.duals())
    assert substitution.original_values(lp.values) == close(optimum.x)
    assert duals @ lower + np.minimum(cost - duals @ matrix, 0).sum() == close(optimum.fun)


@pytest.mark.parametrize(
    ("problem", "formulation", "expected"),
    [("atsp", "ssb", ["v"]), ("atsp", "gp", []), ("atsp", "dl+triples", []), ("tvp", "dl+dicycle", [])],
)
def test_only_many_variables_with_no_cost_are_stabilised(problem, formulation, expected):
    model = model_of(clustered_instance(problem, 6, 1), parse_formulation(formulation))
    assert [variable.name for variable in stabilisation.costless_variables(model, [])] == expected


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("problem", "formulation"), [("atsp", "ssb"), ("atsp", "sst"), ("sop", "ssb2+dfj")])
def test_a_perturbation_of_any_size_leaves_the_bound_alone(problem, formulation, solver, monkeypatch, few_arcs):
    instance = clustered_instance(problem, 10, 4)
    expected = bound(instance, formulation, rows="full")
    for size in (stabilisation.LEAST_PERTURBATION, 30.0):
        monkeypatch.setattr(stabilisation, "LEAST_PERTURBATION", size)
        assert bound(instance, formulation, solver=solver) == close(expected)


def test_stabilisation_saves_most_of_the_pivots(monkeypatch):
    instance = clustered_instance("atsp", 30, 4)
    stabilised = solved(instance, "ssb")
    monkeypatch.setattr("mtzbench.engine.lp.costless_variables", lambda model, projected: [])
    plain = solved(instance, "ssb")
    assert stabilised.bound == close(plain.bound) and stabilised.work < plain.work / 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", ["mcf", "mcf2", "mcf2+dl+fractional-capacity"])
def test_interior_point_and_exact_pricing_give_the_bound_of_the_full_model(formulation, solver, monkeypatch, few_arcs):
    instance = clustered_instance("cvrp", 10, 6)
    expected = solved(instance, formulation, rows="full")
    monkeypatch.setattr(method, "LEAST_FLOWS", 1)
    result = solved(instance, formulation, solver=solver)
    assert result.bound == close(expected.bound)
    assert (result.method, expected.method) == ("simplex" if solver == "scip" else "interior-point", "simplex")


def test_exact_pricing_clears_arcs_that_the_quick_test_cannot(monkeypatch, few_arcs):
    monkeypatch.setattr(method, "LEAST_FLOWS", 1)
    model = model_of(clustered_instance("cvrp", 12, 6), parse_formulation("mcf2"))
    relaxation = lp_bound(model, highs, Options(), True, Clock()).relaxation
    reduced = ReducedCosts(relaxation.restricted, relaxation.duals, relaxation.cost_unit)
    inactive = arcs.left_out(relaxation.restricted.active, np.arange(12)).nonzero()
    exact = exact_reduced_costs(reduced, inactive, partial(highs.linear_program, Options(), True), Clock())
    assert reduced.of_arcs(np.arange(12))[inactive].min() < -1 and exact.min() > -1e-7


@pytest.mark.parametrize(
    ("solver", "simplex", "interior_point"),
    [("highs", {"solver": "simplex"}, {"solver": "ipm"}), ("gurobi", {"method": 0}, {"Method": 2})],
)
def test_a_users_parameter_chooses_the_method(solver, simplex, interior_point, monkeypatch):
    instance = clustered_instance("cvrp", 10, 6)
    assert solved(instance, "mcf", solver=solver).method == "simplex"
    assert solved(instance, "mcf", solver=solver, parameters={solver: interior_point}).method == "interior-point"
    monkeypatch.setattr(method, "LEAST_FLOWS", 1)
    assert solved(instance, "mcf", solver=solver, parameters={solver: simplex}).method == "simplex"
