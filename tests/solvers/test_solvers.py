"""The three solvers behind their protocol, on a tour whose subtour rows are separated here."""

import math
import signal
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import gurobipy
import highspy
import numpy as np
import pytest
from helpers import SOLVERS, close
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from mtzbench import solvers
from mtzbench.solvers import gurobi, highs
from mtzbench.solvers.protocol import Cuts, Options, OutOfTime, Packed, Program, SolverError

N = 8
TAILS, HEADS = np.nonzero(1 - np.eye(N))
POINTS = np.random.default_rng(5).integers(0, 30, (N, 2)) + 100 * (np.arange(N) % 3)[:, None] ** [1, 2]
COST = np.linalg.norm(POINTS[:, None] - POINTS, axis=-1).round()
OPTIMUM = min(sum(COST[arc] for arc in pairwise((0, *order, 0))) for order in permutations(range(1, N)))
START = (HEADS == (TAILS + 1) % N) * 1.0
SEPARATING = ("gurobi", "scip")


def packed(rows):
    matrix = csr_array(rows, dtype=float)
    return Packed(matrix.indptr, matrix.indices, matrix.data)


def binary_program(cost, matrix, lower, upper):
    count, no_products = len(cost), (np.zeros(0, dtype=int),) * 4
    bounds = np.zeros(count), np.ones(count)
    return Program(cost, *bounds, np.ones(count, bool), csr_array(matrix, dtype=float), lower, upper, no_products)


def with_rows(program, rows):
    """Each with a sum of at least 1."""
    return binary_program(
        program.cost,
        vstack([program.matrix, csr_array(rows)]),
        np.append(program.row_lower, np.ones(len(rows))),
        np.append(program.row_upper, np.full(len(rows), np.inf)),
    )


def entering(nodes):
    return np.isin(HEADS, nodes) & ~np.isin(TAILS, nodes)


DEGREES = [ends == node for ends in (TAILS, HEADS) for node in range(N)]
ASSIGNMENT = binary_program(COST[TAILS, HEADS], np.array(DEGREES), np.ones(2 * N), np.ones(2 * N))
TOUR = with_rows(ASSIGNMENT, np.array([entering(s) for k in range(2, N - 1) for s in combinations(range(1, N), k)]))


class Subtours:
    columns, has_sets = np.arange(len(TAILS)), True

    def __init__(self, before_call=lambda count: None):
        self.calls, self.before_call = 0, before_call

    def __call__(self, values, integral):
        self.calls += 1
        self.before_call(self.calls)
        used = values > 1e-4
        count, part = connected_components(csr_array((values[used], (TAILS[used], HEADS[used])), shape=(N, N)))
        rows = np.array([entering(np.flatnonzero(part == label)) for label in range(count)])
        return None if count == 1 else Cuts(np.ones(count), np.zeros(count, bool), packed(rows))


def solve(solver, program=ASSIGNMENT, separator=None, start=None, seconds=60, **options):
    return solvers.solver_named(solver).solve_integer(program, Options(**options), seconds, separator, start)


def is_tour(values):
    return bool((TOUR.matrix @ values > 0.99).all())


@pytest.mark.parametrize("solver", SEPARATING)
@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("start", [None, START])
def test_separated_rows_give_the_optimum(solver, plain, start):
    found = solve(solver, separator=Subtours(), start=start, plain=plain)
    assert (found.stop, found.objective, found.bound) == ("optimal", close(OPTIMUM), close(OPTIMUM))
    assert is_tour(found.values) and found.start_accepted == (start is not None)
    assert found.separate_s > 0 and found.root_bound <= found.bound and not found.stopped_by


@pytest.mark.parametrize("solver", SEPARATING)
def test_separated_rows_can_prove_that_there_is_no_tour(solver):
    apart = replace(ASSIGNMENT, upper=1.0 * ((TAILS < 4) == (HEADS < 4)))
    found = solve(solver, apart, Subtours())
    assert (found.stop, found.bound, found.values) == ("infeasible", None, None)


@pytest.mark.parametrize("solver", SEPARATING)
def test_a_column_that_only_separated_rows_hold_is_not_fixed(solver):
    """Presolve would set it to 0, and the equation x + y == 1 would then cost 5."""

    def separator(values, integral):
        return None if abs(values.sum() - 1) < 1e-6 else Cuts(np.ones(1), np.ones(1, bool), packed([[1, 1]]))

    separator.columns, separator.has_sets = np.arange(2), False
    program = binary_program(np.array([5.0, 1.0]), [[1, 0]], np.zeros(1), np.full(1, np.inf))
    assert solve(solver, program, separator).objective == close(1)


@pytest.mark.parametrize("solver", SEPARATING)
@pytest.mark.parametrize("error", [ZeroDivisionError, MemoryError, KeyboardInterrupt])
def test_an_error_in_a_callback_ends_the_solve(solver, error, capfd):
    def fail(count):
        if count == 2:
            raise error

    with pytest.raises(error):
        solve(solver, separator=(separator := Subtours(fail)))
    assert separator.calls == 2 and capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SEPARATING)
def test_ctrl_c_ends_the_solve(solver):
    with pytest.raises(KeyboardInterrupt):
        solve(solver, separator=Subtours(lambda count: count == 1 and signal.raise_signal(signal.SIGINT)))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("solver", SEPARATING)
def test_time_may_run_out_in_any_callback(solver):
    uninterrupted = Subtours()
    solve(solver, separator=uninterrupted, start=START, plain=True)
    for last in range(1, min(uninterrupted.calls, 12)):

        def run_out(count, last=last):
            if count > last:
                raise OutOfTime

        found = solve(solver, separator=Subtours(run_out), start=START, plain=True)
        assert (found.stop, found.stopped_by) == ("time_limit", "time limit")
        assert found.bound is None or found.bound <= OPTIMUM + 1e-6
        assert is_tour(found.values) and found.objective == close(ASSIGNMENT.cost @ found.values)


@pytest.mark.parametrize(
    ("solver", "name", "value"), [("gurobi", "lazyconstraints", 0), ("scip", "misc/usesymmetry", 7)]
)
def test_a_parameter_that_would_lose_separated_rows_is_refused(solver, name, value):
    with pytest.raises(SolverError, match="cuts are separated in the tree"):
        solve(solver, separator=Subtours(), parameters={name: value})


@pytest.mark.skipif(gurobi.licence() != "free", reason="needs Gurobi's free licence")
def test_the_rows_of_a_callback_count_against_the_free_licence():
    nearly_full = with_rows(ASSIGNMENT, np.tile(DEGREES[0], (1999 - 2 * N, 1)))
    assert solve("gurobi", nearly_full).stop == "optimal"
    with pytest.raises(solvers.OutgrewLicence):
        solve("gurobi", nearly_full, Subtours())


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_start_is_taken_only_if_it_is_feasible(solver):
    two_cycles = (HEADS == TAILS ^ 1) * 1.0
    good, bad = (solve(solver, TOUR, start=start, plain=True) for start in (START, two_cycles))
    assert (good.start_accepted, bad.start_accepted) == (True, False)
    assert (good.objective, bad.objective) == (close(OPTIMUM), close(OPTIMUM))


@pytest.mark.parametrize("solver", SOLVERS)
def test_work_repeats_and_the_root_lies_between_the_lp_and_the_optimum(solver):
    weights = np.random.default_rng(2).integers(1, 100, (4, 16))
    cover = binary_program(weights.sum(axis=0) + 50.0, weights, weights.sum(axis=1) / 2, np.full(4, np.inf))
    relaxed = linprog(cover.cost, -weights, -cover.row_lower, bounds=(0, 1)).fun
    first, second, usual = (solve(solver, cover, plain=plain) for plain in (True, True, False))
    assert first.work == second.work > 0 and first.work != usual.work and first.nodes > 1
    assert relaxed - 1e-6 <= first.root_bound < first.bound == close(usual.bound)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solve_with_no_time_claims_nothing(solver, capfd):
    found = solve(solver, TOUR, seconds=0)
    assert (found.stop, found.stopped_by) == ("time_limit", "time limit") and (found.bound or 0) <= OPTIMUM
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_lp_grows_by_rows_and_by_unbounded_columns(solver):
    module, infinite = solvers.solver_named(solver), np.full(1, math.inf)
    with module.session():
        lp = module.linear_program(Options(), True)
        lp.add_columns(np.array([3.0, 5.0]), np.zeros(2), np.ones(2), packed(np.zeros((2, 0))))
        lp.add_rows(np.array([1.5]), infinite, Packed(np.array([0, 2]), np.array([1, 0]), np.ones(2)))
        first = lp.solve(math.inf)
        lp.add_columns(np.array([4.0]), -infinite, infinite, packed([[1]]))
        second = lp.solve(math.inf)
        lp.add_rows(np.array([3.0]), np.array([3.0]), packed([[1, 1, 0]]))
        assert lp.solve(math.inf).stop == "infeasible"
    assert (list(first.values), list(first.duals)) == (close([1, 0.5]), close([5]))
    assert (list(second.values), list(second.duals)) == (close([1, 0, 0.5]), close([4]))


def test_highs_solves_after_another_thread_count():
    assert solve("highs", TOUR, parameters={"threads": 2}).objective == close(OPTIMUM)
    assert solve("highs", TOUR).objective == close(OPTIMUM)


def test_a_model_for_a_user_has_the_printed_objective_and_outlives_our_session(tmp_path):
    maximised = replace(TOUR, cost_unit=-2.0)
    names = [f"x_{a}_{b}" for a, b in zip(TAILS, HEADS, strict=True)], [f"r{row}" for row in range(len(TOUR.row_lower))]
    with gurobi.session():
        model = gurobi.model_of(maximised, *names)
    assert model.Status == gurobipy.GRB.LOADED and model.getConstrByName("r0").Sense == "="
    model.optimize()
    assert model.ObjVal == close(-2 * OPTIMUM) and model.getVarByName("x_0_1").VType == "B"
    highs.write(maximised, *names, tmp_path / "tour.lp")
    reader = highspy.Highs()
    reader.readModel(str(tmp_path / "tour.lp"))
    reader.run()
    assert reader.getObjectiveValue() == close(-2 * OPTIMUM)


def test_scip_has_its_own_version():
    import pyscipopt

    assert solvers.engine_version("scip").startswith(f"{pyscipopt.Model().version()}.")
    assert solvers.version("scip") == pyscipopt.__version__
