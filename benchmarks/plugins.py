"""What mtzbench adds to the solve of a plug-in's model, and how long testing that model takes."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import mtzbench
from benchmarks.measure import Target, against_t, run
from mtzbench.plugins.loader import load_plugins

# Each model has about 100,000 nonzeros. The LP of `lifted` takes only 450 pivots, so it shows our overhead the most.
# A case is the model, the instance, its customers and the number of turns.
CASES = (("positions", "ftv33", 33, 1), ("lifted", "ftv170", 130, 5))

# Each function notes its own time, so that the benchmark can take that off `total_s`.
PLUGIN = """
import time
from pathlib import Path

import highspy
import mtzbench
from mtzbench.plugins.shipped.pq import pq


def timed(function):
    def build(instance):
        began = time.perf_counter()
        returned = function(instance)
        Path(__file__).with_name(f"seconds-{instance.n}.txt").write_text(str(time.perf_counter() - began))
        return returned

    return mtzbench.model(build, problems="tours", name=function.__name__)


@timed
def positions(instance):
    return pq(instance)


@timed
def lifted(instance):
    n, model = instance.n, highspy.Highs()
    model.silent()
    x = model.addBinaries(instance.arcs, obj=[float(instance.cost[arc]) for arc in instance.arcs])
    u = model.addVariables(list(range(1, n)), lb=1, ub=n - 1)
    for j in range(n):
        model.addConstr(model.qsum(x[j, b] for b in range(n) if b != j) == 1)
        model.addConstr(model.qsum(x[a, j] for a in range(n) if a != j) == 1)
    for i, j in instance.arcs:
        if i and j:
            model.addConstr(u[i] - u[j] + (n - 1) * x[i, j] + (n - 3) * x[j, i] <= n - 2)
    return model, x, u
"""


def plugin_models(scratch: Path) -> Iterator[Target]:
    """Compare a plug-in's job with a direct solve of the same LP, in alternating turns."""
    path = scratch / "timed_models.py"
    path.write_text(PLUGIN)
    for name, source, customers, turns in CASES:
        ours, direct, testing = [], [], []
        for _ in range(turns):
            job = run(source, "--customers", customers, "--plugin", path, "-f", name)
            ours.append(job.sum_of("total_s") - float((scratch / f"seconds-{customers + 1}.txt").read_text()))
            testing.append(job.sum_of("verify_s"))
            model = load_plugins(path)[name](mtzbench.load_instance(source, customers=customers))[0]
            model.setOptionValue("solve_relaxation", True)
            model.setOptionValue("threads", 1)
            began = time.perf_counter()
            model.run()
            direct.append(time.perf_counter() - began)
        detail = f"{median(ours):.2f} s and {median(direct):.2f} s, for {model.getNumNz():,} nonzeros"
        ratio = median(ours) / median(direct)
        yield Target(f"the plug-in `{name}`, less its function / a direct solve", ratio, 1.5, detail)
        yield against_t("testing its validity", median(testing), 5)
