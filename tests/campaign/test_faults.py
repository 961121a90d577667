"""Kills, hangs, hogs, full disks and second writers cost no finished result and double none."""

import os
import random
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
from campaigns import busy_worker, is_gone, wait_for
from helpers import INPUTS, ROOT, cli, close, rows_of, start, write

from mtzbench.campaign.store.folder import locked_store
from mtzbench.campaign.workers import sandbox
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped

NAMES = ("mtz", "dl", "dl+triples")
CAMPAIGN = ("run", "bundled", *(flag for name in NAMES for flag in ("-f", name)), "--solver", "highs", "-o", "out")
SLOW_JOB = ("run", "loose-n15-s1", "-f", "mtz", "--mode", "mip", "--solver", "highs", "-o", "out")
EXPECTED = {
    (row["instance"], row["formulation"]): close(float(row["bound"]))
    for row in rows_of(ROOT / "results" / "baseline.csv")
    if row["formulation"] in NAMES and row["problem"] != "qtsp"
}
posix = pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")


def stored_lines():
    """The whole ones."""
    return Path("out/results.csv").read_text().split("\n")[1:-1] if Path("out/results.csv").exists() else []


def assert_whole():
    rows = rows_of("out/results.csv")
    assert len(rows) == len(EXPECTED)
    assert {(row["instance"], row["formulation"]): float(row["bound"]) for row in rows} == EXPECTED


def assert_resumes():
    before = stored_lines()
    assert 0 < len(before) < len(EXPECTED)
    assert f"{len(EXPECTED) - len(before)} job(s) to do, {len(before)} done earlier" in cli(*CAMPAIGN).stderr
    assert stored_lines()[: len(before)] == before
    assert_whole()


@pytest.mark.parametrize(("how", "seed"), [("kill", 0), pytest.param("Ctrl-C", 2, marks=posix)])
def test_a_run_that_is_killed_goes_on_where_it_stopped(how, seed):
    process, count = start(*CAMPAIGN, "--jobs", 2), random.Random(seed).randint(1, 15)
    wait_for(lambda: len(stored_lines()) >= count)
    workers = psutil.Process(process.pid).children()
    process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    _, said = process.communicate()
    assert (how == "kill" or process.returncode == 130) and "Traceback" not in said
    wait_for(lambda: all(map(is_gone, workers)))
    assert_resumes()


def test_a_torn_last_result_is_done_again():
    cli(*CAMPAIGN)
    write("out/results.csv", Path("out/results.csv").read_bytes()[:-9])
    assert_resumes()


def test_a_failed_write_loses_nothing():
    resource = pytest.importorskip("resource")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    process = start(*CAMPAIGN, preexec_fn=small_disk, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"})
    _, said = process.communicate()
    assert process.returncode == 1 and "File too large" in said and "Traceback" not in said
    assert_resumes()


def test_a_second_writer_is_turned_away():
    with locked_store(Path("out")):
        _, said = start(*CAMPAIGN).communicate()
    assert "another run is writing" in said and not stored_lines()
    cli(*CAMPAIGN)
    assert_whole()


def test_a_killed_worker_costs_one_result_which_is_tried_again():
    job = (*SLOW_JOB, INPUTS / "att.tsp", "--time-limit", 3)
    process = start(*job)
    wait_for(lambda: busy_worker(process.pid)).kill()
    process.communicate()
    first, second = rows_of("out/results.csv")
    assert (process.returncode, first["status"], second["status"]) == (1, "error", "optimal")
    assert ("exited with" if sys.platform == "win32" else "killed by signal 9") in first["message"]
    assert "1 job(s) to do" in cli(*job).stderr
    assert [row["status"] for row in rows_of("out/results.csv")] == ["optimal", "time_limit"]


def test_a_stuck_solver_is_killed_after_the_grace():
    process = start(*SLOW_JOB, "--time-limit", 1)
    wait_for(lambda: busy_worker(process.pid)).suspend()
    process.communicate()
    (row,) = rows_of("out/results.csv")
    assert (process.returncode, row["status"], row["bound"]) == (0, "time_limit", "") and "killed" in row["message"]


def hang(argument, tell):
    time.sleep(600)


def hog(argument, tell):
    kept = []
    for _ in range(200):
        kept.append(b"x" * 2**23)
        time.sleep(0.01)


def process_id(argument, tell):
    return os.getpid()


@pytest.mark.parametrize(("job", "seconds", "status"), [(hang, 0.1, "time_limit"), (hog, None, "memory_limit")])
def test_a_worker_lives_on_between_jobs_until_one_passes_a_limit(job, seconds, status, monkeypatch):
    monkeypatch.setattr(sandbox, "GRACE_S", 0.2)
    worker = Sandbox()
    first = worker.call(process_id, None, None, None)
    assert worker.call(process_id, None, None, None) == first
    with pytest.raises(Stopped) as stop:
        worker.call(job, None, seconds, 400)
    assert stop.value.status == status and not psutil.pid_exists(first)
    assert worker.call(process_id, None, None, None) != first
    worker.close()


def test_a_worker_with_no_job_ends(monkeypatch):
    monkeypatch.setattr(sandbox, "IDLE_S", 0.0)
    first = Sandbox().call(process_id, None, None, None)
    wait_for(lambda: not psutil.pid_exists(first))
