"""Call functions in a worker process that stays alive between jobs, and is killed when a job passes its limits.

The pools of the standard library and of Dask cannot stop one task, so each of their threads drives one sandbox.
"""

import math
import pickle
import threading
import time
from collections.abc import Callable
from typing import Any

import psutil

from mtzbench import solvers
from mtzbench.campaign.workers.child import Done, Failed
from mtzbench.campaign.workers.memory import share_mib
from mtzbench.campaign.workers.process import Watch, WorkerProcess
from mtzbench.job.result import Status

GRACE_S = 3.0  # past the time limit, for a job to stop by itself and report what it has
START_S = 120.0  # for a worker to start
IDLE_S = 10.0  # after which a worker with no job gives back its memory and its licence


class Stopped(Exception):
    """A call has ended with no answer. `status` is the one for its job, and `details` may hold a traceback."""

    def __init__(self, status: Status, cause: str, details: str = "") -> None:
        super().__init__(cause)
        self.status, self.details = status, details


class Sandbox:
    """Runs one call at a time in a worker process, which it starts when needed."""

    def __init__(self, sharers: int = 1, say: Callable[[str], object] = str) -> None:
        """`sharers` sandboxes share the memory of a container. `say` tells the user of a wait for a licence."""
        self.default_mib = share_mib(sharers)
        self.is_wanted: Callable[[], bool] = lambda: True  # a call is stopped as soon as this is false
        self.news: Any = None  # the last thing that the running function has told
        self.say = say
        self._worker: WorkerProcess | None = None
        self._guard = threading.Lock()
        self._closed = False
        self._began: float | None = None  # None while the clock stands

    @property
    def elapsed(self) -> float:
        """Return the seconds since the call's clock last started, or 0 while it stands."""
        began = self._began
        return 0.0 if began is None else time.perf_counter() - began

    def call(self, function: Callable[..., Any], argument: Any, seconds: float | None, mib: float | None) -> Any:
        """Return what `function(argument, tell)` gives in the worker, within these limits on time and memory.

        `tell(Waiting(cause))` stops the clock, and any other news starts it afresh. Raises Stopped if the function
        raises, if the worker dies, or if a limit is passed.
        """
        self.news = self._began = None
        try:
            worker = self._ready(lambda: self._breach(seconds, mib))
            if stop := self._breach(seconds, mib):
                raise stop
            self._began = time.perf_counter()
            worker.send((function, argument))
            answer = self._answer(worker)
        except (Stopped, EOFError, OSError, pickle.UnpicklingError, psutil.Error) as error:
            stop = error if isinstance(error, Stopped) else self._death(error)
            self.discard()
            raise stop from None
        worker.watch(_after(IDLE_S, "the worker was idle"))
        most_mib = mib or self.default_mib or math.inf
        if worker.resident_mib() > (self._idle_mib + most_mib) / 2:
            self.discard()  # what one job leaves behind must not count against the next
        return answer

    def close(self) -> None:
        """Kill the worker and start no other. Any thread may call this, and a running `call` then raises Stopped."""
        with self._guard:
            self._closed = True
            if self._worker:
                self._worker.kill()

    def discard(self) -> None:
        """End the worker, while no call runs. The next call starts another."""
        with self._guard:
            worker, self._worker = self._worker, None
        if worker:
            worker.discard()

    def _ready(self, watch: Watch) -> WorkerProcess:
        """Return a living worker under this watch."""
        if self._worker and self._worker.watch(watch):
            return self._worker
        self.discard()
        with self._guard:
            if self._closed:
                raise Stopped(Status.ERROR, "the run was stopped")
            self._worker = worker = WorkerProcess()
        late = _after(START_S, f"the worker did not start within {START_S:.0f} s")
        worker.watch(lambda: late() or watch())
        worker.await_greeting()
        self._idle_mib = worker.resident_mib()
        worker.watch(watch)
        return worker

    def _answer(self, worker: WorkerProcess) -> Any:
        while True:
            message = worker.receive()
            if isinstance(message, Done):
                return message.answer
            if isinstance(message, Failed):
                status = Status.MEMORY_LIMIT if message.is_out_of_memory else Status.ERROR
                raise Stopped(status, message.cause, message.traceback)
            content = message.content
            if isinstance(content, solvers.Waiting):
                was_running = self._began is not None
                self._began = None
                if was_running:
                    self.say(f"Waiting for a licence, outside the job's time: {solvers.redacted(content.cause)}")
            else:
                self.news, self._began = content, time.perf_counter()

    def _breach(self, seconds: float | None, mib: float | None) -> Stopped | None:
        """Return why the call must be stopped now, or None."""
        worker, most = self._worker, mib or self.default_mib
        if worker and most and (used := worker.resident_mib()) > most:
            if mib:
                limit = f"the limit of {mib:g} MiB"
            else:
                limit = f"its {most:.0f} MiB of the container's or SLURM job's memory"
            return Stopped(Status.MEMORY_LIMIT, f"stopped at {used:.0f} MiB, above {limit}")
        if seconds is not None and self.elapsed > seconds + GRACE_S:
            return Stopped(Status.TIME_LIMIT, f"killed {GRACE_S:g} s after the time limit, with no result")
        return None if self.is_wanted() else Stopped(Status.ERROR, "the run was stopped")

    def _death(self, error: Exception) -> Stopped:
        if self._worker is None:
            return Stopped(Status.ERROR, f"the worker could not be started: {error}")
        if isinstance(self._worker.verdict, Stopped):
            return self._worker.verdict
        return Stopped(Status.ERROR, self._worker.cause_of_death())


def _after(seconds: float, cause: str) -> Watch:
    """Return a watch that kills the worker once so many seconds have passed."""
    deadline = time.perf_counter() + seconds
    return lambda: Stopped(Status.ERROR, cause) if time.perf_counter() > deadline else None
