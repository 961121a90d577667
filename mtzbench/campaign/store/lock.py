"""Only one run writes to a folder at a time."""

import inspect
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
    """The system frees the lock when its process dies, however that happens."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / ".lock", timeout=0) if _has_locks(folder) else _marked(folder))
        except Timeout:
            raise MtzbenchError(_busy(folder)) from None
        except (OSError, NotImplementedError):
            stack.enter_context(_marked(folder))
        yield


def _has_locks(folder: Path) -> bool:
    """Tries a lock that no other process can hold.

    Without the system's locks, filelock by its version raises an error, says that the lock is busy, or falls back to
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
    """For a file system with no locks, as some network ones are: a file that names the process that writes."""
    mark, process = folder / ".running", psutil.Process()
    with suppress(FileNotFoundError, ValueError):
        pid, host = mark.read_text("utf-8").split(" ", 1)
        if host == platform.node() and not _is_alive(int(pid)):
            mark.unlink()
    try:
        with mark.open("x", encoding="utf-8") as file:
            file.write(f"{process.pid} {platform.node()}")
    except FileExistsError:
        raise MtzbenchError(
            f"{_busy(folder)}. This file system has no locks: if that run is over, delete {mark}"
        ) from None
    try:
        yield
    finally:
        mark.unlink(missing_ok=True)


def _is_alive(pid: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def _busy(folder: Path) -> str:
    return f"another run is writing to {folder}; wait for it, or choose another folder"
