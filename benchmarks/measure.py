"""Runs the real command in a fresh process, with HiGHS on one thread unless it says otherwise, and measures it."""

import csv
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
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
    rows: list[dict[str, str]]
    wall_s: float
    peak_mib: float  # of the largest process, if it was watched
    parent_mib: float

    def sum_of(self, column: str) -> float:
        return sum(float(row[column] or 0) for row in self.rows)

    @property
    def total_s(self) -> float:
        """Summed over the jobs, with the time that went into testing constraints that have no proof."""
        return self.sum_of("total_s") + self.sum_of("verify_s")


def wall_s(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - start


def run(*arguments: object, watch: bool = False, solver: str = "highs", must_finish: bool = True) -> Run:
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        command = [*MTZBENCH, "run", *map(str, arguments), "--solver", solver, "-o", out]
        start, peak, parent = time.perf_counter(), 0, 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        while watch and process.poll() is None:
            with suppress(psutil.Error):
                parent = max(parent, process.memory_info().rss)
                peak = max(peak, *(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.01)
        if process.wait():
            log.seek(0)
            sys.exit(log.read())
        seconds = time.perf_counter() - start
        with (Path(out) / "results.csv").open() as file:
            rows = list(csv.DictReader(file))
    if must_finish and any(row["status"] != "optimal" for row in rows):
        sys.exit(f"a job of {arguments} did not finish")
    return Run(rows, seconds, peak / 2**20, parent / 2**20)


@cache
def full_model_run() -> Run:
    """Its time is T."""
    return run("ftv70", "-f", "dl+triples", "--rows", "full", watch=True)


def against_t(what: str, seconds: float, times: float) -> Target:
    return Target(f"T / {what}", full_model_run().total_s / seconds, times, f"{seconds:.3g} s", at_least=True)


def total_s(*arguments: object, repeats: int = 5) -> float:
    return median(run(*arguments).total_s for _ in range(repeats))


def generate(kind: str, nodes: int, folder: Path, count: int = 1) -> Path:
    wall_s(*MTZBENCH, "generate", kind, "--nodes", nodes, "--count", count, "-o", folder)
    return folder
