"""Lock a results folder, so that only one run writes to it at a time.

The operating system's lock is used where there is one, since it is freed however its process dies. Some network file
systems have none. There a marker file names the process that writes, and is ignored once that process is gone.
"""

import inspect
import os
import platform
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, SoftFileLock, Timeout

from mtzbench.errors import MtzbenchError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock within a `with` block. Raises MtzbenchError at once if another run holds it."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / ".lock", timeout=0) if _has_locks(folder) else _marked(folder))
        except Timeout:
            raise MtzbenchError(_busy_message(folder)) from None
        except (OSError, NotImplementedError):
            stack.enter_context(_marked(folder))
        yield


def _has_locks(folder: Path) -> bool:
    """Return whether the folder's file system has locks, by trying one that no other process can hold.

    Where it has none, filelock raises an error, says that the lock is busy, or, depending on its version, falls back to
    a file that outlives a killed process.
    """
    trial = folder / f".lock-{uuid.uuid4().hex}"
    can_refuse_fallback = "fallback_to_soft" in inspect.signature(FileLock.__init__).parameters
    options: dict[str, Any] = {"fallback_to_soft": False} if can_refuse_fallback else {}
    lock = FileLock(trial, timeout=0, **options)
    try:
        with lock:
            return not isinstance(lock, SoftFileLock)
    except (OSError, NotImplementedError):  # Timeout is an OSError
        return False
    finally:
        with suppress(OSError):
            trial.unlink()


@contextmanager
def _marked(folder: Path) -> Iterator[None]:
    """Hold the folder by a marker file with this process's id and host."""
    mark = folder / ".running"
    with suppress(FileNotFoundError, ValueError):
        pid, host = mark.read_text("utf-8").split(" ", 1)
        if host == platform.node() and not _is_alive(int(pid)):
            mark.unlink()
    try:
        with mark.open("x", encoding="utf-8") as file:
            file.write(f"{os.getpid()} {platform.node()}")
    except FileExistsError:
        raise MtzbenchError(
            f"{_busy_message(folder)}. This file system has no locks: if that run is over, delete {mark}"
        ) from None
    try:
        yield
    finally:
        mark.unlink(missing_ok=True)


def _is_alive(pid: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def _busy_message(folder: Path) -> str:
    return f"another run is writing to {folder}; wait for it, or choose another folder"
