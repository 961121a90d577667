"""A file with a customer that cannot be reached in time is refused, and each of its jobs is stored as infeasible."""

from pathlib import Path

import pytest
from campaigns import in_process, stored, to_do  # noqa: F401
from helpers import ROOT, cli, write

pytestmark = pytest.mark.usefixtures("in_process")

LATE = ROOT / "tests" / "cases" / "timestamps_infeasible.tsptw"
JOBS = ("-f", "dl", "-f", "mtz", "--mode", "lp", "--mode", "mip", "--seeds", 2, "--start")


def test_each_job_is_stored_once_as_infeasible_with_the_line_and_no_path():
    said = cli("run", LATE, *JOBS, "-o", "out", code=1).stderr
    assert f"Error: {LATE}, line " in said and "cannot be reached in time" in said
    assert stored("status", "problem", "n", "bound", "total_s") == [("infeasible", "tsptw", "5", "", "")] * 6
    for message in stored("message"):
        assert message.startswith("line ") and "cannot be reached in time" in message and LATE.name not in message
    before = Path("out/results.csv").read_text()
    assert to_do(LATE, *JOBS, code=1) == 0
    assert to_do(LATE, "-f", "dl", code=1) == 0
    assert Path("out/results.csv").read_text() == before and not Path("out/superseded.csv").exists()


def test_a_mended_file_supersedes_those_results():
    to_do(write("late.tsptw", LATE.read_text()), "-f", "dl", "--solver", "highs", code=1)
    write("late.tsptw", "3\n0 1 1\n1 0 1\n1 1 0\n0 9\n0 9\n0 9\n")
    assert to_do("late.tsptw", "-f", "dl", "--solver", "highs") == 1
    assert (stored("status"), stored("status", file="superseded.csv")) == (["optimal"], ["infeasible"])


def test_the_other_commands_open_such_a_folder():
    to_do(LATE, *JOBS, code=1)
    cli("report", "out")
    assert "timestamps_infeasible" in Path("out/report/index.html").read_text("utf-8")
    cli("compare", "out", "out")
    assert "infeasible" in cli("run", LATE, "-f", "dl", "--dry-run", "-o", "out", code=1).stdout
