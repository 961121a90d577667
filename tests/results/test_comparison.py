"""What may be averaged and whose times may be compared, in the report and in the terminal."""

from pathlib import Path

import pytest
from helpers import cli, close
from made_up import bounds, folder, page_text, solve, table, time_out

from mtzbench.cli.run_output import closing_words
from mtzbench.cli.run_tables import result_tables
from mtzbench.results.comparison import instance_labels, problem_sets, timing_groups
from mtzbench.results.folder import read_results, settled

pytestmark = pytest.mark.usefixtures("no_pictures")


def stored(rows):
    return settled(read_results(Path(folder(rows))))


def reference(name, **fields):
    return {"instance": name, "formulation": "dl", "bound": 90, "instance_id": f"i{name}", "source": name} | fields


def routes(name, vehicles):
    return reference(name, problem="cvrp", fleet="at-most", vehicles=vehicles)


@pytest.mark.parametrize(
    ("rows", "sets"),
    [
        (
            [
                reference("a", rounding="nearest"),
                reference("b", rounding="nearest"),
                reference("a", rounding="exact", instance_id="x"),
            ],
            {"tours-exact": "a", "tours-nearest": "ab"},
        ),
        ([reference("a", rounding="nearest"), reference("b", rounding="exact")], {"tours": "ab"}),
        ([reference("a", rounding="nearest"), reference("a", rounding="exact")], {"tours": "aa"}),  # the same numbers
        ([routes("a", 3), routes("b", 4)], {"routes-at-most": "ab"}),
        ([routes("a", 3), routes("a", 4)], {"routes-at-most-m3": "a", "routes-at-most-m4": "a"}),
        (
            [routes("a", 3), routes("b", 4), routes("a", 9), routes("b", 9)],
            {"routes-at-most": "ab", "routes-at-most-m9": "ab"},
        ),
        ([reference("a", n=26), reference("a", n=51, instance_id="x")], {"tours-n26": "a", "tours-n51": "a"}),
        ([reference("a"), reference("a", instance_id="x")], {"tours-ia": "a", "tours-x": "a"}),  # an edited file
        ([reference("a"), reference("a", instance_id="x", source="other/a")], {"tours": "aa"}),
        (
            [reference("a", problem="lop"), reference("b", problem="tsp"), reference("c")],
            {"tours": "bc", "linear-orders": "a"},
        ),
    ],
)
def test_no_set_has_two_problems_of_one_instance(rows, sets):
    assert {
        group.slug: "".join(result.instance for result in group.results) for group in problem_sets(stored(rows))
    } == sets


def test_the_report_has_a_mean_for_each_set():
    cli("report", folder([routes("a", 3), routes("a", 4) | {"bound": 70}]))
    assert [table(f"routes-at-most-m{m}-summary")["mean gap %"]["dl"] for m in (3, 4)] == [10, 30]


def test_labels_say_what_differs():
    rows = stored([routes("a", 3), routes("a", 4), routes("a", 4) | {"fleet": "exactly"}, routes("b", 3)])
    assert instance_labels(rows) == ["a [at-most, m = 3]", "a [at-most, m = 4]", "a [exactly, m = 4]", "b"]


def test_a_name_with_two_definitions_is_two_formulations():
    cli("report", folder([reference("a", definition="d1"), reference("a", definition="d2", bound=80)]))
    assert table("tours-summary")["mean gap %"].to_dict() == {"dl [d1]": 10, "dl [d2]": 20}


@pytest.mark.parametrize(
    ("other", "title"),
    [
        ({"solver": "scip"}, "SCIP, row generation"),
        ({"generation": "tree"}, "HiGHS, cuts separated in the tree"),
        ({"plain": "yes"}, "HiGHS, row generation, plain"),
        ({"start": "yes"}, "HiGHS, row generation, with a start"),
        ({"solver_version": "v2"}, "HiGHS v2, row generation"),
    ],
)
def test_times_of_different_settings_are_never_averaged(other, title):
    rows = stored([solve("a", "dl", 1), solve("a", "dl", 7, **other)])
    assert len({group.slug for group in timing_groups(rows, "mip")}) == 2
    times = {part.split(", limit")[0]: part for part in result_tables(rows).split("final gap): ")[1:]}
    assert "100 (1.00 s)" in times["HiGHS, row generation"] and "100 (7.00 s)" in times[title]


def test_finished_results_under_a_lower_limit_stay_in_the_comparison():
    cli("report", folder([solve("a", "dl", 3, time_limit=5), solve("a", "flow", 9, time_limit=20)]))
    assert table("tours-mip-highs-lazy-times").seconds.to_dict() == close({"dl": 3, "flow": 9})


def test_no_job_gets_credit_for_going_on_beyond_anothers_limit():
    rows = [time_out("a", "dl", 8, limit=5), solve("a", "flow", 9, time_limit=20)]
    assert "no run was solved" in cli("report", folder(rows)).stdout and "limits differ" in page_text()
    assert table("tours-mip-highs-lazy-times").seconds.to_dict() == close({"dl": 5, "flow": 5})


def test_a_time_out_that_was_solved_later_counts_as_solved():
    cli("report", folder([time_out("a", "dl", 8, limit=5), solve("a", "dl", 9), solve("a", "flow", 7)]))
    assert table("tours-mip-highs-lazy-times").seconds.to_dict() == close({"dl": 9, "flow": 7})


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([time_out("a", "dl", 12.34)], "100 (time limit, gap 12.3%)"),
        ([time_out("a", "dl", None)], "none (time limit)"),
        ([time_out("a", "dl", 4, stopped_by="node limit")], "100 (node limit, gap 4.0%)"),
        ([solve("a", "dl", 1), time_out("a", "dl", 4, seed=1)], "100 (time limit, gap 4.0%, 1 of 2 solved)"),
        ([time_out("a", "dl", 4, problem="lop", bound=104, seed=k, objective=90 + k) for k in (0, 1)], "91 (time"),
    ],
)
def test_the_terminal_shows_no_time_for_a_time_out(rows, cell):
    printed = result_tables(stored(rows))
    assert cell in printed and " s)" not in printed


def test_the_terminal_shows_upper_bounds_apart():
    rows = stored(bounds({"a": {"dl": 90}}, gap_pct=10) + bounds({"b": {"dicycle": 120}}, problem="lop", gap_pct=20))
    lower, upper = result_tables(rows).split("LP upper bound")
    assert "90.00 (10.00%)" in lower and "120.00 (20.00%)" in upper and "dicycle" not in lower


def test_the_terminal_shows_the_effort_of_a_solve():
    effort = {"generation": "tree", "root_bound": 95.5, "work": 1234, "separate_s": 0.25}
    printed = result_tables(stored([solve("a", "dfj", 1, 7, rows_added='{"dfj": 30, "dl": 12}', **effort)]))
    assert printed.split()[-7:] == ["a", "dfj", "7", "95.50", "1234", "42", "0.25"]


@pytest.mark.parametrize(
    ("fields", "note"), [({"validity": "tested"}, "validity of dl is tested"), ({"best_known": None}, "--heuristic")]
)
def test_the_terminal_and_the_report_say_what_is_not_known(fields, note):
    sure, unsure = (bounds({"a": {"dl": 90}}, **{"validity": "exact"} | extra) for extra in ({}, fields))
    assert note not in closing_words(stored(sure), 0, "out") + cli("report", "out").stdout
    assert note in closing_words(stored(unsure), 0, "out") and note in cli("report", "out").stdout
