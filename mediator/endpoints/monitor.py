"""The last known state of one endpoint, and its metrics."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from mediator import metrics
from mediator.errors import EndpointError, MediatorError


class QueryRefusedError(EndpointError):
    """The endpoint is up, but will not answer this query."""


class Monitor:
    def __init__(self, name: str, *, up: bool) -> None:
        self.rows = metrics.ENDPOINT_ROWS.labels(name)
        self.bytes = metrics.ENDPOINT_BYTES.labels(name)
        self.retries = metrics.ENDPOINT_RETRIES.labels(name)
        self._outcomes = {key: metrics.ENDPOINT_REQUESTS.labels(name, key) for key in ("ok", "failed", "cancelled")}
        self._seconds = metrics.ENDPOINT_SECONDS.labels(name)
        self._in_flight = metrics.ENDPOINT_IN_FLIGHT.labels(name)
        self._up = metrics.ENDPOINT_UP.labels(name)
        self._up.set(1)
        self._state = "up" if up else "unknown"
        self._error: str | None = None
        self._seen_at: float | None = None

    @contextmanager
    def request(self) -> Iterator[None]:
        started, outcome = time.monotonic(), "cancelled"
        self._in_flight.inc()
        try:
            yield
        except MediatorError as error:
            outcome = "failed"
            if isinstance(error, EndpointError):
                self.note(None if isinstance(error, QueryRefusedError) else error.cause)
            raise
        else:
            outcome = "ok"
            self.note(None)
        finally:
            self._in_flight.dec()
            self._outcomes[outcome].inc()
            self._seconds.observe(time.monotonic() - started)

    def note(self, error: str | None) -> None:
        """Record that the endpoint is up, or why it is down."""
        if (error is None) != (self._error is None):
            self._up.set(error is None)
        self._state, self._error, self._seen_at = "up" if error is None else "down", error, time.time()

    def health(self) -> dict[str, str | None]:
        seen = self._seen_at and datetime.fromtimestamp(self._seen_at, UTC).isoformat(timespec="seconds")
        return {"state": self._state, "error": self._error, "checked": seen or None}
