"""Local evaluation: the one place where a query reaches Oxigraph."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import replace
from typing import cast

from pyoxigraph import RdfFormat, Store

from federated_schema.settings import Limits
from mediator.endpoints.keys_first import with_keys_first
from mediator.endpoints.replies import TsvReader, gather_rows
from mediator.endpoints.workers import Source, run_query
from mediator.errors import ForbiddenError, InputError
from mediator.sparql.algebra import Query, Select
from mediator.sparql.printer import print_query
from mediator.sparql.terms import Table
from mediator.sparql.tree import has_service

DEFAULT_LIMITS = Limits()


class UnsupportedTermError(InputError):
    """Oxigraph answered with a term that SPARQL 1.1 lacks."""


async def evaluate(store: Store | bytes | None, query: Query, limits: Limits = DEFAULT_LIMITS) -> Table | bool:
    """Answer a SELECT or ASK query over a store, over N-Quads, or over nothing. Blank nodes keep their labels.

    Cancellation ends the work itself, so a deadline holds.
    """
    source = Source(await as_nquads(store) if isinstance(store, Store) else store or b"", lasting=False)
    if query.form == "ASK":
        return await ask(source, query, limits)
    return await gather_rows(batches(source, query, limits, "", limits.reply_bytes), limits)


async def as_nquads(store: Store) -> bytes:
    if not store:
        return b""
    return await asyncio.to_thread(store.dump, format=RdfFormat.N_QUADS) or b""


async def ask(source: Source, query: Query, limits: Limits) -> bool:
    return b"".join([piece async for piece in _run(source, query, limits)]).strip() == b"true"


async def batches(
    source: Source, query: Query, limits: Limits, blank_prefix: str, max_bytes: int | None
) -> AsyncGenerator[Table, None]:
    """The rows as they are computed, in at least one batch."""
    reader = TsvReader(blank_prefix, max_bytes)
    async with aclosing(_run(source, query, limits)) as pieces:
        async for piece in pieces:
            try:
                yield reader.feed(piece)
            except ValueError as error:
                raise UnsupportedTermError(f"RDF 1.2 triple terms (RDF-star) are not supported: {error}") from None


def _run(source: Source, query: Query, limits: Limits) -> AsyncGenerator[bytes, None]:
    # Oxigraph would call any address that SERVICE names, and cannot be told not to.
    if has_service(query.body):
        raise ForbiddenError("SERVICE cannot be evaluated here")
    steered = replace(query, body=cast(Select, with_keys_first(query.body)))
    return run_query(source, print_query(steered), limits.evaluation_bytes)
