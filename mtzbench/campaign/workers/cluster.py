"""Runs jobs on a dask.distributed cluster. Jobs carry their instances, so workers need no shared disk."""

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
MOST_JOBS = 2000  # that the scheduler holds at once
MOST_BYTES = 256 * MIB  # of their instances, unless a worker would be idle

_thread = threading.local()


def run_on_cluster(
    jobs: list[Job], address: str, say: Callable[[str], None]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Outcomes as they come. Dask gives the job of a lost worker to another, and cancels those of a run that ends."""
    lost = MtzbenchError(f"lost the scheduler at {address}; run again for the missing jobs")
    with _connected(address) as client:
        topic = f"mtzbench-{uuid.uuid4().hex}"
        client.subscribe_topic(topic, lambda event: say(event[1]))
        waiting, running, finished = deque(jobs), dict[Any, Job](), SimpleQueue[Any]()
        threads, held = _threads(client, lost), 0
        if not threads:
            say(f"The scheduler at {address} has no workers yet. Waiting for one.")
        while waiting or running:
            while waiting and (len(running) <= threads or (len(running) < MOST_JOBS and held < MOST_BYTES)):
                job, key = waiting.popleft(), f"{topic}-{len(waiting)}"
                sent = replace(job, reference=_self_contained(job.reference))
                future = client.submit(_run_on_worker, __version__, sent, (topic, len(waiting)), key=key)
                future.add_done_callback(finished.put)
                running[future], held = job, held + _size(job.reference)
            try:
                future = finished.get(timeout=QUIET_S)
            except Empty:
                before, threads = threads, _threads(client, lost)
                if before and not threads:
                    left = len(waiting) + len(running)
                    say(f"The scheduler at {address} has no workers left. Waiting for one, with {left} job(s) to do.")
                continue
            threads = threads or 1
            if outcome := _fetched(future, running[future], lost):
                job = running.pop(future)
                held -= _size(job.reference)
                future.release()
                yield job, outcome
            else:
                future.add_done_callback(finished.put)


def _fetched(future: Any, job: Job, lost: MtzbenchError) -> Outcome | None:
    """None if the worker has gone with the result, so that Dask must have the job done again."""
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


def _threads(client: Any, lost: MtzbenchError) -> int:
    """Of all the workers."""
    try:
        return sum(client.nthreads().values())
    except Exception as error:  # Dask has several, by how far its attempt to reconnect has come
        raise lost from error


@lru_cache(maxsize=1)
def _self_contained(reference: InstanceReference) -> InstanceReference:
    if reference.carried or reference.unread:
        return reference
    return replace(reference, content=Path(reference.file.path).read_bytes())


def _size(reference: InstanceReference) -> int:
    return 8 * reference.n**2 if reference.carried else reference.file.size


def _run_on_worker(version: str, job: Job, place: tuple[str, int]) -> Outcome:
    """Dask cannot stop a running task, but marks it as cancelled once no client wants it, and the sandbox sees that."""
    from distributed import Reschedule, get_worker

    if version != __version__:
        raise MtzbenchError(f"a worker has mtzbench {__version__}, and the run needs {version}")
    worker, (topic, number) = get_worker(), place
    task, cancelled = worker.state.tasks.get(f"{topic}-{number}"), threading.Event()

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
