"""A folder of release 0.2 resumes, and only the results that it could get wrong are solved again.

That release's own code made tests/release_0_2/out from the configs beside it. Only the host's name was taken out.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from campaigns import in_process, stored, to_do  # noqa: F401
from helpers import ROOT, cli, close, instance_of, rows_of, write

import mtzbench
from mtzbench import solvers
from mtzbench.campaign import references as references
from mtzbench.campaign.store import upgrade
from mtzbench.results.folder import read_results
from mtzbench.results.suspects import upgrade_warning

pytestmark = pytest.mark.usefixtures("in_process")

RELEASE = ROOT / "tests" / "release_0_2"
ORDINARY = ("problems.toml", "turns.toml", "families.toml")


@pytest.fixture(autouse=True)
def old_folder(monkeypatch):
    """With the solvers' versions of that time, whichever are installed."""
    shutil.copytree(RELEASE, ".", dirs_exist_ok=True)
    recorded = json.loads(Path("out/run.json").read_text())["versions"]
    monkeypatch.setattr(solvers, "version", lambda name: recorded[solvers.PACKAGES[name]])


def results_on(instance, **cells):
    results = rows_of("out/results.csv")
    return [result for result in results if (cells | {"instance": instance}).items() <= result.items()]


def number(instance, column, **cells):
    (result,) = results_on(instance, **cells)
    return float(result[column])


def solved_again(config, jobs, superseded, code=0):
    assert to_do("-c", config, code=code) == jobs
    messages = stored("message", file="superseded.csv")
    assert len(messages) == superseded and all(message.startswith(upgrade.NOTE) for message in messages)
    if not code:
        assert to_do("-c", config) == 0
        assert stored("message", file="superseded.csv") == messages


def test_ordinary_results_of_every_problem_and_mode_are_not_redone():
    columns = "job", "status", "bound", "objective", "best_known", "total_s", "versions"
    problems = "tsp", "atsp", "qtsp", "mtsp", "cvrp", "dcvrp", "tsptw", "vrptw", "sop", "tvp", "lop"  # of that release
    assert set(stored("problem", "mode")) == {(problem, mode) for problem in problems for mode in ("lp", "mip")}
    before = stored(*columns)
    assert [to_do("-c", config) for config in ORDINARY * 2] == [0] * 6
    assert stored("solver_params", file="superseded.csv") == [
        '{"user_objective_scale": -3}',
        '{"objective_bound": 3780}',
    ]
    assert sorted(stored(*columns) + stored(*columns, file="superseded.csv")) == sorted(before)


def test_late_tours_survive_neither_as_best_known_values_nor_as_starts():
    assert number("far_deadline", "best_known", mode="lp") == 40
    solved_again("clocks.toml", jobs=4, superseded=4, code=1)  # the other file has no tour, and is refused
    assert number("far_deadline", "objective", mode="mip") == number("far_deadline", "best_known", mode="lp") == 60
    assert [result["status"] for result in results_on("timestamps_infeasible")] == ["infeasible"] * 2


def test_results_on_a_refused_file_leave_unless_only_the_options_are_at_fault():
    assert to_do("inputs/exact_share.vrp", "--fleet", "exactly", code=1) == 0
    assert not Path("out/superseded.csv").exists()
    assert to_do("inputs/timestamps_infeasible.tsptw", "-f", "dl", code=1) == 1
    assert stored("instance", "bound", file="superseded.csv") == [("timestamps_infeasible", "384")] * 2


def test_an_old_heuristic_solution_of_a_doubtful_instance_is_searched_for_again():
    arguments = "inputs/cost_offset.atsp", "-f", "dl", "--solver", "highs", "--heuristic"
    to_do(*arguments)
    (path,) = (path for path in Path("out/heuristic").iterdir() if "cost_offset" in path.read_text())
    write(path, json.dumps({"instance": "cost_offset", "value": None, "routes": None}))
    to_do(*arguments)
    assert json.loads(path.read_text())["value"] >= 8000000309


def test_unix_times_are_solved_again():
    solved_again("fleet.toml", jobs=1, superseded=1)
    assert number("timestamps", "objective") == 314


def test_unusual_costs_are_solved_again():
    solved_again("costs.toml", jobs=4, superseded=4)
    assert (
        number("cost_offset", "objective", mode="mip") == number("cost_offset", "best_known", mode="lp") == 8000000309
    )


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize("most_carried", [250, 0])
def test_a_wrong_solution_leaves_even_if_the_run_does_not_ask_for_it(release, most_carried, monkeypatch):
    monkeypatch.setattr(references, "MOST_NODES_CARRIED", most_carried)
    write("out/results.csv", Path("out/results.csv").read_text().replace("mtzbench 0.2.0", f"mtzbench {release}"))
    assert to_do("inputs/cost_offset.atsp", "-f", "mtz", "--solver", "highs") == 1
    assert [(each["formulation"], each["best_known"]) for each in results_on("cost_offset")] == [("mtz", "")]


def test_families_that_depend_on_decimals_or_missing_arcs_are_solved_again():
    solved_again("conditions.toml", jobs=2, superseded=2, code=1)
    assert number("exact_share", "bound", formulation="dl+share") == close(22)
    assert [result["status"] for result in results_on("missing_arc", formulation="dl+sparse")] == ["wrong"]


def test_a_scaled_root_bound_is_solved_again_and_its_lp_is_not():
    solved_again("scale.toml", jobs=1, superseded=1)
    assert 2780 < number("euclidean-n12-s1", "root_bound", formulation="mtz", mode="mip") <= 3520


def test_an_optimum_that_was_stored_as_cut_off_is_solved_again():
    solved_again("cutoff.toml", jobs=1, superseded=1)


def test_misread_and_renamed_files_are_replaced():
    solved_again("readings.toml", jobs=4, superseded=4)
    optima = {"sop_bare_matrix": 71, "points_shifted_header": 62, "solomon_columns": 142, "numbered.1": 94}
    assert {name: number(name, "objective") for name in optima} == optima and not results_on("numbered")


def test_other_options_on_the_same_file_are_no_misreading():
    assert to_do("inputs/zero_optimum.atsp", "--customers", 4, "-f", "dl", "--mode", "mip", "--solver", "highs") == 1
    assert not Path("out/superseded.csv").exists()


def test_a_report_warns_until_the_run_is_repeated(no_pictures):
    def warning():
        return upgrade_warning(read_results(Path("out")))

    named = ("cost_offset", "tiny_costs", "user_objective_scale", "objective_bound", "sop_bare", "solomon_columns")
    before = warning()
    assert [name for name in named if name not in before] == []
    assert "user_objective_scale" in cli("report", "out", "-f", "mtz").stderr
    assert "may be wrong" in Path("out/report/index.html").read_text("utf-8")
    for config in ("costs.toml", "scale.toml", "cutoff.toml", "readings.toml"):
        to_do("-c", config)
    assert not warning()


COST = np.array([[0, 3, 5, 9], [4, 0, 8, 6], [7, 2, 0, 1], [5, 9, 4, 0]], dtype=float)


@pytest.mark.parametrize(
    ("cost", "opens", "closes", "is_doubtful"),
    [
        (COST, 0, 40, False),
        (COST / 10, 0.5, 4.25, False),
        (COST, 480, 1020, False),
        (np.where(COST == 9, 1e8, COST), 0, np.inf, False),
        (COST, 1.7e9, 1.7e9 + 40, True),
        (COST, -1e7, 40 - 1e7, True),
        (COST, 0, 2147483647, True),
        (COST, 0, 39.999999999, True),
        (COST * 1e-6, 0, np.inf, True),
        (COST + np.array([[5e5], [0], [0], [0]]), 0, np.inf, True),
        (COST + np.array([0, 5e5, 0, 0]), 0, np.inf, True),
    ],
)
def test_which_numbers_are_in_doubt(cost, opens, closes, is_doubtful):
    instance = instance_of("tsptw", cost, opens=np.full(4, float(opens)), closes=np.full(4, float(closes)))
    assert bool(upgrade._traits(instance).doubt) == is_doubtful


def test_no_bundled_instance_is_in_doubt():
    paths = list((ROOT / "instances").iterdir())
    assert paths and not [path.name for path in paths if upgrade._traits(mtzbench.load_instance(path)).doubt]
