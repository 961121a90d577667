"""`mtzbench relate` on the formulations of Roberti and Toth, with all its evidence and figures."""

import csv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import MTZBENCH, Target, full_model_run, wall_s

FORMULATIONS = ("mtz", "dl", "gg", "flow", "sd", "gp", "ssb2", "mcf", "dfj", "sst")


def relations(scratch: Path) -> Iterator[Target]:
    """Time the whole command on seven nodes, and count the pairs that it leaves open."""
    folder = scratch / "relations"
    seconds = wall_s(*MTZBENCH, "relate", *FORMULATIONS, "--nodes", 7, "--solver", "highs", "-o", folder)
    with (folder / "relations.csv").open(encoding="utf-8") as file:
        answers = [line["dominates"] for line in csv.DictReader(file)]
    yield Target(
        f"relating {len(answers)} ordered pairs / T", seconds / full_model_run().total_s, 2, f"{seconds:.1f} s"
    )
    detail = f"{answers.count('yes')} proved and {answers.count('no')} refuted"
    yield Target("pairs that stay open", answers.count("open"), 5, detail)
