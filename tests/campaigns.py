"""What the tests of `run` share."""

import re
import time
from pathlib import Path

import psutil
import pytest
from helpers import cli, rows_of

from mtzbench.campaign.workers.sandbox import Sandbox


@pytest.fixture
def in_process(monkeypatch):
    """Jobs run in the test's own process, which is quick and lets a test stand in for a part of them."""
    monkeypatch.setattr(Sandbox, "call", lambda self, function, argument, seconds, mib: function(argument, str))


def to_do(*arguments, code=0):
    """Runs into `out`, and gives the number of jobs that were done."""
    said = cli("run", *arguments, "-o", "out", code=code).stderr
    return sum(map(int, re.findall(r"(\d+) job\(s\) to do", said)))


def stored(*columns, file="results.csv"):
    """The values of one column of `out`, or tuples of several."""
    rows = rows_of(Path("out", file)) if Path("out", file).exists() else []
    return [tuple(row[column] for column in columns) if columns[1:] else row[columns[0]] for row in rows]


def wait_for(condition):
    give_up = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.005)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def busy_worker(pid):
    """The worker process under this one, once it has a job."""
    try:
        below = psutil.Process(pid).children(recursive=True)
        return next((child for child in below if "workers.child" in str(child.cmdline()) and _has_a_job(child)), None)
    except psutil.Error:
        return None


def _has_a_job(worker):
    """A worker loads its solver when its first job has come. macOS does not show what a process has loaded."""
    if hasattr(worker, "memory_maps"):
        return any("highspy" in Path(file.path).parts for file in worker.memory_maps())
    return worker.cpu_times().user > 1.5
