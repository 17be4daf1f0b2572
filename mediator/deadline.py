"""One deadline for a whole request, visible to every task that works for it."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar

from mediator.errors import DeadlineError

_ends_at: ContextVar[float] = ContextVar("ends_at", default=math.inf)
# Each enclosing deadline, with the endpoints whose requests its expiry has cancelled.
_enclosing: ContextVar[tuple[tuple[asyncio.Timeout, set[str]], ...]] = ContextVar("enclosing", default=())


def remaining() -> float:
    """Seconds left for the current request; infinite outside one."""
    return _ends_at.get() - time.monotonic()


@asynccontextmanager
async def deadline(seconds: float) -> AsyncIterator[None]:
    """Cancel the block and raise DeadlineError after `seconds`. An outer deadline still holds."""
    token = _ends_at.set(min(_ends_at.get(), time.monotonic() + seconds))
    timeout, awaited = asyncio.timeout(seconds if math.isfinite(seconds) else None), set[str]()
    enclosing = _enclosing.set((*_enclosing.get(), (timeout, awaited)))
    try:
        async with timeout:
            yield
    except TimeoutError:
        if not timeout.expired():
            raise
        raise DeadlineError(seconds, sorted(awaited)) from None
    finally:
        _enclosing.reset(enclosing)
        _ends_at.reset(token)


@contextmanager
def awaiting(endpoint: str) -> Iterator[None]:
    """A deadline that ends this block names the endpoint in its error."""
    try:
        yield
    except asyncio.CancelledError:
        for timeout, awaited in _enclosing.get():
            if timeout.expired():
                awaited.add(endpoint)
        raise
