"""A job's time limit, and the share of its time that the solver takes."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mtzbench.solvers.protocol import OutOfTime


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self.in_solver = 0.0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def check(self) -> float:
        """The seconds that are left. Raises OutOfTime if there are none."""
        left = self._limit - self.elapsed
        if left <= 0:
            raise OutOfTime
        return left

    @contextmanager
    def solving(self) -> Iterator[float]:
        left, start = self.check(), time.perf_counter()
        try:
            yield left
        finally:
            self.in_solver += time.perf_counter() - start
