"""`make bench`, or `python -m benchmarks [PART]...`. Exits with 1 if a target is missed."""

import sys
import tempfile
from pathlib import Path

from benchmarks import harness, integer, lp, plugins, proofs, relations
from benchmarks.measure import full_model_run
from mtzbench.campaign.record import machine

COMPONENTS = (
    lp.against_full, lp.multi_commodity, lp.memory, lp.growth, lp.own_family, integer.tree, integer.heuristic,
    harness.start_up, harness.workers, harness.store_and_report, harness.default_report, plugins.plugin_models,
    proofs.copies, relations.relations, lp.roberti_toth,
)  # fmt: skip

chosen = [part for part in COMPONENTS if part.__name__ in sys.argv[1:] or not sys.argv[1:]]
if len(chosen) < len(sys.argv[1:]):
    sys.exit(f"The parts are {', '.join(part.__name__ for part in COMPONENTS)}.")
print(f"{machine()['machine']}; {machine()['versions']}\n\n| Measure | Result | Target | From |\n|---|--:|--:|---|")
missed = False
with tempfile.TemporaryDirectory() as scratch:
    for target in (target for part in chosen for target in part(Path(scratch))):
        shown = f"{target.measured:.{2 if target.measured < 10 else 0}f}{'' if target.is_met else ' MISSED'}"
        goal = f"{'≥' if target.at_least else '≤'} {target.limit:g}"
        print(f"| {target.what} | {shown} | {goal} | {target.detail} |", flush=True)
        missed |= not target.is_met
if full_model_run.cache_info().currsize:
    print(f"\nT = {full_model_run().total_s:.1f} s, in {full_model_run().peak_mib:.0f} MiB.")
sys.exit(missed)
