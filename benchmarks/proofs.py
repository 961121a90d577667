"""Proving a user's copy of a shipped family, on all its problems."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import MTZBENCH, Target, against_t, run

# A fresh process, so that the time includes loading Z3 and no earlier proof helps.
PROVE = """
import sys, time
from mtzbench.family_files.reader import read_families
(family,) = read_families(sys.argv[1]).values()
start = time.perf_counter()
from mtzbench.validation.verify import require_valid
assert require_valid(family).proved
print(time.perf_counter() - start)
"""


def copies(scratch: Path) -> Iterator[Target]:
    """The time of each proof, and that the jobs of a run then spend none on validity."""
    for name in ("path-flow", "mcf2", "sst"):
        copy = scratch / f"{name}.toml"
        copy.write_bytes(subprocess.check_output([*MTZBENCH, "families", name, "--toml"]))
        seconds = float(subprocess.check_output([sys.executable, "-c", PROVE, copy]))
        yield against_t(f"proving a copy of {name}", seconds, 5)
    jobs = run("euclidean-n12-s1", "tight-n12-s1", "-f", "my-path-flow", "--families", scratch / "path-flow.toml")
    again = sum(1 for result in jobs.rows if result["verify_s"] or result["validity"] != "proved")
    yield Target("jobs that prove or test that copy again", again, 0, f"of {len(jobs.rows)}")
