"""Branch and cut on SCIP, with no start, and the heuristic."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.measure import Target, against_t, run
from mtzbench.heuristic import heuristic_routes
from mtzbench.instances import catalog
from mtzbench.instances.load import load
from mtzbench.problems.solutions import checked_value

PROOFS = (
    ("ftv170", "dfj", 2),
    ("A-n32-k5", "rounded-capacity", 3),
    ("B-n31-k5", "rounded-capacity", 3),
    ("E-n33-k4", "rounded-capacity", 3),
)


def tree(scratch: Path) -> Iterator[Target]:
    for instance, formulation, times in PROOFS:
        found = run(instance, "-f", formulation, "--mode", "mip", "--rows", "tree", solver="scip")
        yield against_t(f"proving {instance} by {formulation}", found.total_s, times)
        detail = f"{found.sum_of('nodes'):.0f} nodes to {found.sum_of('objective'):g}"
        yield Target("% of that in our callbacks", 100 * found.sum_of("separate_s") / found.total_s, 33.3, detail)


def heuristic(scratch: Path) -> Iterator[Target]:
    excesses, seconds = [], []
    for instance in (load(entry.path) for entry in catalog.named("A")):
        start, routes = time.perf_counter(), heuristic_routes(instance)
        seconds.append(time.perf_counter() - start)
        excesses.append(100 * (checked_value(instance, routes) / instance.best_known.value - 1))
    yield Target("% above the optimum of --heuristic on set A", fmean(excesses), 1, f"at most {max(excesses):.2f}%")
    yield against_t("its longest time there", max(seconds), 10)
