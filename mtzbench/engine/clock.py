"""Keep a job's time limit, and count the share of its time that the solver takes."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mtzbench.solvers.protocol import OutOfTime


class Clock:
    """A stopwatch that starts when it is made. `limit` is in seconds, and None is no limit."""

    def __init__(self, limit: float | None = None) -> None:
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self.in_solver = 0.0

    @property
    def elapsed(self) -> float:
        """The seconds since the clock was made."""
        return time.perf_counter() - self._start

    def check(self) -> float:
        """Return the seconds that are left, or raise OutOfTime if there are none."""
        left = self._limit - self.elapsed
        if left <= 0:
            raise OutOfTime
        return left

    @contextmanager
    def solving(self) -> Iterator[float]:
        """Count the enclosed statements as the solver's time, and give them the seconds that are left."""
        left, start = self.check(), time.perf_counter()
        try:
            yield left
        finally:
            self.in_solver += time.perf_counter() - start
