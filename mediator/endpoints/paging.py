"""Getting a whole answer from a server that caps its replies."""

import asyncio
import re
from collections import deque
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

from federated_schema.endpoint_settings import Dialect
from mediator.endpoints.columns import columns
from mediator.endpoints.rewrites import sliced_outside, with_safe_slice
from mediator.errors import EndpointError
from mediator.sparql.algebra import Aggregate, OrderKey, Projection, Select, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import Row, Table, value_of

_PAGES_AT_ONCE = 3
_OVERLAP = 16
# The first label that a server gives when it numbers the blank nodes of each reply anew.
_FIRST_LABEL = re.compile(r"[A-Za-z_-]*[01]")


def looks_capped(rows: int, dialect: Dialect) -> bool:
    """Whether a number of rows is one that people choose as a cap."""
    is_power_of_two = rows >= 64 and rows & (rows - 1) == 0
    return rows > 0 and (rows % 50 == 0 or rows in (10, 20, 25, dialect.max_rows) or is_power_of_two)


def counting(select: Select, dialect: Dialect) -> Select:
    inner = with_safe_slice(replace(select, order_by=()), dialect)
    return Select(inner, (Projection(Var("_rows"), Aggregate("COUNT", None)),))


def count_in(table: Table) -> int | None:
    text = value_of(table.rows[0][0] or '""') if len(table.rows) == len(table.variables) == 1 else ""
    return int(text) if text.isdecimal() and len(text) < 20 else None


class _MisfitError(EndpointError):
    """Two pages do not fit together."""


class Pager:
    """Pages overlap by a few rows, which must agree: if they do not, the data or its order has changed."""

    def __init__(
        self, name: str, select: Select, dialect: Dialect, fetch: Callable[[Select], Awaitable[Table]], prefix: str
    ) -> None:
        self._name, self._select, self._dialect, self._fetch, self._prefix = name, select, dialect, fetch, prefix
        self._saw_blank_nodes = False

    def pages(self, total: int, capped: Table) -> AsyncGenerator[Table, None]:
        """All `total` rows, of which the server gave those in `capped`."""
        if self._select.order_by or total > self._dialect.sort_pages_up_to:
            return self._pages(total, len(capped.rows), is_sorted=bool(self._select.order_by))
        return self._in_one(total, capped)

    async def _in_one(self, total: int, capped: Table) -> AsyncGenerator[Table, None]:
        """Sorting for every page is slow. As many different rows as were counted are the answer, in any order."""
        size, rows = len(capped.rows), list[Row]()
        if len(set(capped.rows)) == size:
            with suppress(_MisfitError):
                rows = [row async for page in self._pages(total, size, is_sorted=False) for row in page.rows]
        if len(set(rows)) != total:
            rows = [row async for page in self._pages(total, size, is_sorted=True) for row in page.rows]
        yield Table(capped.variables, rows)

    async def _pages(self, total: int, size: int, *, is_sorted: bool) -> AsyncGenerator[Table, None]:
        self._saw_blank_nodes = False
        overlap = min(_OVERLAP, size // 4)
        starts = iter(range(0, total - overlap, size - overlap))
        pending: deque[tuple[int, asyncio.Future[Table]]] = deque()
        tail: list[Row] = []
        try:
            while True:
                while len(pending) < _PAGES_AT_ONCE and (start := next(starts, None)) is not None:
                    pending.append((start, asyncio.ensure_future(self._fetch(self._page(start, size, is_sorted)))))
                if not pending:
                    return
                start, page = pending[0][0], await pending[0][1]
                pending.popleft()
                self._check_labels(page)
                if len(page.rows) != min(size, total - start) or page.rows[: len(tail)] != tail:
                    advice = "" if is_sorted else "; if it did not, raise `dialect.sort_pages_up_to`"
                    cause = f"caps its replies at {size:,} rows, and the pages do not fit together at row {start:,}"
                    raise _MisfitError(self._name, f"{cause}: its data may have changed meanwhile{advice}")
                fresh, tail = page.rows[len(tail) :], page.rows[len(page.rows) - overlap :]
                yield Table(page.variables, fresh)
        finally:
            for _, task in pending:
                task.cancel()
            await asyncio.gather(*(task for _, task in pending), return_exceptions=True)

    def _page(self, start: int, size: int, is_sorted: bool) -> Select:
        select = self._select
        if select.limit is not None:
            size = min(size, select.limit - start)
        if not is_sorted:
            return replace(select, offset=select.offset + start, limit=size)
        if not select.order_by and (select.offset or select.limit is not None):
            # Sort the slice, and not the whole from which it is cut.
            select = select_only(with_safe_slice(select, self._dialect), columns(select))
        named = {key.expression for key in select.order_by}
        ties = [OrderKey(variable) for variable in columns(select) if variable not in named]
        return sliced_outside(replace(select, order_by=(*select.order_by, *ties)), select.offset + start, size)

    def _check_labels(self, page: Table) -> None:
        if self._dialect.stable_blank_nodes:
            return
        first = next((term for row in page.rows for term in row if term and term[0] == "_"), None)
        if first and self._saw_blank_nodes and _FIRST_LABEL.fullmatch(value_of(first).removeprefix(self._prefix)):
            cause = "caps its replies and names blank nodes anew in each, so its pages cannot be put together"
            raise EndpointError(self._name, cause)
        self._saw_blank_nodes |= first is not None
