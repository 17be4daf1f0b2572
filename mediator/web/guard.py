"""What stands in front of every route with data: the token, the limits, and the watch for a hang-up."""

import asyncio
import hmac
import multiprocessing

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from federated_schema.settings import Limits
from mediator.errors import BusyError, LimitError
from mediator.mediator import Mediator


def mediator_of(request: Request) -> Mediator:
    mediator: Mediator = request.app.state.mediator
    return mediator


def is_authorized(request: Request) -> bool:
    token = mediator_of(request).config.server.token
    if token is None:
        return True
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    given_bytes, wanted = given.strip().encode("latin-1"), token.get_secret_value().strip().encode()
    return scheme.lower() == "bearer" and bool(wanted) and hmac.compare_digest(given_bytes, wanted)


def require_token(request: Request) -> None:
    if not is_authorized(request):
        cause = "the bearer token is wrong" if "authorization" in request.headers else "a bearer token is required"
        raise HTTPException(401, f"{cause}; send it as `Authorization: Bearer TOKEN`", {"WWW-Authenticate": "Bearer"})


class CacheClearings:
    """Counts orders to clear the cache in memory that all workers share, as an order reaches only one of them."""

    def __init__(self) -> None:
        self._ordered = multiprocessing.get_context("spawn").RawValue("Q", 0)
        self._obeyed = 0

    def order(self) -> None:
        self._ordered.value += 1

    def obey(self, mediator: Mediator) -> None:
        if self._obeyed != self._ordered.value:
            self._obeyed = self._ordered.value
            mediator.clear_cache()


class Guard:
    """Handlers behind it find the request's body read, and within its limit."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        require_token(request)
        state, mediator = request.app.state, mediator_of(request)
        limits = mediator.config.limits
        if state.admitted >= limits.concurrent_requests:
            raise BusyError(f"{state.admitted} requests are under way (limits.concurrent_requests); try again shortly")
        state.clearings.obey(mediator)
        state.admitted += 1
        try:
            await self._until_hang_up(scope, await _read_body(request, limits), receive, send, limits.timeout)
        except ClientDisconnect:
            pass
        finally:
            state.admitted -= 1

    async def _until_hang_up(self, scope: Scope, body: bytes, receive: Receive, send: Send, patience: float) -> None:
        unread: asyncio.Queue[Message] = asyncio.Queue()
        unread.put_nowait({"type": "http.request", "body": body})
        loop = asyncio.get_running_loop()
        stop = asyncio.timeout(None)
        has_ended = False

        async def watch() -> None:
            await receive()  # after the body, the only message is that the client has gone
            if not has_ended and not stop.expired():
                stop.reschedule(loop.time())

        async def sending(message: Message) -> None:
            nonlocal has_ended
            if not watcher.done() and not stop.expired():
                stop.reschedule(loop.time() + patience)  # a client that stops reading would hold its answer for ever
            await send(message)
            has_ended = message["type"] == "http.response.body" and not message.get("more_body")

        watcher = asyncio.create_task(watch())
        try:
            async with stop:
                await self._app(scope, unread.get, sending)
        except TimeoutError:
            if not stop.expired():
                raise
        finally:
            watcher.cancel()


async def _read_body(request: Request, limits: Limits) -> bytes:
    too_large = LimitError(f"the request is longer than {limits.query_bytes} bytes (limits.query_bytes)")
    if max(int(request.headers.get("content-length", 0)), len(request.scope["query_string"])) > limits.query_bytes:
        raise too_large
    if request.headers.get("content-encoding", "identity") != "identity":
        raise HTTPException(415, "a request's body cannot be compressed")
    body = bytearray()
    try:
        async with asyncio.timeout(limits.timeout):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limits.query_bytes:
                    raise too_large
    except TimeoutError:
        raise HTTPException(408, f"the body did not arrive within {limits.timeout:g} seconds") from None
    return bytes(body)
