"""What a job is: no result is stale, doubled or done twice, whatever changes between two runs into one folder."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from campaigns import in_process, stored, to_do  # noqa: F401
from helpers import INPUTS, cli, write

from mtzbench import solvers
from mtzbench.job import solve as solving
from mtzbench.job.result import Result, Status

pytestmark = pytest.mark.usefixtures("in_process")

SQUARE = (INPUTS / "crlf.tsp").read_text()
FAMILY = '[family.own]\ninequality = "u[j] - u[i] >= q[j] - Q + Q*x[i,j]"'
BOTH = ("--mode", "lp", "--mode", "mip")
HIGHS = ("--solver", "highs")


@pytest.fixture(autouse=True)
def square():
    write("own.tsp", SQUARE)


@pytest.fixture
def stand_in(monkeypatch):
    """For the solvers: an integer solve of `mtz` needs 15 s, and `flow` outgrows Gurobi."""

    def solve(instance, formulation, request, tell):
        solver = request.solver
        if solver == "auto":
            solver = {"flow": "highs", "quadratic:native": "scip"}.get(formulation.text, "gurobi")
        result = Result(Status.OPTIMAL, solver, request.rows, bound=1.0, total_s=1.0)
        if (request.mode, formulation.text) != ("mip", "mtz"):
            return result
        if request.parameters.get(solver):
            return replace(result, status=Status.TIME_LIMIT, stopped_by="node limit")
        if (request.time_limit or 15) < 15:
            return replace(result, status=Status.TIME_LIMIT, stopped_by="time limit", total_s=request.time_limit)
        return replace(result, total_s=15.0)

    monkeypatch.setattr(solving, "solve", solve)


def test_a_higher_time_limit_redoes_only_time_outs_and_a_lower_one_nothing(stand_in):
    job = ("own.tsp", "-f", "mtz", "-f", "dl", *BOTH, *HIGHS)
    assert [to_do(*job, "--time-limit", limit) for limit in (5, 5, 10, 2, 10)] == [4, 0, 1, 0, 0]
    assert stored("status", "time_limit") == [("optimal", "5")] * 3 + [("time_limit", "10")]
    assert [to_do(*job), to_do(*job, "--time-limit", 99)] == [1, 0]
    assert stored("status") == ["optimal"] * 4
    assert stored("time_limit", file="superseded.csv") == ["5", "10"]
    assert "1 earlier result(s) took longer than 10 s" in cli("run", *job, "--time-limit", 10, "-o", "out").stderr


def test_more_time_does_not_redo_a_solve_that_another_limit_has_stopped(stand_in):
    job = (
        "own.tsp",
        "-f",
        "mtz",
        "--mode",
        "mip",
        *HIGHS,
        "-c",
        write("c.toml", "solver-params.highs.mip_max_nodes = 1"),
    )
    assert [to_do(*job, "--time-limit", limit) for limit in (5, 10)] == [1, 0]


def test_an_edited_family_retires_all_its_results_and_no_others():
    flags = ("--families", write("own.toml", FAMILY), *HIGHS)
    to_do("own.tsp", INPUTS / "att.tsp", "-f", "own", "-f", "mtz+own", "-f", "dl", *BOTH, "--time-limit", 10, *flags)
    write("own.toml", FAMILY.replace("- Q +", "- 2*Q +"))
    assert to_do("own.tsp", "-f", "own", "--time-limit", 20, *flags) == 1
    assert stored("formulation") == ["dl"] * 4 + ["own"]
    assert len(stored("job", file="superseded.csv")) == 8


def test_an_edited_file_retires_all_its_results_and_no_others():
    to_do("own.tsp", INPUTS / "att.tsp", "-f", "mtz", "-f", "dl", "--time-limit", 10, *HIGHS)
    to_do("own.tsp", "-f", "dl", "--rounding", "exact", *HIGHS)
    write("own.tsp", SQUARE.replace("40", "400"))
    assert to_do("own.tsp", "-f", "dl", "--time-limit", 20, *HIGHS) == 1
    assert stored("instance") == ["att", "att", "own"]


def test_an_edited_number_of_vehicles_retires_the_results_of_the_old_one():
    text = (INPUTS / "vehicles.vrp").read_text()
    to_do(write("own.vrp", text), "-f", "dl", *HIGHS)
    (before,) = stored("vehicles")
    write("own.vrp", "\n".join("VEHICLES : 4" if "VEHICLES" in line else line for line in text.splitlines()))
    assert to_do("own.vrp", "-f", "dl", *HIGHS) == 1
    assert (stored("vehicles"), stored("vehicles", file="superseded.csv")) == (["4"], [before])


def test_a_file_that_is_moved_or_saved_anew_keeps_its_results_until_it_is_edited():
    to_do("own.tsp", "-f", "mtz", "-f", "dl", *HIGHS)
    write("moved/own.tsp", f"COMMENT : saved anew\n{SQUARE}")
    assert to_do("moved", "-f", "dl", *HIGHS) == 0 and len(stored("job")) == 2
    write("moved/own.tsp", SQUARE.replace("40", "400"))
    assert to_do("moved", "-f", "dl", *HIGHS) == 1 and len(stored("job")) == 1


def test_another_version_of_the_solver_replaces_the_results_of_the_jobs(monkeypatch):
    to_do("own.tsp", "-f", "dl", *HIGHS, "--solver", "scip", "--time-limit", 10)
    version = solvers.version
    monkeypatch.setattr(solvers, "version", lambda name: "99" if name == "highs" else version(name))
    assert to_do("own.tsp", "-f", "dl", *HIGHS, "--solver", "scip", "--time-limit", 20) == 1
    assert (stored("solver"), stored("solver", file="superseded.csv")) == (["scip", "highs"], ["highs"])


@pytest.mark.parametrize(
    "change",
    [["--plain"], ["--start"], ["--rows", "full"], ["--rows", "tree"], ["--customers", 2], ["-c", "params.toml"]],
    ids=lambda change: change[0] + str(change[-1]),
)
def test_each_setting_that_can_change_a_result_makes_another_job(change, stand_in):
    write("params.toml", "solver-params.highs.presolve = 'off'")
    job = (INPUTS / "att.tsp", "-f", "dl", "--mode", "mip", *HIGHS)
    assert [to_do(*job), to_do(*job, *change), to_do(*job), to_do(*job, *change)] == [1, 1, 0, 0]
    assert len(stored("job")) == 2 and not stored("job", file="superseded.csv")


def test_what_cannot_change_a_result_makes_no_other_job(stand_in):
    to_do("own.tsp", "-f", "dl", *HIGHS)
    write("params.toml", "solver-params.scip.'limits/nodes' = 1")
    idle = (
        "--plain",
        "--start",
        "--rows",
        "tree",
        "--seeds",
        2,
        "--memory-limit",
        9000,
        "--keep-logs",
        "--vehicles",
        2,
    )
    assert to_do("own.tsp", "-f", "dl", *HIGHS, *idle, "-c", "params.toml") == 0


def test_gurobi_env_is_recorded_and_part_of_the_job_without_its_secrets(stand_in):
    job = ("own.tsp", "-f", "dl", "--solver", "gurobi")
    to_do(*job)
    write("gurobi.env", "Presolve 0\nCuts 0\nWLSSecret hunter22\n")
    write("c.toml", "solver-params.gurobi.cuts = 2")
    assert [to_do(*job, "-c", "c.toml"), to_do(*job, "-c", "c.toml")] == [1, 0]
    assert stored("solver_params") == ["", '{"Presolve": 0, "cuts": 2}']
    assert not any(b"hunter22" in file.read_bytes() for file in Path("out").rglob("*.*"))


def test_jobs_that_end_as_one_share_a_result():
    job = ("own.tsp", "-f", "dfj", *HIGHS)
    assert [to_do(*job), to_do(*job, "--rows", "full"), to_do(*job), to_do(*job, "--rows", "full")] == [1, 1, 0, 0]
    assert stored("generation", "asked") == [("lazy", "highs lazy full")]


def test_a_result_of_auto_answers_the_solver_that_it_used(stand_in):
    assert [to_do("own.tsp", "-f", "flow"), to_do("own.tsp", "-f", "flow", *HIGHS)] == [1, 0]
    assert to_do("own.tsp", "-f", "dl", *HIGHS) == to_do("own.tsp", "-f", "dl") == 1
    assert stored("solver") == ["highs", "highs", "gurobi"]


@pytest.mark.parametrize(
    ("runs", "solver"),
    [
        ([["dl", "flow"]], "highs"),
        ([["flow", "dl"]], "highs"),
        ([["dl"], ["dl", "flow"]], "highs"),
        ([["flow"], ["dl"]], "highs"),
        ([["dl", "flow", "quadratic:native"]], "scip"),
        ([["dl", "mtz"]], "gurobi"),
    ],
)
def test_under_auto_the_integer_solves_of_an_instance_share_a_solver(runs, solver, stand_in):
    jobs = [("own.tsp", *BOTH, "--seeds", 2, *(flag for name in names for flag in ("-f", name))) for names in runs]
    for job in jobs:
        to_do(*job)
    names = {name for run in runs for name in run}
    rows = stored("mode", "formulation", "solver")
    assert sorted(row[1:] for row in rows if row[0] == "mip") == sorted([(name, solver) for name in names] * 2)
    assert ("lp", "dl", "gurobi") in rows and not any(to_do(*job) for job in jobs)


def test_a_solver_that_was_asked_for_by_name_keeps_its_result_when_auto_leaves_it(stand_in):
    job = ("own.tsp", "-f", "dl", "-f", "flow", "--mode", "mip", "--solver", "auto", "--solver", "gurobi")
    to_do(*job)
    assert sorted(stored("formulation", "solver")) == [(f, s) for f in ("dl", "flow") for s in ("gurobi", "highs")]
    assert to_do(*job) == 0 and len(stored("job")) == 4


def test_a_dry_run_knows_what_a_run_would_do_and_changes_nothing(stand_in):
    job = ("own.tsp", "-f", "mtz", "-f", "dl", "--mode", "mip", *HIGHS)
    to_do(*job, "--time-limit", 5)
    before = shutil.copy("out/results.csv", "before.csv")
    assert "of which 1 are not done" in cli("run", *job, "--time-limit", 10, "-o", "out", "--dry-run").stdout
    assert Path(before).read_bytes() == Path("out/results.csv").read_bytes()
