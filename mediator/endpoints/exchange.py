"""One query and its reply: sent with good manners, tried again after a passing fault, and read."""

import asyncio
import itertools
import logging
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from dataclasses import dataclass

import httpx

from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.settings import Limits
from mediator.deadline import awaiting, remaining
from mediator.endpoints.manners import Manners, PassingError
from mediator.endpoints.monitor import Monitor, QueryRefusedError
from mediator.endpoints.protocol import Client, Request
from mediator.endpoints.replies import TsvReader, check_rows, check_size
from mediator.errors import EndpointError, LimitError
from mediator.sparql.read_results import read_results
from mediator.sparql.terms import Table

logger = logging.getLogger(__name__)
# A larger body is parsed in a thread, so that other requests go on.
_INLINE_BYTES = 256 * 1024


@dataclass(slots=True)
class Reply:
    """The results, or the next part of them."""

    headers: Mapping[str, str]
    results: Table | bool
    is_last: bool = True


class Exchange:
    def __init__(
        self, name: str, settings: EndpointSettings, limits: Limits, contact: str | None, monitor: Monitor
    ) -> None:
        self._name, self._limits, self._monitor = name, limits, monitor
        self._client = Client(name, settings, settings.timeout or 2 * limits.timeout, contact)
        self._manners = Manners(name, settings.concurrency, settings.rate)

    async def whole(self, request: Request, blank_prefix: str) -> Reply:
        async with aclosing(self.in_parts(request, blank_prefix, None)) as parts:
            return await anext(parts)

    async def in_parts(
        self, request: Request, blank_prefix: str, first_rows: int | None
    ) -> AsyncGenerator[Reply, None]:
        """The first part holds at least `first_rows` rows, or all. Only until then can a fault be tried again."""
        with awaiting(self._name):
            for retries in itertools.count():
                begun = False
                try:
                    async with aclosing(self._attempt(request, blank_prefix, first_rows)) as parts:
                        async for part in parts:
                            begun = True
                            yield part
                    return
                except PassingError as error:
                    if begun or not await self._manners.before_retry(error, retries):
                        raise
                    self._monitor.retries.inc()
                    logger.info("trying again: %s", error, extra={"endpoint": self._name})

    async def aclose(self) -> None:
        await self._client.aclose()

    async def _attempt(self, request: Request, prefix: str, first_rows: int | None) -> AsyncGenerator[Reply, None]:
        slots = self._manners.slots
        await slots.acquire()
        has_slot = True
        try:
            await self._manners.wait_turn()
            with self._monitor.request():
                async with aclosing(self._send(request, prefix, first_rows)) as parts:
                    async for part in parts:
                        if part.is_last:
                            break
                        # Whoever takes this part may send a request of their own before they take the next.
                        slots.release()
                        has_slot = False
                        yield part
                        await slots.acquire()
                        has_slot = True
        finally:
            if has_slot:
                slots.release()
        self._manners.succeeded()
        yield part

    async def _send(self, request: Request, prefix: str, first_rows: int | None) -> AsyncGenerator[Reply, None]:
        try:
            async with self._client.send(request) as response, aclosing(self._client.pieces(response)) as pieces:
                media_type = response.headers.get("content-type", "").lower()
                if "tab-separated" not in media_type:
                    yield Reply(response.headers, await self._read_document(pieces, media_type, prefix))
                elif request.format == "tsv":
                    async with aclosing(self._read_lines(response, pieces, prefix, first_rows)) as parts:
                        async for part in parts:
                            yield part
                else:
                    raise ValueError("it is TSV, in which a cut would not show")
        except ValueError as error:
            raise EndpointError(self._name, f"sent an unusable reply: {self._client.redact(str(error))}") from None
        except LimitError as error:
            raise LimitError(f"endpoint {self._name}: {error}") from None
        except QueryRefusedError:
            self._manners.succeeded()
            raise
        except asyncio.CancelledError:
            if remaining() < 0.01:
                self._monitor.note("gave no answer within the deadline")
            raise

    async def _read_document(self, pieces: AsyncGenerator[bytes, None], media_type: str, prefix: str) -> Table | bool:
        held, size = [], 0
        async for piece in pieces:
            held.append(piece)
            self._monitor.bytes.inc(len(piece))
            check_size(size := size + len(piece), self._limits.reply_bytes)
            if size > _INLINE_BYTES:
                await asyncio.sleep(0)
        body = b"".join(held)
        held.clear()
        try:
            if size <= _INLINE_BYTES:
                results = read_results(body, media_type, prefix)
            else:
                results = await asyncio.to_thread(read_results, body, media_type, prefix)
        except ValueError:
            if "html" in media_type:
                raise ValueError("an HTML page, perhaps for a login; check `url` and `auth`") from None
            raise
        if isinstance(results, Table):
            self._monitor.rows.inc(len(results.rows))
        return results

    async def _read_lines(
        self, response: httpx.Response, pieces: AsyncGenerator[bytes, None], prefix: str, first_rows: int | None
    ) -> AsyncGenerator[Reply, None]:
        reader = TsvReader(prefix, self._limits.reply_bytes if first_rows is None else None)
        table = Table((), [])
        rest = bytearray()
        async for piece in pieces:
            if first_rows is not None and len(table.rows) > first_rows:
                yield Reply(response.headers, table, is_last=False)
                table, first_rows = Table(table.variables, []), 0
            elif table.rows:
                await asyncio.sleep(0)
            self._monitor.bytes.inc(len(piece))
            lines, newline, tail = piece.rpartition(b"\n")
            if newline:
                batch = reader.feed(bytes(rest) + lines + newline)
                table.variables = batch.variables
                table.rows += batch.rows
                self._monitor.rows.inc(len(batch.rows))
                rest.clear()
            rest += tail
            check_size(len(rest), self._limits.reply_bytes)
            if first_rows is None:
                check_rows(len(table.rows) - 1, self._limits)  # the last may be the end mark
        reader.feed(bytes(rest))
        yield Reply(response.headers, table)
