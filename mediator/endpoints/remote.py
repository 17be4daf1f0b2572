"""An endpoint behind the SPARQL protocol."""

import asyncio
import hashlib
import itertools
import math
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from urllib.parse import urlencode

from federated_schema.endpoint_settings import Dialect, EndpointSettings
from federated_schema.settings import Limits
from mediator.deadline import awaiting
from mediator.endpoints import dialects
from mediator.endpoints.base import Endpoint
from mediator.endpoints.duplicates import keeps_duplicates, repeats_triples
from mediator.endpoints.exchange import Exchange
from mediator.endpoints.hard_shapes import has_hard_shape
from mediator.endpoints.monitor import QueryRefusedError
from mediator.endpoints.protocol import Request
from mediator.endpoints.remote_query import RemoteQuery
from mediator.endpoints.replies import blank_prefix, gather_rows
from mediator.endpoints.secrets import public_url
from mediator.errors import EndpointError
from mediator.sparql.algebra import Pattern, Query
from mediator.sparql.terms import Table

# A server that refused the probe is taken for a generic one for so long.
_PROBE_AGAIN_SECONDS = 60.0


class RemoteEndpoint(Endpoint):
    def __init__(self, name: str, settings: EndpointSettings, limits: Limits, contact: str | None = None) -> None:
        self.name, self.concurrency = name, settings.concurrency
        self._settings, self._limits = settings, limits
        url = public_url(settings.url or "")
        graphs = urlencode([("default-graph-uri", graph) for graph in settings.graphs], safe=":/")
        self.address = f"{url}{'&' if '?' in url else '?'}{graphs}" if graphs else url
        parameters = (settings.url or "").partition("?")[2]
        self.fingerprint = hashlib.sha256(f"{self.address} {parameters}".encode()).hexdigest()[:20]
        self._exchange = Exchange(name, settings, limits, contact, self.monitor)
        self._prefix, self._replies = blank_prefix(name), itertools.count()
        self._detecting = asyncio.Lock()
        self._detection_error: EndpointError | None = None
        self._adopt(dialects.GENERIC, -math.inf if settings.dialect.name == "auto" else math.inf)

    async def may_misread(self, pattern: Pattern) -> bool:
        await self._detect()
        if repeats_triples(self._settings.graphs, self.dialect) and keeps_duplicates(pattern):
            return True
        return self.dialect.misreads_hard_shapes and has_hard_shape(pattern)

    async def select(self, query: Query) -> Table:
        return await gather_rows((await self._prepare(query)).batches(streaming=False), self._limits)

    async def ask(self, query: Query) -> bool:
        return await (await self._prepare(query)).ask()

    async def scan(self, query: Query) -> AsyncGenerator[Table, None]:
        async with aclosing((await self._prepare(query)).batches(streaming=True)) as batches:
            async for batch in batches:
                yield batch

    async def aclose(self) -> None:
        await self._exchange.aclose()

    async def _prepare(self, query: Query) -> RemoteQuery:
        await self._detect()
        prefix = self._prefix if self.stable_blank_nodes else f"{self._prefix}r{next(self._replies)}-"
        # A dataset in the request would override the query's own.
        graphs = () if query.dataset else self._settings.graphs
        return RemoteQuery(self.name, query, Request("", self.dialect, graphs), self._exchange, self._limits, prefix)

    async def _detect(self) -> None:
        """One probe serves all who wait for it, whether it succeeds or fails."""
        if time.monotonic() <= self._known_until:
            return
        earlier_error = self._detection_error
        with awaiting(self.name):
            async with self._detecting:
                if time.monotonic() <= self._known_until:
                    return
                if self._detection_error and self._detection_error is not earlier_error:
                    raise EndpointError(self.name, self._detection_error.cause)
                await self._probe()

    async def _probe(self) -> None:
        probe = Request(dialects.PROBE, self.dialect, self._settings.graphs)
        try:
            reply = await self._exchange.whole(probe, self._prefix)
        except QueryRefusedError:
            self._adopt(dialects.GENERIC, time.monotonic() + _PROBE_AGAIN_SECONDS)
        except EndpointError as error:
            self._detection_error = EndpointError(self.name, error.cause)
            raise
        else:
            self._adopt(dialects.detect(reply.headers, reply.results), math.inf)

    def _adopt(self, detected: Dialect, until: float) -> None:
        self.dialect = dialects.configured(self._settings.dialect, detected)
        self.max_values_rows = self.dialect.max_values_rows
        self.stable_blank_nodes = self.dialect.stable_blank_nodes
        self.matches_by_value = self.dialect.matches_by_value
        self._known_until = until
