"""Finding values through an endpoint's own text index, when it is too large to harvest."""

import asyncio
import itertools
from collections import defaultdict
from collections.abc import Sequence

from mediator.endpoints.base import Endpoint
from mediator.endpoints.monitor import QueryRefusedError
from mediator.index.base import ValueHit, ValueHits, ValueQuery
from mediator.index.catalog import THING, Attribute, EndpointCatalog
from mediator.index.templates import template_pattern
from mediator.index.text_dialects import lucene_expression, virtuoso_expression
from mediator.sparql.algebra import Bgp, LeftJoin, Pattern, Query, Triple, Values, Var
from mediator.sparql.parser import parse_query
from mediator.sparql.rewrite import fresh_variables, select_only
from mediator.sparql.spelling import QuerySpeller, is_portable
from mediator.sparql.terms import RDF_TYPE, Row, Term, iri, is_literal, literal, value_of
from mediator.sparql.tree import join
from mediator.text import index_terms, stem, words

_S, _O, _CLASS = Var("s"), Var("o"), Var("class")
# The shortest values are wanted, but sorting every match of a common word would take a large endpoint too long.
_MATCHES = 9000
_TEXT_QUERY = "<http://jena.apache.org/text#query>"
_SHORTEST = (
    "SELECT DISTINCT ?p ?o {{ {{ SELECT ?p ?o {{ {pattern} }} LIMIT {matches} }} }} ORDER BY STRLEN(STR(?o)) ?o ?p"
)
_VIRTUOSO = "?s ?p ?o . ?o <bif:contains> {expression}"
# Without an index, text:query matches once and binds nothing.
_JENA = (
    "{{ VALUES ?p {{ {properties} }} (?s ?score) {query} (?p {expression} {matches}) FILTER(BOUND(?score)) }} "
    "?s ?p ?o FILTER(isLiteral(?o))"
)


async def search_native(endpoint: Endpoint, dialect: str, catalog: EndpointCatalog, query: ValueQuery) -> ValueHits:
    """What the harvested index would give, for the values that the endpoint has indexed."""
    attributes = [
        one
        for one in catalog.attributes
        if one.path and one.kind != "iri" and query.attribute in (None, one.key) and is_portable(iri(one.path[-1]))
    ]
    properties = list(dict.fromkeys(iri(one.path[-1]) for one in attributes))
    expression = (virtuoso_expression if dialect == "virtuoso" else lucene_expression)(query.words, query.typed)
    if not (expression and properties):
        return ValueHits()
    # The server's idea of a match is wider than ours, so more are fetched than are wanted.
    wanted = 3 * query.limit + 100
    candidates = await _candidates(endpoint, dialect, expression, properties, wanted)
    stems = [set(map(stem, group)) for group in query.words]
    matching = [(p, o) for p, o in candidates if p in properties and o and _holds(o, stems)]
    values = sorted(dict.fromkeys(o for _, o in matching), key=lambda term: len(words(value_of(term))))
    kept = {term: rank for rank, term in enumerate(values[: query.limit])}
    by_property: dict[Term, list[Term]] = defaultdict(list)
    for p, o in matching:
        if p and o in kept:
            by_property[p].append(o)
    classes = {one.iri for one in catalog.classes}
    paths = dict.fromkeys(one.path for one in attributes if iri(one.path[-1]) in by_property)
    found = await asyncio.gather(
        *(_owners(endpoint, path, by_property[iri(path[-1])], classes) for path in paths), return_exceptions=True
    )
    known = {(one.cls, one.path): one for one in attributes}
    hits = []
    for path, owners in zip(paths, found, strict=True):
        if isinstance(owners, BaseException):
            raise owners
        hits += [ValueHit(known[cls, path].key, o, value_of(o)) for cls, o in owners if (cls, path) in known]
    hits.sort(key=lambda hit: (kept.get(hit.term, len(kept)), hit.attribute))
    return ValueHits(hits, _cut(attributes, matching, kept, is_full=len(candidates) == wanted))


async def has_text_index(endpoint: Endpoint, dialect: str) -> bool:
    """A server without the index answers 200 and no rows, so this asks for what must be there."""
    try:
        if dialect == "jena":
            rows = await _rows(endpoint, f'SELECT ?s {{ ?s {_TEXT_QUERY} ("*:*" 1) }} LIMIT 1')
            return any(subject for (subject,) in rows)
        sample = 'SELECT ?o { ?s ?p ?o FILTER(isLiteral(?o) && REGEX(STR(?o), "^[^0-9-]{3}")) } LIMIT 199'
        texts = [value_of(o) for (o,) in await _rows(endpoint, sample) if o]
        known = dict.fromkeys(word for text in texts for word in text.lower().split()[:3] if word.isalpha())
        expression = " OR ".join(f'"{word}"' for word in itertools.islice(known, 100))
        pattern = _VIRTUOSO.format(expression=QuerySpeller().spell(literal(expression)))
        return bool(known) and bool(await _rows(endpoint, f"SELECT ?o {{ {pattern} }} LIMIT 1"))
    except QueryRefusedError:
        return False


async def _candidates(
    endpoint: Endpoint, dialect: str, expression: str, properties: Sequence[Term], limit: int
) -> list[Row]:
    """Properties with their values, the shortest first."""
    expression = QuerySpeller().spell(literal(expression))
    if dialect == "virtuoso":
        pattern = _VIRTUOSO.format(expression=expression) + f" FILTER(?p IN ({', '.join(properties)}))"
    else:
        each = max(limit, _MATCHES // len(properties))
        pattern = _JENA.format(properties=" ".join(properties), query=_TEXT_QUERY, expression=expression, matches=each)
    return await _rows(endpoint, _SHORTEST.format(pattern=pattern, matches=10 * _MATCHES) + f" LIMIT {limit}")


def _holds(term: Term, stems: Sequence[set[str]]) -> bool:
    if not (is_literal(term) and is_portable(term)):
        return False
    present = set(index_terms(value_of(term)))
    return all(not group.isdisjoint(present) for group in stems)


async def _owners(
    endpoint: Endpoint, path: tuple[str, ...], values: Sequence[Term], classes: set[str]
) -> set[tuple[str, Term]]:
    """The classes whose instances have each of these values at the end of the path."""
    reach: Pattern = template_pattern(_S, path, _O, fresh_variables(frozenset(), "step"))
    keys = Values((_O,), tuple((value,) for value in values))
    pattern = LeftJoin(join(keys, reach), Bgp((Triple(_S, RDF_TYPE, _CLASS),)))
    rows = (await endpoint.select(Query(select_only(pattern, (_CLASS, _O), distinct=True)))).rows
    typed = {(value_of(cls), o) for cls, o in rows if cls and o and value_of(cls) in classes}
    with_class = {o for _, o in typed}
    return typed | {(THING, o) for cls, o in rows if o and (cls is None or o not in with_class)}


def _cut(attributes: Sequence[Attribute], matching: Sequence[Row], kept: dict[Term, int], *, is_full: bool) -> set[str]:
    """Of values that were never fetched nothing is known, so any property that matched may have more."""
    properties = {p for p, o in matching if is_full or o not in kept}
    return {one.key for one in attributes if iri(one.path[-1]) in properties}


async def _rows(endpoint: Endpoint, query: str) -> list[Row]:
    return (await endpoint.select(parse_query(query))).rows
