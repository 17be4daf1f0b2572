"""The links into an entity, a page at a time. Endpoints count and cut them, as there may be millions."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from federated_schema.model import InstanceMatch
from mediator.browse.failures import Failures
from mediator.browse.hops import FAR, NEAR, Among, Hops, distinct, named
from mediator.browse.vocabulary import Vocabulary
from mediator.sparql.algebra import Aggregate, Bgp, Extend, OrderKey, Pattern, Projection, Select, Triple, Var
from mediator.sparql.terms import Row, iri, value_of

_COLUMNS = (Var("property"), FAR, NEAR)
_COUNT = Var("count")


class Link(NamedTuple):
    property: str
    subject: str
    object: str
    endpoint: str
    matched: bool


class _Source(NamedTuple):
    endpoint: str
    links: Pattern  # for an endpoint's own triples, the pattern to send there
    matched: bool


class Incoming:
    def __init__(self, hops: Hops, vocabulary: Vocabulary, failures: Failures) -> None:
        self._hops, self._vocabulary, self._failures = hops, vocabulary, failures

    async def page(
        self, iris: Sequence[str], matches: Sequence[InstanceMatch], limit: int, offset: int
    ) -> tuple[int, list[Link]]:
        """The number of links, and those of the page: by endpoint, property and subject, with matched ones last."""
        given, predicate = Among(NEAR, iris), _COLUMNS[0]
        stored = given.restrict(Bgp((Triple(FAR, predicate, NEAR),)))
        sources = [_Source(name, stored, False) for name in self._vocabulary.catalog.endpoints]
        for match in matches:
            pairs = Extend(self._hops.matched(match, FAR, NEAR, given), predicate, iri(match.relation))
            sources.append(_Source(match.source.endpoint, pairs, True))
        counts = await asyncio.gather(*map(self._count, sources))
        pages, start = [], 0
        for source, size in zip(sources, counts, strict=True):
            skip, take = max(offset - start, 0), min(offset + limit - start, size)
            if take > skip:
                pages.append(self._links(source, take - skip, skip))
            start += size
        return start, [link for page in await asyncio.gather(*pages) for link in page]

    async def _count(self, source: _Source) -> int:
        links = distinct(named(source.links, FAR), *_COLUMNS)
        rows = await self._ask(source, Select(links, (Projection(_COUNT, Aggregate("COUNT", None)),)), _COUNT)
        return sum(int(value_of(size)) for (size,) in rows if size)

    async def _links(self, source: _Source, limit: int, offset: int) -> list[Link]:
        links = distinct(named(source.links, FAR), *_COLUMNS)
        ordered = replace(links, order_by=tuple(map(OrderKey, _COLUMNS)), limit=limit, offset=offset)
        rows = await self._ask(source, ordered, *_COLUMNS)
        return sorted(
            Link(value_of(p), value_of(s), value_of(o), source.endpoint, source.matched)
            for p, s, o in rows
            if p and s and o
        )

    async def _ask(self, source: _Source, select: Select, *columns: Var) -> list[Row]:
        if not source.matched:
            select = Select(self._hops.at(source.endpoint, select), tuple(map(Projection, columns)))
        return await self._failures.attempt(self._hops.rows(select), f"the incoming links at {source.endpoint}") or []
