"""`--plugin` on the command line: loading, failures, resuming, verifying and exporting."""

import pickle
import shutil
from pathlib import Path

import highspy
import pytest
from helpers import bound, cli, close, rows_of, write
from plugin_examples import EXAMPLES

import mtzbench
from mtzbench.plugins import loader
from mtzbench.plugins.sources import read_sources

TOUR = "asymmetric-n12-s1"
MINE = """import mtzbench

@mtzbench.model(problems="tours")
def my_model(instance):
    from parts.settings import SHORT
    from mtz_models import mtz
    return mtz(instance, short=SHORT)
"""


@pytest.fixture
def mine():
    write("work/parts/settings.py", "from .base import SHORT\n")
    write("work/parts/base.py", "SHORT = 0\n")
    shutil.copy(EXAMPLES / "mtz_models.py", "work")
    return write("work/mine.py", MINE)


def run(*arguments, code=0):
    cli("run", *arguments, "--solver", "highs", "-o", "out", code=code)
    return {(row["instance"], row["formulation"]): row for row in rows_of("out/results.csv")}


def test_a_run_resumes_until_an_imported_module_is_edited(mine):
    first = run(TOUR, "--plugin", mine)
    assert float(first[TOUR, "my-model"]["bound"]) == close(bound(mtzbench.load_instance(TOUR), "mtz"))
    assert first[TOUR, "my-model"]["validity"] == "tested" and float(first[TOUR, "my-model"]["verify_s"]) > 0
    write("work/unrelated.py", "x = 1\n")
    assert run(TOUR, "--plugin", mine) == first
    cli("check", "out", "--baseline", "baseline.csv", "--update")
    write("work/parts/base.py", "SHORT = 1\n")
    second = run(TOUR, "--plugin", mine, code=1)
    assert second[TOUR, "my-model"]["status"] == "wrong" and second[TOUR, "dl"] == first[TOUR, "dl"]
    assert len(rows_of("out/results.csv")) == 2


def test_a_plugin_travels_with_its_code(mine, monkeypatch):
    sent = pickle.dumps(loader.portable(loader.load_plugins(mine)["my-model"]))
    shutil.rmtree("work")
    monkeypatch.setattr(loader, "_loaded", {})
    assert len(loader.loaded(pickle.loads(sent)).sources.modules) == 4
    assert mtzbench.plugins.building.build(pickle.loads(sent), mtzbench.load_instance(TOUR)).arcs.nnz == 132


def test_two_plugins_may_each_have_a_module_of_one_name():
    code = "import mtzbench\n@mtzbench.cuts\ndef mine(instance, x):\n    import helper\n    return helper.VALUE\n"
    plugins = []
    for folder in "ab":
        write(f"{folder}/helper.py", f"VALUE = '{folder}'")
        plugins.append(loader.load_plugins(write(f"{folder}/mine.py", code))["mine"])
    for plugin, folder in [*zip(plugins, "ab", strict=True)] * 2:
        with plugin.running():
            assert plugin(None, None) == folder
    assert read_sources(Path("a/mine.py")).digest != read_sources(Path("b/mine.py")).digest


def test_failures_of_the_users_code_are_results_and_the_run_goes_on():
    code = """import sys, time, mtzbench
from mtzbench.plugins.shipped.pq import pq

@mtzbench.model
def raises(instance):
    return instance.demands[1]

@mtzbench.model
def exits(instance):
    sys.exit(3)

@mtzbench.model
def slow(instance):
    time.sleep(0.3 if instance.n == 12 else 0)
    return pq(instance)
"""
    rows = run(TOUR, "--plugin", write("mine.py", code), code=1)
    assert [row["status"] for row in rows.values()] == ["optimal", "error", "error", "optimal"]
    assert "mine.py, line 6: TypeError" in rows[TOUR, "raises"]["message"]
    assert "these are None: demands" in rows[TOUR, "raises"]["message"]
    assert "mine.py, line 10: SystemExit" in rows[TOUR, "exits"]["message"]
    assert float(rows[TOUR, "slow"]["build_s"]) >= 0.3


@pytest.mark.slow
def test_code_that_hangs_is_stopped_at_the_time_limit():
    code = "import mtzbench\n@mtzbench.model\ndef hangs(instance):\n    while True: pass\n"
    assert run(TOUR, "--plugin", write("a.py", code), "--time-limit", 2)[TOUR, "hangs"]["status"] == "time_limit"
    assert "b.py" in cli("run", "--plugin", write("b.py", "while True: pass"), "--time-limit", 1, code=1).stderr


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import mtzbench\ndef f(:\n", "mine.py, line 2: SyntaxError"),
        ("import mtzbench\nimport no_such_module\n", "mine.py, line 2: ModuleNotFoundError"),
        ("x = 1\n", "no function that is decorated"),
        ("import mtzbench\n@mtzbench.model(problems='tour')\ndef f(instance): ...\n", "Did you mean tours"),
        ("import mtzbench\n@mtzbench.model('tours')\ndef f(instance): ...\n", "takes its options by name"),
        ("import mtzbench\n@mtzbench.model\ndef mtz(instance): ...\n", "a shipped family has the name mtz"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(code, cause):
    assert cause in cli("verify", "--plugin", write("mine.py", code), code=1 + ("shipped" in cause)).stderr


def test_a_config_cannot_load_a_plugin():
    write("mine.py", "open('executed', 'w')")
    for key in ("plugin", "plugins"):
        assert "--plugin" in cli("run", "-c", write("run.toml", f'{key} = "mine.py"'), code=2).stderr
    cli("run", "-c", write("run.toml", 'families = "mine.py"'), code=1)
    assert not Path("executed").exists()


def test_verify_shows_the_solution_and_the_conflict(mine):
    assert "my-model: valid at" in cli("verify", "--plugin", mine).stdout
    write("work/parts/base.py", "SHORT = 1\n")
    printed = cli("verify", "--plugin", mine, code=1).stdout
    assert "solution: 0-3-2-1-0" in printed and "load[1,3]: 2 x[1,3] + u[1] - u[3] <= 1" in printed


@pytest.mark.parametrize(
    ("formulation", "file"), [("in-pulp", "a.lp"), ("in-scip+triples", "a.mps"), ("in-gurobipy", "a.lp")]
)
def test_an_exported_model_has_the_same_bound(formulation, file):
    cli("export", TOUR, "--plugin", EXAMPLES / "dl_systems.py", "-f", formulation, "--mode", "lp", "-o", file)
    model = highspy.Highs()
    model.silent()
    model.readModel(file)
    model.run()
    shipped = "dl+triples" if "+" in formulation else "dl"
    assert model.getObjectiveValue() == close(bound(mtzbench.load_instance(TOUR), shipped))
