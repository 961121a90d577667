"""The child process that does the jobs."""

import os
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from mtzbench.campaign.jobs import Job
from mtzbench.campaign.record import Outcome, outcome_here
from mtzbench.families.formulation import Formulation, parse_formulation

_formulations: dict[tuple[str, str], Formulation] = {}


def do_job(job: Job, tell: Callable[[str], None]) -> Outcome:
    """`tell` hears of a move to another solver, for the row of a job that does not return."""
    from mtzbench.solving.solve import solve

    key = job.formulation, job.definition
    if key not in _formulations:
        _formulations[key] = parse_formulation(job.formulation, {family.name: family for family in job.own_families})
    if not job.keep_log:
        return outcome_here(solve(job.instance, _formulations[key], job.request, tell))
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "solver.log"
        result = solve(job.instance, _formulations[key], replace(job.request, log=log), tell)
        return outcome_here(result, log.read_text(errors="replace") if log.exists() else "")


def serve(descriptor: int) -> None:
    """Calls each function that arrives, and sends back what it returns."""
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    import mtzbench.solving.solve  # noqa: F401  # before the first job's clock starts

    connection = Connection(descriptor)
    connection.send(("ready", None))
    while True:
        function, argument = connection.recv()
        try:
            connection.send(("done", function(argument, lambda news: connection.send(("news", news)))))
        except Exception as error:
            connection.send(("failed", (isinstance(error, MemoryError), repr(error), traceback.format_exc())))


def _exit_with_parent() -> None:
    """The parent holds our stdin open and never writes to it."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
