"""Work in a thread that a cancelled build waits for, so that nothing writes to its files after they are removed."""

import asyncio
import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


async def in_thread(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """For short work."""
    return await in_stoppable_thread(lambda _: work(*args, **kwargs))


async def in_stoppable_thread(work: Callable[[Callable[[], None]], T]) -> T:
    """`work` is given a function to call often, which raises once the caller has been cancelled."""
    cancelled = threading.Event()

    def stop_if_cancelled() -> None:
        if cancelled.is_set():
            raise asyncio.CancelledError

    running = asyncio.ensure_future(asyncio.to_thread(work, stop_if_cancelled))
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        cancelled.set()
        await asyncio.gather(running, return_exceptions=True)
        raise
