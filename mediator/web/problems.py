"""The one place where a failure becomes a reply: problem details, by RFC 9457."""

import logging
from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mediator import errors
from mediator.web.logs import request_id
from mediator.web.replies import json_reply

MEDIA_TYPE = "application/problem+json"

_STATUSES = {
    errors.InputError: 400,
    errors.ForbiddenError: 403,
    errors.LimitError: 413,
    errors.EndpointError: 502,
    errors.BusyError: 503,
    errors.StateError: 503,
    errors.ConfigError: 503,
    errors.DeadlineError: 504,
}

log = logging.getLogger(__name__)


def problem(error: Exception) -> Response:
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
    members: dict[str, object] = {"detail": str(error).encode(errors="replace").decode()}
    headers = {"Retry-After": "1"} if status == 503 else {}
    if isinstance(error, HTTPException):
        status, headers, members = error.status_code, dict(error.headers or {}), {"detail": error.detail}
    elif isinstance(error, errors.QuerySyntaxError):
        members |= {"line": error.line, "column": error.column}
    elif isinstance(error, errors.EndpointError):
        members["endpoint"] = error.endpoint
    if status == 500:
        log.error("unexpected failure", exc_info=error)
        members["detail"] = "an unexpected failure; the server's log has it under this request id"
    elif status > 500:
        log.warning("%s", error)
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
    response = json_reply(document | members | {"request_id": request_id.get()}, MEDIA_TYPE, status)
    response.headers.update(headers)
    return response


class Problems:
    """Answers any exception that comes before a reply has begun. A later one breaks the connection instead."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        has_begun = False

        async def sending(message: Message) -> None:
            nonlocal has_begun
            has_begun = True
            await send(message)

        try:
            await self._app(scope, receive, sending)
        except Exception as error:
            if has_begun or scope["type"] != "http":
                raise
            await problem(error)(scope, receive, send)
