"""What the endpoint layer adds to the bare libraries: a small query, a bind join's request and a scan."""

import argparse
import asyncio
import statistics
import tempfile
import time
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from pathlib import Path

import httpx
import pyoxigraph

from benchmarks.measure import print_table
from federated_schema.endpoint_settings import EndpointSettings
from mediator.endpoints.base import Endpoint
from mediator.endpoints.members import open_endpoint
from mediator.sparql.parser import parse_query
from tests.support.servers import oxigraph_server

PREFIX = "PREFIX : <http://example.org/> "
KEYS = " ".join(f":p{n}" for n in range(2000))
# Each with how often it is run.
QUERIES = {
    "one row": (PREFIX + "SELECT ?name { :p1 :name ?name }", 200),
    "2,000 keys": (PREFIX + f"SELECT ?s ?name {{ VALUES ?s {{ {KEYS} }} ?s a :Person ; :name ?name }}", 5),
    "scan": ("SELECT ?s ?p ?o { ?s ?p ?o }", 3),
}


async def median_seconds(run: Callable[[], Awaitable[object]], times: int) -> float:
    samples = []
    for _ in range(times):
        started = time.perf_counter()
        await run()
        samples.append(time.perf_counter() - started)
    return statistics.median(samples)


async def compare(endpoint: Endpoint, bare: Callable[[str], Awaitable[object]], peer: str) -> list[list[object]]:
    lines = []
    for name, (text, times) in QUERIES.items():
        query = parse_query(text)

        async def rows(query=query, name=name) -> int:
            if name == "scan":
                return sum([len(batch.rows) async for batch in endpoint.scan(query)])
            return len((await endpoint.select(query)).rows)

        count = await rows()
        ours, theirs = await median_seconds(rows, times), await median_seconds(lambda text=text: bare(text), times)
        figures = [f"{ours * 1000:.2f}", f"{count / ours:,.0f}", peer, f"{theirs * 1000:.2f}", f"{ours / theirs:.2f}"]
        lines.append([f"{endpoint.name}: {name}", *figures])
    return lines


async def measure(data: Path, url: str) -> None:
    store = pyoxigraph.Store(data.parent / "bare")
    store.bulk_load(path=data)
    store.optimize()

    async def in_thread(text: str) -> object:
        return await asyncio.to_thread(lambda: store.query(text).serialize(format=pyoxigraph.QueryResultsFormat.TSV))

    async with aclosing(await open_endpoint("embedded", EndpointSettings(files=(data,)), data.parent)) as endpoint:
        lines = await compare(endpoint, in_thread, "pyoxigraph in a thread")
    async with (
        aclosing(await open_endpoint("remote", EndpointSettings(url=url), data.parent)) as endpoint,
        httpx.AsyncClient(headers={"Accept": "text/tab-separated-values"}, timeout=600, trust_env=False) as client,
    ):
        lines += await compare(endpoint, lambda text: client.post(url, data={"query": text}), "httpx")
    print_table(["Case", "ms", "Rows a second", "Peer, with no parsing", "ms", "Ratio"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entities", type=int, default=100_000, help="each has three triples")
    entities = parser.parse_args().entities
    with tempfile.TemporaryDirectory() as directory:
        data = Path(directory, "data.ttl")
        data.write_text(
            PREFIX + "".join(f':p{n} a :Person ; :name "N {n}" ; :age {n % 90} .\n' for n in range(entities))
        )
        with oxigraph_server([data]) as url:
            asyncio.run(measure(data, url))


if __name__ == "__main__":
    main()
