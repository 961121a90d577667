"""Runs the real command in a fresh process, with HiGHS on one thread, and measures it."""

import csv
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

MTZBENCH = [sys.executable, "-m", "mtzbench"]


@dataclass(frozen=True)
class Target:
    what: str
    measured: float
    limit: float
    detail: str
    at_least: bool = False

    @property
    def is_met(self) -> bool:
        return self.measured >= self.limit if self.at_least else self.measured <= self.limit


@dataclass(frozen=True)
class Run:
    total_s: float  # summed over the jobs
    wall_s: float
    peak_mib: float  # of the largest process, if it was watched


def wall_s(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - start


def run(*arguments: object, watch: bool = False) -> Run:
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        command = [*MTZBENCH, "run", *map(str, arguments), "--solver", "highs", "-o", out]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        while watch and process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(own.memory_info().rss for own in (process, *process.children())))
            time.sleep(0.01)
        if process.wait():
            log.seek(0)
            sys.exit(log.read())
        seconds = time.perf_counter() - start
        with (Path(out) / "results.csv").open() as file:
            rows = list(csv.DictReader(file))
    if any(row["status"] != "optimal" for row in rows):
        sys.exit(f"a job of {arguments} did not finish")
    return Run(sum(float(row["total_s"]) for row in rows), seconds, peak / 2**20)


def total_s(*arguments: object, repeats: int = 5) -> float:
    return median(run(*arguments).total_s for _ in range(repeats))


def generate(kind: str, nodes: int, folder: Path, count: int = 1) -> Path:
    wall_s(*MTZBENCH, "generate", kind, "--nodes", nodes, "--count", count, "-o", folder)
    return folder
