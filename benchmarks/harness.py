"""Measure what surrounds the solves: start-up, worker processes, storing results, and the report."""

import random
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.measure import MTZBENCH, Target, against_t, generate, run, wall_s
from mtzbench.campaign.jobs import plan
from mtzbench.campaign.record import outcome_here
from mtzbench.campaign.store.folder import locked_store
from mtzbench.job.result import Result, Status
from mtzbench.problems.instance import content_hash
from mtzbench.settings import Settings

FORMULATIONS = (
    "mtz", "dl", "dl+kara", "dl+clique", "dl+2path-a", "dl+2path-b", "dl+fan-out", "dl+fan-in", "dl+2path",
    "dl+triples",
)  # fmt: skip


def start_up(scratch: Path) -> Iterator[Target]:
    """Time `mtzbench --help` against importing click alone."""
    ours = median(wall_s(Path(sys.executable).with_name("mtzbench"), "--help") for _ in range(9))
    click = median(wall_s(sys.executable, "-c", "import click") for _ in range(9))
    yield Target("--help / import click", ours / click, 5, f"{ours:.3f} s and {click:.3f} s")


def workers(scratch: Path) -> Iterator[Target]:
    """Time 1,000 small jobs on one worker and on two, less the time of a run with a tiny job for each worker."""
    folder, tiny = generate("asymmetric", 30, scratch / "small", 100), generate("asymmetric", 3, scratch / "tiny", 2)
    flags = [flag for name in FORMULATIONS for flag in ("-f", name)]
    overheads, speed_ups = [], []
    for _ in range(3):
        one, two = (run(folder, *flags, "--jobs", jobs) for jobs in (1, 2))
        alone = one.wall_s - run(tiny, "-f", "mtz", "--jobs", 1).wall_s
        paired = two.wall_s - run(tiny, "-f", "mtz", "--jobs", 2).wall_s
        overheads.append((100 * (alone / one.total_s - 1), f"{alone:.1f} s for {one.total_s:.1f} s of total_s"))
        speed_ups.append((alone / paired, f"{alone:.1f} s and {paired:.1f} s"))
    (overhead, first), (speed_up, second) = sorted(overheads)[1], sorted(speed_ups)[1]
    yield Target("% that the harness adds to 1,000 jobs", overhead, 20, first)
    yield Target("one worker / two workers", speed_up, 1.7, second, at_least=True)


def store_and_report(scratch: Path) -> Iterator[Target]:
    """Time storing a result, and the report, in a folder of 10,000 results against one of 1,000."""
    stored = {count: _store(scratch / f"rows{count}", count) for count in (1000, 10_000)}
    detail = f"{1000 * stored[10_000]:.2f} ms and {1000 * stored[1000]:.2f} ms"
    yield Target("storing result 10,000 / result 1,000", stored[10_000] / stored[1000], 1.5, detail)
    small, large = (wall_s(*MTZBENCH, "report", scratch / f"rows{count}") for count in stored)
    yield Target("report on 10,000 results / on 1,000", large / small, 3, f"{large:.1f} s and {small:.1f} s")


def default_report(scratch: Path) -> Iterator[Target]:
    """Time the report on the 136 results of `mtzbench run` with no arguments, as wall time with start-up."""
    folder = scratch / "default"
    wall_s(*MTZBENCH, "run", "--solver", "highs", "-o", folder)
    seconds = median(wall_s(*MTZBENCH, "report", folder) for _ in range(3))
    yield against_t("report on the default run", seconds, 5)


def _store(folder: Path, count: int) -> float:
    """Fill a folder with made-up results, and return the median time to store one of the last 500."""
    jobs = plan(Settings(sources=("asymmetric-n12-s1",), formulation=FORMULATIONS, solver=("highs",))).jobs
    draw, seconds = random.Random(0).random, []
    with locked_store(folder) as store:
        store.begin(Settings())
        for number in range(count // len(jobs)):
            reference = replace(jobs[0].reference, name=f"made-up-{number}", digest=content_hash(number))
            for position, job in enumerate(jobs):
                sizes = {"rows": 50 + position, "total_s": draw() + position}
                outcome = outcome_here(Result(Status.OPTIMAL, "highs", "lazy", bound=3000 + 700 * draw(), **sizes))
                start = time.perf_counter()
                store.add(replace(job, reference=reference), outcome)
                seconds.append(time.perf_counter() - start)
    return median(seconds[-500:])
