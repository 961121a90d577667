"""Each modelling system gives the matrix that its user wrote, and refuses what a matrix cannot hold."""

import gurobipy as gp
import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest
from helpers import bound, close, grid, write
from plugin_examples import SYSTEMS, mtz, solution

import mtzbench
from mtzbench.errors import MtzbenchError
from mtzbench.plugins import adapters
from mtzbench.plugins.building import build

INSTANCE = mtzbench.load_instance("asymmetric-n12-s1")
QUICK = ("in-gurobipy", "in-scip", "in-highspy", "in-pulp", "in-pyomo", "gurobipy-lp")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@grid(lambda name: name in QUICK, name=list(SYSTEMS))
def test_dl_has_the_shipped_bound_in_every_system(name):
    found = solution(INSTANCE, name, SYSTEMS[name])
    assert (found.status, found.bound) == ("optimal", close(bound(INSTANCE, "dl"))), found.message
    assert "allows" not in found.message


def test_an_lp_file_is_read_as_written():
    text = """\\ a comment
        Maximize gain: 2 inflow - x[-1,2] + 3e0e1 + 4
        Subject To
         range: -1 <= inflow + inflow + 2 <= 5
         end_of[a-b]: 3x[-1,2]
            - .5 e1 > -inf
         e1 = 2
        Lazy Constraints
         late: e1 =< 7
        Bounds
         inflow free
         -inf <= e1 <= 9
         x[-1,2] = 1
        Binaries
         x[-1,2]
        Generals
         e1
        Semi-continuous
        End"""
    matrix = adapters.read(write("model.lp", text), [])[0]
    assert matrix.variable_names == ["inflow", "x[-1,2]", "e1"]
    assert matrix.constraint_names == ["range", "end_of[a-b]", "", "late"]
    assert (matrix.cost.tolist(), matrix.offset) == ([-2, 1, -3], -4)
    assert matrix.coefficients.toarray().tolist() == [[2, 0, 0], [0, 3, -0.5], [0, 0, 1], [0, 0, 1]]
    assert (matrix.row_lower.tolist(), matrix.row_upper.tolist()) == ([-3, -np.inf, 2, -np.inf], [3, np.inf, 2, 7])
    assert (matrix.lower.tolist(), matrix.upper.tolist()) == ([-np.inf, 1, -np.inf], [np.inf, 1, 9])
    assert matrix.integer.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("min x\nst\n c: x + y >= 1\n", "line 3: the file does not end with End"),
        ("min x\nst\n c: x + y >= 1\n d: x y >= 1\nend", "line 4: the constraint d is not a sum"),
        ("min x\nst\n c: x >= y\nend", "line 3: expected a constraint"),
        ("min x\nst\n c: x >= 2 y\n d: y >= 0\nend", "line 3: expected a constraint"),
        ("min x\nst\n c: x >= 1 + y\n + z >= 0\nend", "line 3: expected a constraint"),
        ("min x\nst\n c: x >= 1\nbounds\n x\nend", "line 5: expected a bound"),
        ("x + y\nend", "starts with Minimize or Maximize"),
    ],
)
def test_a_broken_lp_file_is_refused_with_its_line(text, cause):
    with pytest.raises(MtzbenchError, match=cause):
        adapters.read(write("model.lp", text), [])


def gurobi_with(kind):
    model = gp.Model(env=gp.Env(params={"OutputFlag": 0}))
    a, b = model.addVar(vtype="B", name="a"), model.addVar(ub=5, name="b")
    model.addConstr(a + b >= 1)
    if kind == "indicator":
        model.addGenConstrIndicator(a, True, b >= 2, name="culprit")
    elif kind == "quadratic":
        model.addConstr(a * b <= 1, name="culprit")
    elif kind == "general":
        model.addGenConstrAbs(b, a, name="culprit")
    elif kind == "SOS":
        model.addSOS(1, [a, b])
    elif kind == "semi-continuous":
        model.addVar(1, 2, vtype="S", name="culprit")
    else:
        model.setObjective(b * b)
    return model


@pytest.mark.parametrize("ending", ["", ".lp", ".mps"])
@pytest.mark.parametrize("kind", ["indicator", "quadratic", "general", "SOS", "semi-continuous", "objective"])
def test_what_is_not_linear_is_refused_by_name_in_gurobipy_and_its_files(kind, ending):
    model = gurobi_with(kind)
    if ending:
        model.write(f"model{ending}")
    with pytest.raises(MtzbenchError, match=f"{kind}.* is refused") as refusal:
        adapters.read(f"model{ending}" if ending else model, [])
    assert kind in ("SOS", "objective") or "culprit" in str(refusal.value)


def not_linear():
    for add in ("addConsIndicator", "addConsSOS1", "addCons"):
        model = pyscipopt.Model()
        a, b = model.addVar(vtype="B"), model.addVar()
        getattr(model, add)({"addConsIndicator": b <= 1, "addConsSOS1": [a, b]}.get(add, a * b <= 1), name="culprit")
        yield model
    for kind in ("nonlinear", "SOS", "logical"):
        model = pyo.ConcreteModel()
        model.v, model.truth, model.inner = pyo.Var([0, 1], bounds=(0, 1)), pyo.BooleanVar(), pyo.Block()
        model.cost = pyo.Objective(expr=model.v[0])
        if kind == "nonlinear":
            model.inner.culprit = pyo.Constraint(expr=model.v[0] * model.v[1] <= 1)
        elif kind == "SOS":
            model.inner.culprit = pyo.SOSConstraint(var=model.v, sos=1)
        else:
            model.inner.culprit = pyo.LogicalConstraint(expr=~model.truth)
        yield model
    model = pulp.LpProblem()
    model.sos1["culprit"] = {pulp.LpVariable("a"): 1}
    yield model


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_what_is_not_linear_is_refused_by_name_in_the_other_systems():
    for model in not_linear():
        with pytest.raises(MtzbenchError, match="culprit is refused"):
            adapters.read(model, [])


def test_a_gurobipy_model_beyond_the_licence_is_too_large_on_any_solver():
    if mtzbench.solvers.solver_named("gurobi").licence() != "free":
        pytest.skip("needs Gurobi's size-limited licence")
    found = solution(mtzbench.make_instance(np.ones((46, 46))), "in-gurobipy", SYSTEMS["in-gurobipy"])
    assert (found.status, found.bound) == ("too_large", None)
    assert "2,206 variables" in found.message and "highspy" in found.message


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda model, x: None, "must return `model, x` or `model, x, u`, and it returns nothing"),
        (lambda model, x: (x, model), "x must be a mapping"),
        (lambda model, x: ({}, x), "must be a model of gurobipy"),
        (lambda model, x: (model, {}), "x has no variables"),
        (lambda model, x: (model, {(a + 1, b + 1): v for (a, b), v in x.items()}), "the nodes are 0 to 11"),
        (lambda model, x: (model, list(x.values())), "must start with two nodes"),
        (lambda model, x: (model, {arc: 2 * v for arc, v in x.items()}), r"x\[0, 1\] is a highs_linear_expression"),
        (lambda model, x: (model, {arc: f"x{list(arc)}" for arc in x}), r"no variable of that name. Did you mean x\["),
        (lambda model, x: (model, {arc: x[min(arc), max(arc)] for arc in x}), "say edges=True"),
        (lambda model, x: (model, x, {1: x[0, 1]}), "u must map each customer"),
        (lambda model, x: ("missing.lp", x), "missing.lp: the model's file cannot be read"),
    ],
)
def test_what_a_function_returns_is_checked(spoil, cause):
    with pytest.raises(MtzbenchError, match=cause):
        build(mtzbench.model(lambda instance: spoil(*mtz(instance)[:2]), name="mine"), INSTANCE)


def test_the_cost_of_a_missing_arc_is_not_taken_for_a_number():
    @mtzbench.model
    def every_pair(instance):
        model = highspy.Highs()
        model.silent()
        return model, model.addBinaries(3, 3, obj=instance.cost.ravel().tolist())

    with pytest.raises(MtzbenchError, match=r"take the arcs from instance\.arcs"):
        build(every_pair, mtzbench.make_instance([[0, 1, np.inf], [1, 0, 1], [1, 1, 0]]))
