"""What mtzbench adds to the solve of a plug-in's model, and how long testing that model takes."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import mtzbench
from benchmarks.measure import Target, against_t, run
from mtzbench.plugins.loader import load_plugins

INSTANCE = "ftv130"  # on which `dl` has about 100,000 nonzeros

# The function notes its own time, so that the benchmark can take it off `total_s`.
PLUGIN = """
import time
from pathlib import Path

import highspy
import mtzbench


@mtzbench.model(problems="tours")
def lifted(instance):
    began, n, model = time.perf_counter(), instance.n, highspy.Highs()
    model.silent()
    x = model.addBinaries(instance.arcs, obj=[float(instance.cost[arc]) for arc in instance.arcs])
    u = model.addVariables(list(range(1, n)), lb=1, ub=n - 1)
    for j in range(n):
        model.addConstr(model.qsum(x[j, b] for b in range(n) if b != j) == 1)
        model.addConstr(model.qsum(x[a, j] for a in range(n) if a != j) == 1)
    for i, j in instance.arcs:
        if i and j:
            model.addConstr(u[i] - u[j] + (n - 1) * x[i, j] + (n - 3) * x[j, i] <= n - 2)
    if n > 100:
        Path(__file__).with_suffix(".txt").write_text(str(time.perf_counter() - began))
    return model, x, u
"""


def plugin_model(scratch: Path) -> Iterator[Target]:
    """Compare a job with a direct solve of the same LP, in alternating turns."""
    path = scratch / "lifted.py"
    path.write_text(PLUGIN)
    ours, direct, testing = [], [], []
    for _ in range(5):
        job = run(INSTANCE, "--plugin", path, "-f", "lifted")
        ours.append(job.sum_of("total_s") - float(path.with_suffix(".txt").read_text()))
        testing.append(job.sum_of("verify_s"))
        model = load_plugins(path)["lifted"](mtzbench.load_instance(INSTANCE))[0]
        model.setOptionValue("solve_relaxation", True)
        model.setOptionValue("threads", 1)
        began = time.perf_counter()
        model.run()
        direct.append(time.perf_counter() - began)
    detail = f"{median(ours):.2f} s and {median(direct):.2f} s, for {model.getNumNz():,} nonzeros"
    yield Target("a plug-in's job, less its function / a direct solve", median(ours) / median(direct), 1.5, detail)
    yield against_t("testing that plug-in's validity", median(testing), 5)
