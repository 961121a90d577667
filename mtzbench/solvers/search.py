"""What the integer solves of the three solvers share: safe callbacks, and a verdict that claims only what is proved."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from mtzbench.arrays import Array
from mtzbench.solvers.parameters import ROLES, Parameters, number_in
from mtzbench.solvers.protocol import IntegerSolution, OutOfTime, Packed, Program, Stop

T = TypeVar("T")

CLOSED = 1e-9  # a relative gap that is only rounding


class Guard:
    """Runs our callbacks. A solver swallows or garbles their exceptions, so the first is kept until it has returned."""

    def __init__(self, interrupt: Callable[[], object]) -> None:
        """`interrupt` asks the solver to stop."""
        self._interrupt = interrupt
        self.error: BaseException | None = None
        self.seconds = 0.0  # spent in callbacks

    def run(self, otherwise: T, callback: Callable[..., T], *arguments: Any) -> T:
        """Return `callback(*arguments)`. Once a callback has raised, interrupt the solver and return `otherwise`."""
        began = time.perf_counter()
        try:
            if self.error is None:
                return callback(*arguments)
        except BaseException as error:
            self.error = self.error or error
        finally:
            self.seconds += time.perf_counter() - began
        self._interrupt()
        return otherwise

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Surround the solver's run, and raise the kept exception after it, unless that is OutOfTime.

        Ctrl-C is kept too, since it strikes on entering a callback, where `run` cannot catch it.
        """
        handles_ctrl_c = threading.current_thread() is threading.main_thread()
        handles_ctrl_c &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if handles_ctrl_c:
            signal.signal(signal.SIGINT, self._keep_ctrl_c)
        try:
            yield
        finally:
            if handles_ctrl_c:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            if self.error is not None and not self.out_of_time:
                raise self.error

    @property
    def out_of_time(self) -> bool:
        """Return whether a callback has stopped the solve because the job's time was up."""
        return isinstance(self.error, OutOfTime)

    def _keep_ctrl_c(self, number: int, frame: object) -> None:
        self.error = KeyboardInterrupt()
        self._interrupt()


def unpacked(entries: Packed) -> Iterator[tuple[list[int], list[float]]]:
    """Iterate over the rows or columns of `entries`, giving the indices and the values of each as lists."""
    indices, values = entries.indices.tolist(), entries.values.tolist()
    return ((indices[start:end], values[start:end]) for start, end in pairwise(entries.starts.tolist()))


def is_feasible(program: Program, point: Array) -> bool:
    """Return whether `point` solves `program`. It serves a solver that does not say whether it took a start."""
    slack = program.tolerance
    activity = program.matrix @ point
    rows, first, second, values = program.products
    np.add.at(activity, rows, values * point[first] * point[second])
    return bool(
        np.all((program.lower - slack <= point) & (point <= program.upper + slack))
        and np.all((program.row_lower - slack <= activity) & (activity <= program.row_upper + slack))
        and np.all(np.abs(point - np.round(point))[program.integer] <= slack)
    )


def concluded(found: IntegerSolution, solver: str, settings: Parameters) -> IntegerSolution:
    """Return the solver's answer with no claim beyond what was proved, under these parameters of the user's.

    Under a cutoff, `infeasible` proves only that the cutoff is a bound. Under a gap limit, `optimal` may leave a gap.
    Both count as a stop at a limit. The root bound is made consistent with the final bound.
    """
    roles = ROLES[solver]
    cutoff = number_in(settings, roles.cutoff)
    if cutoff is not None and abs(cutoff) < 1e20:
        beaten = found.objective is not None and found.objective <= cutoff + CLOSED * max(1.0, abs(cutoff))
        if not beaten and found.stopped_by in ("", "cutoff"):
            found = replace(found, stop=Stop.TIME_LIMIT, stopped_by="cutoff", bound=cutoff)
        elif not beaten and found.bound is not None:
            found = replace(found, bound=min(found.bound, cutoff))
    if found.stop is Stop.INFEASIBLE:
        return replace(found, bound=None, root_bound=None)
    allows_gap = any(number_in(settings, name) for name in (roles.absolute_gap, roles.relative_gap))
    if found.objective is not None and found.bound is not None:
        is_open = found.objective - found.bound > CLOSED * max(1.0, abs(found.objective))
        if found.stop is Stop.OPTIMAL and allows_gap and is_open:
            found = replace(found, stop=Stop.TIME_LIMIT, stopped_by="gap limit")
    if found.nodes <= 1:
        return replace(found, root_bound=found.bound)
    if found.bound is None or found.root_bound is None:
        return replace(found, root_bound=None)
    return replace(found, root_bound=min(found.root_bound, found.bound))
