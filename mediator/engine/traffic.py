"""Every request that one query sends."""

import time
from collections import defaultdict
from dataclasses import dataclass

from mediator.endpoints.base import Endpoint
from mediator.engine.tables import project
from mediator.engine.trees import names, printable
from mediator.sparql.algebra import Query, Select
from mediator.sparql.terms import Table
from mediator.sparql.tree import in_scope


@dataclass(slots=True)
class Usage:
    requests: int = 0
    rows: int = 0
    seconds: float = 0


class Traffic:
    """`round_trips` outlives the query: it holds the quickest reply seen from each endpoint."""

    def __init__(self, round_trips: dict[str, float], base: str | None) -> None:
        self.usage: defaultdict[str, Usage] = defaultdict(Usage)
        self._round_trips, self._base = round_trips, base

    async def select(self, endpoint: Endpoint, body: Select) -> Table:
        """The reply, with the columns that `body` projects."""
        usage = self.usage[endpoint.name]
        usage.requests += 1
        started = time.perf_counter()
        try:
            table = await endpoint.select(Query(printable(body), base=self._base))
        finally:
            seconds = time.perf_counter() - started
            usage.seconds += seconds
        usage.rows += len(table.rows)
        self._round_trips[endpoint.name] = min(seconds, self._round_trips.get(endpoint.name, seconds))
        return await project(table, names(in_scope(body)))
