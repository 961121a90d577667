"""Do one job in a sandbox, and turn whatever happens there into an outcome that can be stored."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mtzbench.campaign.identity import Job
from mtzbench.campaign.record import Outcome, outcome_here
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.errors import MtzbenchError
from mtzbench.families.formulation import Formulation, parse_formulation
from mtzbench.instances.solutions import solution_text
from mtzbench.job.result import Result, Status
from mtzbench.problems.instance import Instance

NOISE = 1e-9  # a bound below this share of the least cost is 0

_formulations: dict[tuple[str, str], Formulation] = {}


def run_job(sandbox: Sandbox, job: Job) -> Outcome:
    """Do a job within its limits. If the worker dies or passes a limit, the outcome says so, and nothing is raised."""
    request = job.request
    if job.reference.unread:
        return outcome_here(no_result(job, *job.reference.unread))
    if request.memory_limit is None and sandbox.default_mib:
        job = replace(job, request=replace(request, memory_limit=sandbox.default_mib))
    try:
        return sandbox.call(_do_job, job, request.time_limit, request.memory_limit)
    except Stopped as stop:
        result = no_result(job, stop.status, str(stop))
        result = replace(result, solver=sandbox.news or result.solver, total_s=sandbox.elapsed)
        return outcome_here(result, stop.details)


def no_result(job: Job, status: Status, cause: str) -> Result:
    """Return the result of a job that no solver has answered. Under `auto`, it names the solver that is tried first."""
    solver = "gurobi" if job.request.solver == "auto" else job.request.solver
    return Result(status, solver, job.request.rows, (cause, *job.reference.notes))


def formulation_of(job: Job) -> Formulation:
    """Return the job's formulation, which each process parses only once."""
    key = job.formulation, job.definition
    if key not in _formulations:
        _formulations[key] = parse_formulation(job.formulation, {family.name: family for family in job.user_families})
    return _formulations[key]


def _do_job(job: Job, tell: Callable[[Any], object]) -> Outcome:
    """Solve a job, in the worker process.

    `tell` gets the solver's name whenever the job's clock starts afresh, and hears of each wait for a licence.
    """
    from mtzbench.job.solve import solve

    try:
        instance = job.reference.instance()
    except MtzbenchError as error:
        return outcome_here(no_result(job, Status.ERROR, str(error)))
    if not job.reference.carried:
        tell(None)  # reading has had a time limit of its own
    log = ""
    if job.keep_log:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder) / "solver.log"
            result = solve(instance, formulation_of(job), replace(job.request, log=path), tell)
            log = path.read_text("utf-8", errors="replace") if path.exists() else ""
    else:
        result = solve(instance, formulation_of(job), job.request, tell)
    result = _without_noise_at_zero(result, instance)
    if result.routes is None or result.objective is None:
        return outcome_here(result, log)
    return replace(outcome_here(result, log), solution=solution_text(instance, result.routes, result.objective))


def _without_noise_at_zero(result: Result, instance: Instance) -> Result:
    """Round to 0 a bound that is tiny beside the costs.

    Stored bounds are compared relative to their size, and only here are the costs at hand to tell 1e-14 from a bound.
    """
    if result.bound is None:
        return result
    costs = np.abs(instance.cost[np.isfinite(instance.cost) & (instance.cost != 0)])
    noise = NOISE * (costs.min() if len(costs) else 1.0)
    root_bound = 0.0 if result.root_bound and abs(result.root_bound) < noise else result.root_bound
    return replace(result, bound=0.0 if abs(result.bound) < noise else result.bound, root_bound=root_bound)
