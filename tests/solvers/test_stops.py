"""A user's parameter wins or is refused, and each stop keeps what the solver had and says why."""

import pytest
from helpers import close, solved, write

import mtzbench
from mtzbench import solvers
from mtzbench.errors import UsageError
from mtzbench.solvers.parameters import highs_heeds_cutoff, settings

OPTIMUM = 4170


def job(solver, parameters, mode="mip", name="loose-n12-s1", **request):
    instance = mtzbench.load_instance(name)
    return solved(instance, "mtz", mode=mode, solver=solver, parameters={solver: parameters}, **request)


@pytest.mark.parametrize(
    ("solver", "parameters", "cause", "has_solution"),
    [
        ("gurobi", {"NodeLimit": 2}, "node limit", False),
        ("gurobi", {"WorkLimit": 0.01}, "work limit", False),
        ("gurobi", {"IterationLimit": 200}, "iteration limit", False),
        ("gurobi", {"SolutionLimit": 3}, "solution limit", True),
        ("gurobi", {"BestObjStop": 5000}, "target", True),
        ("gurobi", {"bestbdstop": 3000}, "target", False),
        ("gurobi", {"MIPGap": 0.5}, "gap limit", True),
        ("highs", {"mip_max_nodes": 1}, "node limit", False),
        ("highs", {"mip_max_improving_sols": 2}, "solution limit", True),
        ("highs", {"objective_target": 5000}, "target", True),
        ("highs", {"mip_abs_gap": 2000}, "gap limit", True),
        ("scip", {"limits/nodes": 1}, "node limit", False),
        ("scip", {"limits/bestsol": 3}, "solution limit", True),
        ("scip", {"limits/primal": 6000}, "target", True),
        ("scip", {"limits/dual": 2900}, "target", False),
        ("scip", {"limits/gap": 1.0}, "gap limit", True),
    ],
)
def test_a_stop_keeps_its_bound_and_solution(solver, parameters, cause, has_solution):
    result = job(solver, parameters)
    assert result.status == "time_limit" and cause in result.stopped_by and cause in result.notes[0]
    assert 0 < result.bound < OPTIMUM
    assert result.objective >= OPTIMUM if has_solution else (result.objective or OPTIMUM) >= OPTIMUM


@pytest.mark.parametrize(("solver", "name"), [("gurobi", "Cutoff"), ("highs", "objective_bound")])
def test_a_cutoff_above_the_optimum_changes_nothing_and_none_reaches_an_lp(solver, name):
    result = job(solver, {name: 3785.5}, name="asymmetric-n12-s1")
    assert (result.status, result.objective, result.stopped_by) == ("optimal", 3785, "")
    result = job(solver, {name: 10}, "lp")
    assert result.bound == close(job(solver, {}, "lp").bound) and f"an LP does not take {name}" in result.notes


@pytest.mark.parametrize(("solver", "name"), [("gurobi", "IterationLimit"), ("highs", "simplex_iteration_limit")])
def test_an_lp_says_which_limit_stopped_it(solver, name):
    result = job(solver, {name: 1}, "lp")
    assert (result.status, result.stopped_by, result.bound) == ("time_limit", "iteration limit", None)


@pytest.mark.parametrize(
    ("solver", "name"), [("gurobi", "TimeLimit"), ("highs", "time_limit"), ("scip", "limits/time")]
)
def test_the_shorter_time_limit_holds_and_is_named(solver, name):
    result = job(solver, {name: 1e-4}, time_limit=60)
    assert (result.status, result.stopped_by) == ("time_limit", f"parameter {name}")
    result = job(solver, {name: 60}, time_limit=1e-4)
    assert result.stopped_by == "time limit" and f"--time-limit came before the parameter {name} = 60" in result.notes


def test_values_of_the_objective_follow_its_unit_and_seeds_still_differ():
    table = {"cutoff": 100, "MIPGapAbs": 8, "MIPGap": 0.5, "Seed": 40, "TimeLimit": 5}
    assert settings("gurobi", table, 2, -4.0) == {"cutoff": -25, "MIPGapAbs": 2, "MIPGap": 0.5, "Seed": 42}


@pytest.mark.parametrize(
    ("solver", "table", "advice"),
    [
        ("highs", {"solve_relaxation": True}, "--mode lp"),
        ("scip", {"limits/time": "soon"}, "--time-limit"),
        ("gurobi", {"timelimit": -1}, "--time-limit"),
    ],
)
def test_a_parameter_that_cannot_win_is_refused(solver, table, advice):
    with pytest.raises(UsageError, match=advice):
        solvers.check_parameters(solver, table)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_gurobi_env_is_read_as_windows_saves_it(encoding):
    write("gurobi.env", "Cuts 0\r\n# für später\r\n".encode(encoding))
    assert solvers.ambient_parameters("gurobi") == {"Cuts": 0}


def test_gurobi_env_counts_only_as_recorded_parameters(capfd):
    write(
        "gurobi.env", "# mine\nnode_limit 1\nCUTS = 0\nNoSuch 3\nMIPFocus 9\nLogToConsole 1\nMemLimit 4\nCutoff inf\n"
    )
    ambient = solvers.ambient_parameters("gurobi")
    assert ambient == {"NodeLimit": 1, "Cuts": 0, "MemLimit": 4} and solvers.ambient_parameters("highs") == {}
    assert job("gurobi", ambient).stopped_by == "node limit"
    assert job("gurobi", {"WorkLimit": 0.1}).stopped_by == "work limit"
    assert capfd.readouterr().out == ""


def test_a_cutoff_proves_no_more_than_itself():
    for cutoff in (10, 3780):
        result = job("gurobi", {"Cutoff": cutoff}, name="asymmetric-n12-s1")
        assert (result.status, result.stopped_by, result.bound) == ("time_limit", "cutoff", cutoff)
        assert result.objective != 3785


def test_highs_stops_at_a_cutoff_only_if_it_has_one():
    for cutoff in (10, 3780):
        result = job("highs", {"objective_bound": cutoff}, name="asymmetric-n12-s1")
        if highs_heeds_cutoff():
            assert (result.status, result.stopped_by, result.bound) == ("time_limit", "cutoff", cutoff)
            assert result.objective != 3785
        else:
            assert (result.status, result.bound, result.objective) == ("optimal", 3785, 3785)
            assert any("objective_bound is not used" in note for note in result.notes)


def test_highs_scales_do_not_reach_the_root_bound():
    usual = job("highs", {"mip_max_nodes": 2}, name="euclidean-n12-s1")
    scales = {"user_objective_scale": -3, "user_bound_scale": 2}
    scaled = job("highs", {"mip_max_nodes": 2, **scales}, name="euclidean-n12-s1")
    assert 2780 < scaled.root_bound == usual.root_bound < 3520  # the LP bound and the optimum
    assert all(any(f"{name} is not used" in note for note in scaled.notes) for name in scales)


@pytest.mark.parametrize(
    ("solver", "name", "mode", "formulation", "effort"),
    [
        ("highs", "simplex_iteration_limit", "lp", "dl+triples", "work"),
        ("gurobi", "WorkLimit", "lp", "dl+triples", "work"),
        ("highs", "mip_max_nodes", "mip", "dfj", "nodes"),
        ("scip", "limits/nodes", "mip", "dfj", "nodes"),
    ],
)
def test_a_limit_on_effort_holds_for_the_whole_job(solver, name, mode, formulation, effort):
    """These jobs call the solver several times, and no single call needs most of the effort."""
    instance = mtzbench.load_instance("asymmetric-n20-s1")

    def result_under(limit):
        return solved(instance, formulation, mode=mode, solver=solver, parameters={solver: {name: limit}})

    needed = getattr(result_under(10**6), effort)
    assert result_under(0.8 * needed if solver == "gurobi" else int(0.8 * needed)).status == "time_limit"
    assert result_under(2 * needed if solver == "gurobi" else int(2 * needed)).status == "optimal"


@pytest.mark.parametrize(
    ("solver", "table"),
    [("gurobi", {"PreCrush": False}), ("gurobi", {"LazyConstraints": False}), ("scip", {"misc/usesymmetry": True})],
)
def test_a_boolean_is_refused_like_its_number(solver, table):
    instance = mtzbench.load_instance("asymmetric-n12-s1")
    result = solved(instance, "dfj", mode="mip", rows="tree", solver=solver, parameters={solver: table})
    assert result.status == "error" and "is refused" in result.notes[0]


def test_plain_highs_does_without_the_analytic_centre_and_names_what_stays(monkeypatch):
    import highspy

    given, set_option = {}, highspy.Highs.setOptionValue

    def remember(highs, name, value):
        given[name] = value
        return set_option(highs, name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", remember)
    result = job("highs", {"mip_max_nodes": 1}, plain=True)
    assert given["mip_find_analytic_centre"] is False
    assert any("rounding heuristics and the feasibility pump" in note for note in result.notes)
