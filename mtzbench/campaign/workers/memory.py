"""Find the memory that a container or a SLURM job allows, and share it among the workers.

A job that passes its share gets the status `memory_limit`. Otherwise the system would kill the whole run.
"""

import multiprocessing
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from mtzbench.files import MIB


def share_mib(sharers: int, processes: int = 1) -> float | None:
    """Return the memory of each of this process's `sharers` workers, or None if only the machine sets a limit.

    The allowed memory is first divided among `processes` such processes, and what this one uses itself is taken off.
    """
    allowed = allowed_mib(Path("/"), os.environ)
    if allowed is None or allowed >= psutil.virtual_memory().total / MIB:
        return None
    used_here = psutil.Process().memory_info().rss / MIB
    return max(1.0, (allowed / processes - used_here) / sharers)


def dask_share_mib(threads: int, worker_bytes: int | None) -> float | None:
    """Return the memory of each of a Dask worker's `threads` jobs, or None if only the machine sets a limit.

    One `dask worker` command may start several processes in a container or a SLURM job, and dask-jobqueue has it do
    so by default. Under SLURM, Dask's own limit for this process, `worker_bytes`, holds too: it covers workers that
    separate commands start.
    """
    if share_mib(threads) is None:
        return None
    share = share_mib(threads, _sibling_processes())
    if share and worker_bytes and any(name.startswith("SLURM_") for name in os.environ):
        return min(share, worker_bytes / MIB / threads)
    return share


def _sibling_processes() -> int:
    """Count the processes that this one's parent has started through multiprocessing, including this one."""
    count = 0
    if parent := multiprocessing.parent_process():
        with suppress(psutil.Error):
            for process in psutil.Process(parent.pid).children(recursive=True):
                with suppress(psutil.Error):
                    if "--multiprocessing-fork" in process.cmdline():
                        count += 1
    return max(count, 1)


def allowed_mib(root: Path, environment: Mapping[str, str]) -> float | None:
    """Return the least limit of the control groups under `root` and of SLURM's `environment`, or None if none."""
    return min([*_control_group_limits(root), *_slurm_limits(environment)], default=None)


def _control_group_limits(root: Path) -> Iterator[float]:
    """Yield the limits of this process's group and of each above it. A container may see its group as the topmost."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")  # version 1 or 2
            innermost = PurePosixPath(group.lstrip("/"))
            for folder in (innermost, *innermost.parents):
                with suppress(OSError, ValueError):  # no such file, or `max`
                    yield int((root / "sys/fs/cgroup" / mount / folder / file).read_text()) / MIB


def _slurm_limits(environment: Mapping[str, str]) -> Iterator[float]:
    """Yield the limit of the SLURM job, if it has one. SLURM gives it in MiB, and gives 0 for all of a node."""

    def number(name: str) -> int:
        value = environment.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cpus = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    if mib := number("MEM_PER_NODE") or number("MEM_PER_CPU") * cpus:
        yield mib
