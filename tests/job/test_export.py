"""All three solvers load an exported model, to the bound or the optimum that it should have."""

from pathlib import Path

import gurobipy
import highspy
import pyscipopt
import pytest
from helpers import ROOT, cli, close, rows_of


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def by_gurobi(path):
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.read(path, environment) as model:
        model.optimize()
        return model.ObjVal


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("file", ["model.lp", "model.mps"])
@pytest.mark.parametrize(
    ("instance", "formulation", "objective", "rows"),
    [
        ("asymmetric-n12-s1", "dl+clique", "length", "full"),
        ("asymmetric-n12-s1", "dl+quadratic", "length", "lazy"),
        ("euclidean-n12-s1", "dfj", "length", "full"),
        ("euclidean-n12-s1", "dl", "angle", "full"),
        ("tight-n12-s1", "flow", "length", "full"),
        ("tight-n12-s1", "dl+hull3", "length", "lazy"),
        ("limited-n13-s1", "dl+triples", "length", "lazy"),
    ],
)
def test_an_exported_lp_has_the_bound_of_the_baseline(instance, formulation, objective, rows, file):
    (expected,) = (
        float(row["bound"])
        for row in rows_of(ROOT / "results" / "baseline.csv")
        if (row["instance"], row["formulation"], row["cost_function"]) == (instance, formulation, objective)
    )
    cli("export", instance, "-f", formulation, "-o", file, "--mode", "lp", "--rows", rows, "--objective", objective)
    assert [load(file) for load in (by_highs, by_gurobi, by_scip)] == [close(expected)] * 3


@pytest.mark.parametrize("file", ["model.lp", "model.mps"])
def test_by_default_the_model_is_the_integer_one_with_readable_names(file):
    cli("export", "asymmetric-n12-s1", "-f", "dl", "-o", file)
    assert [load(file) for load in (by_highs, by_gurobi, by_scip)] == [close(3785)] * 3
    assert all(name in Path(file).read_text() for name in ("x_1_12", "u_12", "eq16_2_3"))


def test_a_model_that_allows_subtours_says_so():
    assert "subtours" in cli("export", "asymmetric-n12-s1", "-f", "dfj", "-o", "model.lp").stderr
    assert "subtours" in Path("model.lp").read_text()


def test_another_ending_is_a_usage_error():
    assert ".lp or .mps" in cli("export", "asymmetric-n12-s1", "-f", "dl", "-o", "model.txt", code=2).stderr
