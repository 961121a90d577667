"""LP bounds on real instances, against an independent implementation and against Roberti and Toth (2012)."""

from functools import cache

import pytest
from helpers import REFERENCE, bound, close, real, rows_of, solved

from mtzbench.instances.load import Reading, load


@cache
def instance(file, fleet=""):
    return load(real(file), Reading(fleet=fleet or "auto"))


@pytest.mark.parametrize("row", rows_of(REFERENCE / "bounds.csv"), ids=lambda row: "-".join([*row.values()][:3]))
def test_bound_matches_the_independent_implementation(row):
    assert bound(instance(row["file"], row["fleet"]), row["formulation"]) == close(float(row["bound"]))


@pytest.mark.parametrize("row", rows_of(REFERENCE / "published_gaps.csv"), ids=lambda row: "-".join(row.values()))
def test_gap_matches_the_published_one(row):
    own = instance(f"atsp/{row['instance']}.atsp")
    gap = 100 * (1 - bound(own, row["formulation"]) / own.best_known.value)
    assert gap == pytest.approx(float(row["gap_pct"]), abs=0.0051)


@pytest.mark.parametrize("options", [{"rows": "full"}, {"solver": "scip"}, {"solver": "auto"}], ids=str)
@pytest.mark.parametrize("file", ["atsp/br17.atsp", "P/P-n16-k8.vrp"])
def test_every_path_gives_the_reference_bounds(file, options):
    for row in (row for row in rows_of(REFERENCE / "bounds.csv") if row["file"] == file):
        assert bound(instance(file, row["fleet"]), row["formulation"], **options) == close(float(row["bound"])), row


@pytest.mark.parametrize(
    ("file", "formulation", "optimum"),
    [
        ("atsp/br17.atsp", "dl", 39),
        ("atsp/br17.atsp", "dfj", 39),
        ("atsp/ftv33.atsp", "dl", 1286),
        ("tsp/gr17.tsp", "dl", 2085),
        ("E/E-n13-k4.vrp", "flow", 247),
        ("P/P-n16-k8.vrp", "dl+kara+min-fleet", 450),
        ("E/E-n22-k4.vrp", "flow", 375),
    ],
)
def test_integer_solve_finds_the_published_optimum(file, formulation, optimum):
    result = solved(instance(file), formulation, mode="mip", time_limit=200)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, close(optimum))


def test_a_degenerate_instance_with_a_tour_at_the_assignment_bound():
    assert bound(instance("atsp/rbg443.atsp"), "dl+triples", time_limit=60) == close(2720)
