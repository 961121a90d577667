"""The far end of a sandbox: a process that calls each function that arrives, and sends back what it returns."""

import os
import pickle
import threading
import time
import traceback
from contextlib import suppress
from typing import IO, Any

import psutil

GREETING = b"mtzbench worker "


def send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve(parent: int) -> None:
    """Messages travel on copies of stdin and stdout, so that nothing that a solver prints can reach them."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    import mtzbench.job.solve  # noqa: F401  # before the first job's clock starts

    outgoing.write(b"\n%s%d\n" % (GREETING, os.getpid()))
    outgoing.flush()
    while incoming.peek(1):
        function, argument = pickle.load(incoming)
        try:
            send(outgoing, ("done", function(argument, lambda news: send(outgoing, ("news", news)))))
        except Exception as error:
            send(outgoing, ("failed", (isinstance(error, MemoryError), repr(error), traceback.format_exc())))


def _exit_with(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)
