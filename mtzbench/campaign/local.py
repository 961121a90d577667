"""Runs jobs in worker processes on this machine."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import LifoQueue

from mtzbench.campaign.jobs import Job
from mtzbench.campaign.record import Outcome
from mtzbench.campaign.sandbox import Sandbox


def run_locally(jobs: list[Job], workers: int) -> Generator[tuple[Job, Outcome], None, None]:
    """Outcomes as they come. Closing the generator stops the workers."""
    sandboxes = [Sandbox() for _ in range(min(workers, len(jobs)))]
    idle: LifoQueue[Sandbox] = LifoQueue()
    for sandbox in sandboxes:
        idle.put(sandbox)

    def run(job: Job) -> tuple[Job, Outcome]:
        sandbox = idle.get()
        try:
            return job, sandbox.run(job)
        finally:
            idle.put(sandbox)

    threads = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([threads.submit(run, job) for job in jobs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for sandbox in sandboxes:
            sandbox.close()
        threads.shutdown()
