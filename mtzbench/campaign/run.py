"""Carry out a plan: do the jobs whose results the folder lacks, and store each result as its job ends."""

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
from mtzbench.results.columns import StoredResult
from mtzbench.results.descriptions import store_descriptions
from mtzbench.settings import Settings

Say = Callable[[str], None]


class Progress(Protocol):
    """Shows the user how far a run has come."""

    def start(self, missing: int, done: int) -> None:
        """Begin a batch of `missing` jobs. `done` others have a result already."""

    def advance(self, result: StoredResult, /) -> None:
        """Count one more job, which has ended with `result`."""

    def close(self) -> None:
        """End the display of a batch."""


def run_jobs(planned: Plan, settings: Settings, progress: Progress, say: Say) -> list[StoredResult]:
    """Do the missing jobs, and return the results of all planned jobs in their order, whether new or stored earlier.

    `say` gets messages for the user. A job that fails gets a result that says so. MtzbenchError is raised if another
    run holds the folder, if the folder cannot be read, or if the cluster is lost.
    """
    note = _each_note_once(say)
    with locked_store(Path(settings.out).expanduser()) as store:

        def do_missing(jobs: list[Job]) -> None:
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
                        note(outcome.result.notice)

        jobs = store.review(with_solutions(planned.jobs, settings, store, say), planned.user_families)
        _tell_of_earlier_results(store, settings.time_limit, note)
        store.begin(replace(settings, formulation=tuple(dict.fromkeys(job.formulation for job in jobs))))
        store_descriptions(store.folder, {job.definition: job.user_families for job in jobs})
        do_missing(jobs)
        while (shared := store.share_solvers(jobs)) != jobs:
            jobs = shared
            store.save()
            progress.close()
            note("integer solves of one instance share a solver, so those on Gurobi are done again")
            do_missing(jobs)
        store.finish()
        distinct = {id(store.answers[job]): store.answers[job] for job in jobs}  # two jobs may share a result
        return list(distinct.values())


def retire_refused(planned: Plan, settings: Settings, say: Say) -> None:
    """Move to superseded.csv what an old release stored for files that are now refused, since no job replaces it."""
    folder = Path(settings.out).expanduser()
    refused = [file for file in planned.refused_files if file.is_file()]
    if not refused or not (folder / "results.csv").exists():
        return
    with locked_store(folder) as store:
        store.results, store.superseded = without_refused(store.results, refused, settings)
        if count := len(store.superseded):
            store.save()
            say(f"Note: {count} result(s) of release 0.2 or earlier on a refused file move to superseded.csv.")


def _tell_of_earlier_results(store: Store, time_limit: float | None, note: Say) -> None:
    if store.suspect:
        note(
            f"{len(store.suspect)} result(s) of release 0.2 or earlier could be wrong, and move to superseded.csv,"
            " whose messages say why. Those that this run asks for are solved again"
        )
    if outdated := len(store.superseded) - len(store.suspect):
        why = "their file, family, solver or start has changed, or they ran out of time under a lower limit"
        note(f"{outdated} earlier result(s) move to superseded.csv: {why}")
    if time_limit:
        under_other_limits = [result for result in store.answers.values() if result.time_limit != time_limit]
        longer = [result for result in under_other_limits if (result.total_s or 0) > time_limit]
        if longer:
            advice = "To measure under this limit, use a new folder"
            note(f"{len(longer)} earlier result(s) took longer than {time_limit:g} s, and are kept. {advice}")


def _each_note_once(say: Say) -> Say:
    """Return a function that says a note once, however many jobs bring it."""
    said = set()

    def note(text: str) -> None:
        if text not in said:
            said.add(text)
            say(f"Note: {text}.")

    return note
