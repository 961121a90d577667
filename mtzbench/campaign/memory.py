"""The memory that a container or a SLURM job allows, where that is less than the machine has."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from mtzbench.files import MIB


def share_mib(sharers: int) -> float | None:
    """For each of so many workers, beside this process. None if only the machine sets a limit."""
    allowed = allowed_mib(Path("/"), os.environ)
    if allowed is None or allowed >= psutil.virtual_memory().total / MIB:
        return None
    return max(1.0, (allowed - psutil.Process().memory_info().rss / MIB) / sharers)


def allowed_mib(root: Path, environment: Mapping[str, str]) -> float | None:
    return min([*_control_group_limits(root), *_slurm_limits(environment)], default=None)


def _control_group_limits(root: Path) -> Iterator[float]:
    """Of this process's group and of each above it. A container may see its own group as the topmost."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")  # version 1 or 2
            own = PurePosixPath(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # no such file, or `max`
                    yield int((root / "sys/fs/cgroup" / mount / folder / file).read_text()) / MIB


def _slurm_limits(environment: Mapping[str, str]) -> Iterator[float]:
    """SLURM gives MiB, and 0 for all of a node."""

    def number(name: str) -> int:
        value = environment.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cpus = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    if mib := number("MEM_PER_NODE") or number("MEM_PER_CPU") * cpus:
        yield mib
