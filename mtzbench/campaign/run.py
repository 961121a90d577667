"""A run: do the jobs that the folder lacks, and store each as it ends."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Protocol

from mtzbench.campaign.cluster import run_on_cluster
from mtzbench.campaign.jobs import Job
from mtzbench.campaign.local import run_locally
from mtzbench.campaign.settings import Settings
from mtzbench.campaign.store import locked_store
from mtzbench.results.columns import Row


class Progress(Protocol):
    def start(self, missing: int, done: int) -> None: ...

    def advance(self, row: Row) -> None: ...


def run_jobs(jobs: list[Job], settings: Settings, progress: Progress, say: Callable[[str], None]) -> list[Row]:
    """Returns the rows of these jobs in their order, whether they were done now or earlier."""
    with locked_store(Path(settings.out).expanduser()) as store:
        store.begin(jobs, settings)
        missing = store.missing(jobs)
        progress.start(len(missing), len(jobs) - len(missing))
        if settings.scheduler and missing:
            outcomes = run_on_cluster(missing, settings.scheduler, say)
        else:
            outcomes = run_locally(missing, settings.jobs)
        told = False
        with closing(outcomes):
            for job, outcome in outcomes:
                progress.advance(store.add(job, outcome))
                if outcome.result.notice and not told:
                    say(f"Note: {outcome.result.notice}.")
                    told = True
        store.finish()
        by_job = {row["job"]: row for row in store.rows}
        return [by_job[job.id] for job in jobs]
