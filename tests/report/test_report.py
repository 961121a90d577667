"""The report's statistics, on results whose answers can be worked out by hand, and its odd cases."""

import math
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, cli, close, write
from made_up import ODD, bounds, folder, page_text, table

from mtzbench.report import times
from mtzbench.report.selection import Choices, frame_of, labelled, selected_results

THREE = {
    "a": {"mtz": 60, "dl": 80, "dfj": 90},
    "b": {"mtz": 80, "dl": 90, "dfj": 85},
    "c": {"mtz": 100, "dl": 100, "dfj": 100},
    "d": {"mtz": 1, "dl": 2, "dfj": None},
}


def test_means_are_over_the_instances_that_all_finished(no_pictures):
    printed = cli("report", folder(bounds(THREE))).stdout
    summary = table("tours-summary")
    assert summary["mean gap %"].to_dict() == close({"mtz": 20, "dl": 10, "dfj": 25 / 3})
    assert summary["% closed"].to_dict() == close({"mtz": -100, "dl": 0, "dfj": 0})
    assert table("tours-wins").loc[["dl", "dfj"], ["mtz", "dl", "dfj"]].values.tolist() == [[2, 0, 1], [2, 1, 0]]
    assert "Over 3 instances, dfj is strongest" in printed and "leave out 1 instance" in printed
    cli("report", "out", "--reference", "mtz")
    assert table("tours-summary")["% closed"].to_dict() == close({"mtz": 0, "dl": 50, "dfj": 50})
    assert "Did you mean mtz" in cli("report", "out", "--reference", "mzt", code=2).stderr


def test_upper_bounds_give_the_same_statistics_as_their_mirror_image(no_pictures):
    mirrored = {name: {f: bound and 200 - bound for f, bound in by_name.items()} for name, by_name in THREE.items()}
    assert "dfj is strongest" in cli("report", folder(bounds(mirrored, problem="lop"))).stdout
    summary = table("linear-orders-summary")
    assert summary["mean gap %"].to_dict() == close({"mtz": 20, "dl": 10, "dfj": 25 / 3})
    assert summary["% closed"].to_dict() == close({"mtz": -100, "dl": 0, "dfj": 0})
    assert table("linear-orders-wins").loc["dl"].tolist() == [2, 0, 1]
    rows = bounds({"a": {"dl": 50, "mtz": 60}}) + bounds({"a": {"mtz": 75}}, solver="scip")
    cli("report", folder([row | {"problem": "tvp", "best_known": None} for row in rows]))
    assert table("target-visitation-no-best-known-summary")["mean gap %"].to_dict() == close({"dl": 0, "mtz": 50})


def test_problems_and_fleet_rules_are_kept_apart_across_folders(no_pictures):
    folder(bounds({"a": {"dl": 90}}) + bounds({"r": {"dl": 80}}, problem="cvrp", fleet="at-most"))
    folder(bounds({"r": {"dl": 70}}, problem="cvrp", fleet="exactly"), "other")
    cli("report", "out", "other")
    gaps = [table(f"{name}-summary")["mean gap %"]["dl"] for name in ("tours", "routes-at-most", "routes-exactly")]
    assert gaps == [10, 20, 30]


@pytest.mark.parametrize("other", [{"solver": "scip"}, {"generation": "full"}, {"machine": "another"}])
def test_times_are_compared_within_one_solver_generation_and_machine(other, no_pictures):
    cli(
        "report",
        folder(
            bounds({"a": {"dl": 90}}, machine="one")
            + bounds({"a": {"dl": 90}}, total_s=7, **{"machine": "one"} | other)
        ),
    )
    times = sorted(pd.read_csv(path).seconds[0] for path in Path("out/report/tables").glob("*-times.csv"))
    assert times == close([1, 7]) and table("tours-summary").finished["dl"] == 1


def test_results_that_disagree_bring_a_notice(no_pictures):
    said = cli("report", folder(bounds({"a": {"dl": 90}}) + bounds({"a": {"dl": 91}}, solver="scip"))).stderr
    assert "disagree on the LP bound of dl on a" in said and "disagree" in page_text()


def integer_rows():
    runs = {  # seconds and nodes; None is a time-out, which overran the limit of 15 s
        ("a", 0): {"dl": (3, 300), "flow": (1, 0)},
        ("a", 1): {"dl": (7, 1500), "flow": (0.0, 300)},
        ("b", 0): {"dl": None, "flow": (7, 9)},
        ("b", 1): {"dl": (1, 0), "flow": None},
        ("c", 0): {"dl": (2, 5)},
    }
    return [
        {"instance": instance, "seed": seed, "formulation": name, "mode": "mip", "time_limit": 15}
        | ({"total_s": ended[0], "nodes": ended[1]} if ended else {"status": "time_limit", "total_s": 18})
        for (instance, seed), row in runs.items()
        for name, ended in row.items()
    ] + [{"instance": "c", "formulation": "flow", "mode": "mip", "status": "error", "message": "it broke"}]


def test_integer_times_are_shifted_geometric_means_with_time_outs_at_the_limit(no_pictures):
    cli("report", folder(integer_rows()))
    dl = table("tours-mip-highs-lazy-times").loc["dl"]
    assert (dl.solved, dl.runs, dl.seconds) == (3, 4, close((4 * 8 * 16 * 2) ** 0.25 - 1))
    assert (dl["fastest seed"], dl["slowest seed"], dl.nodes) == (close(3), close(7), 700)
    assert "shift of 1 s" in page_text() and "1 left out" in page_text()
    assert table("failed").message["c"] == "it broke"


@pytest.mark.parametrize(("flow", "finding"), [(95, "Stronger LP than dl: flow. Also faster: flow."), (80, "")])
def test_the_findings_say_whether_strength_pays(flow, finding, no_pictures):
    printed = cli("report", folder(integer_rows() + bounds({"a": {"dl": 90, "flow": flow}}))).stdout
    assert "".join(re.findall("Stronger LP.*faster: flow.", printed)) == finding


def test_a_headline_names_what_it_cannot_cover(no_pictures):
    printed = cli("report", folder(integer_rows() + bounds({"a": {"dl": 90, "dfj": 99}}))).stdout
    assert (
        "Stronger LP than dl: dfj. No integer solves to compare for dfj. No LP bounds to compare for flow." in printed
    )
    assert "The bounds cover 1 instance, and the times 2 instances." in printed and "on 2 instances of 3" in printed


def test_a_time_out_is_never_solved_in_a_profile():
    rows = frame_of(labelled(selected_results([Path(folder(integer_rows()[:-1]))], Choices())))
    ratios = times.performance_ratios(times.run_times(rows, "mip"))
    assert ratios.loc[[("a", 0), ("b", 0), ("b", 1)], ["dl", "flow"]].values.tolist() == [
        [3, 1],
        [math.inf, 1],
        [1, math.inf],
    ]


def test_the_formulations_that_none_beats_on_both_counts_are_named(no_pictures):
    cases = {"mtz": (60, 1), "dl": (80, 2), "gg": (70, 3), "sd": (80, 4), "dfj": (90, 5)}
    rows = [
        {"instance": instance, "formulation": name, "bound": bound, "total_s": seconds}
        for instance in "ab"
        for name, (bound, seconds) in cases.items()
    ]
    assert "Best trade-offs of gap and time: mtz, dl and dfj." in cli("report", folder(rows)).stdout


def test_gurobis_free_licence_brings_a_notice(no_pictures):
    cli("report", folder(bounds(THREE)))
    assert "forbid publishing" not in page_text()
    cli("report", folder(bounds(THREE, solver="gurobi", licence="free")))
    assert "forbid publishing" in page_text()


def test_a_new_report_removes_its_stale_files_and_no_others(no_pictures):
    cli("report", folder(bounds(THREE)))
    mine = write("out/report/figures/mine.png", "")
    cli("report", "out", "-f", "dl")
    assert mine.exists() and not Path("out/report/figures/tours-wins.png").exists()


@pytest.mark.parametrize(
    ("rows", "finding"),
    [
        (bounds({"a": {"dl": 90}}), "The gap of dl is 10.00%, on a"),
        (bounds({"a": {"dl": 100, "mtz": 100}}), "is 0.00%"),
        (bounds({"a": {"dl": 90}}, best_known=None), "no gap to give"),
        (bounds({"a": {"dl": 90, "mtz": 45}}, best_known=None), "no best known value, dl is strongest"),
        (bounds({"a": {"dl": 90}, "b": {"mtz": 45}}), "lack of shared instances"),
        (bounds({"a": {"dl": None}}, status="error", message="it broke"), "1 job failed"),
        (bounds({"a": {"dl": None}}, status="infeasible"), "1 infeasible"),
        (bounds({"a": {"dl": None}}, mode="mip", time_limit=5), "no run was solved"),
    ],
)
def test_odd_results_give_a_sensible_page(rows, finding, no_pictures):
    assert re.search(finding, cli("report", folder(rows)).stdout)
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r'src="[^"]*"', "", page_text()))


def test_the_page_is_self_contained_and_has_every_figure():
    cli("report", shutil.copytree(ROOT / "tests" / "format1", "out"))
    names = {path.name for path in Path("out/report/figures").iterdir()}
    for figure in (
        "gaps",
        "mean-gaps",
        "closed",
        "wins",
        "points",
        "lp-highs-lazy-tradeoff",
        "lp-highs-lazy-scaling",
        "mip-highs-lazy-profile",
    ):
        assert {f"tours-{figure}.png", f"tours-{figure}.pdf"} <= names
    assert page_text().count('src="data:image/png') == page_text().count("src=") > 8
    assert all(Path("out/report", link).exists() for link in re.findall(r'<a href="([^#"]+)"', page_text()))


def test_names_stay_text():
    """They mean something in HTML, matplotlib and spreadsheets."""
    cells = {f"={ODD}{k}$": {f"{ODD}{f}$": 50 + (k * f) % 47 for f in range(2)} for k in range(2)}
    cli("report", folder([*bounds(cells), {"instance": ODD, "formulation": ODD, "status": "error", "message": ODD}]))
    assert "<b>" not in page_text() and "&lt;b&gt;&amp;_% $x^{" in page_text()
    assert f"'={ODD}0$" in table("tours-gaps").index
