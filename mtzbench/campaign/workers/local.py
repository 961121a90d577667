"""Spread tasks over worker processes on this machine. Each process is a sandbox that one thread drives."""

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
    """Call `task(sandbox, item)` for each item, at most `workers` at a time, and yield each item with its answer.

    Answers come in the order in which they end. `say` tells the user of a wait for a licence. Closing the generator
    stops the workers.
    """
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
    """Yield `count` items from the queue. It waits in short spells, since Windows lets no Ctrl-C through a wait."""
    while count:
        with suppress(Empty):
            yield queue.get(timeout=0.2)
            count -= 1
