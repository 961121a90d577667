"""Start one worker process and a thread that watches it, with only what Linux, macOS and Windows all have.

A pipe has no time-out on Windows. So reads and writes simply block, and the watcher ends them by killing the process.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

import psutil

from mtzbench.campaign.workers.child import GREETING, send
from mtzbench.files import MIB

POLL_S = 0.02

Watch = Callable[[], Exception | None]  # returns why the process must be killed now, or None

_START = """
import sys
sys.path[:] = sys.argv[2:]
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
from mtzbench.campaign.workers.child import serve
serve(int(sys.argv[1]))
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerProcess:
    """A Python process that runs `child.serve`. It is killed as soon as its watch returns a reason."""

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()
        self._popen = subprocess.Popen(
            [sys.executable, "-c", _START, str(os.getpid()), *sys.path],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors, env=os.environ | _ONE_THREAD,
        )  # fmt: skip
        self._to, self._from = cast(IO[bytes], self._popen.stdin), cast(IO[bytes], self._popen.stdout)
        self._python = psutil.Process(self._popen.pid)
        self._watch: Watch = lambda: None
        self._guard = threading.Lock()
        self.verdict: Exception | None = None  # why the watcher has killed it
        threading.Thread(target=self._keep_watch, daemon=True).start()

    def watch(self, watch: Watch) -> bool:
        """Replace the watch, and return whether the process is still alive."""
        with self._guard:
            self._watch = watch
            return self.verdict is None and self._popen.poll() is None

    def await_greeting(self) -> None:
        """Wait until the worker is ready. Raises EOFError if it dies first.

        The greeting names the process that does the work: on Windows, a virtual environment's python only launches it.
        """
        for line in self._from:
            if line.startswith(GREETING):
                self._python = psutil.Process(int(line.removeprefix(GREETING)))
                return
        raise EOFError

    def send(self, message: Any) -> None:
        """Send a message to the worker. Raises OSError if the worker is gone."""
        send(self._to, message)

    def receive(self) -> Any:
        """Wait for the worker's next message. Raises EOFError or UnpicklingError if the worker is gone."""
        return pickle.load(self._from)

    def resident_mib(self) -> float:
        """Return the worker's resident memory, or 0 if it is gone."""
        with suppress(psutil.Error):
            return self._python.memory_info().rss / MIB
        return 0.0

    def kill(self) -> None:
        """Kill the worker. Any thread may call this."""
        with suppress(psutil.Error):
            self._python.kill()
        self._popen.kill()

    def discard(self) -> None:
        """Kill the worker, wait for its end, and close its pipes."""
        self.kill()
        self._popen.wait()
        for file in (self._to, self._from, self._errors):
            with suppress(OSError):
                file.close()

    def cause_of_death(self) -> str:
        """Return a message on how the worker ended, with the last line that it wrote to stderr."""
        try:
            code = self._popen.wait(1)
        except subprocess.TimeoutExpired:
            return "the worker stopped answering"
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        how = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
        return f"the worker {how}: {lines[-1][:200]}" if lines else f"the worker {how}"

    def _keep_watch(self) -> None:
        while self.verdict is None and self._popen.poll() is None:
            time.sleep(POLL_S)
            with self._guard:
                self.verdict = self._watch()
        self.kill()
        self._popen.wait()
