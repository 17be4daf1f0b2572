"""Routes for whoever runs the server. They answer even while it is too busy for anything else."""

from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mediator import __version__
from mediator.web.guard import is_authorized, mediator_of, require_token
from mediator.web.observe import exposition
from mediator.web.replies import json_reply


async def health(request: Request) -> Response:
    """A load balancer has no token, and needs only the status."""
    return json_reply({"status": "ready"} | (mediator_of(request).health() if is_authorized(request) else {}))


async def metrics(request: Request) -> Response:
    require_token(request)
    return Response(exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def clear_cache(request: Request) -> Response:
    require_token(request)
    request.app.state.clearings.order()
    return Response(status_code=204)


async def openapi(request: Request) -> Response:
    document = _api_description()
    if mediator_of(request).config.server.token is None:
        document = document | {"security": []}
    return json_reply(document)


@cache
def _api_description() -> dict[str, Any]:
    document: dict[str, Any] = yaml.safe_load(files("mediator.web").joinpath("openapi.yaml").read_text("utf-8"))
    document["info"]["version"] = __version__
    return document


routes = [
    Route("/health", health),
    Route("/metrics", metrics),
    Route("/cache", clear_cache, methods=["DELETE"]),
    Route("/openapi.json", openapi),
]
