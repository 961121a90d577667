"""The study's stored results may be published, agree with an independent implementation, and contradict no theorem."""

import pytest
from helpers import REFERENCE, ROOT, cli, close, rows_of

STUDY = ROOT / "results" / "study"
COMPONENTS = ["lp", "routes", "gp", "orders", "windows", "length", "turns", "mip", "set-a"]


@pytest.mark.parametrize("part", COMPONENTS)
def test_results_come_from_a_solver_whose_licence_allows_publishing(part):
    assert {result["solver"] for result in rows_of(STUDY / part / "results.csv")} in ({"highs"}, {"scip"})


@pytest.mark.parametrize("part", COMPONENTS)
def test_no_bound_passes_a_best_known_value_or_breaks_a_dominance_relation(part):
    """With no baseline yet, those are the two checks that remain."""
    cli("check", STUDY / part, "--baseline", "new.csv", "--update")


@pytest.mark.parametrize("part", ["lp", "routes", "gp", "roberti-toth", "orders", "windows"])
def test_bounds_agree_with_the_independent_implementation(part):
    expected = {}
    for line in rows_of(REFERENCE / "bounds.csv") + rows_of(REFERENCE / "more_bounds.csv"):
        if line.get("fleet", "") in ("", "at-most") and not line.get("customers"):
            expected[line["file"], line["formulation"]] = float(line["bound"])
    published = {
        (result["source"], result["formulation"]): float(result["bound"])
        for result in rows_of(STUDY / part / "results.csv")
        if result["mode"] == "lp" and result["bound"] and result["problem"] != "vrptw"  # Solomon's are cut to 50
    }
    shared = expected.keys() & published.keys()
    assert shared
    assert {job: published[job] for job in shared} == {job: close(expected[job]) for job in shared}
