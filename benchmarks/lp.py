"""The lazy LP path against the full model. T is the time of the full ftv70 model."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Target, generate, run, total_s

COPY_OF_30 = """
[family.copy]
inequality = '''u[j] - u[i] >= (q[j] + q[k] - 2*Q) + (2*Q - q[k])*x[i,j] + (Q - q[i] - q[j] - q[k])*x[j,i]
    + Q*(x[i,k] + x[k,j])'''
where = "q[i] + q[j] + q[k] <= Q"
"""


def against_full(scratch: Path) -> Iterator[Target]:
    full = run("ftv70", "-f", "dl+triples", "--rows", "full", watch=True)
    for instance, formulation, times in (
        ("ftv70", "dl+triples", 500),
        ("dsj1000", "dl+triples", 8),
        ("ftv170", "dl+hull3", 15),
        ("p43", "dfj", 15),
    ):
        lazy = total_s(instance, "-f", formulation)
        detail = f"{lazy:.3f} s; T = {full.total_s:.1f} s in {full.peak_mib:.0f} MiB"
        yield Target(f"T / time of {instance} {formulation}", full.total_s / lazy, times, detail, at_least=True)
    job = ("E-n76-k10", "-f", "dl+kara+triples")
    whole, lazy = total_s(*job, "--rows", "full", repeats=1), total_s(*job)
    detail = f"{whole:.1f} s and {lazy:.3f} s"
    yield Target("E-n76-k10 dl+kara+triples, full / lazy", whole / lazy, 300, detail, at_least=True)


def memory(scratch: Path) -> Iterator[Target]:
    for instance, formulation, mib in (("dsj1000", "dl+triples", 1024), ("kro124p", "dl+quadratic", 2048)):
        found = run(instance, "-f", formulation, watch=True)
        yield Target(f"MiB for {instance} {formulation}", found.peak_mib, mib, f"{found.total_s:.2f} s")


def growth(scratch: Path) -> Iterator[Target]:
    """The exponent of n, on three generated instances of each size. Memory is counted above that at n = 10."""
    for kind in ("euclidean", "asymmetric"):
        sizes = (10, 100, 300, 1000)
        runs = [run(generate(kind, n, scratch / f"{kind}{n}", 3), "-f", "dl+triples", watch=True) for n in sizes]
        for name, values, unit in (
            ("time", [own.total_s / 3 for own in runs[1:]], "s"),
            ("memory", [max(own.peak_mib - runs[0].peak_mib, 1) for own in runs[1:]], "MiB"),
        ):
            detail = f"{', '.join(f'{value:.3g}' for value in values)} {unit} at n = 100, 300, 1000"
            yield Target(f"exponent of n in {name}, {kind}", math.log10(values[2] / values[0]), 2.1, detail)


def own_family(scratch: Path) -> Iterator[Target]:
    (families := scratch / "copy.toml").write_text(COPY_OF_30)
    shipped = total_s("ftv170", "A-n80-k10", "-f", "dl+2path-a")
    copy = total_s("ftv170", "A-n80-k10", "-f", "dl+copy", "--families", families)
    yield Target("a TOML copy of (30) / 2path-a", copy / shipped, 2, f"{copy:.3f} s and {shipped:.3f} s")
