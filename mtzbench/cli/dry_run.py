"""What `run --dry-run` prints."""

from contextlib import closing
from pathlib import Path
from typing import Any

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
from mtzbench.settings import Settings

Sizes = tuple[str, str, str]  # why the job would not be solved, its rows and its columns


def job_list(planned: Plan, settings: Settings) -> str:
    store = Store(Path(settings.out).expanduser())
    jobs = store.review(with_solutions(planned.jobs, settings, store, None), planned.user_families)
    models = {(job.reference, job.formulation): job for job in jobs}
    sizes = {key: _sizes(job) for key, job in models.items() if job.reference.carried}
    with closing(run_locally(_within_limits, [job for key, job in models.items() if key not in sizes], 1)) as large:
        sizes |= {(job.reference, job.formulation): own for job, own in large}
    lines: list[list[Any]] = [
        ["instance", "formulation", "mode", "solver", "fleet", "state", "seed", "n", "full rows", "columns"]
    ]
    for job in jobs:
        reference, request = job.reference, job.request
        obstacle, *counts = sizes[reference, job.formulation]
        state = obstacle or ("done" if job in store.answers else "to do")
        choices = request.mode, request.solver, reference.fleet
        lines.append([reference.name, job.formulation, *choices, state, request.seed, reference.n, *counts])
    missing = sum(job not in store.answers for job in jobs)
    retired = f" {len(store.superseded)} earlier row(s) would be superseded." if store.superseded else ""
    return f"{aligned(lines, left=6)}\n{len(jobs)} job(s), of which {missing} are not done.{retired}"


def _within_limits(sandbox: Sandbox, job: Job) -> Sizes:
    if job.reference.unread:
        return job.reference.unread[0], "", ""
    try:
        return sandbox.call(_sizes, job, job.request.time_limit, job.request.memory_limit)
    except Stopped:
        return "", "?", "?"


def _sizes(job: Job, tell: Any = None) -> Sizes:
    try:
        model = model_of(job.reference.instance(), formulation_of(job))
        return "", "many" if model.full_rows is None else f"{model.full_rows:,}", f"{model.most_variables():,}"
    except NotApplicable:
        return Status.SKIPPED, "", ""
    except TooLarge:
        return Status.TOO_LARGE, "", ""
