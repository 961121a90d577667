"""LP bounds on real instances, against an independent implementation and against Roberti and Toth (2012)."""

from functools import cache

import pytest
from helpers import INPUTS, REFERENCE, bound, close, real, rows_of, solved

from mtzbench.instances import catalog
from mtzbench.instances.load import ReadOptions, load


@cache
def instance(file, fleet="", customers=""):
    path = INPUTS / file.removeprefix("../inputs/") if file.startswith("../inputs/") else real(file)
    problem = "lop" if file.endswith("N-pal11") else None
    return load(
        path, ReadOptions(fleet=fleet or "auto", customers=int(customers) if customers else None, problem=problem)
    )


# `make test` takes a small instance of each problem, and the slow tests take the others.
QUICK = (
    "br17",
    "ftv33",
    "gr17",
    "E-n13-k4",
    "P-n16-k8",
    "rbg017",
    "n20w",
    "RC101",
    "ESC12",
    "N-pal11",
    "targets_8",
)


def marked(row):
    name = row.get("instance") or row["file"].rpartition("/")[2]
    return pytest.param(
        row, id="-".join([*row.values()][:3]), marks=[] if name.startswith(QUICK) else [pytest.mark.slow]
    )


@pytest.mark.parametrize("row", list(map(marked, rows_of(REFERENCE / "bounds.csv"))))
def test_bound_matches_the_independent_implementation(row):
    assert bound(instance(row["file"], row["fleet"]), row["formulation"]) == close(float(row["bound"]))


@pytest.mark.parametrize("row", list(map(marked, rows_of(REFERENCE / "more_bounds.csv"))))
def test_bound_of_a_stronger_family_or_another_problem_matches_too(row):
    assert bound(instance(row["file"], customers=row["customers"]), row["formulation"]) == close(float(row["bound"]))


LITERATURE = [
    row for row in rows_of(REFERENCE / "literature_bounds.csv") if row["formulation"] in ("ssb2", "mcf2", "sst")
]


@pytest.mark.parametrize("row", list(map(marked, LITERATURE)))
def test_bound_of_a_formulation_from_the_literature_matches_too(row):
    assert bound(instance(row["file"]), row["formulation"]) == close(float(row["bound"]))


@pytest.mark.parametrize("row", list(map(marked, rows_of(REFERENCE / "published_gaps.csv"))))
def test_gap_matches_the_published_one(row):
    atsp = instance(f"atsp/{row['instance']}.atsp")
    gap = 100 * (1 - bound(atsp, row["formulation"]) / atsp.best_known.value)
    assert gap == pytest.approx(float(row["gap_pct"]), abs=0.0051)


@pytest.mark.parametrize("options", [{"rows": "full"}, {"solver": "scip"}, {"solver": "auto"}], ids=str)
@pytest.mark.parametrize("file", ["atsp/br17.atsp", "P/P-n16-k8.vrp"])
def test_every_path_gives_the_reference_bounds(file, options):
    for row in (row for row in rows_of(REFERENCE / "bounds.csv") if row["file"] == file):
        assert bound(instance(file, row["fleet"]), row["formulation"], **options) == close(float(row["bound"])), row


@pytest.mark.parametrize(
    ("file", "formulation", "optimum"),
    [
        pytest.param("atsp/br17.atsp", "dl", 39, marks=pytest.mark.slow),
        ("atsp/br17.atsp", "dfj", 39),
        ("atsp/ftv33.atsp", "dl", 1286),
        ("tsp/gr17.tsp", "dl", 2085),
        ("E/E-n13-k4.vrp", "flow", 247),
        pytest.param("P/P-n16-k8.vrp", "dl+kara+min-fleet", 450, marks=pytest.mark.slow),
        pytest.param("E/E-n22-k4.vrp", "flow", 375, marks=pytest.mark.slow),
        ("AFG/rbg017.tw", "dl", 893),
        pytest.param("Dumas/n20w100.001.txt", "dl+dfj", 237, marks=pytest.mark.slow),
        ("sop/ESC12.sop", "ssb", 1675),
        ("LOLIB/be75eec", "dicycle", 264940),
        ("../inputs/targets_8.tvp", "dl+dicycle", 159),
    ],
)
def test_integer_solve_finds_the_published_optimum(file, formulation, optimum):
    result = solved(instance(file), formulation, mode="mip", time_limit=200)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, close(optimum))


def test_solomons_rc101_with_25_customers():
    result = solved(instance("Solomon/RC101.txt", customers="25"), "dl+rounded-capacity", mode="mip", time_limit=200)
    assert (result.status, result.objective) == ("optimal", close(461.1))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["AFG", "Dumas", "Potvin", "Solomon", "sop", "LOLIB", "FTV"])
def test_no_bound_is_on_the_wrong_side_of_a_best_known_value(name):
    for entry in catalog.named(name):
        read = instance(f"{entry.set}/{entry.file}")
        result = solved(read, "dl+triples" if read.n <= 60 else "dl" if read.n <= 250 else "assignment")
        assert result.status == "optimal", (entry.name, result.notes)
        assert read.sense.signed(result.bound) <= read.sense.signed(read.best_known.value) + 0.0051, entry.name


def test_a_degenerate_instance_with_a_tour_at_the_assignment_bound():
    assert bound(instance("atsp/rbg443.atsp"), "dl+triples", time_limit=60) == close(2720)
