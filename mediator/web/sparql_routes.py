"""The SPARQL 1.1 Protocol, over the federation and over each member."""

import re

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from federated_schema.model import LINKS_ENDPOINT
from mediator.engine.answer import Answer
from mediator.errors import ForbiddenError, InputError
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import iri
from mediator.sparql.write_graph import GRAPH_MEDIA_TYPES, write_graph
from mediator.sparql.write_results import RESULT_MEDIA_TYPES, write_boolean, write_table
from mediator.web.description import PREFIXES, describe_service
from mediator.web.guard import mediator_of
from mediator.web.negotiation import MEDIA_TYPES, negotiate
from mediator.web.parameters import Parameters
from mediator.web.replies import chunked_reply, json_reply, mark_completeness

_FORM, _DIRECT, _UPDATE = "application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"
# A form's empty field, and the name by which rdflib means the default graph.
_NO_GRAPH = ("", "urn:x-rdflib:default")


async def federation(request: Request) -> Response:
    return await _protocol(request)


async def mediated(request: Request) -> Response:
    return await _protocol(request, mediated=True)


async def member(request: Request) -> Response:
    name = request.path_params["name"]
    if name != LINKS_ENDPOINT and name not in mediator_of(request).config.endpoints:
        raise HTTPException(404, f"no endpoint is named {name[:80]!r}")
    return await _protocol(request, member=name)


async def _protocol(request: Request, *, mediated: bool = False, member: str | None = None) -> Response:
    mediator = mediator_of(request)
    parameters, text = await _read(request)
    base_url = (mediator.config.server.public_url or str(request.base_url)).rstrip("/")
    address = base_url + request.url.path
    if text is None:
        format = negotiate(request, parameters, GRAPH_MEDIA_TYPES)
        triples = describe_service(address, base_url, await mediator.schema(), member)
        return chunked_reply(write_graph(triples, format, PREFIXES.items()), format)
    explain = parameters.flag("explain")
    if not explain:
        negotiate(request, parameters, MEDIA_TYPES)  # refuse before the work what no form of query could satisfy
    answer = await mediator.query(
        text,
        mediated=mediated,
        explain=explain,
        member=member,
        default_graphs=_graphs(parameters, "default-graph-uri"),
        named_graphs=_graphs(parameters, "named-graph-uri"),
        base=address,
    )
    warnings = [str(failure) for failure in answer.failures]
    if explain:
        rows = len(answer.table.rows) if answer.table else 1 if answer.triples is None else len(answer.triples)
        response = json_reply((answer.explanation or {}) | {"rows": rows, "warnings": warnings})
    else:
        response = _results(request, parameters, answer)
    mark_completeness(response, not warnings, warnings)
    return response


async def _read(request: Request) -> tuple[Parameters, str | None]:
    """The parameters and the query, which only a GET may lack."""
    is_post = request.method == "POST"
    content_type = request.headers.get("content-type", "").lower() if is_post else ""
    media_type = content_type.partition(";")[0].strip()
    body = await request.body()
    parameters = Parameters.of(request, body if media_type == _FORM else b"")
    if media_type == _UPDATE or parameters.all("update"):
        raise ForbiddenError("this is an update, and the mediator is read-only")
    if is_post and media_type not in (_FORM, _DIRECT):
        raise HTTPException(415, f"the Content-Type of a query must be {_DIRECT} or {_FORM}")
    if media_type != _DIRECT:
        # With no query, a client that takes only results has made a mistake; any other gets the description.
        is_required = is_post or parameters.all("query") or _takes_only_results(request, parameters)
        return parameters, parameters.text("query") if is_required else None
    if parameters.all("query"):
        raise InputError("there is a query in the URL and another in the body")
    charset = re.search(r'charset="?([\w-]+)', content_type)
    try:
        if charset and charset[1] not in ("utf-8", "utf8") and (charset[1] == "utf-16" or not body.isascii()):
            raise HTTPException(415, f"a query must be sent as UTF-8, not as {charset[1][:40]}")
        return parameters, body.decode()
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1} of the query is not UTF-8") from None


def _graphs(parameters: Parameters, name: str) -> list[str]:
    graphs = [graph for graph in parameters.all(name) if graph not in _NO_GRAPH]
    for graph in graphs:
        if not is_portable(iri(graph)):
            raise InputError(f"the parameter {name!r} is {graph[:80]!r}, which is not a valid IRI")
    return graphs


def _takes_only_results(request: Request, parameters: Parameters) -> bool:
    try:
        negotiate(request, parameters, GRAPH_MEDIA_TYPES)
    except HTTPException:
        return True
    return False


def _results(request: Request, parameters: Parameters, answer: Answer) -> Response:
    if answer.triples is not None:
        format = negotiate(request, parameters, GRAPH_MEDIA_TYPES)
        prefixes = mediator_of(request).config.schema.prefixes
        return chunked_reply(write_graph(answer.triples, format, prefixes.items()), format)
    format = negotiate(request, parameters, RESULT_MEDIA_TYPES)
    if answer.table is not None:
        return chunked_reply(write_table(answer.table, format), format)
    return chunked_reply(iter([write_boolean(bool(answer.boolean), format)]), format)


routes = [
    Route("/sparql", federation, methods=["GET", "POST"]),
    Route("/sparql/mediated", mediated, methods=["GET", "POST"]),
    Route("/endpoints/{name}/sparql", member, methods=["GET", "POST"]),
]
