"""Run jobs on a dask.distributed cluster.

Jobs carry their instances, so workers need no shared disk. Only a window of jobs is submitted at a time, which bounds
the scheduler's memory. Each thread of a Dask worker runs its jobs in a sandbox, where the limits can be enforced.
"""

import logging
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from mtzbench import __version__
from mtzbench.campaign.identity import Job
from mtzbench.campaign.record import Outcome
from mtzbench.campaign.references import InstanceReference
from mtzbench.campaign.workers.memory import dask_share_mib
from mtzbench.campaign.workers.run_job import no_result, run_job
from mtzbench.campaign.workers.sandbox import Sandbox
from mtzbench.errors import MtzbenchError
from mtzbench.files import MIB
from mtzbench.job.result import Status

CONNECT_S = 10
FETCH_S = 5
QUIET_S = 1.0  # with no answer for so long, the scheduler is asked whether it has workers
MOST_JOBS = 2000  # the scheduler holds at most so many jobs at once,
MOST_BYTES = 256 * MIB  # with so many bytes of instances, unless a worker would be idle

_thread = threading.local()


def run_on_cluster(
    jobs: list[Job], address: str, say: Callable[[str], None]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job with its outcome as it ends, from the scheduler at `address`. `say` gets messages for the user.

    Dask gives the job of a lost worker to another, and cancels the jobs of a run that ends. Raises MtzbenchError if
    Dask is not installed, or if the scheduler does not answer or is lost.
    """
    lost = MtzbenchError(f"lost the scheduler at {address}; run again for the missing jobs")
    with _connected(address) as client:
        topic = f"mtzbench-{uuid.uuid4().hex}"
        client.subscribe_topic(topic, lambda event: say(event[1]))
        waiting = deque(jobs)
        running: dict[Any, Job] = {}  # by their futures
        finished: SimpleQueue[Any] = SimpleQueue()
        bytes_held = 0
        threads = _thread_count(client, lost)
        if not threads:
            say(f"The scheduler at {address} has no workers yet. Waiting for one.")
        while waiting or running:
            while waiting and (len(running) <= threads or (len(running) < MOST_JOBS and bytes_held < MOST_BYTES)):
                job = waiting.popleft()
                number = len(waiting)
                sent = replace(job, reference=_self_contained(job.reference))
                future = client.submit(_run_on_worker, __version__, sent, (topic, number), key=f"{topic}-{number}")
                future.add_done_callback(finished.put)
                running[future] = job
                bytes_held += _bytes_sent(job.reference)
            try:
                future = finished.get(timeout=QUIET_S)
            except Empty:
                had_workers = threads > 0
                threads = _thread_count(client, lost)
                if had_workers and not threads:
                    left = len(waiting) + len(running)
                    say(f"The scheduler at {address} has no workers left. Waiting for one, with {left} job(s) to do.")
                continue
            threads = max(threads, 1)  # an answer shows that there is a worker
            if outcome := _fetched(future, running[future], lost):
                job = running.pop(future)
                bytes_held -= _bytes_sent(job.reference)
                future.release()
                yield job, outcome
            else:
                future.add_done_callback(finished.put)


def _fetched(future: Any, job: Job, lost: MtzbenchError) -> Outcome | None:
    """Return a job's outcome, or None if the worker has gone with it, so that Dask must have the job done again."""
    try:
        return future.result(FETCH_S)
    except (Exception, CancelledError) as error:
        if future.client.status != "running" or isinstance(error, CancelledError):
            raise lost from error
        if isinstance(error, TimeoutError) and future.status != "error":
            return None
        return Outcome(no_result(job, Status.ERROR, f"on the cluster: {error!r}"), {})


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise MtzbenchError("--scheduler needs the `cluster` extra: pip install 'dask[distributed]'") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MtzbenchError(f"no Dask scheduler answers at {address}: {error}") from error


def _thread_count(client: Any, lost: MtzbenchError) -> int:
    """Return the number of threads of all workers together."""
    try:
        return sum(client.nthreads().values())
    except Exception as error:  # which one Dask raises depends on how far its attempt to reconnect has come
        raise lost from error


@lru_cache(maxsize=1)
def _self_contained(reference: InstanceReference) -> InstanceReference:
    """Return the reference with its file's bytes, if a worker will have to read the instance again."""
    if reference.carried or reference.unread:
        return reference
    return replace(reference, content=Path(reference.file.path).read_bytes())


def _bytes_sent(reference: InstanceReference) -> int:
    return 8 * reference.n**2 if reference.carried else reference.file.size


def _run_on_worker(version: str, job: Job, ticket: tuple[str, int]) -> Outcome:
    """Do a job on a Dask worker. `ticket` has the run's topic for messages, and the job's number within the run.

    Dask cannot stop a running task, but marks it as cancelled once no client wants it, and the sandbox sees that.
    """
    from distributed import Reschedule, get_worker

    if version != __version__:
        raise MtzbenchError(f"a worker has mtzbench {__version__}, and the run needs {version}")
    topic, number = ticket
    worker = get_worker()
    task = worker.state.tasks.get(f"{topic}-{number}")
    cancelled = threading.Event()

    def is_wanted() -> bool:
        if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
            cancelled.set()
        return not cancelled.is_set()

    if not hasattr(_thread, "sandbox"):
        _thread.sandbox = Sandbox(worker.state.nthreads)
    _thread.sandbox.default_mib = dask_share_mib(worker.state.nthreads, worker.memory_manager.memory_limit)
    _thread.sandbox.is_wanted = is_wanted
    _thread.sandbox.say = lambda message: worker.log_event(topic, message)
    outcome = run_job(_thread.sandbox, job)
    if cancelled.is_set():
        raise Reschedule
    return outcome
