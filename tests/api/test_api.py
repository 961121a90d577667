"""The public functions, as a notebook uses them."""

import numpy as np
import pandas as pd
import pytest
from family_files.test_language import MY_FLOW
from helpers import INPUTS, close, write

import mtzbench
from mtzbench import MtzbenchError

# The best assignment is 0-1-0 and 2-3-2, at 4. The best tour is 0-1-2-3-0, at 12.
COST = [[0, 1, 9, 6], [1, 0, 5, 9], [9, 6, 0, 1], [5, 9, 1, 0]]
TOUR = mtzbench.make_instance(COST)

pytestmark = pytest.mark.filterwarnings("ignore:.*validity is")


def test_an_lp_shows_its_point_and_the_constraints_that_hold_it_up():
    result = mtzbench.solve(TOUR, "subtour2", solver="highs")
    x, (row,) = result.values("x"), result.rows.to_dict("records")
    assert (result.status, result.bound, result.objective, result.routes) == ("optimal", 12, None, None)
    assert x.shape == (4, 4) and (x * COST).sum() == 12 and result.values("u").shape == (4,)
    assert (row["family"], row["indices"], row["slack"], row["dual"]) == ("subtour2", (2, 3), 0, close(8))


def test_an_integer_solve_gives_routes_and_labels():
    result = mtzbench.solve(TOUR, "dl", mode="mip", solver="highs")
    assert (result.objective, result.routes, result.values("u").round(6).tolist()) == (12, [[1, 2, 3]], [0, 1, 2, 3])
    assert result.rows.dual.isna().all() and result.rows.slack.min() > -1e-6


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame])
def test_routes_from_arrays_with_a_family_from_a_file_or_from_text(kind):
    instance = mtzbench.make_instance(kind(COST), np.array([0, 2, 2, 1]), np.int64(3), np.int64(2))
    for families in (write("mine.toml", MY_FLOW), "mine.toml", [MY_FLOW]):
        result = mtzbench.solve(instance, "dl+my-flow", families=families, mode="mip", solver="highs")
        assert (instance.problem, result.objective, result.routes) == ("cvrp", 17, [[1], [2, 3]])
        assert result.values("w")[3, 0] == close(3) == result.values("my-flow.w")[3, 0]


def test_a_missing_arc_is_never_used_and_the_callers_array_is_left_alone():
    cost = np.array(COST, dtype=float)
    cost[1, 2], cost[0, 0] = np.inf, np.nan
    assert mtzbench.solve(mtzbench.make_instance(cost), "mtz", mode="mip").objective == 14 and np.isnan(cost[0, 0])


def test_each_family_has_its_constraints_counted_as_the_table_shows_them():
    instance = mtzbench.load_instance("loose-n12-s1")
    rows = mtzbench.solve(instance, "flow+dl+rounded-capacity", solver="highs").rows
    assert set(rows.family) == {"flow", "dl", "rounded-capacity"}
    assert (rows.slack >= 0).all() and (rows.slack[rows.dual.abs() > 1e-7] == 0).all()


@pytest.mark.parametrize(("source", "optimum"), [("asymmetric-n12-s1", 3785), (INPUTS / "targets_8.tvp", 159)])
def test_a_gurobi_model_is_the_callers_to_solve(source, optimum):
    instance = mtzbench.load_instance(source)
    with mtzbench.gurobi_model(instance, "dl", mode="mip") as model, mtzbench.gurobi_model(instance, "dl", "lp") as lp:
        assert model.Status == 1 and model.getVarByName("x_1_2").VType == "B"
        model.optimize(), lp.optimize()
        assert (model.ObjVal, lp.ObjVal) == (close(optimum), close(mtzbench.lp_bound(instance, "dl", solver="highs")))


def test_a_gurobi_model_that_lacks_cuts_warns():
    with pytest.warns(UserWarning, match="may have subtours"):
        mtzbench.gurobi_model(TOUR, "dfj").close()


@pytest.mark.parametrize(
    ("function", "arguments", "keywords", "cause"),
    [
        ("load_instance", [COST], {}, "make_instance takes a matrix"),
        ("load_instance", ["x" * 5000], {}, ""),
        ("load_instance", ["a\0b"], {}, ""),
        ("load_instance", ["tight-n12-s1"], {"fleet": None}, "fleet must be"),
        ("load_instance", ["tight-n12-s1"], {"vehicles": 2.5}, "whole number"),
        ("read_results", [3], {}, "folder must be a path"),
        ("read_results", ["nowhere"], {}, "no results folder"),
        ("lp_bound", ["br17", "dl"], {}, "load_instance and make_instance give one"),
        ("lp_bound", [TOUR, ["dl"]], {}, "formulation must be text"),
        ("lp_bound", [TOUR, mtzbench.cuts(lambda instance, x: [], name="mine")], {}, 'give "mine", and the function'),
        ("lp_bound", [TOUR, "dl"], {"solver": "cplex"}, "solver must be one of"),
        ("make_instance", [[[0, 1], [1]]], {}, "square matrix"),
        ("make_instance", ["br17"], {}, "square matrix"),
        ("make_instance", [[[0, 1, 2], [1, 0, 2]]], {}, "2 by 3"),
        ("make_instance", [[[0, None], [1, 0]]], {}, r"cost\[0, 1\] is nan"),
        ("make_instance", [COST, [0, 1, 1, 1]], {}, "both demands and capacity"),
        ("make_instance", [COST, [1, 1, 1], 5], {}, "must have 4 numbers"),
        ("make_instance", [COST, [0, 1, 9, 1], 5], {}, r"demands\[2\] is 9"),
        ("make_instance", [COST, [0, 1, 1, 1], "5"], {}, "capacity must be a number"),
        ("make_instance", [COST, [0, 1, 1, 1], 5, 0], {}, "at least 1"),
        ("solve", [TOUR, "dl"], {"mode": ["lp", "mip"]}, "one value"),
        ("solve", [TOUR, "dl"], {"time_limit": -1}, "above 0"),
        ("solve", [TOUR, "dl"], {"families": 7}, "families must be a path"),
        ("solve", [TOUR, "mine"], {"families": INPUTS / "falling_labels.toml"}, "fails verification"),
        ("gurobi_model", [None, "dl"], {}, "not None"),
        ("gurobi_model", [TOUR, "min-fleet"], {}, "VRP variants only"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_argument_raises_our_error(function, arguments, keywords, cause):
    with pytest.raises(MtzbenchError, match=cause or None):
        getattr(mtzbench, function)(*arguments, **keywords)


@pytest.mark.filterwarnings("ignore")
def test_asking_for_what_a_result_lacks_raises_our_error():
    with pytest.raises(MtzbenchError, match="no variable 'w', only x, u"):
        mtzbench.solve(TOUR, "dl").values("w")
    with pytest.raises(MtzbenchError, match="ended as skipped"):
        mtzbench.solve(TOUR, "min-fleet").values("x")
