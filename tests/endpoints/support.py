"""What the tests of endpoints share."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.settings import Limits
from mediator.endpoints.base import Endpoint
from mediator.endpoints.members import open_endpoint
from mediator.engine.canonical import canonical
from mediator.sparql.algebra import Query
from mediator.sparql.parser import parse_query
from mediator.sparql.terms import RDFS, XSD, Table, is_blank, value_of

PREFIXES = f"PREFIX : <http://e/> PREFIX xsd: <{XSD}> PREFIX rdfs: <{RDFS}>\n"
NUMBERS = "SELECT ?n { ?s :n ?n }"


def query(text: str) -> Query:
    return parse_query(PREFIXES + text)


def numbered(count: int) -> str:
    """Turtle with the numbers below `count`."""
    return PREFIXES + "".join(f":s{n} :n {n} .\n" for n in range(count))


def numbers(table: Table) -> list[int]:
    return sorted(int(value_of(row[-1])) for row in table.rows)


def solutions(table):
    def named(row):
        return frozenset(
            (v, "_" if is_blank(t) else canonical(t)) for v, t in zip(table.variables, row, strict=True) if t
        )

    return Counter(map(named, table.rows))


@asynccontextmanager
async def opened(
    url: str | None = None, *, state: Path = Path(), limits: Limits | None = None, progress=None, **settings: object
) -> AsyncIterator[Endpoint]:
    endpoint = await open_endpoint(
        "far", EndpointSettings(url=url, **settings), state, limits=limits or Limits(), progress=progress
    )
    try:
        yield endpoint
    finally:
        await endpoint.aclose()


async def eventually(condition: Callable[[], object]) -> None:
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


def skip_ahead(seconds: float) -> None:
    """Move the clock of this test's event loop, so that a long timeout ends just when the test is ready for it."""
    loop = asyncio.get_running_loop()
    clock = loop.time
    loop.time = lambda: clock() + seconds
