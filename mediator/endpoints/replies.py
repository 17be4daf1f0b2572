"""Turning replies into tables, within the limits."""

import hashlib
from collections.abc import AsyncGenerator
from contextlib import aclosing

from federated_schema.settings import Limits
from mediator.errors import LimitError
from mediator.sparql.read_results import read_tsv_rows
from mediator.sparql.terms import Table


def blank_prefix(endpoint: str) -> str:
    """Of one length for all endpoints, so that no two can give the same label."""
    return "e" + hashlib.sha256(endpoint.encode()).hexdigest()[:10]


def check_size(size: int, max_bytes: int | None) -> None:
    if max_bytes is not None and size > max_bytes:
        raise LimitError(f"a reply is larger than limits.reply_bytes ({max_bytes:,})")


def check_rows(count: int, limits: Limits) -> None:
    if count > limits.rows:
        raise LimitError(f"a reply has more rows than limits.rows ({limits.rows:,})")


async def gather_rows(batches: AsyncGenerator[Table, None], limits: Limits) -> Table:
    """One table from one or more batches."""
    table = Table((), [])
    async with aclosing(batches):
        async for batch in batches:
            table.variables = batch.variables
            table.rows += batch.rows
            check_rows(len(table.rows), limits)
    return table


class TsvReader:
    """Reads TSV results piece by piece. Raises ValueError for what is not TSV results."""

    def __init__(self, blank_prefix: str, max_bytes: int | None) -> None:
        self._blank_prefix, self._max_bytes = blank_prefix, max_bytes
        self._variables: tuple[str, ...] | None = None
        self._size = 0

    def feed(self, lines: bytes) -> Table:
        """The rows in these whole lines."""
        self._size += len(lines)
        check_size(self._size, self._max_bytes)
        *rows, rest = lines.decode().replace("\r\n", "\n").split("\n")
        if rest:
            raise ValueError(f"the results break off with {rest[:200]!r}")
        if self._variables is None:
            if not rows or rows[0][:1] not in "?":
                raise ValueError("the reply does not start with a TSV header of variables")
            self._variables = tuple(name[1:] for name in rows.pop(0).split())
        return Table(self._variables, read_tsv_rows(rows, len(self._variables), self._blank_prefix))
