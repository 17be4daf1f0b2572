"""The drivers of the contenders that are called from Python."""

import asyncio
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import aiohttp
import pyoxigraph
import uvloop
import yaml

from benchmarks.federation.floor import Floor
from benchmarks.federation.workload import ENDPOINTS, SHAPES
from mediator.sparql.terms import value_of

# What answers a query, and what gives the lexical value of one of its terms.
Engine = tuple[Callable[[str], Awaitable[Sequence[Sequence[Any]]]], Callable[[Any], str]]


@asynccontextmanager
async def mediator(urls: dict[str, str]) -> AsyncIterator[Engine]:
    from mediator import Mediator

    with tempfile.TemporaryDirectory() as directory:
        config = Path(directory, "endpoints.yaml")
        config.write_text(yaml.safe_dump({"endpoints": {name: {"url": url} for name, url in urls.items()}}))
        async with Mediator.open(config) as opened:

            async def run(query: str) -> Sequence[Sequence[Any]]:
                return (await opened.query(query)).table.rows

            yield run, value_of


@asynccontextmanager
async def floor(urls: dict[str, str]) -> AsyncIterator[Engine]:
    shapes = {shape.query(urls, service=service): shape for shape in SHAPES for service in (True, False)}
    async with aiohttp.ClientSession(raise_for_status=True) as session:
        plans = Floor(session, urls)
        yield lambda query: plans.run(shapes[query]), lambda term: term.strip('<>"')


@asynccontextmanager
async def oxigraph(urls: dict[str, str]) -> AsyncIterator[Engine]:
    store = pyoxigraph.Store()

    async def run(query: str) -> Sequence[Sequence[Any]]:
        return list(store.query(query))

    yield run, lambda term: term.value


async def main(name: str, *urls: str) -> None:
    start = {"mediator": mediator, "floor": floor, "oxigraph": oxigraph}[name]
    async with start(dict(zip(ENDPOINTS, urls, strict=True))) as (run, lexical):
        print("ready", flush=True)
        # The loop keeps running between queries, as in a server, to end cancelled requests and closed connections.
        while line := await asyncio.to_thread(sys.stdin.readline):
            wall, cpu = time.perf_counter_ns(), time.process_time_ns()
            try:
                rows = await run(line.rstrip("\n"))
            except Exception as error:
                print("error", *repr(error).split(), flush=True)
                continue
            head = f"ok {time.perf_counter_ns() - wall} {time.process_time_ns() - cpu} {len(rows)}"
            print(head, *("\t".join(lexical(term) if term else "" for term in row) for row in rows), sep="\n")
            sys.stdout.flush()


if __name__ == "__main__":
    uvloop.run(main(*sys.argv[1:]))
