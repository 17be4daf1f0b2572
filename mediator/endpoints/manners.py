"""When a request may go to an endpoint: concurrency, rate, Retry-After and the circuit breaker."""

import asyncio
import random
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from mediator.deadline import remaining
from mediator.errors import EndpointError

_RETRIES, _THROTTLED_RETRIES = 3, 5
_FIRST_BACKOFF = 0.05
_THROTTLED_BACKOFF = 0.5
# Work with no deadline, such as a harvest, waits this long at most.
_LONGEST_PAUSE = 600.0
_FAILURES_TO_OPEN = 5
_FIRST_REST, _LONGEST_REST = 1.0, 30.0


class PassingError(EndpointError):
    """A fault that may be gone a moment later."""


class ThrottledError(PassingError):
    """The endpoint asks for fewer requests, perhaps for none in the next `seconds`."""

    def __init__(self, endpoint: str, cause: str, seconds: float | None) -> None:
        super().__init__(endpoint, cause)
        self.seconds = seconds


def retry_after(header: str | None) -> float | None:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    if not header:
        return None
    try:
        if header.replace(".", "", 1).isdecimal():
            return float(header)
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


class Manners:
    """Shared by all requests to one endpoint."""

    def __init__(self, name: str, concurrency: int, rate: float | None) -> None:
        self._name = name
        self.slots = asyncio.Semaphore(concurrency)
        self._interval = 1 / rate if rate else 0.0
        self._next_at = self._paused_until = self._open_until = 0.0
        self._failures = 0
        self._rest = _FIRST_REST
        self._last_cause = ""

    async def wait_turn(self) -> None:
        """Call this with a slot in hand, just before sending."""
        while True:
            now = time.monotonic()
            if now < self._open_until:
                cause = f"left alone for {self._open_until - now:.1f} s after repeated failures: {self._last_cause}"
                raise EndpointError(self._name, cause)
            if (pause := self._paused_until - now) > max(0, min(remaining(), _LONGEST_PAUSE)):
                raise EndpointError(self._name, f"throttles us, and takes no request for another {pause:.0f} s")
            if (wait := max(pause, self._next_at - now)) <= 0:
                self._next_at = now + self._interval
                return
            await asyncio.sleep(wait)

    async def before_retry(self, error: PassingError, retries: int) -> bool:
        """Wait for the next try; False if there is to be none."""
        jitter = random.uniform(0.5, 1)
        if isinstance(error, ThrottledError):
            pause = _THROTTLED_BACKOFF * 2**retries * jitter if error.seconds is None else error.seconds
            self._paused_until = max(self._paused_until, time.monotonic() + pause)
            return retries < _THROTTLED_RETRIES
        backoff = _FIRST_BACKOFF * 3**retries * jitter
        if retries >= _RETRIES or backoff > remaining():
            self.failed(error.cause)
            return False
        await asyncio.sleep(backoff)
        return True

    def succeeded(self) -> None:
        self._failures, self._rest, self._open_until = 0, _FIRST_REST, 0.0

    def failed(self, cause: str) -> None:
        self._failures += 1
        self._last_cause = cause
        if self._failures >= _FAILURES_TO_OPEN and (now := time.monotonic()) >= self._open_until:
            self._open_until = now + self._rest
            self._rest = min(2 * self._rest, _LONGEST_REST)
