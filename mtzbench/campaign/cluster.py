"""Runs jobs on a dask.distributed cluster. Jobs carry their instances, so workers need no shared disk."""

import logging
import threading
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from itertools import islice

from mtzbench import __version__
from mtzbench.campaign.jobs import Job
from mtzbench.campaign.record import Outcome
from mtzbench.campaign.sandbox import Sandbox
from mtzbench.errors import MtzbenchError
from mtzbench.solving.result import Result, Status

CONNECT_S = 10
IN_FLIGHT = 2000  # jobs that the scheduler holds at once

_thread = threading.local()


def run_on_cluster(
    jobs: list[Job], address: str, say: Callable[[str], None]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Outcomes as they come. Dask gives the job of a lost worker to another."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise MtzbenchError("--scheduler needs the `cluster` extra: pip install 'dask[distributed]'") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MtzbenchError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        if not client.nthreads():
            say(f"The scheduler at {address} has no workers yet. Waiting for one.")
        waiting, running, finished = iter(jobs), {}, as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                future = client.submit(_run_on_worker, job, __version__, pure=False)
                running[future] = job
                finished.add(future)

        submit(IN_FLIGHT)
        for future in finished:
            job = running.pop(future)
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                if client.status != "running" or isinstance(error, CancelledError):
                    raise MtzbenchError(f"lost the scheduler at {address}; run again for the missing jobs") from error
                solver = "gurobi" if job.request.solver == "auto" else job.request.solver
                outcome = Outcome(Result(Status.ERROR, solver, job.request.rows, (f"on the cluster: {error!r}",)), {})
            yield job, outcome
            submit(1)


def _run_on_worker(job: Job, version: str) -> Outcome:
    if version != __version__:
        raise MtzbenchError(f"a worker has mtzbench {__version__}, and the run needs {version}")
    if not hasattr(_thread, "sandbox"):
        _thread.sandbox = Sandbox()
    return _thread.sandbox.run(job)
