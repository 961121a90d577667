"""Runs on a real Dask scheduler with real workers, all on loopback."""

import json
import signal
import subprocess
import sys
import threading

import psutil
import pytest
from campaign.test_faults import CAMPAIGN, EXPECTED, SLOW_JOB, assert_whole, stored_lines
from campaigns import busy_worker, is_gone, stored, to_do, wait_for
from family_files.test_language import MY_FLOW
from helpers import INPUTS, start, write

from mtzbench.campaign import references as references


class Cluster:
    """Its processes start in a folder of their own, and cannot see the run's files by its relative paths."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def dask(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        self.processes.append(
            subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]

    def worker(self):
        return self.dask("worker", "--nthreads", "1", "--no-nanny")

    def address(self):
        file = self.folder / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        return json.loads(file.read_text())["address"]


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    cluster = Cluster(tmp_path / "elsewhere")
    cluster.dask("scheduler", "--port", "0")
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def hears(run, words):
    patience = threading.Timer(90, run.kill)
    patience.start()
    heard = any(words in line for line in run.stderr)
    patience.cancel()
    return heard


def test_a_run_says_when_it_has_no_workers_and_gives_the_table_of_a_local_run(cluster, monkeypatch):
    run = start(*CAMPAIGN, "--scheduler", cluster.address())
    cluster.processes.append(run)
    assert hears(run, "has no workers yet")
    first = cluster.worker()
    wait_for(lambda: len(stored_lines()) >= 5)
    for process in psutil.Process(first.pid), *psutil.Process(first.pid).children():
        process.kill()
    assert hears(run, "has no workers left") and len(stored_lines()) < len(EXPECTED)
    cluster.worker()
    assert run.communicate(timeout=120) and run.returncode == 0
    assert_whole()
    assert all(map(all, stored("machine", "solver_version")))

    monkeypatch.setattr(references, "MOST_NODES_CARRIED", 0)
    job = (INPUTS / "att.tsp", "-f", "dl", "--mode", "mip", "--solver", "highs", "--scheduler", cluster.address())
    to_do(*job, "--memory-limit", 10, code=1)
    assert stored("status")[-1] == "memory_limit"
    to_do(*job, "-f", "my-flow", "--families", write("own.toml", MY_FLOW))
    assert sorted(stored("formulation", "objective")[-2:]) == [("dl", "110"), ("my-flow", "110")]


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
@pytest.mark.slow
def test_ctrl_c_stops_the_running_jobs_and_a_lost_scheduler_ends_the_run(cluster):
    worker = cluster.worker()
    job = (*SLOW_JOB, "--seeds", 50, "--scheduler", cluster.address())
    run = start(*job)
    cluster.processes.append(run)
    solving = wait_for(lambda: busy_worker(worker.pid))
    solving.suspend()  # so that it cannot end by itself
    run.send_signal(signal.SIGINT)
    assert "Interrupted" in run.communicate(timeout=60)[1] and run.returncode == 130
    wait_for(lambda: is_gone(solving))
    assert worker.poll() is None and set(stored("status")) <= {"optimal"}

    run = start(*job)
    cluster.processes.append(run)
    wait_for(lambda: busy_worker(worker.pid))
    cluster.processes[0].kill()
    assert "lost the scheduler" in run.communicate(timeout=90)[1] and run.returncode == 1
