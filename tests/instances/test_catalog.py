"""Best known values: from the catalog by content, from solution files once checked, and never under another rule."""

import pytest
from helpers import DATA, ROOT, cli, real, rows_of, write

from mtzbench.instances import catalog
from mtzbench.instances.load import ReadOptions, load
from mtzbench.instances.solutions import read_solution
from mtzbench.problems.solutions import checked_value
from mtzbench.problems.time import Time

MISCOSTED = ("B-n50-k8", "B-n57-k7", "E-n30-k3")  # their .sol files
SQUARE = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 30\n3 40 30\n4 40 0\n"


@pytest.mark.parametrize(
    "entry", [e for e in catalog.entries() if e.url], ids=lambda entry: f"{entry.set}/{entry.name}"
)
def test_a_standard_instance_loads_and_its_solution_costs_what_it_should(entry):
    path = real(f"{entry.set}/{entry.file}")
    instance = load(path)
    assert (instance.n, instance.problem) == (entry.n, entry.problem)
    assert (instance.best_known and instance.best_known.value) == entry.best_known.get("length")
    for solution in (path.with_suffix(ending) for ending in (".sol", ".opt.tour")):
        if solution.exists() and entry.name not in MISCOSTED:
            cost = checked_value(instance, read_solution(solution, instance)[0])
            assert cost == pytest.approx(entry.best_known["length"], abs=0.0051)
            assert instance.best_known.routes and not any(solution.name in note for note in instance.notes)


@pytest.mark.parametrize(
    ("file", "read_options", "expected"),
    [
        ("Solomon/RC101.txt", ReadOptions(customers=25), 461.1),
        ("Solomon/R101.txt", ReadOptions(customers=50), 1044.0),
        ("Solomon/R101.txt", ReadOptions(customers=100), 1637.7),
        ("other/R101.vrp", ReadOptions(customers=25), 617.1),
        ("Solomon/R101.txt", ReadOptions(customers=30), None),
        ("Solomon/R101.txt", ReadOptions(customers=25, rounding="exact"), None),
        ("Solomon/R101.txt", ReadOptions(customers=25, vehicles=7), None),
        ("LOLIB/be75eec", ReadOptions(problem="tsp"), None),
        ("other/N-be75eec", ReadOptions(problem="lop"), None),
    ],
)
def test_a_value_holds_only_for_its_own_customers_rounding_and_problem(file, read_options, expected):
    known = load(real(file), read_options).best_known
    assert (known and known.value) == expected


def test_a_file_is_known_by_its_content():
    text = real("atsp/ftv33.atsp").read_text()
    assert load(write("renamed.txt", text)).best_known.value == 1286
    assert load(write("ftv33.atsp", text.replace(" 26 ", " 27 ", 1))).best_known is None


@pytest.mark.parametrize(
    ("file", "read_options", "expected"),
    [
        ("P/P-n55-k8.vrp", ReadOptions("exactly"), (588, True)),
        ("P/P-n55-k8.vrp", ReadOptions("at-most"), (588, False)),  # the optimum is 576
        ("E/E-n30-k3.vrp", ReadOptions("at-most"), (534, True)),
        ("E/E-n30-k3.vrp", ReadOptions("unlimited"), (534, False)),  # the optimum is 503
        ("A/A-n32-k5.vrp", ReadOptions("exactly", 6), None),
        ("X/X-n101-k25.vrp", ReadOptions("at-most"), None),  # the best solution has 26 routes
        ("tsplib-vrp/eil30.vrp", ReadOptions(), (534, False)),  # the file states no fleet
        ("tsp/berlin52.tsp", ReadOptions(objective="angle"), None),
    ],
)
def test_a_value_holds_only_under_its_own_rule(file, read_options, expected):
    known = load(real(file), read_options).best_known
    assert (known and (known.value, known.proven)) == expected


def test_a_standard_file_with_several_depots_is_refused():
    assert "13 depots" in cli("run", real("tsplib-vrp/gil262.vrp"), code=1).stderr


def test_golden_1_has_a_length_limit_and_exact_distances():
    instance = load(real("other/Golden_1.vrp"))
    assert (instance.problem, instance.component(Time).closes[0], instance.rounding) == ("dcvrp", 650, "exact")
    assert instance.best_known.value == pytest.approx(5623.47, abs=0.005)


@pytest.mark.parametrize(("tour", "expected"), [("3 2 1 4", 140), ("1 3 2 4", 180), ("1 2 3 3", None)])
def test_a_solution_file_beside_an_instance_counts_once_checked(tour, expected):
    write("mine.opt.tour", f"COMMENT: cost 1\nTOUR_SECTION\n{tour} -1\nEOF\n")
    instance = load(write("mine.tsp", SQUARE))
    assert (instance.best_known and instance.best_known.value) == expected
    assert expected or "mine.opt.tour is not used" in instance.notes[0]


def test_two_sources_with_one_name_stay_apart():
    write("a/mine.tsp", SQUARE), write("b/mine.tsp", SQUARE.replace("40", "400"))
    printed = cli("run", "a", "b", "-f", "dl", "-o", "out").stdout
    assert [(row["instance"], row["bound"]) for row in rows_of("out/results.csv")] == [("mine", "140"), ("mine", "860")]
    assert "mine [a/mine.tsp]" in printed and "mine [b/mine.tsp]" in printed


@pytest.mark.parametrize("entry", catalog.named("bundled"), ids=lambda entry: entry.name)
def test_generate_makes_the_bundled_files(entry, tmp_path):
    kind, nodes, seed = entry.name.split("-")
    cli("generate", kind, "--nodes", nodes[1:], "--seed", seed[1:])
    assert (tmp_path / entry.file).read_text() == (ROOT / "instances" / entry.file).read_text()


def test_instances_lists_what_is_on_disk():
    lines = [line.split() for line in cli("instances", "atsp", "--max-nodes", 34).stdout.splitlines()]
    on_disk = "yes" if DATA and (DATA / "atsp/ftv33.atsp").exists() else "no"
    assert lines[2] == ["atsp", "ftv33", "atsp", on_disk, "34", "1286"] and not lines[3]
