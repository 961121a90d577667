"""The main loop of a worker process: call each function that arrives, and send back what it returns.

Every message is pickled. The worker sends any number of `News`, and then one `Done` or one `Failed`.
"""

import os
import pickle
import threading
import time
import traceback
from contextlib import suppress
from typing import IO, Any, NamedTuple

import psutil

GREETING = b"mtzbench worker "


class News(NamedTuple):
    """Something that the running function tells its caller."""

    content: Any


class Done(NamedTuple):
    """The function has returned."""

    answer: Any


class Failed(NamedTuple):
    """The function has raised an exception."""

    is_out_of_memory: bool
    cause: str
    traceback: str


def send(pipe: IO[bytes], message: Any) -> None:
    """Write one message to the process at the other end of `pipe`."""
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve(parent: int) -> None:
    """Answer calls until stdin is closed, or the process with the id `parent` is gone.

    Messages travel on copies of stdin and stdout, so that nothing that a solver prints can reach them.
    """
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
            answer = function(argument, lambda news: send(outgoing, News(news)))
            send(outgoing, Done(answer))
        except Exception as error:
            send(outgoing, Failed(isinstance(error, MemoryError), repr(error), traceback.format_exc()))


def _exit_with(parent: int) -> None:
    """Wait until the parent is gone and then exit, so that a killed run leaves no worker behind."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)
