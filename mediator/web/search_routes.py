"""Keyword search, its completions, and the schema that it searches."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mediator.errors import InputError
from mediator.sparql.write_results import RESULT_MEDIA_TYPES, write_table
from mediator.web.guard import mediator_of
from mediator.web.negotiation import negotiate
from mediator.web.parameters import Parameters
from mediator.web.replies import add_texts, chunked_reply, json_reply, mark_completeness

DEFAULT_ROWS, MOST_ROWS = 750, 10_000
DEFAULT_SUGGESTIONS, MOST_SUGGESTIONS = 10, 100


async def search(request: Request) -> Response:
    parameters = Parameters.of(request)
    format = negotiate(request, parameters, RESULT_MEDIA_TYPES)
    columns = parameters.text("columns", "target")
    if columns not in ("target", "all"):
        raise InputError(f"the parameter 'columns' must be target or all, not {columns[:40]!r}")
    result = await mediator_of(request).search(
        parameters.text("q"),
        interpretation=parameters.integer("interpretation", 0),
        limit=parameters.integer("limit", DEFAULT_ROWS, MOST_ROWS),
        offset=parameters.integer("offset", 0),
        columns="all" if columns == "all" else "target",
    )
    if format == "json":
        is_sparql = RESULT_MEDIA_TYPES["json"] in request.headers.get("accept", "")
        response = json_reply(result.to_json(), RESULT_MEDIA_TYPES["json"] if is_sparql else "application/json")
        response.headers["Vary"] = "Accept"
    else:
        response = chunked_reply(write_table(result.table, format, spreadsheet_safe=True), format)
    mark_completeness(response, result.complete, result.warnings)
    response.headers["Mediator-More"] = str(result.more).lower()
    add_texts(response, "Mediator-Unmatched", result.unmatched)
    return response


async def suggest(request: Request) -> Response:
    parameters = Parameters.of(request)
    limit = parameters.integer("limit", DEFAULT_SUGGESTIONS, MOST_SUGGESTIONS)
    return json_reply(await mediator_of(request).suggest(parameters.text("q"), limit))


async def schema(request: Request) -> Response:
    return json_reply(await mediator_of(request).schema())


routes = [Route("/search", search), Route("/suggest", suggest), Route("/schema", schema)]
