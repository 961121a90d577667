"""What `run --dry-run` prints: each job, whether it is done, and the size of its model."""

from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from mtzbench.campaign.identity import Job
from mtzbench.campaign.jobs import Plan
from mtzbench.campaign.starts import with_solutions
from mtzbench.campaign.store.folder import Store
from mtzbench.campaign.workers.local import run_locally
from mtzbench.campaign.workers.run_job import formulation_of
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.cli.common import aligned
from mtzbench.errors import NotApplicable, TooLarge
from mtzbench.job.result import Status
from mtzbench.matrix.model import model_of
from mtzbench.plugins.declaration import PluginError
from mtzbench.settings import Settings


class Sizes(NamedTuple):
    """The size of a job's full model, as text."""

    obstacle: str = ""  # the status that the job would end with, if it cannot be solved
    constraints: str = ""
    variables: str = ""


def job_list(planned: Plan, settings: Settings) -> str:
    """Return a table of the planned jobs. A worker reads large instances and runs plug-ins, under the run's limits."""
    store = Store(Path(settings.out).expanduser())
    jobs = store.review(with_solutions(planned.jobs, settings, store, None), planned.user_families)
    models = {(job.reference, job.formulation): job for job in jobs}
    sizes = {
        key: _sizes(job) for key, job in models.items() if job.reference.carried and not formulation_of(job).plugins
    }
    large = [job for key, job in models.items() if key not in sizes]
    with closing(run_locally(_within_limits, large, 1)) as measured:
        for job, size in measured:
            sizes[job.reference, job.formulation] = size
    lines: list[list[Any]] = [
        ["instance", "formulation", "mode", "solver", "fleet", "state", "seed", "n", "constraints", "variables"]
    ]
    for job in jobs:
        reference, request = job.reference, job.request
        obstacle, *counts = sizes[reference, job.formulation]
        state = obstacle or ("done" if job in store.answers else "to do")
        choices = request.mode, request.solver, reference.fleet
        lines.append([reference.name, job.formulation, *choices, state, request.seed, reference.n, *counts])
    missing = sum(job not in store.answers for job in jobs)
    retired = f" {len(store.superseded)} earlier result(s) would be superseded." if store.superseded else ""
    return f"{aligned(lines, left=6)}\n{len(jobs)} job(s), of which {missing} are not done.{retired}"


def _within_limits(sandbox: Sandbox, job: Job) -> Sizes:
    if job.reference.unread:
        return Sizes(job.reference.unread[0])
    try:
        return sandbox.call(_sizes, job, job.request.time_limit, job.request.memory_limit)
    except Stopped:
        return Sizes("", "?", "?")


def _sizes(job: Job, tell: Any = None) -> Sizes:
    try:
        model = model_of(job.reference.instance(), formulation_of(job))
        constraints = "many" if model.full_rows is None else f"{model.full_rows:,}"
        return Sizes("", constraints, f"{model.most_variables():,}")
    except NotApplicable:
        return Sizes(Status.SKIPPED)
    except TooLarge:
        return Sizes(Status.TOO_LARGE)
    except PluginError:
        return Sizes(Status.ERROR)
