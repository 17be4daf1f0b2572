"""Keyword searches a second on the demo, and the latency of light requests beside a heavy query."""

import argparse
import asyncio
import random
import tempfile
import time
from collections.abc import Iterable
from itertools import cycle, takewhile
from pathlib import Path

import aiohttp
import orjson

from benchmarks.measure import peak_megabytes, percentile, print_table
from benchmarks.processes import family, usage
from mediator.demo.files import write_config
from tests.support.served import Server, server

PREFIXES = "PREFIX schema: <https://schema.org/> PREFIX iso: <https://demo.example/iso#> "
PREFIXES += "PREFIX atlas: <https://demo.example/atlas#> "
# For each kind of name, the ways of asking about it. Those about a country are joins across endpoints.
QUESTIONS = {
    "?x a schema:Airport ; schema:name ?name": ("{}", "{} elevation"),
    "?x a schema:City ; schema:name ?name": ("airports in {}", "city:{}"),
    "?x a atlas:Country ; atlas:name ?name": ("{} airports", "{} currency", "{} language"),
}
HEAVY = "SELECT * { ?airport schema:addressCountry ?code . ?country iso:alpha2 ?code . ?part iso:country ?country }"


async def questions(session: aiohttp.ClientSession, each: int) -> list[str]:
    """As many of each kind, and no name twice, so that no search profits from an earlier one."""
    chance, asked = random.Random(0), {}
    for pattern, templates in reversed(QUESTIONS.items()):
        async with session.get("/sparql", params={"query": f"{PREFIXES} SELECT ?name {{ {pattern} }}"}) as reply:
            names = {row["name"]["value"] for row in orjson.loads(await reply.read())["results"]["bindings"]}
        for name in chance.sample(sorted(names - asked.keys()), each):
            asked[name] = chance.choice(templates).format(name)
    return chance.sample(list(asked.values()), len(asked))


async def search(session: aiohttp.ClientSession, keywords: Iterable[str], clients: int) -> list[float]:
    """The latencies in milliseconds."""
    waiting, latencies = iter(keywords), []

    async def client() -> None:
        for q in waiting:
            start = time.perf_counter()
            async with session.get("/search", params={"q": q}) as reply:
                await reply.read()
            latencies.append((time.perf_counter() - start) * 1000)
            if reply.headers["Mediator-Complete"] != "true":
                raise SystemExit(f"the answer to {q!r} is incomplete")

    await asyncio.gather(*(client() for _ in range(clients)))
    return latencies


def spread(latencies: list[float]) -> list[str]:
    return [f"{percentile(latencies, percent):.1f}" for percent in (50, 95, 100)]


async def throughput(session: aiohttp.ClientSession, pid: int, keywords: list[str], clients: int) -> list[str]:
    used, start = usage(*family(pid)).cpu_seconds, time.perf_counter()
    latencies = await search(session, keywords, clients)
    seconds, used = time.perf_counter() - start, usage(*family(pid)).cpu_seconds - used
    return [f"{len(keywords) / seconds:.0f}", f"{used / len(keywords) * 1000:.1f}", *spread(latencies)]


async def heavy(session: aiohttp.ClientSession) -> tuple[int, float]:
    """Its rows and seconds. The JSON is too large to parse here, but each row opens five braces."""
    start, braces = time.perf_counter(), 0
    async with session.post("/sparql", data={"query": PREFIXES + HEAVY}) as reply:
        async for chunk in reply.content.iter_any():
            braces += chunk.count(b"{")
    return braces // 5, time.perf_counter() - start


async def measure(running: Server, each: int, clients: int) -> None:
    pid = running.process.pid
    async with aiohttp.ClientSession(
        running.url, raise_for_status=True, headers={"Accept-Encoding": "identity"}
    ) as session:
        asked = await questions(session, each)
        warming, fresh = asked[:20], asked[20:]
        await search(session, warming, clients)
        rows = [["never seen", *await throughput(session, pid, fresh, clients)]]
        rows += [["repeated", *await throughput(session, pid, warming * (len(fresh) // len(warming)), clients)]]
        print(f"{len(fresh)} searches by {clients} clients")
        print_table(("searches", "a second", "server CPU ms each", "median ms", "p95 ms", "max ms"), rows)

        alone = await search(session, warming * 10, 1)
        load = asyncio.create_task(heavy(session))
        beside = await search(session, takewhile(lambda _: not load.done(), cycle(warming)), 1)
        count, seconds = await load
        print(f"\nOne client's repeated searches; the heavy query gave {count:,} rows in {seconds:.1f} s")
        rows = [["alone", len(alone), *spread(alone)], ["beside the heavy query", len(beside), *spread(beside)]]
        print_table(("light searches", "count", "median ms", "p95 ms", "max ms"), rows)
        print(f"\nPeak memory of the largest process: {max(map(peak_megabytes, family(pid))):.0f} MB")


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--names", type=int, default=200, help="names of each of the three kinds, from 20 to 200")
    options.add_argument("--clients", type=int, default=8)
    options.add_argument("--workers", default="1")
    arguments = options.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        config = write_config(Path(directory))
        with server(config, None, "--workers", arguments.workers) as running:
            asyncio.run(measure(running, arguments.names, arguments.clients))


if __name__ == "__main__":
    main()
