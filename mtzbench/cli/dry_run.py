"""What `run --dry-run` prints."""

from contextlib import closing
from pathlib import Path
from typing import Any

from mtzbench.campaign.identity import Job
from mtzbench.campaign.jobs import Plan
from mtzbench.campaign.local import run_locally
from mtzbench.campaign.sandbox import Sandbox, Stopped
from mtzbench.campaign.settings import Settings
from mtzbench.campaign.starts import with_solutions
from mtzbench.campaign.store import Store
from mtzbench.campaign.worker import formulation_of
from mtzbench.cli.common import aligned
from mtzbench.errors import NotApplicable, TooLarge
from mtzbench.model.model import model_of
from mtzbench.solving.result import Status

Sizes = tuple[str, str, str]  # why the job would not be solved, its rows and its columns


def job_list(planned: Plan, settings: Settings) -> str:
    store = Store(Path(settings.out).expanduser())
    jobs = store.review(with_solutions(planned.jobs, settings, store, None), planned.own_families)
    models = {(job.posed, job.formulation): job for job in jobs}
    sizes = {key: _sizes(job) for key, job in models.items() if job.posed.carried}
    with closing(run_locally(_within_limits, [job for key, job in models.items() if key not in sizes], 1)) as large:
        sizes |= {(job.posed, job.formulation): own for job, own in large}
    lines: list[list[Any]] = [
        ["instance", "formulation", "mode", "solver", "fleet", "state", "seed", "n", "full rows", "columns"]
    ]
    for job in jobs:
        posed, request = job.posed, job.request
        obstacle, *counts = sizes[posed, job.formulation]
        state = obstacle or ("done" if job in store.answers else "to do")
        choices = request.mode, request.solver, posed.fleet
        lines.append([posed.name, job.formulation, *choices, state, request.seed, posed.n, *counts])
    missing = sum(job not in store.answers for job in jobs)
    retired = f" {len(store.superseded)} earlier row(s) would be superseded." if store.superseded else ""
    return f"{aligned(lines, left=6)}\n{len(jobs)} job(s), of which {missing} are not done.{retired}"


def _within_limits(sandbox: Sandbox, job: Job) -> Sizes:
    if job.posed.unread:
        return job.posed.unread[0], "", ""
    try:
        return sandbox.call(_sizes, job, job.request.time_limit, job.request.memory_limit)
    except Stopped:
        return "", "?", "?"


def _sizes(job: Job, tell: Any = None) -> Sizes:
    try:
        model = model_of(job.posed.instance(), formulation_of(job))
        return "", "many" if model.full_rows is None else f"{model.full_rows:,}", f"{model.most_columns():,}"
    except NotApplicable:
        return Status.SKIPPED, "", ""
    except TooLarge:
        return Status.TOO_LARGE, "", ""
