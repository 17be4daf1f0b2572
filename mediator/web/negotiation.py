"""Choosing a reply's format from the `format` parameter and the Accept header."""

from collections.abc import Mapping
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request

from mediator.errors import InputError
from mediator.sparql.write_graph import GRAPH_MEDIA_TYPES
from mediator.sparql.write_results import RESULT_MEDIA_TYPES
from mediator.web.parameters import Parameters

MEDIA_TYPES = RESULT_MEDIA_TYPES | GRAPH_MEDIA_TYPES

# What else clients call each format, in an Accept header or a parameter.
_ALIASES = {
    "json": ("application/json", "srj"),
    "xml": ("application/xml", "text/xml", "srx"),
    "turtle": ("application/turtle", "application/x-turtle", "text/n3", "text/rdf+n3", "ttl", "n3"),
    "ntriples": ("text/plain", "nt", "n-triples"),
    "rdfxml": ("application/xml", "text/xml", "xml", "rdf", "rdf+xml"),
    "jsonld": ("application/json", "json", "json-ld"),
}
_NAMES = {name: {name, media_type, *_ALIASES.get(name, ())} for name, media_type in MEDIA_TYPES.items()}
_MOST_RANGES = 64


def negotiate(request: Request, parameters: Parameters, offers: Mapping[str, str]) -> str:
    """The best of `offers` (format to media type), the first among equals. A parameter outranks the header."""
    for asked in _asked(parameters):
        for name in offers:
            if asked in _NAMES.get(name, ()):
                return name
    ranges = _ranges(request)
    best = max(offers, key=lambda name: _rank(name, offers[name], ranges))
    if not _rank(best, offers[best], ranges)[0]:
        raise HTTPException(406, f"this answer comes as {', '.join(offers.values())}, and Accept allows none of them")
    return best


def wants_page(request: Request) -> bool:
    """Whether a browser is navigating here, not fetching data."""
    ranges = _ranges(request)
    html = ranges.get("text/html", 0)
    if not html or any(name in request.query_params for name in ("format", "output")):
        return False
    return all(_rank(name, offer, ranges) < (html, 2) for name, offer in RESULT_MEDIA_TYPES.items())


def accepts_gzip(request: Request) -> bool:
    return _ranges(request, "accept-encoding").get("gzip", 0) > 0


def _asked(parameters: Parameters) -> list[str]:
    """Clients repeat the parameter with several spellings, so one known spelling is enough."""
    asked = [value.lower().replace(" ", "+") for key in ("format", "output") for value in parameters.all(key)]
    asked = [value for value in asked if value not in ("", "auto")]
    if asked and not any(value in names for value in asked for names in _NAMES.values()):
        raise InputError(f"unknown format {asked[0][:40]!r}; the formats are {', '.join(MEDIA_TYPES)}")
    return asked


def _ranges(request: Request, header: str = "accept") -> dict[str, float]:
    ranges = {}
    for item in ",".join(request.headers.getlist(header)).lower().split(",", _MOST_RANGES)[:_MOST_RANGES]:
        media_range, *options = (part.strip() for part in item.split(";", _MOST_RANGES))
        quality = 1.0
        for option in options:
            if option.startswith("q="):
                with suppress(ValueError):
                    quality = min(1.0, max(0.0, float(option[2:])))
        if media_range:
            ranges[media_range] = quality
    return ranges or {"*/*": 1.0}


def _rank(name: str, media_type: str, ranges: dict[str, float]) -> tuple[float, int]:
    """The quality that the most specific matching range gives, then how specific that range is."""
    if media_type in ranges:
        return ranges[media_type], 3
    if aliases := [ranges[alias] for alias in _ALIASES.get(name, ()) if alias in ranges]:
        return max(aliases), 2
    family = media_type.partition("/")[0] + "/*"
    return (ranges[family], 1) if family in ranges else (ranges.get("*/*", 0), 0)
