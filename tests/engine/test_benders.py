"""Projecting blocks of variables out of an LP changes no bound, and its cuts cut off nothing that is feasible."""

from pathlib import Path
from random import Random

import numpy as np
import pytest
from hard_instances import clustered_instance
from helpers import bound, close, instance_of, row_slacks, solved

import mtzbench
from mtzbench.engine.benders import subproblems
from mtzbench.engine.benders.blocks import independent_blocks
from mtzbench.engine.benders.cuts import BendersCuts
from mtzbench.engine.benders.lifting import Lifting
from mtzbench.engine.clock import Clock
from mtzbench.engine.lp import lp_bound
from mtzbench.engine.pricing import arcs
from mtzbench.families.formulation import parse_formulation
from mtzbench.family_files.reader import parse_families
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import model_of
from mtzbench.problems.samples import all_solutions
from mtzbench.solvers import highs, solver_named
from mtzbench.solvers.protocol import Options

TO_CUSTOMER = 'variables."f[k,a,j]" = { means = "x[a,j]*before[j,k]", upper = "1" }'
BALANCE = "sum(f[k,a,j] for a) == sum(f[k,j,i] for i) + x[j,k]"


@pytest.fixture(autouse=True)
def few_arcs(monkeypatch):
    """So that cuts must be extended to arcs that come later."""
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)


def family(variables, constraints):
    """Return the TOML text of a family `mine`. A constraint is a text, or a pair of a text and its condition."""
    listed = [
        f'"{entry}"' if isinstance(entry, str) else f'{{ constraint = "{entry[0]}", where = "{entry[1]}" }}'
        for entry in constraints
    ]
    return "\n".join(["[family.mine]", 'problems = "both"', *variables, f"constraints = [{', '.join(listed)}]"])


def random_family(seed):
    """Return a valid formulation with a flow to each customer, in one of some thousands of ways to write one."""
    random = Random(seed)
    size = random.choice(["1", "1", "q[k]", "5000", "(1/64)"])
    f = random.choice(["f[{0},{1},{2}]", "f[{1},{0},{2}]", "f[{1},{2},{0}]"]).format
    limits = random.choice(["", f', upper = "{size}"', f', upper = "{size}"', f', lower = "-{size}"'])
    variables = [f'variables."{f("k", "a", "j")}" = {{ means = "{size}*x[a,j]*before[j,k]"{limits} }}']
    flow, inflow = f("k", "a", "j"), f"sum({f('k', 'a', 'j')} for a)"
    constraints = [f"{inflow} {random.choice(['==', '==', '>='])} sum({f('k', 'j', 'i')} for i) + {size}*x[j,k]"]
    capacity = f"{flow} <= {size}*x[a,j]"
    match random.choice(["plain", "partly", "twice", "shared", "equation"]):
        case "plain":
            constraints.append(capacity)
        case "partly":  # the flows out of the depot are not bound to their arcs
            constraints.append(f"{f('k', 'i', 'j')} <= {size}*x[i,j]")
        case "twice":
            constraints += [f"{flow} <= 2*{size}*x[a,j]", (capacity, "q[j] >= q[k]")]
        case "shared":
            variables.append('variables."g[k,i,b]" = { means = "x[i,b]*before[k,i]" }')
            constraints.append("sum(g[k,j,b] for b) == sum(g[k,i,j] for i) + x[k,j]")
            constraints.append(f"{f('k', 'a', 'b')} + {size}*g[k,a,b] <= {size}*x[a,b]")
        case "equation":
            variables.append('variables."g[k,a,j]" = { means = "x[a,j]*(1 - before[j,k])" }')
            constraints.append(f"{flow} + {size}*g[k,a,j] == {size}*x[a,j]")
    if random.random() < 0.4:
        constraints.append(f"{size}*u[k] == {size}*q[k] + sum(q[j]*{inflow} for j)")
    if random.random() < 0.5:
        variables.append('variables."p[j,k]" = { means = "before[j,k]", upper = "1" }')
        constraints += [f"{inflow} == {size}*p[j,k]", "p[j,k] + p[k,j] <= 1"]
        if random.random() < 0.5:
            constraints.append(f"{f('k', 'i', 'j')} <= {size}*p[i,k]")
    return family(variables, constraints)


def model_with(instance, formulation, text=None):
    return model_of(instance, parse_formulation(formulation, text and parse_families(text, Path("mine.toml"))))


def projected_names(model):
    return [sorted(variable.name for variable in blocks.variables) for blocks in independent_blocks(model)]


@pytest.mark.parametrize(
    ("problem", "formulation", "expected"),
    [
        ("atsp", "mcf", [["f"]]),
        ("atsp", "sst", [["s"]]),
        ("atsp", "mcf+sst+dl", [["f"], ["s"]]),
        ("atsp", "path-flow+gp", []),
        ("cvrp", "mcf", []),
        ("cvrp", "mcf2", []),
    ],
)
def test_blocks_are_found_unless_a_capacity_ties_them_together(problem, formulation, expected):
    assert projected_names(model_with(clustered_instance(problem, 6, 1), formulation)) == expected


@pytest.mark.parametrize(
    "constraint",
    [
        "f[k,i,j] + f[j,i,k] <= 1",
        "sum(f[k,i,j] for k) <= n",
        "f[k,i,j] + f[k,j,h] <= 2",
        "f[k,i,j] <= 1 - x[j,i]*x[i,k]",
    ],
)
def test_a_constraint_that_fits_no_block_keeps_the_flows_in_the_lp(constraint):
    text = family([TO_CUSTOMER], [BALANCE, "f[k,a,j] <= x[a,j]", constraint])
    assert projected_names(model_with(clustered_instance("atsp", 6, 1), "mine", text)) == []


def test_only_arcs_whose_flows_have_no_capacity_must_stay_in_the_subproblems():
    model = model_with(clustered_instance("atsp", 5, 1), "mine", family([TO_CUSTOMER], [BALANCE, "f[k,i,j] <= x[i,j]"]))
    marked = Lifting(model, independent_blocks(model)[0]).uncapacitated_arcs(Clock())
    assert np.argwhere(marked).tolist() == [[0, 1], [0, 2], [0, 3], [0, 4]]


@pytest.mark.parametrize("seed", [*range(16), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(16, 80))])
def test_random_formulations_with_blocks_have_the_bound_of_the_full_model(seed):
    problem = ("atsp", "cvrp", "atsp", "tsptw", "sop", "tvp", "qtsp", "vrptw")[seed % 8]
    instance = clustered_instance(problem, (9, 8, 7, 10, 4)[seed % 5], seed)
    model = model_with(instance, ("mine", "mine", "mine+dl")[seed % 3], random_family(seed))
    solver = solver_named(("highs", "highs", "highs", "highs", "highs", "scip", "gurobi")[seed % 7])
    with solver.session():
        lazy = lp_bound(model, solver, Options(), True, Clock(), may_project=True)
    full = lp_bound(model, highs, Options(), False, Clock())
    assert (lazy.method, full.method) == ("benders+simplex", "simplex")
    assert lazy.value == (None if full.value is None else close(full.value))  # some fleets are too small


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 8, 9])
def test_no_cut_removes_a_tour(seed):
    instance = clustered_instance("atsp", 7, 100 + seed)
    model = model_with(instance, "mine", random_family(seed)) if seed > 1 else model_with(instance, "sst")
    found = lp_bound(model, highs, Options(), True, Clock(), may_project=True)
    restricted = found.relaxation.restricted
    tails, heads = arcs.left_out(restricted.active, np.arange(7)).nonzero()
    restricted.add_columns(arcs.coming_with(restricted.model, (tails, heads), arcs.NO_ARCS)[0])
    assert any(isinstance(block, BendersCuts) for _, block in restricted.blocks)
    tours = LiftedSolutions(model.numbering, all_solutions(instance)).matrix(restricted.active.ids)
    assert min(restricted.slacks(tour).min() for tour in tours) > -1e-7


@pytest.mark.parametrize("solver", ["highs", "scip", "gurobi"])
def test_the_flows_to_each_customer_give_the_subtour_bound(solver):
    """That is the theorem of maximum flow and minimum cut."""
    instance = clustered_instance("atsp", 25, 4)
    assert bound(instance, "mcf", solver=solver) == close(bound(instance, "dfj"))
    assert bound(instance, "dfj") > bound(instance, "assignment") + 0.1


@pytest.mark.parametrize("formulation", ["mcf", "sst"])
def test_the_values_of_projected_variables_meet_all_their_constraints(formulation):
    instance = clustered_instance("atsp", 9, 4)
    model, solution = model_with(instance, formulation), mtzbench.solve(instance, formulation, solver="highs")
    point = {variable.name: solution.values(variable.name) for variable in model.numbering.declared}
    table = solution.rows.set_index(["row", "indices"])
    for constraint in independent_blocks(model)[0].constraints:
        slacks = row_slacks(constraint, model.network, point)
        assert min(slacks.values()) > -1e-6 and (not constraint.is_equation or max(slacks.values()) < 1e-6)
        listed = table.loc[constraint.label]
        assert listed.slack.tolist() == pytest.approx([slacks[indices] for indices in listed.index], abs=1e-6)
        assert listed.dual.isna().all()
    assert (table.loc["Benders cut"].dual >= 0).all()


def test_flows_that_violate_their_constraints_give_no_bound(monkeypatch):
    monkeypatch.setattr(subproblems, "VIOLATED", 10)
    result = solved(clustered_instance("atsp", 25, 4), "mcf")
    assert (result.status, result.bound) == ("wrong", None) and "values of f fail the check" in result.notes[0]


def test_an_instance_whose_arcs_allow_only_subtours_is_infeasible():
    cost = np.full((6, 6), np.inf)
    cost[:3, :3] = cost[3:, 3:] = cost[2, 3] = 1
    np.fill_diagonal(cost, 0)
    assert solved(instance_of("atsp", cost), "mcf").status == "infeasible"


def test_a_limit_on_iterations_counts_those_of_the_subproblems():
    instance = clustered_instance("atsp", 25, 4)
    limit = int(solved(instance, "mcf").work // 2)
    result = solved(instance, "mcf", parameters={"highs": {"simplex_iteration_limit": limit}})
    assert (result.status, result.stopped_by, result.bound) == ("time_limit", "iteration limit", None)


def test_a_simplex_solve_that_stalls_is_finished_by_interior_point(monkeypatch):
    instance = clustered_instance("atsp", 8, 3)
    monkeypatch.setattr(highs, "STALLED", 0)
    result = solved(instance, "sst")
    assert (result.bound, result.method) == (close(bound(instance, "sst", rows="full")), "benders+interior-point")
