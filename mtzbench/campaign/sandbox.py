"""A worker process that stays alive between jobs, and is killed when a job passes its limits.

The pools of the standard library and of Dask cannot stop one task, so each of their threads drives one of these.
"""

import math
import os
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

import psutil

from mtzbench.campaign.jobs import Job
from mtzbench.campaign.record import Outcome, outcome_here
from mtzbench.campaign.worker import do_job
from mtzbench.files import MIB
from mtzbench.solving.result import Result, Status

GRACE_S = 3.0  # past the time limit, for a job to stop by itself and report what it has
POLL_S = 0.02
START_S = 120.0

_START = "import sys; sys.path[:] = sys.argv[2:]; from mtzbench.campaign.worker import serve; serve(int(sys.argv[1]))"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Stopped(Exception):
    def __init__(self, status: Status, cause: str, details: str = "") -> None:
        super().__init__(cause)
        self.status, self.details = status, details


class Sandbox:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._guard = threading.Lock()
        self._closed = False
        self.news: Any = None  # the last that the running function has told

    def run(self, job: Job) -> Outcome:
        """Whatever happens to the worker, the job gets a row."""
        request = job.request
        try:
            return self.call(do_job, job, request.time_limit, request.memory_limit)
        except Stopped as stop:
            solver = self.news or ("gurobi" if request.solver == "auto" else request.solver)
            notes, seconds = (str(stop), *job.instance.notes), time.perf_counter() - self._began
            return outcome_here(Result(stop.status, solver, request.rows, notes, total_s=seconds), stop.details)

    def call(self, function: Callable[..., Any], argument: Any, seconds: float | None, mib: float | None) -> Any:
        """`function(argument, tell)` in the worker. Raises Stopped if it fails or passes a limit."""
        self.news, self._began = None, time.perf_counter()
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
                self._began = time.perf_counter()
            # A worker that hangs would not take a large job off the socket, so the deadline cannot wait for that.
            deadline = None if seconds is None else self._began + seconds + GRACE_S
            self._send((function, argument), deadline)
            answer = self._answer(deadline, mib)
            if mib is not None and self._resident() > (self._idle + mib) / 2:
                self._kill()  # what one job leaves behind must not count against the next
            return answer
        except (EOFError, OSError, psutil.Error) as error:
            raise Stopped(Status.ERROR, self._cause_of_death(error)) from None
        except Stopped:
            self._kill()
            raise

    def close(self) -> None:
        """May be called from another thread, whose `call` then ends."""
        with self._guard:
            self._closed = True
            if self._process is not None:
                self._process.kill()

    def _start(self) -> None:
        self._kill()
        with self._guard:
            if self._closed:
                raise Stopped(Status.ERROR, "the run was stopped")
            self._connection, theirs = Pipe()
            self._errors = tempfile.TemporaryFile()
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _START, str(theirs.fileno()), *sys.path],
                    stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=self._errors,
                    pass_fds=[theirs.fileno()], env=os.environ | _ONE_THREAD,
                    start_new_session=True,  # Ctrl-C is for the parent to handle
                )  # fmt: skip
        self._watched = psutil.Process(self._process.pid)
        if not self._connection.poll(START_S):
            raise Stopped(Status.ERROR, f"the worker did not start within {START_S:.0f} s")
        self._connection.recv()
        self._idle = self._resident()

    def _send(self, message: Any, deadline: float | None) -> None:
        if deadline is not None:
            with socket.socket(fileno=os.dup(self._connection.fileno())) as own:
                wait = max(1, math.ceil(deadline - time.perf_counter()))
                own.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack("ll", wait, 0))
        self._connection.send(message)

    def _answer(self, deadline: float | None, mib: float | None) -> Any:
        while True:
            if self._connection.poll(POLL_S):
                kind, content = self._connection.recv()
                if kind == "done":
                    return content
                if kind == "failed":
                    out_of_memory, cause, details = content
                    raise Stopped(Status.MEMORY_LIMIT if out_of_memory else Status.ERROR, cause, details)
                self.news = content
            if mib is not None and (used := self._resident()) > mib:
                raise Stopped(Status.MEMORY_LIMIT, f"stopped at {used:.0f} MiB, above the limit of {mib:g} MiB")
            if deadline is not None and time.perf_counter() > deadline:
                raise Stopped(Status.TIME_LIMIT, f"killed {GRACE_S:g} s after the time limit, with no result")

    def _resident(self) -> float:
        return self._watched.memory_info().rss / MIB

    def _cause_of_death(self, error: Exception) -> str:
        if self._process is None:
            return f"the worker could not be started: {error}"
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code = self._process.returncode
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2][:200]
        self._kill()
        if code is None:
            return "the worker stopped answering"
        how = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
        return f"the worker {how}" + (f": {last_words}" if last_words else "")

    def _kill(self) -> None:
        with self._guard:
            if self._process is not None:
                with self._process, self._connection, self._errors:
                    self._process.kill()
                self._process = None
