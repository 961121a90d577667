"""The options of `run` that say how a file is read, and what an integer solve starts from."""

import json
from pathlib import Path

import numpy as np
import pytest
import vrplib
from campaigns import in_process, stored, to_do  # noqa: F401
from helpers import INPUTS, cli, close, instance_of, write

from mtzbench import heuristic
from mtzbench.job import solve as solving
from mtzbench.job.result import FamilyRows, Result, Status
from mtzbench.results import points
from mtzbench.results.folder import read_results, settled

pytestmark = pytest.mark.usefixtures("in_process")

ROUTES = (INPUTS / "depot_not_first.vrp", "--solver", "highs")  # its optimum is 332
ORDER = "3\n0 5 1\n2 0 4\n6 1 0\n"


@pytest.fixture
def searches(monkeypatch):
    names, search = [], heuristic.heuristic_routes
    monkeypatch.setattr(heuristic, "heuristic_routes", lambda instance: names.append(instance.name) or search(instance))
    return names


@pytest.fixture
def requests(monkeypatch):
    seen, solve = [], solving.solve
    monkeypatch.setattr(solving, "solve", lambda *arguments: seen.append(arguments[2]) or solve(*arguments))
    return seen


def test_the_heuristic_runs_once_for_each_instance_that_has_no_value(searches):
    to_do(*ROUTES, "-f", "mtz")
    assert to_do(*ROUTES, "tight-n12-s1", "-f", "dl", "-f", "flow", "--heuristic") == 4
    assert to_do(*ROUTES, "-f", "dl", "--heuristic") == 0 and to_do(*ROUTES, "-f", "gg") == 1
    assert searches == ["depot_not_first"]
    known = stored("instance", "best_known", "best_known_source", "best_known_proven")
    assert [row[1:] for row in known if row[0] != "tight-n12-s1"] == [("332", "heuristic", "no")] * 4
    (file,) = Path("out/solutions").iterdir()
    assert vrplib.read_solution(file)["cost"] == 332 and all(stored("gap_pct"))


def test_a_stored_solution_of_the_heuristic_is_checked_again(searches):
    to_do(*ROUTES, "-f", "dl", "--heuristic")
    (file,) = Path("out/heuristic").iterdir()
    write(file, json.dumps({"value": 1, "routes": [[1]]}))
    to_do(*ROUTES, "-f", "dl", "--heuristic")
    assert len(searches) == 2 and stored("best_known") == ["332"]


def test_every_integer_solve_gets_the_same_start_and_an_lp_says_that_it_has_none(requests, searches):
    job = (*ROUTES, "-f", "mtz", "-f", "dl", "--mode", "lp", "--mode", "mip", "--start", "--plain")
    assert [to_do(*job), to_do(*job)] == [4, 0] and len(searches) == 1
    (start,) = {request.start for request in requests if request.mode == "mip"}
    assert sorted(node for route in start for node in route) == list(range(1, int(stored("n")[0])))
    assert stored("mode", "start", "plain") == [("lp", "", ""), ("mip", "yes", "yes")] * 2
    assert "--plain, --start: for integer solves only" in stored("message")[0]


def test_a_solution_file_is_the_start_where_there_is_one(requests, searches):
    write("own.tsp", (INPUTS / "crlf.tsp").read_bytes())
    job = ("own.tsp", "-f", "dl", "--mode", "mip", "--solver", "highs", "--start")
    for tour in ("1 3 2 4", "1 2 4 3"):
        write("own.tour", f"TOUR_SECTION\n{tour}\n-1\n")
        assert to_do(*job) == 1
    assert [request.start for request in requests] == [((2, 1, 3),), ((1, 3, 2),)]
    assert not searches and len(stored("job")) == 1


def test_where_the_heuristic_finds_nothing_the_result_says_so(monkeypatch):
    monkeypatch.setattr(heuristic, "heuristic_routes", lambda instance: None)
    job = (*ROUTES, "-f", "dl", "--mode", "mip", "--start", "--heuristic")
    to_do(*job)
    ((start, message),) = stored("start", "message")
    assert not start and "--start has no solution" in message and "--heuristic gives no best known value" in message
    monkeypatch.delattr(heuristic, "heuristic_routes")
    assert to_do(*job) == 0


def test_a_config_takes_the_new_keys_and_keeps_names_for_the_report(requests):
    write("c.toml", 'customers = 5\nrounding = "tenths"\nplain = true\n[names]\n"dl+kara" = "Lifted"\n')
    to_do("tight-n12-s1", "-f", "dl+kara", "--mode", "mip", "--solver", "highs", "-c", "c.toml", "--no-plain")
    assert stored("n", "rounding", "plain") == [("6", "tenths", "")]
    to_do("tight-n12-s1", "-f", "dl", "--solver", "highs")
    assert json.loads(Path("out/run.json").read_text())["settings"]["names"] == {"dl+kara": "Lifted"}


def test_export_reads_a_file_as_run_does():
    cli("export", "tight-n12-s1", "-f", "mtz", "--customers", 3, "--rounding", "tenths", "-o", "small.lp")
    cli("export", "tight-n12-s1", "-f", "mtz", "-o", "whole.lp")
    assert 5 * Path("small.lp").stat().st_size < Path("whole.lp").stat().st_size


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("# nothing", "the config is empty"),
        ('time-limit = "10.5"', "line 1: time-limit must be a number above 0, not the text '10.5'; write it without"),
        ('plain = "True"', "write it without quotes, as true"),
        ('mode = "lp"\nmodes = "mip"', "line 2: modes is mode again"),
        ("[names]\ndl = 1", "gives a formulation a name"),
        ('[solver-params.gurobi]\nWLSSecret = "hunter22"', "WLSSecret belongs to a licence"),
        ('[solver-params.gurobi]\nWLSSecret = ["hunter22"]', "WLSSecret"),
    ],
)
def test_a_bad_config_is_refused_before_anything_is_written(config, message):
    said = cli("run", "-c", write("c.toml", config), "-o", "out", code=2).stderr
    assert message in said and "hunter22" not in said and not Path("out").exists()


def test_a_maximised_result_has_its_gaps_the_other_way_and_its_constraints_by_family(monkeypatch):
    counts = (FamilyRows("dl", 7, 2), FamilyRows("clique", 3, None))
    result = Result(Status.TIME_LIMIT, "highs", "lazy", bound=15, objective=12, routes=((3, 1, 2),), family_rows=counts)
    monkeypatch.setattr(solving, "solve", lambda *arguments: result)
    to_do(write("own.txt", ORDER), "--problem", "lop", "-f", "dl", "--mode", "mip", "--solver", "highs")
    assert stored("sense", "gap_pct", "mip_gap_pct") == [("max", "25", "25")]
    assert stored("rows_added", "rows_binding") == [('{"dl": 7, "clique": 3}', '{"dl": 2}')]


def test_the_best_solution_of_a_maximised_problem_is_the_largest():
    lines = [f"a,lop,f,optimal,{bound},{objective}" for bound, objective in ((20, 10), (16, 16), (12, ""))]
    table = write("t.csv", "\n".join(["instance,problem,formulation,status,bound,objective", *lines]))
    rows = settled(read_results(table))
    assert [(row["status"], row["gap_pct"]) for row in rows] == [
        ("optimal", close(25)),
        ("optimal", 0),
        ("wrong", None),
    ]


def test_an_instance_with_missing_arcs_is_laid_out_with_near_nodes_together():
    cost = np.array([[0, 1, 9, 9], [9, 0, 9, 9], [9, 9, 0, 1], [9, 9, 1, 0]])
    instance = instance_of("atsp", cost)
    instance.cost[[1, 0, 2], [0, 2, 0]] = np.inf
    places = np.array(json.loads(points.layout_line("key", instance))["places"])
    assert np.linalg.norm(places[0] - places[1]) < np.linalg.norm(places[0] - places[2])
