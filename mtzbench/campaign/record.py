"""Turn the outcome of a job into the result that is stored, with the machine and the versions that produced it."""

import json
import platform
import re
import subprocess
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from mtzbench import __version__, solvers
from mtzbench.campaign.identity import Job, parameters_text, result_id
from mtzbench.errors import printable
from mtzbench.job.result import Result
from mtzbench.problems.instance import content_hash
from mtzbench.problems.kinds import PROBLEMS, Sense
from mtzbench.results.columns import StoredResult, gap_pct, with_best_known


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back for a job."""

    result: Result
    provenance: dict[str, str]  # the columns that describe the worker's machine and software
    log: str = ""
    package_version: str = ""  # of the Python package of the worker's solver
    solution: tuple[str, str] | None = None  # the ending and the text of a solution file


@cache
def machine() -> dict[str, str]:
    """Return the columns `machine`, `host` and `versions` for this process."""
    kind = f"{_processor_name()} {platform.machine()}, {psutil.cpu_count()} CPUs, {platform.system()}"
    return {
        "machine": " ".join(kind.split()),
        "host": platform.node(),
        "versions": f"mtzbench {__version__}, Python {platform.python_version()}, numpy {np.__version__}",
    }


def _processor_name() -> str:
    """Return the model of the processor, such as `Apple M2 Pro`, or else what Python knows of it.

    Python's own answer names only the architecture on macOS, and often nothing on Linux.
    """
    if platform.system() == "Darwin":
        with suppress(OSError, subprocess.SubprocessError):
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            if name := subprocess.run(command, capture_output=True, text=True, check=True, timeout=10).stdout.strip():
                return name
    else:
        with suppress(OSError):
            if named := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text("utf-8", "replace")):
                return named[1]
    return platform.processor()


def outcome_here(result: Result, log: str = "") -> Outcome:
    """Return the outcome of a solve on this machine, with the secrets of its licence removed from all text."""
    result = replace(result, notes=tuple(map(solvers.redacted, result.notes)), notice=solvers.redacted(result.notice))
    provenance = machine() | {"solver_version": solvers.engine_version(result.solver)}
    return Outcome(result, provenance, solvers.redacted(log), solvers.version(result.solver))


def stored_result(job: Job, outcome: Outcome) -> StoredResult:
    """Return the line of results.csv for a job. The store adds the names of its solution file and its log."""
    reference, result = job.reference, outcome.result
    sense = PROBLEMS[reference.problem].sense if reference.problem else Sense.MIN
    cells = {
        **outcome.provenance,
        **_job_cells(job, result, sense),
        **_outcome_cells(job, outcome, sense),
        **_cache_key_cells(job, result),
    }
    if not reference.is_infeasible:  # no solver ran, and a time of 0 would enter the statistics
        cells |= _effort_cells(result)
    return with_best_known(StoredResult.of(cells), reference.best_known)


def _job_cells(job: Job, result: Result, sense: Sense) -> dict[str, Any]:
    reference, request = job.reference, job.request
    return {
        "instance": reference.name,
        "problem": reference.problem,
        "n": reference.n,
        "sense": str(sense),
        "fleet": reference.fleet,
        "vehicles": reference.vehicles,
        "rounding": reference.rounding,
        "cost_function": reference.objective,
        "source": reference.file.source,
        "read_as": reference.read_as,
        "formulation": job.formulation,
        "mode": request.mode,
        "solver": result.solver,
        "generation": result.generation,
        "method": result.method,
        "seed": request.seed,
        "time_limit": request.time_limit,
        "plain": "yes" if request.plain else "",
        "start": "yes" if request.start else "",
        "solver_params": parameters_text(request, result.solver),
        "licence": result.licence,
        "asked": " ".join(job.asked),
    }


def _outcome_cells(job: Job, outcome: Outcome, sense: Sense) -> dict[str, Any]:
    result = outcome.result
    notes = [*result.notes, *job.notes]
    if outcome.package_version not in ("", solvers.version(result.solver)):
        notes.append("the worker has another version of the solver than the machine that started the run")
    return {
        "status": str(result.status),
        "message": printable("; ".join(notes)),
        "stopped_by": result.stopped_by,
        "validity": result.validity,
        "bound": result.bound,
        "root_bound": result.root_bound,
        "objective": result.objective,
        "mip_gap_pct": gap_pct(result.objective, result.bound, sense),
    }


def _effort_cells(result: Result) -> dict[str, Any]:
    return {
        "build_s": _rounded(result.total_s - result.solve_s),
        "solve_s": _rounded(result.solve_s),
        "total_s": _rounded(result.total_s),
        "separate_s": _rounded(result.separate_s),
        "verify_s": _rounded(result.verify_s),
        "work": result.work,
        "nodes": result.nodes,
        "rows": result.rows,
        "columns": result.columns,
        "full_rows": result.full_rows,
        "rows_added": _counts_as_json({count.family: count.added for count in result.family_rows}),
        "rows_binding": _counts_as_json({count.family: count.binding for count in result.family_rows}),
    }


def _cache_key_cells(job: Job, result: Result) -> dict[str, str]:
    file = job.reference.file
    setup, task = job.cache_key(result.solver, result.generation)
    return {
        "instance_id": job.reference.instance_id,
        "definition": job.definition,
        "path_id": file.path_id,
        "file_id": file.id,
        "setup": setup,
        "task": task,
        "slot": "s" + content_hash(file.path_id, setup)[:12],
        "job": result_id(task, job.request.time_limit),
    }


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)


def _counts_as_json(counts: dict[str, int | None]) -> str:
    known = {family: int(count) for family, count in counts.items() if count is not None}
    return json.dumps(known) if known else ""
