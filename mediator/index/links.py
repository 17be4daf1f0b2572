"""The endpoint that serves the computed links."""

import asyncio
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

from federated_schema.model import LINKS_ENDPOINT
from federated_schema.settings import Limits
from mediator.endpoints.base import Endpoint
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.errors import EndpointError, StateError
from mediator.index.base import Index
from mediator.sparql.algebra import Bgp, Query
from mediator.sparql.terms import Table, iri
from mediator.sparql.tree import walk


class LinksEndpoint(Endpoint):
    """Loads the links at the first query, which most searches never send."""

    name = LINKS_ENDPOINT
    embedded = True
    max_values_rows = EmbeddedEndpoint.max_values_rows
    concurrency = EmbeddedEndpoint.concurrency

    def __init__(self, index: Index, missing: Mapping[str, str], limits: Limits) -> None:
        """`missing` says, by predicate, why a match has no links: asking for them fails, lest none look like all."""
        self._index, self._limits = index, limits
        self._missing = {iri(predicate): cause for predicate, cause in missing.items()}
        self._loaded: EmbeddedEndpoint | None = None
        self._loading = asyncio.Lock()
        self.fingerprint = index.generation

    async def select(self, query: Query) -> Table:
        return await (await self._store_for(query)).select(query)

    async def ask(self, query: Query) -> bool:
        return await (await self._store_for(query)).ask(query)

    async def scan(self, query: Query) -> AsyncGenerator[Table, None]:
        async with aclosing((await self._store_for(query)).scan(query)) as batches:
            async for batch in batches:
                yield batch

    async def aclose(self) -> None:
        if self._loaded:
            await self._loaded.aclose()

    async def _store_for(self, query: Query) -> EmbeddedEndpoint:
        for pattern in walk(query.body) if self._missing else ():
            for triple in pattern.triples if isinstance(pattern, Bgp) else ():
                if not isinstance(triple.predicate, str):  # a variable or a path may stand for any match
                    raise EndpointError(self.name, next(iter(self._missing.values())))
                if triple.predicate in self._missing:
                    raise EndpointError(self.name, self._missing[triple.predicate])
        async with self._loading:
            self._loaded = self._loaded or EmbeddedEndpoint(self.name, await self._triples(), self._limits)
        return self._loaded

    async def _triples(self) -> bytes:
        pieces = []
        try:
            for predicate in self._index.catalog.links:
                term = iri(predicate)
                async for links in self._index.links(predicate):
                    pieces.append("".join(f"{iri(one.source)} {term} {iri(one.target)} .\n" for one in links).encode())
        except StateError as error:
            raise EndpointError(self.name, str(error)) from None
        return b"".join(pieces)
