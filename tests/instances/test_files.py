"""A file gives the right instance, or an error that names the file, the line and the cause."""

import gzip
import math
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tsplib95
from helpers import INPUTS, ROOT, cli, close, rows_of, solved, write
from hypothesis import given, settings
from hypothesis import strategies as st

from mtzbench.errors import FileError
from mtzbench.files import MAX_BYTES
from mtzbench.instances.distances import WEIGHT_FORMATS
from mtzbench.instances.load import ReadOptions, load, read_contents

SAMPLES = ("asymmetric-n12-s1.atsp", "euclidean-n12-s1.tsp", "tight-n12-s1.vrp", "limited-n13-s1.vrp")
TEXTS = {name: (ROOT / "instances" / name).read_text() for name in SAMPLES}
TOUR, ROUTES = TEXTS["euclidean-n12-s1.tsp"], TEXTS["tight-n12-s1.vrp"]


def rows_reversed(text):
    pattern = r"(?:(?<=COORD_SECTION\n)|(?<=DEMAND_SECTION\n))(?:\d.*\n)+"
    return re.sub(pattern, lambda rows: "".join(rows[0].splitlines(keepends=True)[::-1]), text)


SAME_FILE = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "gzipped utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "latin-1": lambda text: text.replace("COMMENT :", "COMMENT : Grötschel").encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t\n"),
    "lower case": str.lower,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "title": lambda text: f"Distance table for 12 sites\n\n{text}",
    "unknown key": lambda text: text.replace("DIMENSION", "AUTHOR : nobody\nDIMENSION"),
    "keywords in a comment": lambda text: text.replace("TYPE", "COMMENT : GEOFF EOF DIMENSION : 3\nTYPE", 1),
    "rows in any order": rows_reversed,
    "no EOF": lambda text: text.removesuffix("\nEOF\n"),
}


@pytest.mark.parametrize("row", rows_of(INPUTS / "expected.csv"), ids=lambda row: row["file"])
def test_an_awkward_file_gives_its_optimum_or_a_refusal(row):
    if row["expected_optimum"] == "reject":
        assert re.search(rf"{row['file']}, line \d+: \w", cli("run", INPUTS / row["file"], code=1).stderr)
    else:
        assert solved(load(INPUTS / row["file"]), "dl", mode="mip").objective == float(row["expected_optimum"])


@pytest.mark.parametrize("change", SAME_FILE)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_saved_another_way_reads_the_same(name, change):
    clean, other = load(ROOT / "instances" / name), load(write("sent.txt", SAME_FILE[change](TEXTS[name])))
    assert (other.digest, other.vehicles, other.best_known) == (clean.digest, clean.vehicles, clean.best_known)


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (TOUR, "TYPE : TSP", "TYPE : SOP", 3, "needs EXPLICIT weights"),
        (TOUR, "TYPE : TSP", "TYPE : HCP", 3, "Hamiltonian cycle"),
        (TOUR, "DIMENSION : 12", "DIMENSION : 1000000000", 4, "above the limit of 10000 nodes"),
        (TOUR, "DIMENSION : 12", "DIMENSION : 13", 18, "node 13 is missing"),
        (TOUR, "DIMENSION : 12", "DIMENSION : 11", 18, "there is no node 12"),
        (TOUR, "\n3 ", "\n2 ", 9, "node 2 is listed twice"),
        (TOUR, "\n3 ", "\n3 NaN 1\n13 ", 9, "not a finite number"),
        (TOUR, "\n3 ", "\n3 0,", 9, "decimal comma"),
        (TOUR, "EOF", "EOF\nDIMENSION : 3", 20, "after EOF"),
        (ROUTES, "CAPACITY : 100", "CAPACITY : 10", 23, "above the capacity"),
        (ROUTES, "CAPACITY : 100", "CAPACITY : 100\nDISTANSE : 900", 6, "Did you mean DISTANCE"),
        (ROUTES, "1\n-1", "1\n2\n-1", 34, "several depots"),
        (ROUTES, "DEPOT_SECTION", "TIME_WINDOW_SECTION\n1 0 9\nDEPOT_SECTION", 35, "node 2 is missing"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(text, old, new, line, cause):
    with pytest.raises(FileError, match=f"bad.tsp, line {line}: .*{cause}"):
        load(write("bad.tsp", text.replace(old, new, 1)))


def test_a_file_past_a_limit_is_refused_in_little_memory():
    with Path("huge.tsp").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    write("bomb.tsp.gz", gzip.compress(b" " * 2**20) * (MAX_BYTES // 2**20 + 1))
    write("claims.tsp", TEXTS[SAMPLES[0]].replace("DIMENSION : 12", "DIMENSION : 10000"))
    tracemalloc.start()
    for name, cause in (("huge.tsp", "size"), ("bomb.tsp.gz", "unpacked size"), ("claims.tsp", "needs 100000000")):
        with pytest.raises(FileError, match=cause):
            load(Path(name))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 2**20


def test_a_customer_with_no_demand_is_noted_in_the_row():
    assert "zero demand" in solved(load(INPUTS / "zero_demand.vrp"), "mtz").notes[0]


@given(st.sampled_from(WEIGHT_FORMATS), st.integers(2, 7), st.integers(1, 9), st.integers(0, 10**6))
def test_every_matrix_format_reads_back(layout, n, per_line, seed):
    matrix = np.random.default_rng(seed).integers(-50, 1000, (n, n)) / 4
    matrix = matrix if layout == "FULL_MATRIX" else matrix + matrix.T
    cells = [(b, a) if layout.endswith("COL") else (a, b) for a in range(n) for b in range(n)]
    kept = {"F": lambda a, b: True, "U": lambda a, b: a < b, "L": lambda a, b: a > b}[layout[0]]
    numbers = [str(matrix[a, b]) for a, b in cells if kept(a, b) or (a == b and "DIAG" in layout)]
    lines = [" ".join(numbers[start : start + per_line]) for start in range(0, len(numbers), per_line)]
    header = (
        f"TYPE: ATSP\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION"
    )
    assert (load(write("mine.atsp", "\n".join([header, *lines]))).cost == matrix * (1 - np.eye(n))).all()


@pytest.mark.parametrize(
    "kind", ["EUC_2D", "EUC_3D", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D", "CEIL_2D", "ATT", "XRAY1", "XRAY2"]
)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_every_distance_agrees_with_tsplib95(kind, seed):
    """GEO is left to the published tours, since tsplib95 takes another pi."""
    points = np.random.default_rng(seed).uniform(0, 300, (6, 3 if "3D" in kind or "XRAY" in kind else 2)).round(3)
    rows = "".join(f"{node} {' '.join(map(str, point))}\n" for node, point in enumerate(points, 1))
    text = f"TYPE: TSP\nDIMENSION: 6\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{rows}EOF\n"
    theirs = tsplib95.parse(text)
    expected = [[theirs.get_weight(a, b) * (a != b) for b in range(1, 7)] for a in range(1, 7)]
    assert load(write("mine.tsp", text)).cost.tolist() == expected


@settings(max_examples=600)
@given(st.sampled_from(SAMPLES), st.data())
def test_a_damaged_file_gives_an_instance_or_a_clear_error(name, data):
    """A changed digit makes another valid file. That must not inherit the optimum of this one."""
    clean, content = load(ROOT / "instances" / name), TEXTS[name].encode()
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.sampled_from([0, 1, 2, 20, len(content)]))
    junk = data.draw(st.binary(max_size=3) | st.sampled_from([b"\n", b" ", b"-", b".", b"e99", b"nan", b"0", b":"]))
    try:
        damaged = load(write("damaged", content[:start] + junk + content[end:]))
    except FileError as error:
        assert re.match(r"damaged(, line \d+)?: .", str(error))
    else:
        assert not np.isnan(damaged.cost).any() and damaged.n == clean.n
        assert damaged.best_known is None or (damaged.digest, damaged.vehicles) == (clean.digest, clean.vehicles)


@pytest.mark.parametrize(
    ("header", "read_options", "expected"),
    [
        ("VEHICLES : 5", ReadOptions(), ("at-most", 5)),
        ("NAME : mine-n12-k6", ReadOptions(), ("at-most", 6)),
        ("COMMENT : (No of trucks: 7, Optimal value: 1)", ReadOptions(), ("at-most", 7)),
        ("NAME : X-n12-k6", ReadOptions(), ("unlimited", None)),
        ("NAME : mine", ReadOptions(), ("unlimited", None)),
        ("NAME : mine", ReadOptions(vehicles=8), ("at-most", 8)),
        ("VEHICLES : 5", ReadOptions("exactly"), ("exactly", 5)),
        ("VEHICLES : 5", ReadOptions("unlimited"), ("unlimited", None)),
    ],
)
def test_fleet_rules(header, read_options, expected):
    instance = load(write("mine.vrp", re.sub("VEHICLES.*", header, ROUTES)), read_options)
    assert (instance.fleet, instance.vehicles) == expected


def test_exact_rounding_has_no_catalog_value():
    instance = load(write("mine.tsp", TOUR), ReadOptions(rounding="exact"))
    assert instance.cost[0, 1] == close(math.dist(*instance.display[:2])) and instance.best_known is None


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("explicit_with_display.tsp", "needs coordinates"),
        ("euc_nan.tsp", "same point"),
        ("vehicles.vrp", "needs a tour"),
    ],
)
def test_the_quadratic_tsp_needs_distinct_points(file, cause):
    assert cause in cli("run", INPUTS / file, "--objective", "angle", code=1).stderr


@pytest.mark.parametrize("more", ["", "CAPACITY : 9\nDEMAND_SECTION\n1 0\n2 1\n3 1\n"], ids=["tsplib95", "vrplib"])
def test_what_the_libraries_would_misread_is_read_or_refused_at_its_line(more):
    def read(rows):
        header = "DIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
        return read_contents(write("mine.txt", header + rows + more))

    points = read("3 .5 1E2 # last\n1.0 -0 +2 EOF street\n2 3 4\n").coordinates
    assert points.tolist() == [[0, 2], [3, 4], [0.5, 100]] and np.signbit(points[0, 0])
    faults = {"1 3 4": "listed twice", "2 1_0 4": "'1_0'", f"2 {'9' * 400} 4": "not a finite", "2 3e20 4": "limit"}
    for row, cause in faults.items():
        with pytest.raises(FileError, match=f"line 5: .*{cause}"):
            read(f"1 0 0\n{row}\n3 1 1\n")
