"""Only one run writes to a folder at a time."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from mtzbench.errors import MtzbenchError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process dies, however that happens."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / ".lock", timeout=0))
        except Timeout:
            raise MtzbenchError(_busy(folder)) from None
        except (OSError, NotImplementedError):
            stack.enter_context(_marked(folder))
        yield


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
