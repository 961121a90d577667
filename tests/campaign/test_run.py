"""`run` as a user meets it: columns, configs, solvers and licences, solutions, and folders from earlier releases."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import tsplib95
import vrplib
from helpers import INPUTS, ROOT, cli, close, rows_of, start, write

import mtzbench
from mtzbench import solvers
from mtzbench.cli import main
from mtzbench.solvers import gurobi

PROMISED = (
    "instance problem n formulation mode solver generation fleet seed status message bound objective best_known "
    "gap_pct build_s solve_s total_s rows columns full_rows nodes"
)
free_licence = pytest.mark.skipif(gurobi.licence() != "free", reason="needs Gurobi's free licence")


def run(*arguments, code=0):
    result = cli("run", *arguments, "-o", "out", code=code)
    return pd.read_csv("out/results.csv"), result


def test_a_result_has_the_promised_columns():
    table, result = run("asymmetric-n12-s1", "-f", "dl + 2path", "--solver", "highs")
    (row,) = table.itertuples()
    assert set(PROMISED.split()) <= set(table.columns)
    assert row[1:8] == ("asymmetric-n12-s1", "atsp", 12, "dl + 2path", "lp", "highs", "lazy")
    assert (row.status, row.best_known, row.gap_pct) == ("optimal", 3785, close(100 * (3785 - row.bound) / 3785))
    assert row.build_s + row.solve_s == pytest.approx(row.total_s, abs=2e-6) and "3785.00" in result.stdout
    assert json.loads(Path("out/run.json").read_text())["format"] == 1


def test_a_bad_file_fails_the_run_after_the_other_jobs():
    table, result = run(INPUTS / "empty.tsp", INPUTS / "att.tsp", "-f", "dl", "-f", "min-fleet", code=1)
    assert list(table.status) == ["optimal", "skipped"] and "empty.tsp, line 1" in result.stderr


def test_flags_win_over_a_config_and_its_files_are_found_beside_it():
    write("study/own.tsp", (INPUTS / "att.tsp").read_bytes())
    write(
        "study/own.toml",
        'sources = "*.tsp"\r\nformulation = ["mtz"]\r\nsolver = "scip"\r\nrows = "full"'.encode("utf-16"),
    )
    table, _ = run("-c", "study/own.toml", "-f", "dl")
    assert table[["instance", "formulation", "solver", "generation"]].values.tolist() == [["own", "dl", "scip", "full"]]


@pytest.mark.parametrize(
    ("arguments", "config", "message", "code"),
    [
        (["ftv3"], "", "Did you mean ftv3", 1),
        (["-f", "dl+tripels"], "", "Did you mean triples?", 2),
        (["-f", "dl:rlt"], "", "takes no linearisation", 2),
        (["--jobs", "0"], "", "at least 1", 2),
        (["-c", "regresion"], "", "Did you mean regression?", 2),
        (["-c", "own.toml"], "\ntime-limt = 5", "line 2: unknown key 'time-limt'. Did you mean time-limit", 2),
        (["-c", "own.toml"], "time-limit = 1,5", "decimal comma", 1),
        (["-c", "own.toml"], 'seeds = "three"', "line 1: seeds must be a whole number", 2),
    ],
)
def test_a_mistake_gets_a_hint(arguments, config, message, code):
    write("own.toml", config)
    assert message in cli("run", *arguments, code=code).stderr


def test_a_dry_run_gives_sizes_and_writes_nothing(tmp_path):
    printed = cli("run", "asymmetric-n12-s1", "-f", "mtz", "--dry-run").stdout
    assert printed.splitlines()[1].split()[-2:] == [str(2 * 12 + 11 * 10), str(12 * 11 + 11)]
    assert not list(tmp_path.iterdir())


@free_licence
def test_auto_moves_to_highs_and_says_so_once_and_gurobi_alone_is_too_large():
    """The LPs at n = 150 start within the licence, and outgrow it as rows and arcs come."""
    cli("generate", "euclidean", "--nodes", 150, "--count", 2, "-o", "large")
    table, result = run("large", "euclidean-n12-s1", "-f", "dl+triples")
    assert list(table.solver) == ["highs", "highs", "gurobi"] and set(table.status) == {"optimal"}
    assert result.stderr.count("uses HiGHS instead") == 1 and "forbid publishing" in result.stderr
    table, _ = run("large", "-f", "dl+triples", "--solver", "gurobi", code=1)
    assert list(table.status[3:]) == ["too_large"] * 2 and table.bound[3:].isna().all()


def test_a_missing_licence_is_told_plainly(monkeypatch, tmp_path):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(write(tmp_path / "gurobi.lic", "not a licence\n")))
    table, result = run("euclidean-n12-s1", "-f", "dl", "--solver", "auto", "--solver", "gurobi", code=1)
    assert table[["solver", "status"]].values.tolist() == [["highs", "optimal"], ["gurobi", "error"]]
    assert "no valid licence" in table.message[1] and result.stderr.count("uses HiGHS instead") == 1


def test_no_solver_prints_to_stdout():
    flags = [flag for solver in solvers.PACKAGES for flag in ("--solver", solver)]
    printed, _ = start(
        "run", INPUTS / "att.tsp", "-f", "dl", "--mode", "mip", *flags, "--keep-logs", "-o", "out"
    ).communicate()
    assert [line.split()[0] for line in printed.splitlines() if line] == [
        "Best",
        "instance",
        "att",
        "instance",
        "att",
    ] * 3
    assert all(Path("out", row["log"]).stat().st_size > 100 for row in rows_of("out/results.csv"))


def test_solutions_are_stored_for_the_libraries_and_serve_as_best_known():
    files = INPUTS / "fixed_edges.tsp", INPUTS / "depot_not_first.vrp"
    table, _ = run(*files, "-f", "mtz", "--mode", "lp", "--mode", "mip", "--seeds", 2)
    assert list(table.seed) == [0, 0, 1] * 2 and list(table.best_known) == [160] * 3 + [332] * 3
    assert table.best_known_source.str.contains("checked solution").all() and table.gap_pct.notna().all()
    assert tsplib95.load(files[0]).trace_tours(tsplib95.load(f"out/{table.solution[1]}").tours) == [160]
    routes = vrplib.read_solution(f"out/{table.solution[4]}")["routes"]
    distance = vrplib.read_instance(files[1])["edge_weight"].round()
    assert sum(distance[[2, *route], [*route, 2]].sum() for route in routes) == 332


@pytest.mark.parametrize(
    ("solver", "limit"), [("highs", "mip_max_nodes"), ("scip", '"limits/nodes"'), ("gurobi", "NodeLimit")]
)
def test_solver_parameters_take_effect_or_are_refused(solver, limit):
    job = ("loose-n12-s1", "-f", "mtz", "--mode", "mip", "--solver", solver, "-c", "own.toml")
    write("own.toml", f"[solver-params.{solver}]\n{limit} = 1")
    table, _ = run(*job)
    assert table.status[0] == "time_limit" and table.nodes[0] <= 2 and table.bound[0] < 4170
    write("own.toml", f"[solver-params.{solver}]\nno_such = 1")
    assert "refuses the parameter no_such" in run(*job, code=1)[0].message[1]


def test_a_name_stays_text(tmp_path):
    name = "=SUM(1,2) \x1b[31m [bold] $(x)"
    table, result = run(write(f"{name}.tsp", (INPUTS / "att.tsp").read_bytes()), "-f", "dl", "--mode", "mip")
    assert table.instance[0] == "'=SUM(1,2) ?[31m [bold] $(x)" and "\x1b" not in result.output
    assert mtzbench.read_results("out").instance[0] == table.instance[0][1:]
    assert Path(table.solution[0]).name.startswith("SUM_1_2_31m_bold_x-dl-")


def test_a_format_1_folder_opens_whole():
    shutil.copytree(ROOT / "tests" / "format1", "out")
    stored, ours = pd.read_csv("out/results.csv"), mtzbench.read_results("out")
    for column in PROMISED.split():
        assert ours[column].replace("", None).dropna().tolist() == stored[column].dropna().tolist(), column
    cli("report", "out")
    assert Path("out/report/figures/tours-points.png").exists()
    cli("check", "out", "--baseline", "out/results.csv")
    table, _ = run("euclidean-n18-s1", "-f", "gg")
    assert list(table.job[:-1]) == list(stored.job)


@pytest.mark.parametrize("command", [["run", "-o"], ["report"], ["check", "--baseline", "out/results.csv"]])
def test_a_format_that_is_too_new_is_refused_and_left_alone(command):
    shutil.copytree(ROOT / "tests" / "format1", "out")
    write("out/run.json", '{"format": 2}')
    assert "format 2 is too new" in cli(*command, "out", code=1).stderr
    assert Path("out/run.json").read_text() == '{"format": 2}'


@pytest.mark.parametrize("name", main.commands)
def test_each_command_has_an_example(name):
    assert f"Example:\n    mtzbench {name} " in cli(name, "--help").stdout
