"""Wait for a licence that is busy or out of reach, trying again after pauses that double in length."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from mtzbench.errors import UsageError
from mtzbench.solvers.licences import Busy, Unreachable, Waiting

T = TypeVar("T")

PATIENCE_S = {Busy: 1800.0, Unreachable: 60.0}
OTHER_PATIENCE = "MTZBENCH_LICENCE_WAIT"
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.5, 15.0
SLOW_START_S = 1.5

_out_of_reach: set[str] = set()  # solvers whose server was waited for in vain, and has not answered since


def patiently(job: Callable[[], T], solver: str, tell: Callable[[Waiting], object]) -> T:
    """Return what `job()` gives, and start it again whenever it raises Busy or Unreachable.

    `tell` hears of each wait. The last error is raised once the time in `PATIENCE_S` has passed, or the seconds in the
    environment variable MTZBENCH_LICENCE_WAIT. Raises UsageError if that is no number of seconds.
    """
    waited, pause = 0.0, FIRST_PAUSE_S
    while True:
        try:
            answer = job()
        except (Busy, Unreachable) as error:
            left = _patience(error, solver) - waited
            if left <= 0:
                raise _given_up(error, solver, waited) from None
            tell(Waiting(str(error)))
            time.sleep(min(pause, left))
            waited += min(pause, left)
            pause = min(2 * pause, LONGEST_PAUSE_S)
        else:
            _out_of_reach.discard(solver)
            return answer


@contextmanager
def told_if_slow(tell: Callable[[Waiting], object]) -> Iterator[None]:
    """Call `tell` if the `with` block is slow. A server may queue the start of a session with no error."""
    timer = threading.Timer(SLOW_START_S, tell, [Waiting("the licence server has not granted a session yet")])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def _patience(error: Busy | Unreachable, solver: str) -> float:
    """Return the seconds for which a job waits in all after such an error."""
    if isinstance(error, Unreachable) and solver in _out_of_reach:
        return 0.0  # or each job of a run with no network would wait in its turn
    text = os.environ.get(OTHER_PATIENCE)
    try:
        seconds = float(text) if text else PATIENCE_S[type(error)]
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise UsageError(f"{OTHER_PATIENCE} must be a number of seconds, not {text!r}")
    return seconds


def _given_up(error: Busy | Unreachable, solver: str, waited: float) -> Exception:
    if isinstance(error, Busy):
        return Busy(f"{error} after {waited:g} s; run again with fewer --jobs, or raise {OTHER_PATIENCE}")
    _out_of_reach.add(solver)
    return error
