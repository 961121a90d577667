"""Folders of release 0.1 are taken up where they stopped. Its own code has made tests/released/out from the configs."""

import json
import shutil
from pathlib import Path

import pytest
from campaigns import in_process, stored, to_do  # noqa: F401
from helpers import ROOT, rows_of, write

from mtzbench import solvers

pytestmark = pytest.mark.usefixtures("in_process")

RELEASED = ROOT / "tests" / "released"
CONFIGS = ("lp.toml", "mip.toml", "auto.toml", "time-out.toml")


@pytest.fixture(autouse=True)
def versions(monkeypatch):
    """Those of the solvers then, whichever are installed."""
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    recorded = json.loads(Path("out/run.json").read_text())["versions"]
    monkeypatch.setattr(solvers, "version", lambda name: recorded[solvers.PACKAGES[name]])
    return recorded


def test_the_same_commands_redo_nothing_and_change_no_cell():
    assert [to_do("-c", config) for config in CONFIGS * 2] == [0] * 8
    for old, new in zip(rows_of(RELEASED / "out/results.csv"), rows_of("out/results.csv"), strict=True):
        assert old.items() <= new.items() and new["sense"] == "min" and new["definition"]
    assert not Path("out/superseded.csv").exists()


def test_the_first_folder_of_format_1_is_recognised_too():
    shutil.rmtree("out")
    shutil.copytree(ROOT / "tests" / "format1", "out")
    before = stored("job")
    for name, formulation, mode, objective in stored("instance", "formulation", "mode", "cost_function"):
        assert to_do(name, "-f", formulation, "--mode", mode, "--objective", objective, "--solver", "highs") == 0
    assert stored("job") == before


@pytest.mark.parametrize("resumed_first", [False, True])
def test_an_edited_family_retires_all_its_results(resumed_first):
    before = stored("formulation")
    assert not resumed_first or to_do("-c", "lp.toml") == 0
    write("mine.toml", Path("mine.toml").read_text().replace("- 2*Q +", "- 3*Q +"))
    assert to_do("-c", "mip.toml", "--time-limit", 70) == 2
    assert stored("formulation", file="superseded.csv") == ["dl+stated"] * 4
    assert stored("formulation") == [name for name in before if name != "dl+stated"] + ["dl+stated"] * 2


def test_a_higher_time_limit_redoes_only_the_time_out():
    count = len(stored("job"))
    assert to_do("-c", "mip.toml", "--time-limit", 70) == 0
    assert to_do("-c", "time-out.toml", "--time-limit", 0.4) == 1
    assert len(stored("job")) == count and stored("status", file="superseded.csv") == ["time_limit"]


def test_a_new_solver_replaces_its_results_and_no_others(versions):
    count = len(stored("job"))
    versions["gurobipy"] = "99"
    assert to_do("-c", "auto.toml") == 0
    versions["highspy"] = "99"
    assert to_do("-c", "time-out.toml", "--mode", "lp") == 1
    assert len(stored("job")) == count and len(stored("job", file="superseded.csv")) == 1


def test_a_secret_that_it_stored_leaves_the_settings():
    write("out/run.json", Path("out/run.json").read_text().replace('"presolve"', '"WLSSecret": "hunter22", "presolve"'))
    to_do("-c", "time-out.toml")
    assert "hunter22" not in Path("out/run.json").read_text()
