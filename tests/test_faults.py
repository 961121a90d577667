"""Kills, hangs, hogs, full disks and second writers cost no finished row and double none."""

import os
import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client
from helpers import INPUTS, ROOT, cli, close, rows_of, start, write

from mtzbench.campaign import sandbox
from mtzbench.campaign.sandbox import Sandbox, Stopped
from mtzbench.campaign.store import locked_store

NAMES = ("mtz", "dl", "dl+triples", "dl+hull3", "dl+quadratic")
CAMPAIGN = ("run", "bundled", *(flag for name in NAMES for flag in ("-f", name)), "--solver", "highs", "-o", "out")
SLOW_JOB = ("run", "loose-n15-s1", "-f", "mtz", "--mode", "mip", "--solver", "highs", "-o", "out")
EXPECTED = {
    (row["instance"], row["formulation"]): close(float(row["bound"]))
    for row in rows_of(ROOT / "results" / "baseline.csv")
    if row["formulation"] in NAMES and row["problem"] != "qtsp"
}


def wait_for(condition):
    give_up = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.005)
    return found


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


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("how", "seed"), [(signal.SIGKILL, 0), (signal.SIGKILL, 1), (signal.SIGINT, 2)])
def test_a_run_that_is_killed_goes_on_where_it_stopped(how, seed):
    process, count = start(*CAMPAIGN, "--jobs", 2), random.Random(seed).randint(1, 25)
    wait_for(lambda: len(stored_lines()) >= count)
    workers = psutil.Process(process.pid).children()
    process.send_signal(how)
    _, said = process.communicate()
    assert process.returncode == (130 if how == signal.SIGINT else -9) and "Traceback" not in said
    wait_for(lambda: all(map(is_gone, workers)))
    assert_resumes()


def test_a_torn_last_row_is_done_again():
    cli(*CAMPAIGN)
    write("out/results.csv", Path("out/results.csv").read_bytes()[:-9])
    assert_resumes()


def test_a_failed_write_loses_nothing():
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


def busy_worker(process):
    """A worker loads its solver when its first job has come."""
    children = psutil.Process(process.pid).children()
    return next((child for child in children if "/highspy/" in str(child.memory_maps())), None)


def test_a_killed_worker_costs_one_row_which_is_tried_again():
    job = (*SLOW_JOB, INPUTS / "att.tsp", "--time-limit", 3)
    process = start(*job)
    wait_for(lambda: busy_worker(process)).kill()
    process.communicate()
    first, second = rows_of("out/results.csv")
    assert (process.returncode, first["status"], second["status"]) == (1, "error", "optimal")
    assert "killed by signal 9" in first["message"]
    assert "1 job(s) to do" in cli(*job).stderr
    assert [row["status"] for row in rows_of("out/results.csv")] == ["optimal", "time_limit"]


def test_a_stuck_solver_is_killed_after_the_grace():
    process = start(*SLOW_JOB, "--time-limit", 1)
    wait_for(lambda: busy_worker(process)).suspend()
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


def test_an_edited_file_or_family_never_reuses_a_row():
    square, family = (
        (INPUTS / "crlf.tsp").read_text(),
        '[family.own]\ninequality = "u[j] - u[i] >= q[j] - Q + Q*x[i,j]"',
    )
    job = ("run", write("own.tsp", square), "-f", "own", "--families", write("own.toml", family), "-o", "out")
    cli(*job)
    assert "0 job(s) to do" in cli(*job).stderr
    write("own.toml", family.replace("- Q +", "- 2*Q +"))
    assert "1 job(s) to do." in cli(*job).stderr
    write("own.tsp", square.replace("40", "400"))
    assert "1 job(s) to do." in cli(*job).stderr
    assert len(rows_of("out/results.csv")) == 1 and len(rows_of("out/superseded.csv")) == 2


def test_a_cluster_that_loses_a_worker_gives_the_table_of_a_local_run(tmp_path):
    """The workers start in a folder of their own, and cannot see the run's files by its relative paths."""
    (elsewhere := tmp_path / "elsewhere").mkdir()

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        return subprocess.Popen(command, cwd=elsewhere, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    processes = [dask("scheduler", "--port", "0")]
    try:
        processes += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(scheduler_file=str(elsewhere / "scheduler.json"), timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        run = start(*CAMPAIGN, "--scheduler", address)
        wait_for(lambda: len(stored_lines()) >= 5)
        processes[1].kill()
        assert len(stored_lines()) < len(EXPECTED)
        assert run.communicate(timeout=120) and run.returncode == 0
        assert_whole()
        assert all(row["machine"] and row["solver_version"] for row in rows_of("out/results.csv"))
        cli(*SLOW_JOB, "-o", "hog", "--memory-limit", 10, "--scheduler", address, code=1)
        assert rows_of("hog/results.csv")[0]["status"] == "memory_limit"
    finally:
        for process in processes:
            process.kill()
            process.wait()
