"""Files in the layouts that people have are read rightly or refused by name, and a run says how each was read."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
import tsplib95
import vrplib
from helpers import INPUTS, ROOT, cli, close, real, rows_of, solved, write
from subsets import optimum_over_sets

import mtzbench
from mtzbench.errors import FileError, MtzbenchError
from mtzbench.instances import sources
from mtzbench.instances.load import ReadOptions, instance_name, load, pose_and_describe, read_contents
from mtzbench.problems.capacity import Load
from mtzbench.problems.time import Time

CASES = ROOT / "tests" / "cases"
ROWS = [(1, 0, 0, 0, 0, 100, 0), (2, 3, 4, 6, 20, 30, 2), (3, 6, 8, 5, 0, 12, 1), (4, 0, 8, 4, 0, 90, 3)]
SOLOMON_CSV = "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME"


def table(header, separator=" ", rows=ROWS):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows), ""])


def loaded(text, name="mine.txt", **options):
    return load(write(name, text), ReadOptions(**options))


@pytest.mark.parametrize("case", rows_of(CASES / "cases.csv"), ids=lambda case: case["file"])
def test_a_case_gives_its_optimum_or_its_message(case):
    path, word = CASES / case["file"], case["message_has"]
    assert not case["options"]
    try:
        instance = load(path)
    except FileError as error:
        assert not case["optimum"] and word in error.args[2]
        return
    assert word in " ".join(instance.notes)
    if case["optimum"]:
        assert solved(instance, "dl", mode="mip").objective == close(float(case["optimum"]))


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME", " "),
        ("!! n3w20.001  16.75 391\n\nCUST NO. XCOORD. YCOORD. DEMAND [READY TIME] [DUE DATE] [SERVICE TIME]", " "),
        ("CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME", "   "),
        ("CUST NO. X COORD. Y COORD. DEMAND READY TIME DUE DATE SERVICE TIME", "\t"),
        ("C101\nCUSTOMER\nCUST NO.\tXCOORD.\tYCOORD.\tDEMAND\tREADY TIME\tDUE DATE\tSERVICE TIME", "\t"),
        ("#NUM #X #Y #DEMAND #READYTIME #DUEDATE #SERVICE", " "),
        ("# id x y demand ready due service", " "),
        ("# id x (km) y (km) load tw start tw end service (min)", " "),
        ("4\nid x y demand ready due service", " "),
        ("id x y demand ready due service\n4", " "),
        ("site code  x  y  load  window start  window end  duration", " "),
        (SOLOMON_CSV, ","),
        ("node;x;y;q;earliest;latest;service_time", ";"),
    ],
)
@pytest.mark.parametrize("ending", [[], [(999, 0, 0, 0, 0, 0, 0)]], ids=["", "999"])
def test_seven_columns_give_windows_and_service_times(header, separator, ending):
    text = table(header, separator, ROWS + ending)
    tour, routes = loaded(text), loaded(text, capacity=10)
    time = tour.component(Time)
    assert (tour.problem, routes.problem, routes.component(Load).demands.tolist()) == ("tsptw", "vrptw", [0, 6, 5, 4])
    assert (time.opens.tolist(), time.closes.tolist()) == ([0, 20, 0, 0], [100, 30, 12, 90])
    assert time.duration[1:, 0].tolist() == [5 + 2, 10 + 1, 8 + 3]
    assert "demands are unused" in " ".join(tour.notes) and "unused" not in " ".join(routes.notes)
    assert optimum_over_sets(tour) == 10 + 6 + 5 + 5 and optimum_over_sets(routes) == 10 + 6 + 8 + 2 * 5


def test_problem_tsp_takes_the_coordinates_of_a_table_whose_windows_are_faulty():
    text = table(SOLOMON_CSV, ",").replace("20,30", "30,20")
    with pytest.raises(FileError, match="line 3: the window of node 2 closes at 20"):
        loaded(text)
    tour = loaded(text, problem="tsp")
    assert tour.digest == loaded(table("x,y", ",", [row[1:3] for row in ROWS])).digest
    assert "'DEMAND', 'READY TIME', 'DUE DATE', 'SERVICE TIME'" in tour.notes[0]


def test_solomons_columns_keep_their_rounding_in_any_order_and_beside_others():
    header = ",".join(["remark", *reversed(SOLOMON_CSV.split(","))])
    instance = loaded(table(header, ",", [("new", *reversed(row)) for row in reversed(ROWS)]))
    assert (instance.rounding, instance.node_ids[0], optimum_over_sets(instance)) == ("tenths", 1, 26)


def test_vehicles_make_a_table_with_windows_a_routing_problem():
    instance = loaded(table(SOLOMON_CSV, ","), vehicles=2)
    assert (instance.problem, instance.fleet, instance.vehicles, instance.component(Load)) == (
        "vrptw",
        "at-most",
        2,
        None,
    )


def test_a_row_that_is_called_the_depot_is_the_depot():
    instance = loaded("name,x,y,demand\na,3,4,2\nDepot,0,0,\nb,0,7,2\n", capacity=3)
    assert instance.problem == "cvrp" and optimum_over_sets(instance) == 2 * 5 + 2 * 7


def test_solomons_csv_poses_the_problem_of_his_text():
    path = real("Solomon/R101.txt")
    rows = [line.split() for line in path.read_text().splitlines() if len(line.split()) == 7]
    ours = loaded(table(SOLOMON_CSV, ",", rows), capacity=200, vehicles=25, customers=25)
    assert ours.digest == load(path, ReadOptions(customers=25)).digest and ours.best_known.value == 617.1


def test_the_rounding_of_dumas_cuts_distances_and_takes_detours():
    # The distances are 2.83, 2.83 and 5.66. Cutting gives 2, 2 and 5, and the detour is then shorter.
    rows = [(1, 0, 0, 0, 0, 99, 0), (2, 2, 2, 0, 0, 99, 0), (3, 4, 4, 0, 0, 99, 0)]
    instance = loaded(table(SOLOMON_CSV, ",", rows))
    assert instance.cost[0].tolist() == [0, 2, 4] and "Dumas" in " ".join(instance.notes)
    assert loaded(table(SOLOMON_CSV, ",", rows), rounding="exact").cost[0, 2] == close(math.sqrt(32))


def test_the_coordinates_of_an_instance_of_dumas_give_its_published_matrix():
    xs = [16, 22, 12, 47, 11, 25, 22, 0, 37, 31, 38, 36, 38, 4, 5, 16, 25, 31, 36, 28, 20]
    ys = [23, 4, 6, 38, 29, 5, 31, 16, 3, 19, 12, 1, 14, 50, 4, 3, 25, 15, 14, 16, 35]
    ours = loaded(table("x y", " ", zip(xs, ys, strict=True)), rounding="dumas")
    assert ours.cost.tolist() == load(real("Dumas/n20w20.001.txt")).cost.tolist()


@pytest.mark.parametrize(
    "header", ["# id x y score", "% id x y score", "# x y score", "node id x y score", "id x y score remark"]
)
def test_spare_words_in_a_header_do_not_shift_the_columns(header):
    instance = loaded(table(header, " ", [(1, 0, 0, 9), (2, 3, 4, 1), (3, 0, 7, 5)]))
    assert instance.cost[0].tolist() == [0, 5, 7] and instance.notes == ("these columns are not used: 'score'",)


def test_every_unused_column_is_named():
    names = ["colour", "paid", "from", "to", "a", "b", "c", "d"]
    rows = [(f"stop {k}", k, k * k, "red", k, "09:00", "10:00", 1, 2, 3, 4) for k in range(3)]
    instance = loaded(table(",".join(["name", "x", "y", *names]), ",", rows))
    assert instance.problem == "tsp" and re.findall("'(.*?)'", instance.notes[0]) == names


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("site code x y score", " ", [(1, 5, 0, 9), (2, 3, 4, 1), (3, 0, 7, 5)]), "line 1: .*cannot be matched"),
        (table("id,x,y,score", ",", [(5, 0, 9), (3, 4, 1), (0, 7, 5)]), "line 1: .*cannot be matched"),
        (table("id x y demand opening hour due service"), "line 1: .*cannot be matched"),
        (table("id x y due ready deadline service"), "'due' and 'deadline' could both be the due date"),
        (table(SOLOMON_CSV, ",").replace(",12,", ",noon,"), "line 4: the due date in 'DUE DATE' is 'noon'"),
        (table(""), "7 columns with no header"),
        (table("5", " ", [*ROWS, (5, 1, 1, 1, 0, 50, 1)]), "a count and 7 columns"),  # as many numbers as a TSPTW has
        (table("", " ", [*ROWS, (5, 1, 1, 1, 0, 50, 1), (6, 2, 2, 1, 0, 50, 1)]), "7 columns .*--table matrix"),
        ("2 4 2 2\n0 80\n0 80\n1 37 52 0 7 1 2 1 2\n2 49 49 0 30 1 2 1 2\n3 20 20 0 0 0 0\n", "Cordeau"),
        ("[[0, 1], [2, 0]]", "JSON"),
        ("<!DOCTYPE html>\n<html><body>404</body></html>", "web page"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_the_layout(text, cause):
    with pytest.raises(FileError, match=cause):
        loaded(text)


@pytest.mark.parametrize("count", ["", "9\n"])
def test_a_matrix_with_the_ends_of_a_sequential_ordering_is_one(count):
    matrix = real("sop/ESC07.sop").read_text().partition("EDGE_WEIGHT_SECTION")[2].split()[1:82]
    text = count + table("", "\t", np.reshape(matrix, (9, 9)))
    instance = loaded(text, name="R.9.100.1")
    assert (instance.name, instance.problem, optimum_over_sets(instance)) == ("R.9.100.1", "sop", 2125)
    assert "negative" in " ".join(loaded(text, problem="tsp").notes)


def test_problem_sop_reads_any_matrix_and_refuses_a_cycle():
    text = "0,1,5,99\n0,0,-1,2\n0,3,0,1\n0,0,0,0\n"
    assert optimum_over_sets(loaded(text, problem="sop")) == 5 + 3 + 2
    with pytest.raises(FileError, match=r"line 3: a cycle of precedences"):
        loaded(text.replace("0,3,0", "0,-1,0"), problem="sop")


def test_only_known_endings_are_cut_from_a_name():
    names = {"rc201.0": "rc201.0", "rc201.1.gz": "rc201.1", "n20w20.001.TXT": "n20w20.001", "a.in": "a", "a.b": "a.b"}
    assert {file: instance_name(Path(file)) for file in names} == names


def test_a_folder_gives_its_tables_whatever_their_endings():
    wanted = ["sop_bare_matrix.sop", "tw_columns_999.txt", "tw_columns_silva.txt", "tw_count_columns.txt"]
    for number, name in enumerate(wanted):
        write(f"set/file.{number}", (CASES / name).read_text())
    write("set/notes.txt", "The columns are x y and 5 more.\nThere are 4 files, from 1995 and 2010.\n")
    assert [path.name for path in sources.find("set")[0]] == [f"file.{number}" for number in range(len(wanted))]


def test_another_capacity_makes_another_instance():
    path = real("CMT/CMT1.vrp")
    stated, same, other = (load(path, ReadOptions(capacity=capacity)) for capacity in (None, 160, 200))
    assert (same.digest, same.best_known, same.notes) == (stated.digest, stated.best_known, stated.notes)
    assert (other.component(Load).capacity, other.best_known, other.rounding) == (200, None, "exact")
    with pytest.raises(FileError, match=r"line \d+: the demand of node \d+, \d+, is above the capacity, 20"):
        load(path, ReadOptions(capacity=20))


def test_capacity_completes_a_file_that_has_none_and_is_noted_where_it_means_nothing():
    path = ROOT / "instances" / "tight-n12-s1.vrp"
    text = re.sub("CAPACITY.*", "", path.read_text())
    with pytest.raises(FileError, match=r"no CAPACITY.*--capacity"):
        loaded(text)
    assert loaded(text, capacity=100).digest == load(path).digest
    assert load(INPUTS / "points.csv", ReadOptions(capacity=5)).notes[0].startswith("--capacity 5 is not used")


def test_a_run_says_how_it_read_each_file_and_keeps_the_line():
    write("mine.csv", table(SOLOMON_CSV, ","))
    write("run.toml", 'capacity = 10\nformulation = "dl"\nsolver = "highs"\n')
    said = cli("run", "mine.csv", "tight-n12-s1", "-c", "run.toml", "--capacity", 100, "-o", "out").stderr
    mine, bundled = sorted(rows_of("out/results.csv"), key=lambda row: row["instance"])
    assert said.count("Read ") == 1 and f"mine.csv as {mine['read_as']}.\n" in said and not bundled["read_as"]
    for part in ("table of points", "vrptw with 4 nodes", "due date from 'DUE DATE'", "capacity 100", "tenths"):
        assert part in mine["read_as"]
    assert "1 job(s) to do" in cli("run", "mine.csv", "-c", "run.toml", "-o", "out").stderr
    assert len(rows_of("out/results.csv")) == 3
    cli("export", "mine.csv", "-f", "dl", "--capacity", 10, "-o", "model.lp")
    cli("export", "mine.csv", "-f", "dl", "-o", "tour.lp")
    assert len(Path("model.lp").read_text()) > len(Path("tour.lp").read_text())


def test_the_line_names_the_format_of_each_kind_of_file():
    formats = {"lkh_no_weight_type.tsptw": "TSPLIB", "numbered.1": "a count", "minus_one_arcs.csv": "table of costs"}
    for name, words in formats.items():
        line = pose_and_describe(read_contents(CASES / name), CASES / name, ReadOptions())[1]
        assert words in line and "6 nodes" in line and "no rounding" in line


def test_a_stated_cost_names_its_rounding_only_where_it_fails():
    assert not load(CASES / "euc_dimacs.vrp", ReadOptions(rounding="tenths")).notes
    write("mine.sol", (CASES / "euc_dimacs.sol").read_text().replace("168.6", "150"))
    assert "--rounding" not in " ".join(loaded((CASES / "euc_dimacs.vrp").read_text(), name="mine.vrp").notes)


@pytest.mark.parametrize(
    ("file", "read"),
    [
        ("tsp/gr17.tsp", tsplib95.load),
        ("tsp/burma14.tsp", tsplib95.load),
        ("atsp/br17.atsp", tsplib95.load),
        ("sop/ESC07.sop", tsplib95.load),
        ("A/A-n32-k5.vrp", tsplib95.load),
        ("A/A-n32-k5.vrp", vrplib.read_instance),
        ("E/E-n13-k4.vrp", vrplib.read_instance),
        ("CMT/CMT6.vrp", vrplib.read_instance),
        ("other/R101.vrp", vrplib.read_instance),
        ("Solomon/C101.txt", lambda path: vrplib.read_instance(path, instance_format="solomon")),
    ],
)
def test_an_object_of_a_library_gives_the_instance_of_its_file(file, read):
    ours, theirs = mtzbench.load_instance(real(file)), mtzbench.load_instance(read(real(file)))
    assert (theirs.digest, theirs.vehicles, theirs.best_known) == (ours.digest, ours.vehicles, ours.best_known)


def test_a_dict_keeps_costs_that_were_changed_and_is_checked():
    fields = vrplib.read_instance(ROOT / "instances" / "tight-n12-s1.vrp")
    doubled = mtzbench.load_instance(fields | {"edge_weight": 2 * fields["edge_weight"]}, capacity=150)
    assert doubled.cost == close(2 * fields["edge_weight"]) and doubled.component(Load).capacity == 150
    faults = {
        "demand": ([0, 1], "node 3 is missing"),
        "prize": ([1] * 12, "PRIZE"),
        "depot": ([0, 1], "several depots"),
    }
    for key, (value, cause) in faults.items():
        with pytest.raises(MtzbenchError, match=f"^the dict: .*{cause}"):
            mtzbench.load_instance(fields | {key: value})
