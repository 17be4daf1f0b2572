"""A request's id, its line in the log and its metrics."""

import logging
import os
import re
import secrets
import time
from pathlib import Path

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mediator.web.logs import request_id

METRICS_DIRECTORY = "PROMETHEUS_MULTIPROC_DIR"

_REQUESTS = Counter("mediator_http_requests", "Requests served, by route and status.", ("route", "status"))
_SECONDS = Histogram(
    "mediator_http_request_seconds",
    "Time from a request's head to the end of its reply.",
    ("route",),
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30),
)
_IN_FLIGHT = Gauge("mediator_http_in_flight", "Requests under way.", multiprocess_mode="livesum")
_INCOMPLETE = Counter("mediator_http_incomplete_answers", "Answers marked as incomplete.", ("route",))
_USABLE_ID = re.compile(r"[A-Za-z0-9_.:=-]{1,80}")
_CLIENT_HUNG_UP = 499  # nginx's code for it

log = logging.getLogger("mediator.web.access")


class Observer:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        identifier = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)
        status, is_incomplete, has_ended = _CLIENT_HUNG_UP, False, False

        async def sending(message: Message) -> None:
            nonlocal status, is_incomplete, has_ended
            if message["type"] == "http.response.start":
                headers = [header for header in message["headers"] if header[0] != b"x-content-type-options"]
                status, is_incomplete = message["status"], (b"mediator-complete", b"false") in headers
                headers += (b"x-request-id", identifier.encode()), (b"x-content-type-options", b"nosniff")
                message["headers"] = headers
            else:
                has_ended = not message.get("more_body")
            await send(message)

        token, started = request_id.set(identifier), time.perf_counter()
        _IN_FLIGHT.inc()
        try:
            return await self._app(scope, receive, sending)
        finally:
            _IN_FLIGHT.dec()
            _record(scope, status if has_ended else _CLIENT_HUNG_UP, is_incomplete, time.perf_counter() - started)
            request_id.reset(token)


def _record(scope: Scope, status: int, is_incomplete: bool, seconds: float) -> None:
    # The route's pattern, as paths are the clients' choice and would make labels without end.
    route = getattr(scope.get("route"), "path", "other")
    _REQUESTS.labels(route, status).inc()
    _SECONDS.labels(route).observe(seconds)
    if is_incomplete:
        _INCOMPLETE.labels(route).inc()
    # The query string is left out: it holds what users ask, and may hold their credentials.
    fields = {"method": scope["method"], "path": scope["path"][:200], "status": status, "seconds": round(seconds, 4)}
    log.info("request", extra=fields | {"client": (scope.get("client") or [None])[0]})


def exposition() -> bytes:
    """The metrics of this process, or of all the workers when there are several."""
    if METRICS_DIRECTORY not in os.environ:
        return generate_latest(REGISTRY)
    for path in Path(os.environ[METRICS_DIRECTORY]).glob("gauge_live*.db"):
        if not _is_alive(int(path.stem.rpartition("_")[2])):
            path.unlink(missing_ok=True)
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True
