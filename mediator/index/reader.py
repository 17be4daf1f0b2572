"""The index as its readers see it, over a generation in any storage."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import orjson

from federated_schema.model import Link
from mediator.deadline import deadline, remaining
from mediator.errors import DeadlineError, EndpointError
from mediator.index import documents
from mediator.index.base import Entity, EntityQuery, Facets, Index, ValueHit, ValueHits, ValueQuery
from mediator.index.catalog import Catalog
from mediator.index.forms import display_name, text_of
from mediator.index.manifest import links_file
from mediator.index.storage import Condition, Found, Generation, Search, Storage
from mediator.text import stem, words

NativeSearch: TypeAlias = Callable[[ValueQuery], Awaitable[ValueHits]]

# The score of an entity whose whole name, whose names, or whose other values hold the words.
WHOLE_NAME, IN_NAMES, IN_VALUES = 1.0, 0.7, 0.4
_TWO_EDITS_FROM = 8
_SPELLING_CANDIDATES = 200
_COMPLETION_CANDIDATES = 3
_CACHED_FACETS = 256
_NATIVE_SECONDS = 60


class StoredIndex(Index):
    def __init__(
        self,
        storage: Storage,
        generation: Generation,
        catalog: Catalog,
        natives: Mapping[str, NativeSearch],
        failures: Sequence[str],
    ) -> None:
        """`natives` search the endpoints that have their own text index."""
        self._storage, self._generation, self._natives = storage, generation, natives
        self.generation, self.catalog, self.failures = generation.name, catalog, failures
        self._facets: dict[EntityQuery, Found] = {}

    async def values(self, queries: Sequence[ValueQuery]) -> list[ValueHits]:
        found = await self._generation.search([_value_search(query) for query in queries])
        answers = [self._value_hits(query, one) for query, one in zip(queries, found, strict=True)]
        if self._natives:
            await asyncio.gather(*map(self._add_native, queries, answers))
        return answers

    async def spellings(self, word: str) -> list[str]:
        edits = range(1, 3 if len(word) >= _TWO_EDITS_FROM else 2)
        searches = [Search("words", (Condition("text", (word,), edits=n),), _SPELLING_CANDIDATES) for n in edits]
        nearest_first: list[str] = []
        for found in await self._generation.search(searches):
            counts: Counter[str] = Counter()
            for other, count in map(orjson.loads, found.payloads):
                counts[other] += count
            nearest_first += sorted(counts, key=lambda other: (-counts[other], other))
        return [other for other in dict.fromkeys(nearest_first) if other != word]

    async def complete(self, prefix: str, limit: int) -> list[Entity]:
        typed = words(prefix)
        if not typed:
            return []
        *finished, last = typed
        known = [Condition("text", (documents.WORD + word,)) for word in finished]
        field = documents.START if len(last) <= documents.START_LETTERS else documents.WORD
        begun = Condition("text", (field + last,), prefix=True)
        whole = Condition("text", (documents.whole_name(map(stem, typed)),))
        searches = [
            Search("entities", (whole,), limit),
            Search("entities", (*known, begun), limit * _COMPLETION_CANDIDATES),
        ]
        ranked = []
        for payload in dict.fromkeys(
            one for found in await self._generation.search(searches) for one in found.payloads
        ):
            names = orjson.loads(payload)[1]
            fits = [
                (fit, at) for at, name in enumerate(names) if (fit := _completion_fit(typed, words(name))) is not None
            ]
            if fits:
                fit, at = min(fits)
                ranked.append((fit, replace(_entity(payload, 1.0), label=names[at])))
        return [entity for _, entity in sorted(ranked, key=lambda one: (one[0], -one[1].degree))[:limit]]

    async def entities(self, query: EntityQuery, limit: int, offset: int = 0) -> list[Entity]:
        return [_entity(payload, score) for payload, score in (await self._ranked(query, offset + limit))[offset:]]

    async def scores(self, query: EntityQuery, limit: int) -> dict[str, float]:
        return {orjson.loads(payload)[0]: score for payload, score in await self._ranked(query, limit)}

    async def facets(self, query: EntityQuery) -> Facets:
        found = self._facets.get(query) if query.iris is None else None
        if found is None:
            conditions = (*_filters(query), *_holding(query.text, ""))
            [found] = await self._generation.search([Search("entities", conditions, 0, count_tags=True)])
            # Queries with no text are few, asked often, and the dearest.
            if query.iris is None and not query.text:
                if len(self._facets) >= _CACHED_FACETS:
                    del self._facets[next(iter(self._facets))]
                self._facets[query] = found
        facets = Facets(found.total)
        counts = {
            documents.CLASS: facets.classes,
            documents.SUBJECT_OF: facets.subject_of,
            documents.OBJECT_OF: facets.object_of,
            documents.ENDPOINT: facets.endpoints,
        }
        for tag, count in sorted(found.tags.items(), key=lambda one: (-one[1], one[0])):
            if tag != documents.UNDESCRIBED:
                counts[tag[0]][tag[1:]] = count
        return facets

    async def links(self, predicate: str) -> AsyncIterator[list[Link]]:
        if predicate not in self.catalog.links:
            return
        rest = b""
        async for piece in self._generation.read(links_file(predicate)):
            *lines, rest = (rest + piece).split(b"\n")
            if lines:
                yield [Link(*orjson.loads(line)) for line in lines]

    async def aclose(self) -> None:
        await self._generation.aclose()
        await self._storage.aclose()

    def _value_hits(self, query: ValueQuery, found: Found) -> ValueHits:
        hits = []
        for payload in found.payloads:
            term, attributes, degrees = orjson.loads(payload)
            text = text_of(term)
            hits += [ValueHit(key, term, text, degree) for key, degree in zip(attributes, degrees, strict=True)]
        cut = set()
        if found.total > query.limit:
            given = Counter([hit.attribute for hit in hits])
            cut = {key for key, count in found.tags.items() if count > given[key]}
        if query.attribute:
            return ValueHits([hit for hit in hits if hit.attribute == query.attribute], cut & {query.attribute})
        return ValueHits(hits, cut)

    async def _add_native(self, query: ValueQuery, answer: ValueHits) -> None:
        async def ask(name: str) -> ValueHits:
            # One endpoint that hangs must leave the time to answer from the others.
            try:
                async with deadline(min(remaining() / 3, _NATIVE_SECONDS)):
                    return await self._natives[name](query)
            except DeadlineError:
                return ValueHits(failures=[EndpointError(name, "its text index did not answer in time")])
            except EndpointError as error:
                return ValueHits(failures=[error])

        only = query.attribute and query.attribute.partition(" ")[0]
        for more in await asyncio.gather(*(ask(name) for name in self._natives if only in (None, name))):
            answer.hits += more.hits
            answer.cut |= more.cut
            answer.failures += more.failures
        answer.hits.sort(key=lambda hit: len(words(hit.text)))

    async def _ranked(self, query: EntityQuery, limit: int) -> list[tuple[bytes, float]]:
        filters = _filters(query)
        if not query.text.strip():
            [found] = await self._generation.search([Search("entities", filters, limit)])
            return [(payload, 1.0) for payload in found.payloads]
        filters += _holding(query.text, "")
        whole = Condition("text", (documents.whole_name(map(stem, words(query.text))),))
        tiers = {WHOLE_NAME: (whole,), IN_NAMES: _holding(query.text, documents.WORD), IN_VALUES: ()}
        ranked: dict[bytes, float] = {}
        # Each tier holds the ones before it, so its first `limit` are enough to fill what they leave.
        for score, conditions in tiers.items():
            if len(ranked) < limit:
                [found] = await self._generation.search([Search("entities", (*filters, *conditions), limit)])
                ranked |= {payload: score for payload in found.payloads if payload not in ranked}
        return list(ranked.items())[:limit]


def _value_search(query: ValueQuery) -> Search:
    conditions = [Condition("text", set(map(stem, group))) for group in query.words or ((),)]
    if query.attribute:
        conditions.append(Condition("tags", (query.attribute,)))
    return Search("values", tuple(conditions), query.limit, count_tags=True)


def _filters(query: EntityQuery) -> tuple[Condition, ...]:
    def tagged(prefix: str, names: Sequence[str], negated: bool = False) -> Condition:
        return Condition("tags", [prefix + name for name in names], negated)

    conditions = [tagged(documents.CLASS, group) for group in query.classes]
    conditions += [tagged(documents.SUBJECT_OF, [name]) for name in query.subject_of]
    conditions += [tagged(documents.OBJECT_OF, [name]) for name in query.object_of]
    if query.exclude:
        conditions.append(tagged(documents.CLASS, query.exclude, negated=True))
    if query.endpoints:
        conditions.append(tagged(documents.ENDPOINT, query.endpoints))
    if query.iris is not None:
        conditions.append(Condition("key", query.iris))
    elif not (query.subject_of or query.object_of):
        conditions.append(Condition("tags", (documents.UNDESCRIBED,), negated=True))
    return tuple(conditions)


def _holding(text: str, prefix: str) -> tuple[Condition, ...]:
    """Text that is not blank but has no words matches nothing."""
    stems = dict.fromkeys(map(stem, words(text)))
    if text.strip() and not stems:
        return (Condition("text", ()),)
    return tuple(Condition("text", (prefix + one,)) for one in stems)


def _entity(payload: bytes, score: float) -> Entity:
    address, names, classes, endpoints, degree = orjson.loads(payload)
    label = names[0] if names else display_name(address)
    return Entity(endpoints[0] if endpoints else "", address, label, tuple(classes), degree, score, tuple(endpoints))


def _completion_fit(typed: list[str], name: list[str]) -> int | None:
    """0 for the very name, 1 for its beginning, 2 for words anywhere in it."""
    *finished, last = typed
    if name == typed:
        return 0
    if len(name) >= len(typed) and name[: len(finished)] == finished and name[len(finished)].startswith(last):
        return 1
    return 2 if set(finished) <= set(name) and any(word.startswith(last) for word in name) else None
