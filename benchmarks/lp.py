"""The lazy LP path against the full model. T is the time of the full ftv70 model."""

import math
import random
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import MTZBENCH, Target, against_t, full_model_run, generate, run, total_s

COPY_OF_30 = """
[family.copy]
inequality = '''u[j] - u[i] >= (q[j] + q[k] - 2*Q) + (2*Q - q[k])*x[i,j] + (Q - q[i] - q[j] - q[k])*x[j,i]
    + Q*(x[i,k] + x[k,j])'''
where = "q[i] + q[j] + q[k] <= Q"
"""
FOUR_CITIES = """
[family.four]
inequality = "x[i,j] + x[j,k] + x[k,h] + x[h,i] <= 3"
"""
# A flow to each customer and one back, which share each arc (Langevin's model).
TWO_FLOWS = """
[family.two-flows]
problems = "tours"
variables."f[k,a,j]" = { means = "x[a,j]*before[j,k]", upper = "1" }
variables."g[k,i,b]" = { means = "x[i,b]*before[k,i]", upper = "1" }
constraints = [
    "sum(f[k,a,j] for a) == sum(f[k,j,i] for i) + x[j,k]",
    "sum(g[k,j,b] for b) == sum(g[k,i,j] for i) + x[k,j]",
    "f[k,a,b] + g[k,a,b] <= x[a,b]",
]
"""

# Each job, and how many times as fast as T it must be.
SPEEDS = (
    ("ftv70", "dl+triples", 500),
    ("dsj1000", "dl+triples", 8),
    ("dsj1000", "dl+quadratic", 1),
    ("dsj1000", "dfj", 10),
    ("ftv170", "dl+hull3", 15),
    ("p43", "dfj", 15),
    ("rbg323", "gp", 1),
    ("A-n32-k5", "path-flow", 4),
    ("A-n80-k10", "dl+set-mtz", 20),
    ("A-n45-k7", "rounded-capacity", 1),
    ("X-n101-k25", "fractional-capacity", 4),
    ("R105", "dl", 20),
    ("rbg132", "dl", 20),
    ("be75eec", "dicycle", 20),
)
MULTI_COMMODITY_SPEEDS = (
    ("ftv70", "mcf", 15),
    ("ftv170", "mcf", 4),
    ("A-n32-k5", "mcf", 3),
    ("E-n22-k4", "mcf2", 5),
    ("ftv35", "sst", 2),
    ("ftv70", "ssb", 1),
)


def against_full(scratch: Path) -> Iterator[Target]:
    for instance, formulation, times in SPEEDS:
        seconds = total_s(instance, "-f", formulation, repeats=5 if times >= 10 else 1)
        yield against_t(f"{instance} {formulation}", seconds, times)
    large = run("A-n80-k10", "-f", "path-flow", watch=True)
    yield against_t("A-n80-k10 path-flow", large.total_s, 0.25)
    yield Target("MiB for A-n80-k10 path-flow", large.peak_mib, 2048, "")
    job = ("E-n76-k10", "-f", "dl+kara+triples")
    whole, lazy = total_s(*job, "--rows", "full", repeats=1), total_s(*job)
    detail = f"{whole:.1f} s and {lazy:.3f} s"
    yield Target("E-n76-k10 dl+kara+triples, full / lazy", whole / lazy, 300, detail, at_least=True)


def multi_commodity(scratch: Path) -> Iterator[Target]:
    """The formulations that have a flow for each customer or a variable for each pair, shipped and a user's."""
    for instance, formulation, times in MULTI_COMMODITY_SPEEDS:
        seconds = total_s(instance, "-f", formulation, repeats=3 if times >= 10 else 1)
        yield against_t(f"{instance} {formulation}", seconds, times)
    (families := scratch / "two-flows.toml").write_text(TWO_FLOWS)
    seconds = total_s("ftv33", "-f", "two-flows", "--families", families, repeats=3)
    yield against_t("ftv33 and a TOML model with two flows", seconds, 10)


def roberti_toth(scratch: Path) -> Iterator[Target]:
    """All 80 cells of Table 2 in Roberti and Toth (2012)."""
    seconds = run("-c", "study-roberti-toth").total_s
    yield Target("the table of Roberti and Toth / T", seconds / full_model_run().total_s, 25, f"{seconds:.0f} s")


def memory(scratch: Path) -> Iterator[Target]:
    for instance, formulation, mib in (("dsj1000", "dl+triples", 1024), ("kro124p", "dl+quadratic", 2048)):
        found = run(instance, "-f", formulation, watch=True)
        yield Target(f"MiB for {instance} {formulation}", found.peak_mib, mib, f"{found.total_s:.2f} s")
    draw = random.Random(0).randrange
    (large := scratch / "large.csv").write_text(
        "x,y\n" + "".join(f"{draw(10**6)},{draw(10**6)}\n" for _ in range(10_000))
    )
    found = run(large, "-f", "dl", watch=True)
    yield Target("MiB for dl on 10,000 nodes", found.peak_mib, 4096, f"{found.total_s:.0f} s")
    yield Target("MiB of the parent process meanwhile", found.parent_mib, 500, "")


def growth(scratch: Path) -> Iterator[Target]:
    """The exponent of n, on three generated instances of each size. Memory is counted above that at n = 10."""
    for kind in ("euclidean", "asymmetric"):
        sizes = (10, 100, 300, 1000)
        runs = [run(generate(kind, n, scratch / f"{kind}{n}", 3), "-f", "dl+triples", watch=True) for n in sizes]
        for name, values, unit in (
            ("time", [measured.total_s / 3 for measured in runs[1:]], "s"),
            ("memory", [max(measured.peak_mib - runs[0].peak_mib, 1) for measured in runs[1:]], "MiB"),
        ):
            detail = f"{', '.join(f'{value:.3g}' for value in values)} {unit} at n = 100, 300, 1000"
            yield Target(f"exponent of n in {name}, {kind}", math.log10(values[2] / values[0]), 2.1, detail)


def own_family(scratch: Path) -> Iterator[Target]:
    (families := scratch / "copy.toml").write_text(COPY_OF_30)
    shipped = total_s("ftv170", "A-n80-k10", "-f", "dl+2path-a")
    copy = total_s("ftv170", "A-n80-k10", "-f", "dl+copy", "--families", families)
    yield Target("a TOML copy of (30) / 2path-a", copy / shipped, 2, f"{copy:.3f} s and {shipped:.3f} s")
    (families := scratch / "four.toml").write_text(FOUR_CITIES)
    seconds = total_s("ftv70", "-f", "dl+four", "--families", families)
    yield against_t("ftv70 dl and a four-city constraint", seconds, 4)
    tours = "kro124p", "ftv170"
    for name, sources in (("flow", (*tours, "X-n101-k25", "M-n200-k17")), ("sd", tours), ("gp", tours)):
        families.write_bytes(
            subprocess.run([*MTZBENCH, "families", name, "--toml"], check=True, capture_output=True).stdout
        )
        shipped = total_s(*sources, "-f", name, repeats=3)
        copy = total_s(*sources, "-f", f"my-{name}", "--families", families, repeats=3)
        yield Target(f"a TOML copy of {name} / {name}", copy / shipped, 2, f"{copy:.2f} s and {shipped:.2f} s")
