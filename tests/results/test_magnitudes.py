"""Checks, reports and the terminal treat tiny, huge and zero values like any others."""

import os
import subprocess
from pathlib import Path

import pytest
from campaigns import in_process  # noqa: F401
from helpers import MTZBENCH, ROOT, cli, write

from mtzbench.results.words import amount

pytestmark = pytest.mark.usefixtures("in_process", "no_pictures")

INPUTS = ROOT / "tests" / "release_0_2" / "inputs"


def run(file, *options):
    return cli("run", INPUTS / file, "-f", "mtz", "-f", "dl", "--solver", "highs", "-o", "out", *options).output


def report_text(pattern):
    (path,) = Path("out/report").rglob(pattern)
    return path.read_text("utf-8")


def test_tiny_costs_are_checked_and_printed_by_their_significant_digits():
    assert "2.636e-07" in run("tiny_costs.atsp", "--mode", "lp", "--mode", "mip")
    for bound, verdict in (("9e-07", "weaker"), ("1e-07", "stronger"), ("2.6356429e-07", "passed")):
        write("baseline.csv", f"instance,formulation,bound\ntiny_costs,dl,{bound}\n")
        assert verdict in cli("check", "out", "--baseline", "baseline.csv", code=int(verdict != "passed")).stderr
    cli("report", "out")
    for text in (report_text("index.html"), report_text("*-bounds.tex")):
        assert "2.636e-07" in text and "2.878e-07" in text
    assert "8.41" in report_text("*-gaps.tex")  # 100 (1 - 283/309)
    assert report_text("*-wins.csv").splitlines()[1:] == ["mtz,0,0", "dl,1,0"]


def test_a_best_known_value_of_zero_is_reported_as_such():
    run("zero_optimum.atsp", "--mode", "lp", "--mode", "mip")
    said = cli("report", "out").output
    assert "The best known value of zero_optimum is 0" in said and "no best known" not in report_text("index.html")
    assert report_text("*-zero-bounds.csv").splitlines()[1].endswith(",-1")


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0, "0"), (2.5e-12, "2.5e-12"), (-3e-10, "-3e-10"), (8000000309.0, "8000000309"), (1.5e25, "1.5e+25")],
)
def test_amounts(value, text):
    assert amount(value) == text


@pytest.mark.parametrize("encoding", ["cp1252", pytest.param("cp437", marks=pytest.mark.slow)])
def test_output_needs_no_character_that_its_encoding_lacks(encoding):
    def output(*arguments):
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.run([*MTZBENCH, *arguments], env=environment, capture_output=True, check=True).stdout

    assert b">=" in output("families", "dl")
    write("łódź.atsp", (INPUTS / "zero_optimum.atsp").read_text())
    assert rb"\u0142" in output("run", "łódź.atsp", "-f", "dl", "--dry-run")
