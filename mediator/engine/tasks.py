"""Running work at once, and sharing the event loop during long work."""

import asyncio
import heapq
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable, Sequence
from itertools import islice
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# About a millisecond of work. A thread would not help: it would hold the interpreter's lock.
CHUNK = 2048


async def chunks(items: Sequence[T], size: int = CHUNK) -> AsyncIterator[Sequence[T]]:
    """Slices of `items`, with a turn for other requests, and for cancellation, between them."""
    for start in range(0, len(items), size):
        if start:
            await asyncio.sleep(0)
        yield items[start : start + size]


async def drain(items: Iterable[T], into: list[T], most: float = float("inf")) -> list[T]:
    """Move `items` into a list in chunks, stopping soon after it passes `most`."""
    iterator = iter(items)
    while True:
        before = len(into)
        into.extend(islice(iterator, CHUNK))
        if len(into) - before < CHUNK or len(into) > most:
            return into
        await asyncio.sleep(0)


async def sort(items: Sequence[T], key: Callable[[T], Any], most: float = float("inf")) -> list[T]:
    """A stable sort in short runs. It may stop after the first `most` items."""
    runs = [sorted(chunk, key=key) async for chunk in chunks(items, 8 * CHUNK)]
    return runs[0] if len(runs) == 1 else await drain(heapq.merge(*runs, key=key), [], most)


async def each(work: Callable[[T], Awaitable[R]], items: Sequence[T], at_once: int | None = None) -> list[R]:
    """Results in the order of `items`. The first failure cancels the rest and is raised as it is."""
    if len(items) < 2:
        return [await work(item) for item in items]
    results: dict[int, R] = {}
    queue = enumerate(items)

    async def worker() -> None:
        for position, item in queue:
            results[position] = await work(item)

    tasks = [asyncio.create_task(worker()) for _ in items[:at_once]]
    try:
        await asyncio.gather(*tasks)
    except BaseException:
        await cancel(tasks)
        raise
    return [results[position] for position in range(len(items))]


async def cancel(tasks: Collection[asyncio.Task[Any]]) -> None:
    """Cancel tasks and wait for them, so that none outlives its request."""
    for task in tasks:
        # A second cancellation would interrupt the clean-up after the first.
        if not task.cancelling():
            task.cancel()
    if tasks:
        await asyncio.gather(*tasks, return_exceptions=True)
