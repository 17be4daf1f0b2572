"""One deadline for a whole request, visible to every task that works for it."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from contextvars import ContextVar

from mediator.errors import DeadlineError

_ends_at: ContextVar[float] = ContextVar("ends_at", default=math.inf)


def remaining() -> float:
    """Seconds left for the current request; infinite outside one."""
    return _ends_at.get() - time.monotonic()


@asynccontextmanager
async def deadline(seconds: float) -> AsyncIterator[None]:
    """Cancel the block and raise DeadlineError after `seconds`. An outer deadline still holds."""
    token = _ends_at.set(min(_ends_at.get(), time.monotonic() + seconds))
    timeout = asyncio.timeout(seconds)
    try:
        async with timeout:
            yield
    except TimeoutError:
        if not timeout.expired():
            raise
        raise DeadlineError(f"no answer within the deadline of {seconds:.3g} seconds") from None
    finally:
        _ends_at.reset(token)
