"""`check` names each result that has moved, is invalid or is out of order, however its tables were saved."""

from pathlib import Path

import pytest
from helpers import cli, rows_of, write

HEADER = "instance,problem,formulation,status,bound,best_known\n"
BASELINE = "instance,formulation,bound\nown,mtz,1000.5\nown,dl,1100.25\n"


def check(*rows, baseline=BASELINE, flags=(), code):
    write("out/results.csv", HEADER + "".join(f"own,atsp,{row},1500\n" for row in rows))
    return cli("check", "out", "--baseline", write("baseline.csv", baseline), *flags, code=code).stderr


def test_equal_bounds_pass():
    assert "passed for the 2 bound(s)" in check("mtz,optimal,1000.5", "dl,optimal,1100.2500001", code=0)


@pytest.mark.parametrize(
    ("rows", "fault", "update_cures"),
    [
        (["dl,optimal,1100.24"], "weaker: own dl", False),
        (["dl,optimal,1100.26"], "stronger: own dl", True),
        ([], "missing: own dl", False),
        (["dl,time_limit,"], "missing: own dl: its job ended as time_limit", False),
        (["dl,optimal,1100.25", "dfj,optimal,1500.1"], "invalid: own dfj", False),
        (["dl,optimal,1100.25", "dfj,infeasible,"], "invalid: own dfj", False),
        (["dl,optimal,1100.25", "dl+clique,optimal,1100"], "out of order: own dl+clique", False),
        (["dl,optimal,1100.25", "sd,optimal,1100"], "out of order: own sd", False),
        (["dl,optimal,1100.25", "gg,optimal,1000"], "out of order: own gg", False),
        (["dl,optimal,1100.25", "dl+triples,optimal,1200", "dl+hull3,optimal,1199"], "order: own dl+hull3", False),
        (["dl,optimal,1100.25", "dl+quadratic:rlt,optimal,1200", "dl+quadratic,optimal,1199"], "out of order", False),
    ],
)
def test_a_fault_fails_and_is_named(rows, fault, update_cures):
    assert fault in check("mtz,optimal,1000.5", *rows, code=1)
    check("mtz,optimal,1000.5", *rows, flags=["--update"], code=int(not update_cures))
    assert (Path("baseline.csv").read_text() != BASELINE) == update_cures


@pytest.mark.parametrize(
    ("bound", "fault"),
    [(1101, "weaker: own dl"), (1099, "stronger: own dl"), (999, "invalid: own dl"), (1201, "out of order: own dl")],
)
def test_an_upper_bound_is_weaker_if_it_is_higher(bound, fault):
    baseline = write("baseline.csv", "instance,formulation,bound\nown,mtz,1200\nown,dl,1100\n")
    for value, code in ((1100, 0), (bound, 1)):
        write("out/results.csv", f"{HEADER}own,tvp,mtz,optimal,1200,1000\nown,tvp,dl,optimal,{value},1000\n")
        said = cli("check", "out", "--baseline", baseline, code=code).stderr
    assert fault in said


def test_a_fault_says_which_problem_of_an_instance_it_is_in():
    rows = "instance,formulation,status,vehicles,fleet,bound\nown,dl,optimal,3,exactly,7\nown,dl,optimal,4,exactly,%d\n"
    write("out/results.csv", rows % 8)
    assert "weaker: own [m = 4] dl" in cli("check", "out", "--baseline", write("baseline.csv", rows % 9), code=1).stderr


def test_families_that_are_in_no_known_dominance_relation_may_cross():
    check(
        "mtz,optimal,1000.5",
        "dl,optimal,1100.25",
        "gg,optimal,1050",
        "dl+quadratic:rlt,optimal,1150",
        "dl+triples,optimal,1200",
        code=0,
    )


@pytest.mark.parametrize(
    "saved",
    [
        BASELINE.replace("\n", "\r\n").encode("utf-8-sig"),
        BASELINE.replace(",", "\t").encode("utf-16"),
        BASELINE.replace(",", ";").replace(".", ","),
        "instance,formulation,status,bound\nown,mtz,optimal,1000.5\nown,dl,Optimal,1100.25\n",
        "sep=,\n" + BASELINE.replace("1000.5", '"1,000.50"').replace("instance", "Instance") + ",,\n",
    ],
)
def test_a_baseline_from_a_spreadsheet_reads_the_same(saved):
    check("mtz,optimal,1000.5", "dl,optimal,1100.25", baseline=saved, code=0)
    check("mtz,optimal,1000.5", "dl,optimal,1100.2", baseline=saved, code=1)


@pytest.mark.parametrize(
    ("baseline", "cause"),
    [
        ("instance;formulation;bound\nown;mtz;1,000\n", "line 2: bound is '1,000', which is ambiguous"),
        ("instance,formulation,bound\nown,mtz,1000,5\n", "line 2: 4 cells under 3 columns; is there a decimal comma"),
        ("instance,formulation,status,bound\nown,mtz,done,1\n", "line 2: status is 'done'"),
        ("instance,formulation,bound\n", "nothing could be checked"),
        ("instance,formulation\nown,mtz\n", "lacks the column(s) bound"),
    ],
)
def test_an_unclear_baseline_is_refused(baseline, cause):
    assert cause in check("mtz,optimal,1000.5", baseline=baseline, code=1)


def test_a_baseline_keeps_fleet_rules_apart():
    cli("run", "loose-n12-s1", "-f", "dl", "--fleet", "at-most", "--fleet", "exactly", "-o", "both")
    cli("check", "both", "--baseline", "baseline.csv", "--update")
    assert [row["fleet"] for row in rows_of("baseline.csv")] == ["at-most", "exactly"]
    cli("check", "both", "--baseline", "baseline.csv")
    cli("run", "loose-n12-s1", "-f", "dl", "-o", "one")
    assert "missing: loose-n12-s1 dl (exactly)" in cli("check", "one", "--baseline", "baseline.csv", code=1).stderr
