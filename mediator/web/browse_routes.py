"""The routes for hybrid queries and entities."""

import json
from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mediator.errors import InputError, LimitError, QuerySyntaxError
from mediator.web.guard import mediator_of
from mediator.web.parameters import Parameters
from mediator.web.replies import json_reply


async def browse(request: Request) -> Response:
    return json_reply(await mediator_of(request).browse(_tree(await request.body())))


async def entity(request: Request) -> Response:
    parameters = Parameters.of(request)
    page = {"limit": parameters.integer("limit", 50), "offset": parameters.integer("offset", 0)}
    return json_reply(await mediator_of(request).entity(parameters.text("iri"), **page))


def _tree(body: bytes) -> Any:
    """The standard library's reader, because it also takes a byte-order mark and UTF-16, and shows repeated keys."""
    try:
        return json.loads(body, object_pairs_hook=_without_repeats) if body.strip() else {}
    except json.JSONDecodeError as error:
        raise QuerySyntaxError(f"the body is not JSON: {error.msg}", error.lineno, error.colno) from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1} of the body is not valid {error.encoding}") from None
    except ValueError:
        raise InputError("the body holds a number that is too long") from None
    except RecursionError:
        raise LimitError("the query is nested deeper than limits.nesting") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key[:60]!r} stands twice in one object")
        found[key] = value
    return found


routes = [Route("/browse", browse, methods=["POST"]), Route("/entity", entity)]
