"""Run the query of one interpretation and cut the page that was asked for."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace

from mediator.engine.engine import Engine
from mediator.errors import EndpointError
from mediator.keyword.concepts import Concepts
from mediator.keyword.duplicates import Merger, same_as_query
from mediator.keyword.emit import Emitted
from mediator.keyword.result import Column
from mediator.keyword.rows import in_order
from mediator.sparql.algebra import OrderKey, Query, Var
from mediator.sparql.terms import Table

# An answer up to this size is ordered here, by how well its rows match. A larger one is ordered by IRI in
# the query, so that a page costs no more than the rows before it.
ORDERED_ROWS = 20_000
_OFF_THE_LOOP = 1000


@dataclass(slots=True)
class Page:
    table: Table
    columns: list[Column]
    more: bool
    failures: list[EndpointError]


class Answerer:
    def __init__(self, engine: Engine, concepts: Concepts, address: Callable[[str], str]) -> None:
        self._engine, self._concepts, self._address = engine, concepts, address

    async def run(self, query: Query, failures: list[EndpointError]) -> Table:
        """The rows of the branches that did not fail. A join with a failed side has none."""
        variables = tuple(projected.variable.name for projected in query.body.projection or ())
        try:
            answer = await self._engine.run(query, partial=True)
        except EndpointError as error:
            failures.append(error)
            return Table(variables, [])
        failures += answer.failures
        return answer.table or Table(variables, [])

    async def page(self, emitted: Emitted, offset: int, limit: int, every_node: bool) -> Page:
        query, failures = emitted.query, list[EndpointError]()
        table = await self.run(replace(query, body=replace(query.body, limit=ORDERED_ROWS + 1)), failures)
        if len(table.rows) > ORDERED_ROWS:
            keys = tuple(OrderKey(Var(c.variable)) for c in emitted.columns if c.variable in emitted.target.keys)
            body = replace(query.body, order_by=keys, offset=offset, limit=limit + 1)
            table = await self.run(replace(query, body=body), failures)
            return Page(Table(table.variables, table.rows[:limit]), emitted.columns, len(table.rows) > limit, failures)

        pairs = same_as_query(table, emitted, self._concepts, self._address)
        same = (await self.run(pairs, failures)).rows if pairs else []

        def arrange() -> tuple[Table, list[Column]]:
            return Merger(table.variables, emitted, same).merge(in_order(table, emitted), every_node)

        whole, columns = await asyncio.to_thread(arrange) if len(table.rows) > _OFF_THE_LOOP else arrange()
        page = Table(whole.variables, whole.rows[offset : offset + limit])
        return Page(page, columns, len(whole.rows) > offset + limit, failures)
