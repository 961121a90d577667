"""The row for one job."""

import json
import platform
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import psutil

from mtzbench import __version__, solvers
from mtzbench.campaign.identity import Job, parameters_text, row_id
from mtzbench.campaign.processor import processor_name
from mtzbench.errors import printable
from mtzbench.job.result import Result
from mtzbench.problems.instance import content_hash
from mtzbench.problems.kinds import PROBLEMS, Sense
from mtzbench.results.columns import Row, gap_pct, with_best_known


@dataclass(frozen=True)
class Outcome:
    """What comes back from a worker."""

    result: Result
    provenance: dict[str, str]
    log: str = ""
    package_version: str = ""  # of the worker's solver
    solution: tuple[str, str] | None = None  # a file's ending and text


@cache
def machine() -> dict[str, str]:
    """`machine` is the kind of machine, within which times can be compared."""
    cpu = processor_name()
    return {
        "machine": " ".join(f"{cpu} {platform.machine()}, {psutil.cpu_count()} CPUs, {platform.system()}".split()),
        "host": platform.node(),
        "versions": f"mtzbench {__version__}, Python {platform.python_version()}, numpy {np.__version__}",
    }


def outcome_here(result: Result, log: str = "") -> Outcome:
    """Free of the secrets of this machine's licence."""
    result = replace(result, notes=tuple(map(solvers.redacted, result.notes)), notice=solvers.redacted(result.notice))
    provenance = machine() | {"solver_version": solvers.engine_version(result.solver)}
    return Outcome(result, provenance, solvers.redacted(log), solvers.version(result.solver))


def row_of(job: Job, outcome: Outcome) -> Row:
    reference, request, result = job.reference, job.request, outcome.result
    notes = [*result.notes, *job.notes]
    if outcome.package_version not in ("", solvers.version(result.solver)):
        notes.append("the worker has another version of the solver than the machine that started the run")
    sense = PROBLEMS[reference.problem].sense if reference.problem else Sense.MIN
    setup, task = job.cache_key(result.solver, result.generation)
    row = Row.of(outcome.provenance)
    row |= {
        "instance": reference.name, "problem": reference.problem, "n": reference.n, "sense": str(sense),
        "fleet": reference.fleet,
        "vehicles": reference.vehicles, "rounding": reference.rounding, "cost_function": reference.objective,
        "source": reference.file.source, "read_as": reference.read_as,

        "formulation": job.formulation, "mode": request.mode, "solver": result.solver, "generation": result.generation,
        "seed": request.seed, "time_limit": request.time_limit, "plain": "yes" if request.plain else "",
        "start": "yes" if request.start else "", "solver_params": parameters_text(request, result.solver),
        "licence": result.licence, "asked": " ".join(job.asked),

        "status": str(result.status), "message": printable("; ".join(notes)), "stopped_by": result.stopped_by,
        "validity": result.validity, "bound": result.bound, "root_bound": result.root_bound,
        "objective": result.objective, "mip_gap_pct": gap_pct(result.objective, result.bound, sense),

        "build_s": _seconds(result.total_s - result.solve_s), "solve_s": _seconds(result.solve_s),
        "total_s": _seconds(result.total_s), "separate_s": _seconds(result.separate_s),
        "verify_s": _seconds(result.verify_s), "work": result.work, "nodes": result.nodes, "rows": result.rows,
        "columns": result.columns, "full_rows": result.full_rows,
        "rows_added": _by_family({own.family: own.added for own in result.family_rows}),
        "rows_binding": _by_family({own.family: own.binding for own in result.family_rows}),

        "instance_id": reference.instance_id, "definition": job.definition, "path_id": reference.file.path_id,
        "file_id": reference.file.id, "setup": setup, "task": task, "job": row_id(task, request.time_limit),
        "slot": "s" + content_hash(reference.file.path_id, setup)[:12],
    }  # fmt: skip
    return with_best_known(row, reference.best_known)


def _seconds(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)


def _by_family(counts: dict[str, int | None]) -> str:
    known = {family: int(count) for family, count in counts.items() if count is not None}
    return json.dumps(known) if known else ""
