"""An endpoint whose data this process holds, in Oxigraph."""

import asyncio
import hashlib
from collections.abc import AsyncGenerator
from contextlib import aclosing
from pathlib import Path
from typing import Self

from pyoxigraph import RdfFormat, Store

from federated_schema.settings import Limits
from mediator.deadline import awaiting
from mediator.endpoints import local
from mediator.endpoints.base import Endpoint
from mediator.endpoints.rdf_files import fill_default_graph
from mediator.endpoints.replies import blank_prefix, gather_rows
from mediator.endpoints.stores import HeldStore
from mediator.endpoints.workers import Source
from mediator.errors import EndpointError, StateError
from mediator.sparql.algebra import Query
from mediator.sparql.terms import Table


class EmbeddedEndpoint(Endpoint):
    """Serves a store on disk, N-Quads, or a store in memory as it is at the first query."""

    embedded = True
    stable_blank_nodes = True
    matches_by_value = True
    max_values_rows = 10_000
    concurrency = 2

    def __init__(self, name: str, data: HeldStore | Store | bytes, limits: Limits = local.DEFAULT_LIMITS) -> None:
        self.name = name
        self._data, self._limits = data, limits
        self._blank_prefix = blank_prefix(name)
        self._source: Source | None = None
        self._copying = asyncio.Lock()
        if isinstance(data, HeldStore):
            self.fingerprint = data.fingerprint

    @classmethod
    def from_text(cls, name: str, trig: str, limits: Limits = local.DEFAULT_LIMITS) -> Self:
        """From Turtle or TriG. As with files, the default graph is the union of all graphs."""
        store = Store()
        store.load(trig, RdfFormat.TRIG)
        fill_default_graph(store)
        endpoint = cls(name, store, limits)
        endpoint.fingerprint = hashlib.sha256(trig.encode()).hexdigest()[:20]
        return endpoint

    async def select(self, query: Query) -> Table:
        return await gather_rows(self._batches(query, self._limits.reply_bytes), self._limits)

    async def ask(self, query: Query) -> bool:
        with awaiting(self.name), self.monitor.request():
            try:
                return await local.ask(await self._opened(), query, self._limits)
            except StateError as error:
                raise EndpointError(self.name, str(error)) from None

    def scan(self, query: Query) -> AsyncGenerator[Table, None]:
        return self._batches(query, None)

    async def aclose(self) -> None:
        self._source = None
        if isinstance(self._data, HeldStore):
            self._data.release()

    async def _batches(self, query: Query, max_bytes: int | None) -> AsyncGenerator[Table, None]:
        with awaiting(self.name), self.monitor.request():
            rows = local.batches(await self._opened(), query, self._limits, self._blank_prefix, max_bytes)
            try:
                async with aclosing(rows):
                    async for batch in rows:
                        self.monitor.rows.inc(len(batch.rows))
                        yield batch
            except (StateError, local.UnsupportedTermError) as error:
                raise EndpointError(self.name, str(error)) from None

    async def _opened(self) -> Source:
        if self._source is None:
            async with self._copying:
                self._source = self._source or Source(await self._content())
        return self._source

    async def _content(self) -> Path | bytes:
        if isinstance(self._data, Store):
            return await local.as_nquads(self._data)
        return self._data.path if isinstance(self._data, HeldStore) else self._data
