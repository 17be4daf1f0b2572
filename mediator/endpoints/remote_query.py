"""One query at a remote endpoint, from its first request to an answer that is known to be whole."""

import itertools
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from dataclasses import replace

from federated_schema.settings import Limits
from mediator.endpoints import repairs
from mediator.endpoints.columns import UNIT, columns, with_columns
from mediator.endpoints.duplicates import repeats_triples
from mediator.endpoints.exchange import Exchange, Reply
from mediator.endpoints.monitor import QueryRefusedError
from mediator.endpoints.paging import Pager, count_in, counting, looks_capped
from mediator.endpoints.protocol import Request
from mediator.endpoints.replies import check_rows
from mediator.endpoints.rewrites import adapt, with_safe_slice
from mediator.errors import EndpointError, ForbiddenError
from mediator.sparql.algebra import Query, Select, Var
from mediator.sparql.printer import print_pattern, print_query
from mediator.sparql.terms import Table, iri, value_of
from mediator.sparql.tree import has_service

END_MARK = "<urn:sparql-mediator:end>"
_END_MARKS = {
    "union": "{{ {body} }} UNION {{ VALUES ?{first} {{ {mark} }} }}",
    "lateral": "VALUES ?_end {{ false true }} LATERAL {{ {{ FILTER(?_end) BIND({mark} AS ?{first}) }}\n"
    "UNION {{ {{ FILTER(!?_end) }} LATERAL {{ {{ {body} }} }} }} }}",
}
# A scan holds back this many rows: until it gives out the first, it can still start again or turn to paging.
_SCAN_ROWS = 50_000


class RemoteQuery:
    def __init__(
        self, name: str, query: Query, blank_request: Request, exchange: Exchange, limits: Limits, prefix: str
    ) -> None:
        if has_service(query.body):
            raise ForbiddenError("SERVICE cannot be passed on to an endpoint")
        self._name, self._query, self._blank_request = name, query, blank_request
        self._exchange, self._limits, self._prefix = exchange, limits, prefix
        self._dialect = dialect = blank_request.dialect
        graphs = query.dataset.default if query.dataset else blank_request.graphs
        duplicates = query.form != "ASK" and repeats_triples(graphs, dialect)
        body = with_columns(query.body) if query.form == "SELECT" else query.body
        self._select = adapt(body, dialect, duplicate_triples=duplicates)
        can_be_wrapped = not (query.dataset or query.base or Var("_end") in columns(self._select))
        self._marked = dialect.end_mark != "none" and can_be_wrapped
        self._rounded: set[int] = set()

    async def ask(self) -> bool:
        select = with_safe_slice(self._select, self._dialect)
        if self._query.body.projection is None:
            select = replace(select, projection=None)
        results = (await self._exchange.whole(self._request(select), self._prefix)).results
        if isinstance(results, bool):
            return results
        if results.variables == ("__ASK_RETVAL",):  # old Virtuoso
            return any(value_of(term) in ("1", "true") for (term,) in results.rows if term)
        raise EndpointError(self._name, "answered an ASK query with rows")

    async def batches(self, *, streaming: bool) -> AsyncGenerator[Table, None]:
        select = self._select
        # Only TSV is read as it arrives, so a scan in another format is a series of pages.
        is_lines = self._marked and self._dialect.format == "tsv"
        is_long = select.limit is None or select.limit > _SCAN_ROWS
        own_cap = _SCAN_ROWS if streaming and is_long and not is_lines else None
        first = replace(select, limit=own_cap) if own_cap else select
        request = self._request(with_safe_slice(first, self._dialect), marked=self._marked, is_page=streaming)
        given = 0
        async with aclosing(self._exchange.in_parts(request, self._prefix, _SCAN_ROWS if streaming else None)) as parts:
            async for part in parts:
                table = self._table(part, select)
                is_whole = self._marked and _take_end_mark(table)
                if part.is_last or is_whole:
                    break
                given += len(table.rows)
                yield self._finished(table)
            if not part.is_last:  # only the end of the body is still to come
                await anext(parts)
        rows = given + len(table.rows)
        in_doubt = rows == own_cap or (not is_whole and rows != select.limit and self._may_be_cut(rows, part.headers))
        rounded = self._note_rounded(table)
        if not in_doubt or (total := await self._count()) == rows:
            if rounded and len((table := await self._page(first)).rows) < rows - given:
                raise EndpointError(self._name, "gave fewer rows when it was asked again")
            yield self._finished(table, is_all=not given)
            return
        if given or not 0 < rows < total:
            raise EndpointError(self._name, f"sent {rows:,} rows, but counts {total:,} for the same query")
        if not streaming:
            check_rows(total, self._limits)
        pager = Pager(self._name, select, self._dialect, self._page, self._prefix)
        async with aclosing(pager.pages(total, table)) as pages:
            async for page in pages:
                yield self._finished(page, is_all=len(page.rows) == total)

    def _may_be_cut(self, rows: int, headers: Mapping[str, str]) -> bool:
        declared = headers.get("x-sparql-maxrows")
        return self._marked or looks_capped(rows, self._dialect) or declared == str(rows)

    async def _count(self) -> int:
        try:
            reply = await self._exchange.whole(self._request(counting(self._select, self._dialect)), self._prefix)
        except QueryRefusedError as error:
            raise EndpointError(self._name, f"may have cut its answer, and cannot count it: {error.cause}") from None
        total = count_in(reply.results) if isinstance(reply.results, Table) else None
        if total is None:
            raise EndpointError(self._name, "may have cut its answer, and gave no count of it")
        return total

    async def _page(self, select: Select) -> Table:
        """Most replies hold no double, so all its digits are asked for only once one has shown."""
        while True:
            positions = list(self._rounded)
            asked = repairs.asking_for_digits(select, positions) if positions else select
            request = self._request(with_safe_slice(asked, self._dialect), is_page=True)
            table = self._table(await self._exchange.whole(request, self._prefix), asked)
            table = repairs.with_digits(table, positions) if positions else table
            if self._note_rounded(table) <= set(positions):
                return table

    def _note_rounded(self, table: Table) -> set[int]:
        found = set(repairs.rounded_columns(table) if self._dialect.rounds_doubles else ())
        self._rounded |= found
        return found

    def _request(self, select: Select, *, marked: bool = False, is_page: bool = False) -> Request:
        dialect = self._dialect
        if marked:
            names = [variable.name for variable in columns(select)]
            pattern = _END_MARKS[dialect.end_mark].format(body=print_pattern(select), first=names[0], mark=END_MARK)
            text = f"SELECT ?{' ?'.join(names)} WHERE {{ {pattern} }}"
        else:
            text = print_query(replace(self._query, body=select))
        if not self._blank_request.graphs:
            hidden = itertools.product(("default", "named"), dialect.system_graphs)
            text = "".join(f"define input:{kind}-graph-exclude {iri(graph)}\n" for kind, graph in hidden) + text
        # A page is checked by its length, and in TSV Jena keeps the labels of blank nodes.
        lines_are_safe = self._marked and (marked or is_page)
        wanted = "json" if dialect.format == "tsv" and not lines_are_safe else dialect.format
        return replace(self._blank_request, query=text, format=wanted, is_page=is_page)

    def _table(self, reply: Reply, select: Select) -> Table:
        """With the columns of `select`, in their order."""
        table, names = reply.results, tuple(variable.name for variable in columns(select))
        if not isinstance(table, Table):
            raise EndpointError(self._name, "answered a SELECT query with a boolean")
        if table.variables == names:
            return table
        if table.rows and set(names).isdisjoint(table.variables) and table.variables:
            raise EndpointError(self._name, "answered with other variables than the query has")
        positions = [table.variables.index(name) if name in table.variables else None for name in names]
        return Table(names, [tuple([None if at is None else row[at] for at in positions]) for row in table.rows])

    def _finished(self, table: Table, *, is_all: bool = False) -> Table:
        if self._select.projection == (UNIT,):
            return Table((), [()] * len(table.rows))
        if self._dialect.numeric_booleans:
            table = repairs.with_booleans(table, self._select)
        if is_all and self._dialect.typed_strings and self._select.distinct and len(table.rows) != self._select.limit:
            table.rows = list(dict.fromkeys(table.rows))  # the two forms of a string are one term now
        return table


def _take_end_mark(table: Table) -> bool:
    """Remove the mark, and say whether it stood last."""
    mark = (END_MARK, *[None] * (len(table.variables) - 1))
    if table.rows and table.rows[-1] == mark:
        table.rows.pop()
        return True
    if mark in table.rows:
        table.rows.remove(mark)
    return False
