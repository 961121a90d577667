"""A run: do the jobs that the folder lacks, and store each as it ends."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from mtzbench.campaign.identity import Job
from mtzbench.campaign.jobs import Plan
from mtzbench.campaign.starts import with_solutions
from mtzbench.campaign.store.folder import Store, locked_store
from mtzbench.campaign.store.upgrade import without_refused
from mtzbench.campaign.workers.cluster import run_on_cluster
from mtzbench.campaign.workers.local import run_locally
from mtzbench.campaign.workers.run_job import run_job
from mtzbench.instances import sources
from mtzbench.results.columns import Row
from mtzbench.settings import Settings

Say = Callable[[str], None]


class Progress(Protocol):
    def start(self, missing: int, done: int) -> None: ...

    def advance(self, row: Row) -> None: ...

    def close(self) -> None: ...


def run_jobs(planned: Plan, settings: Settings, progress: Progress, say: Say) -> list[Row]:
    """Returns the rows of the jobs in their order, whether they were done now or earlier."""
    say = _once(say)
    with locked_store(Path(settings.out).expanduser()) as store:
        jobs = store.review(with_solutions(planned.jobs, settings, store, say), planned.user_families)
        _tell_of_earlier_rows(store, settings, say)
        store.begin(replace(settings, formulation=tuple(dict.fromkeys(job.formulation for job in jobs))))
        _do_missing(jobs, store, settings, progress, say)
        while (shared := store.share_solvers(jobs)) != jobs:
            jobs = shared
            store.save()
            progress.close()
            say("Note: integer solves of one instance share a solver, so those on Gurobi are done again.")
            _do_missing(jobs, store, settings, progress, say)
        store.finish()
        return list({id(store.answers[job]): store.answers[job] for job in jobs}.values())


def retire_refused(planned: Plan, settings: Settings, say: Say) -> None:
    """Move to superseded.csv what an old release stored for files that are now refused, since no job replaces it."""
    folder = Path(settings.out).expanduser()
    if not planned.refused or not (folder / "results.csv").exists():
        return
    named = [file for source in settings.sources for file in sources.find(source)[0] if file.is_file()]
    refused = [file for file in named if any(message.startswith(str(file)) for message in planned.refused)]
    if not refused:
        return
    with locked_store(folder) as store:
        store.rows, store.superseded = without_refused(store.rows, refused, settings)
        if count := len(store.superseded):
            store.save()
            say(f"Note: {count} result(s) of release 0.2 or earlier on a refused file move to superseded.csv.")


def _do_missing(jobs: list[Job], store: Store, settings: Settings, progress: Progress, say: Say) -> None:
    missing = [job for job in jobs if job not in store.answers]
    progress.start(len(missing), len(jobs) - len(missing))
    if settings.scheduler and missing:
        outcomes = run_on_cluster(missing, settings.scheduler, say)
    else:
        outcomes = run_locally(run_job, missing, settings.jobs, say)
    with closing(outcomes):
        for job, outcome in outcomes:
            progress.advance(store.add(job, outcome))
            if outcome.result.notice:
                say(f"Note: {outcome.result.notice}.")


def _tell_of_earlier_rows(store: Store, settings: Settings, say: Say) -> None:
    if store.suspect:
        say(
            f"Note: {len(store.suspect)} result(s) of release 0.2 or earlier could be wrong, and move to"
            " superseded.csv, whose messages say why. Those that this run asks for are solved again."
        )
    if outdated := len(store.superseded) - len(store.suspect):
        why = "their file, family, solver or start has changed, or they ran out of time under a lower limit"
        say(f"Note: {outdated} earlier row(s) move to superseded.csv: {why}.")
    if limit := settings.time_limit:
        longer = [row for row in store.answers.values() if row["time_limit"] != limit and (row["total_s"] or 0) > limit]
        if longer:
            advice = "To measure under this limit, use a new folder"
            say(f"Note: {len(longer)} earlier row(s) took longer than {limit:g} s, and are kept. {advice}.")


def _once(say: Say) -> Say:
    """A note is said once in a run, however many jobs bring it."""
    said = set()

    def say_once(message: str) -> None:
        if message not in said or not message.startswith("Note:"):
            said.add(message)
            say(message)

    return say_once
