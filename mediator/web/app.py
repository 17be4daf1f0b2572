"""The ASGI application: the routes, and the layers around them."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext, suppress

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from mediator.mediator import Mediator
from mediator.web import browse_routes, operation_routes, search_routes, sparql_routes
from mediator.web.guard import CacheClearings, Guard
from mediator.web.negotiation import accepts_gzip, wants_page
from mediator.web.observe import Observer
from mediator.web.page import routes as page_routes
from mediator.web.problems import Problems, problem
from mediator.web.replies import EXPOSED_HEADERS

_REFRESH_SECONDS = 1

log = logging.getLogger(__name__)


def create_app(
    mediator: Mediator | AbstractAsyncContextManager[Mediator], clearings: CacheClearings | None = None
) -> Starlette:
    """Serve an open Mediator, or one that `Mediator.open(...)` opens when the application starts."""

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        async with nullcontext(mediator) if isinstance(mediator, Mediator) else mediator as app.state.mediator:
            await app.state.mediator.prepare()
            refreshing = asyncio.create_task(_keep_fresh(app.state.mediator))
            try:
                yield
            finally:
                refreshing.cancel()
                with suppress(asyncio.CancelledError):
                    await refreshing

    guarded = [_guarded(route) for route in (*search_routes.routes, *sparql_routes.routes, *browse_routes.routes)]
    app = Starlette(
        routes=[*guarded, *operation_routes.routes, *page_routes.routes],
        middleware=[
            Middleware(Observer),
            Middleware(_Cors),
            Middleware(_Gzip),
            Middleware(Problems),
        ],
        exception_handlers={HTTPException: _refused},
        lifespan=lifespan,
    )
    app.state.mediator, app.state.clearings, app.state.admitted = mediator, clearings or CacheClearings(), 0
    return app


async def _keep_fresh(mediator: Mediator) -> None:
    while True:
        await asyncio.sleep(_REFRESH_SECONDS)
        try:
            if await mediator.refresh():
                log.info("took up a new configuration or index")
        except Exception:
            log.exception("could not look for a new configuration or index")


async def _refused(_: Request, error: Exception) -> Response:
    return problem(error)


def _guarded(route: Route) -> Route:
    layers = [Middleware(_PageForBrowsers)] * (route.path == "/search") + [Middleware(Guard)]
    return Route(route.path, route.endpoint, methods=route.methods, middleware=layers)


class _PageForBrowsers:
    """The address of a search opens the page in a browser. The page holds no data, so it needs no token."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._page = next(route.app for route in page_routes.routes if isinstance(route, Route) and route.path == "/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._page if wants_page(Request(scope)) else self._app)(scope, receive, send)


class _Gzip:
    """Starlette's gzip, which by itself would take `gzip;q=0` for consent."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._gzip = GZipMiddleware(app, compresslevel=1)  # the fastest level already shrinks results tenfold

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_wanted = scope["type"] == "http" and accepts_gzip(Request(scope))
        await (self._gzip if is_wanted else self._app)(scope, receive, send)


class _Cors:
    """Starlette's CORS, following the configuration as it changes."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = self._cors = app
        self._origins: tuple[str, ...] = ()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (
            scope["type"] == "http"
            and (origins := scope["app"].state.mediator.config.server.cors_origins) != self._origins
        ):
            self._origins = origins
            self._cors = CORSMiddleware(
                self._app,
                allow_origins=[origin.rstrip("/") for origin in origins],
                allow_methods=("GET", "HEAD", "POST"),
                allow_headers=("*",),
                allow_private_network=True,
                expose_headers=(*EXPOSED_HEADERS, "X-Request-ID", "Retry-After"),
            )
        await self._cors(scope, receive, send)
