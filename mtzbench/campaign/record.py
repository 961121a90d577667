"""The row for one job."""

import json
import platform
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import psutil

from mtzbench import __version__, solvers
from mtzbench.campaign.jobs import Job, parameters_text
from mtzbench.errors import printable
from mtzbench.results.columns import COLUMNS, Row, gap_pct, with_best_known
from mtzbench.solving.result import Result


@dataclass(frozen=True)
class Outcome:
    """What comes back from a worker."""

    result: Result
    provenance: Row
    log: str = ""


@cache
def machine() -> dict[str, str]:
    """`machine` is the kind of machine, within which times can be compared."""
    cpu, listing = platform.processor(), Path("/proc/cpuinfo")
    if listing.exists() and (named := re.search(r"model name\s*:\s*(.+)", listing.read_text())):
        cpu = named[1]
    return {
        "machine": " ".join(f"{cpu} {platform.machine()}, {psutil.cpu_count()} CPUs, {platform.system()}".split()),
        "host": platform.node(),
        "versions": f"mtzbench {__version__}, Python {platform.python_version()}, numpy {np.__version__}",
    }


def outcome_here(result: Result, log: str = "") -> Outcome:
    return Outcome(result, {**machine(), "solver_version": solvers.version(result.solver)}, log)


def row_of(job: Job, outcome: Outcome) -> Row:
    instance, request, result = job.instance, job.request, outcome.result
    notes = list(result.notes)
    if outcome.provenance.get("solver_version", "") not in ("", solvers.version(result.solver)):
        notes.append("the worker has another version of the solver than the machine that started the run")
    row = dict.fromkeys(COLUMNS) | outcome.provenance
    row |= {
        "instance": instance.name, "problem": instance.problem, "n": instance.n, "formulation": job.formulation,
        "mode": request.mode, "solver": result.solver, "generation": result.generation, "fleet": instance.fleet,
        "seed": request.seed, "status": str(result.status), "bound": result.bound, "objective": result.objective,
        "mip_gap_pct": gap_pct(result.objective, result.bound, instance.sense),
        "build_s": round(result.total_s - result.solve_s, 6), "solve_s": round(result.solve_s, 6),
        "total_s": round(result.total_s, 6), "rows": result.rows, "columns": result.columns,
        "full_rows": result.full_rows, "nodes": result.nodes, "message": printable("; ".join(notes)),
        "vehicles": instance.vehicles, "rounding": instance.rounding, "cost_function": instance.objective,
        "time_limit": request.time_limit, "solver_params": parameters_text(request, result.solver),
        "licence": result.licence, "source": job.source, "instance_id": f"i{instance.digest[:12]}",
        "sense": str(instance.sense), "root_bound": result.root_bound, "work": result.work,
        "validity": result.validity, "stopped_by": result.stopped_by, "separate_s": _seconds(result.separate_s),
        "verify_s": _seconds(result.verify_s),
        "rows_added": _by_family({own.family: own.added for own in result.family_rows}),
        "rows_binding": _by_family({own.family: own.binding for own in result.family_rows}),
        "plain": "yes" if request.plain else "", "start": "yes" if request.start else "",
        "definition": f"d{job.definition[:12]}", "slot": job.slot, "job": job.id,
    }  # fmt: skip
    return with_best_known(row, instance.best_known)


def _seconds(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)


def _by_family(counts: dict[str, int | None]) -> str:
    known = {family: int(count) for family, count in counts.items() if count is not None}
    return json.dumps(known) if known else ""
