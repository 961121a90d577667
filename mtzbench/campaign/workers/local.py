"""Worker processes on this machine."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, LifoQueue, SimpleQueue
from typing import TypeVar

from mtzbench.campaign.workers.sandbox import Sandbox

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def run_locally(
    task: Callable[[Sandbox, Item], Answer], items: Sequence[Item], workers: int, say: Callable[[str], object] = str
) -> Generator[tuple[Item, Answer], None, None]:
    """`task(sandbox, item)` for each item, as the answers come. Closing the generator stops the workers."""
    count = min(workers, len(items))
    sandboxes = [Sandbox(count, say) for _ in range(count)]
    idle: LifoQueue[Sandbox] = LifoQueue()
    for sandbox in sandboxes:
        idle.put(sandbox)

    def run(item: Item) -> tuple[Item, Answer]:
        sandbox = idle.get()
        try:
            return item, task(sandbox, item)
        finally:
            idle.put(sandbox)

    threads = ThreadPoolExecutor(workers)
    finished: SimpleQueue[Future[tuple[Item, Answer]]] = SimpleQueue()
    try:
        for item in items:
            threads.submit(run, item).add_done_callback(finished.put)
        for future in _taken(finished, len(items)):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for sandbox in sandboxes:
            sandbox.close()
        threads.shutdown()
        for sandbox in sandboxes:
            sandbox.discard()


def _taken(queue: SimpleQueue[Item], count: int) -> Iterator[Item]:
    """In short waits, since Windows lets no Ctrl-C through a wait."""
    while count:
        with suppress(Empty):
            yield queue.get(timeout=0.2)
            count -= 1
