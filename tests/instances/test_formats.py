"""Orders, time windows and the dialects of TSPLIB's format give the right instance, or a refusal with its line."""

import gzip
import re
import shlex
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from helpers import INPUTS, cli, close, real, rows_of, solved, write
from hypothesis import given, settings
from hypothesis import strategies as st
from subsets import optimum_over_sets

from mtzbench.errors import FileError
from mtzbench.instances import catalog, sources
from mtzbench.instances.generate import generate
from mtzbench.instances.load import ReadOptions, load, read_contents
from mtzbench.problems.order import Order
from mtzbench.problems.time import Time

INF = np.inf
LOLIB = "A table of 1975\n3\n9 5 -2\n1 9\n4 7 3 9\nA table of 1975\n"
TSPTW = "3\n0 5 9\n6 0 3\n8 4 0\n0 50\n10 20\n0 12\n# Sum of service times: 0\n"
SOP = """TYPE: SOP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
5
0 1 20 30 1000000
-1 0 -1 2 7
-1 4 0 5 8
-1 6 3 0 9
-1 -1 -1 -1 0
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0      0    0    0     0   100    0
    1      3    4    6    10    20    7
    2      1    2    4     0    30    7
    3      0    9    5     0    90    7
"""
VRPLIB = """TYPE : CVRPTW
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 7
SCALE : 10
EDGE_WEIGHT_TYPE : FLOOR_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 2
4 0 9
DEMAND_SECTION
1 0
2 6
3 4
4 5
TIME_WINDOW_SECTION
1 0 100
2 10 20
3 0 30
4 0 90
"""
TVP = (INPUTS / "targets_8.tvp").read_text()
SQUARE = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 30\n3 40 30\n4 40 0\n"
MATRIX = """TYPE: ATSP
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
0 1 2
3 0 4
5 6 0
"""
TEXTS = {"lolib": LOLIB, "tsptw": TSPTW, "sop": SOP, "solomon": SOLOMON, "vrplib": VRPLIB, "tvp": TVP}
SAME_FILE = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "utf-16": lambda text: text.encode("utf-16"),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r"),
    "latin-1 title": lambda text: f"Grötschel's 2 tables, 1984\n{text}".encode("latin-1"),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t\n"),
    "wide spaces": lambda text: text.replace(" ", " \u00a0").replace("\n", "\n \n  "),
    "lower case": str.lower,
    "no last line end": str.strip,
}


def loaded(text, **options):
    return load(write("mine.txt", text), ReadOptions(**options))


@pytest.mark.parametrize("row", rows_of(INPUTS / "more.csv"), ids=lambda row: f"{row['file']} {row['options']}")
def test_a_file_that_people_have_gives_its_outcome(row):
    words = shlex.split(row["options"])
    options = {
        key[2:]: int(value) if value.isdigit() else value for key, value in zip(words[::2], words[1::2], strict=True)
    }
    if row["optimum"] == "reject":
        assert row["message_has"] in cli("run", INPUTS / row["file"], code=1).stderr
        return
    instance = load(INPUTS / row["file"], ReadOptions(**options))
    assert optimum_over_sets(instance) == close(float(row["optimum"]))
    assert solved(instance, "dl", mode="mip").objective == close(float(row["optimum"]))
    assert (instance.best_known and instance.best_known.value) == (float(row["best_known"] or 0) or None)
    assert row["message_has"] in " ".join(instance.notes) and bool(instance.notes) == bool(row["message_has"])


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_saved_another_way_reads_the_same(name):
    clean = loaded(TEXTS[name], problem="lop")
    for how, change in SAME_FILE.items():
        other = loaded(change(TEXTS[name]), problem="lop")
        assert (other.digest, other.vehicles, other.notes) == (clean.digest, clean.vehicles, clean.notes), how


def test_a_linear_ordering_has_items_and_a_base_that_is_none():
    instance = loaded(LOLIB, problem="lop")
    assert (instance.n, instance.node_ids.tolist(), len(instance.components)) == (3, [0, 1, 2, 3], 1)
    assert instance.cost.tolist() == [[0, 5, -2], [1, 0, 4], [7, 3, 0]] and optimum_over_sets(instance) == 15
    assert loaded("3 9 5 -2 1 9 4 7 3 9", problem="lop").digest == instance.digest
    assert load(write("mine.lop", LOLIB)).problem == "lop" and loaded(LOLIB, problem="tsp").problem == "atsp"


def test_a_sequential_ordering_ends_at_its_last_node():
    instance = loaded(SOP)
    assert set(instance.component(Order).precedences) == {(2, 1), (1, 4), (2, 4), (3, 4)}
    assert instance.cost[:, 0].tolist() == [0, INF, INF, INF, 0] and instance.cost[1, 2] == INF
    assert optimum_over_sets(instance) == 20 + 4 + 2 + 9
    assert loaded(SOP.replace("SECTION\n5\n", "SECTION\n")).digest == instance.digest


def test_a_plain_tsptw_has_one_matrix_for_cost_and_time():
    instance = loaded(TSPTW)
    time = instance.component(Time)
    assert time.duration.tolist() == instance.cost.tolist() == [[0, 5, 9], [6, 0, 3], [8, 4, 0]]
    assert (time.opens.tolist(), time.closes.tolist(), optimum_over_sets(instance)) == ([0, 10, 0], [50, 20, 12], 19)


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB], ids=["solomon", "lkh"])
def test_routes_with_windows_have_tenths_and_service_before_travel(text):
    instance = loaded(text)
    assert (instance.problem, instance.fleet, instance.vehicles, instance.rounding) == ("vrptw", "at-most", 2, "tenths")
    assert instance.cost[2].tolist() == [2.2, 2.8, 0, 7.0]
    assert instance.component(Time).duration[[0, 2], [2, 0]].tolist() == [2.2, 9.2]
    assert loaded(text, rounding="exact").cost[0, 2] == close(5**0.5)
    assert loaded(text, customers=2).cost.tolist() == instance.cost[:3, :3].tolist()


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (LOLIB, "4 7 3 9", "4 7 3", 5, "needs 9 numbers, or 15 with a time window for each node, not 8"),
        (LOLIB, "1 9", "1 x", 4, "'x' in the matrix"),
        (LOLIB, "1 9", "inf 9", 2, "no missing arcs"),
        (TSPTW, "10 20", "20 10", 6, "window of node 2 closes at 10, before it opens at 20"),
        (TSPTW, "0 12", "0 8", 7, "customer 3 cannot be reached in time: .* 8, .* 9"),
        (TSPTW, "0 50", "0 15", 6, "customer 2 cannot be reached in time to return"),
        (TSPTW, "0 12\n", "", 6, "not 13"),
        (TSPTW, "0 12\n", "0 12\n1 2\n", 8, "not 17"),
        (SOP, "-1 4 0", "-1 -1 0", 9, "cycle of precedences: . before . before ."),
        (SOP, "0 1 20", "0 -1 20", 7, "cycle of precedences"),
        (SOP, "3 0 9", "3 0 -1", 10, "cycle of precedences"),
        (SOP, "3 0 9", "3 0", 11, "needs 25 weights, not 24"),
        (SOP, "SECTION\n5", "SECTION\n6", 6, "before the matrix is 6"),
        (SOLOMON, "10    20", "21    20", 11, "window of node 1 closes"),
        (SOLOMON, "0    90", "0    8", 13, "customer 3 cannot be reached"),
        (SOLOMON, "30    7", "30", 12, "needs 7 numbers"),
        (SOLOMON, "    2      1 ", "    4      1 ", 13, "node 2 is missing"),
        (SOLOMON, "  2         10", "  2", 5, "two numbers"),
        (SOLOMON, "  2         10", "  2 5", 11, "above the capacity"),
        (VRPLIB, "2 10 20", "2 30 20", 19, "window of node 2 closes"),
        (VRPLIB, "4 0 90", "4 0 8", 21, "customer 4 cannot be reached"),
        (VRPLIB, "4 0 90\n", "", 20, "node 4 is missing"),
        (VRPLIB, "SCALE", "DISTANCE : 9\nSCALE", 5, "DISTANCE belongs to a CVRP"),
        (VRPLIB, "1 0\n", "0 0\n", 13, "there is no node 0"),
        (TVP, " 6  0\nEOF", " 6\nEOF", 23, "needs 64 numbers, not 63"),
        (MATRIX, "3 0 4", "3 0 -inf", 6, "write inf for a missing arc"),
        (MATRIX, "3 0 4", "3 0 nan", 6, "not a finite number"),
        (MATRIX, "5 6 0", "5 6", 7, "needs 9 weights, not 8"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_refusal_names_the_line_and_the_cause(text, old, new, line, cause):
    assert old in text
    with pytest.raises(FileError, match=f"mine.txt, line {line}: .*{cause}"):
        loaded(text.replace(old, new, 1), problem="lop")


@settings(max_examples=300)
@given(st.sampled_from([*TEXTS.values(), "x;y\n1,5;2\n3;4\n5;7\n", ",A,B,C\nA,,1,2\nB,3,,4\nC,5,6,\n"]), st.data())
def test_a_damaged_file_gives_an_instance_or_a_clear_error(text, data):
    start = data.draw(st.integers(0, len(text)))
    end = start + data.draw(st.sampled_from([0, 1, 2, 20, len(text)]))
    junk = data.draw(st.sampled_from(["", "\n", " ", "-", ".", ",", "e99", "nan", "inf", "0", ":", "#", '"', "é"]))
    try:
        damaged = loaded(text[:start] + junk + text[end:], problem="lop")
    except FileError as error:
        assert re.match(r"mine.txt(, line \d+)?: .", str(error))
    else:
        assert not np.isnan(damaged.cost).any() and not damaged.cost.diagonal().any()


@pytest.mark.parametrize("mark", ["inf", "Infinity", "∞", "9223372036854775807", "1e30"])
def test_a_missing_arc(mark):
    assert loaded(MATRIX.replace(" 4", f" {mark}")).cost.tolist() == [[0, 1, 2], [3, 0, INF], [5, 6, 0]]


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("VEHICLES : 1", {}, ("tsp", None, None)),
        ("VEHICLES : 2", {}, ("mtsp", "exactly", 2)),
        ("SALESMEN : 2", {"fleet": "at-most", "vehicles": 3}, ("mtsp", "at-most", 3)),
        ("TIME_WINDOW_SECTION\n1 0 999\n2 0 999\n3 0 999\n4 0 999", {}, ("tsptw", None, None)),
    ],
)
def test_what_a_tour_becomes(header, options, expected):
    instance = loaded(SQUARE + header, **options)
    assert (instance.problem, instance.fleet, instance.vehicles) == expected and not instance.notes


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SQUARE, {"fleet": "exactly"}), (SQUARE, {"vehicles": 2}), (SQUARE, {"customers": 9}),
        (SQUARE, {"problem": "lop"}), (SQUARE, {"table": "points"}), (MATRIX, {"rounding": "tenths"}),
        (SOP, {"customers": 2}), (TSPTW, {"problem": "tsp"}), (SOLOMON, {"vehicles": 2, "fleet": "unlimited"}),
        (SQUARE, {"rounding": "nearest", "objective": "angle"}),
    ],
    ids=lambda value: str(value)[:20],
)  # fmt: skip
def test_an_option_that_does_not_apply_is_noted(text, options):
    (option, value), *others = options.items()
    instance, plain = loaded(text, **options), loaded(text, **dict(others))
    assert instance.digest == plain.digest and not plain.notes
    assert [note.partition(":")[0] for note in instance.notes] == [f"--{option} {value} is not used"]


def test_customers_keeps_a_depot_that_is_listed_last():
    instance = loaded(MATRIX + "DEPOT_SECTION\n3\n-1\n", customers=1)
    assert (instance.node_ids.tolist(), instance.cost.tolist()) == ([3, 1], [[0, 5], [2, 0]])


def test_tenths_are_cut_from_the_decimals_as_written():
    assert loaded("x,y\n0.4,0\n0.7,0\n0.4,0.59\n", rounding="tenths").cost[0].tolist() == [0, 0.3, 0.5]


@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [("sop/ESC07.sop", {}, 2125), ("AFG/rbg010a.tw", {}, 671), ("Potvin/rc_206.1.txt", {}, 117.8479)],
)
def test_a_published_optimum_is_that_of_the_instance_read(file, options, expected):
    assert optimum_over_sets(load(real(file), ReadOptions(**options))) == close(expected)


def test_solomons_instance_is_the_same_in_each_format():
    for file, customers in (("other/R101.vrp", None), ("other/R101.25.8.vrptw", 25)):
        ours, theirs = load(real(file)), load(real("Solomon/R101.txt"), ReadOptions(customers=customers))
        assert (ours.cost == theirs.cost).all() and (
            ours.component(Time).duration == theirs.component(Time).duration
        ).all()


@pytest.mark.parametrize("kind", ["lop", "tvp", "sop", "tsptw", "vrptw"])
def test_a_generated_instance_has_a_solution(kind):
    for n in range(2, 8):
        instance = load(write(*generate(kind, n, n)))
        assert (instance.problem, instance.n, instance.notes) == (kind, n, ())
        assert np.isfinite(optimum_over_sets(instance))


@pytest.mark.parametrize("kind", ["lop", "tvp", "sop", "tsptw", "vrptw"])
def test_a_bundled_optimum_is_proven_and_leaves_a_gap(kind):
    (entry,) = (entry for entry in catalog.named("bundled") if entry.problem == kind)
    instance = load(entry.path)
    assert instance.best_known.proven and instance.best_known.value == optimum_over_sets(instance)
    assert abs(solved(instance, "dl").bound / instance.best_known.value - 1) > 0.03


def test_a_folder_gives_its_instances_and_nothing_else():
    wanted = {"a": LOLIB, "b.txt": TSPTW, "c.txt": SOLOMON, "d.dat": VRPLIB, "e.csv": "x,y\n1,2\n3,4\n5,9\n"}
    others = {"README": "3 sets\n", "optima.csv": "name,n,best\na,3,15\nb,3,19\n", "f.cyc": "4\n0 1 2 3\n", "g": ""}
    for name, text in (wanted | others).items():
        write(f"mine/{name}", text)
    assert [path.name for path in sources.find("mine")[0]] == list(wanted)
    assert sources.find("mine/*.txt")[0] == [Path("mine/b.txt"), Path("mine/c.txt")]


def test_coordinates_need_little_more_memory_than_their_matrix():
    path, matrix = write(*generate("euclidean", 2000, 1)), 8 * 2000**2
    read_contents(write("warm.tsp", SQUARE))
    tracemalloc.start()
    read_contents(path)
    read_options = tracemalloc.get_traced_memory()[1]
    assert load(path).digest
    loading = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert read_options < 0.2 * matrix and loading < 1.25 * matrix
