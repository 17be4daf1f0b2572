"""Index generated data from a real Oxigraph server, and time look-ups and searches on the result."""

import argparse
import asyncio
import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import aclosing
from pathlib import Path

import httpx

from benchmarks.indexing_data import BASE, Library
from benchmarks.measure import percentile, print_table
from federated_schema.loader import load_config
from mediator import Mediator
from mediator.endpoints.members import Members
from mediator.index.base import EntityQuery, ValueQuery
from mediator.index.build import open_index
from mediator.text import words
from tests.support.servers import oxigraph_server

SECONDS = "seconds to index"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--triples", type=int, nargs="+", default=[1_000_000, 10_000_000], help="sizes to run")
    sizes = parser.parse_args().triples
    results = [measure(triples) for triples in sizes]
    rows = [[name, *(f"{one[name]:,.{2 if one[name] < 100 else 0}f}" for one in results)] for name in results[0]]
    print_table(["triples", *(f"{triples:,}" for triples in sizes)], rows)
    if len(sizes) > 1:
        slowdown = results[-1][SECONDS] / results[0][SECONDS]
        print(f"\n{sizes[-1] / sizes[0]:g} times the triples took {slowdown:.1f} times as long")


def measure(triples: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        data, config, library = Path(scratch, "library.nt"), Path(scratch, "endpoints.yaml"), Library()
        library.write(data, triples)
        with oxigraph_server([data]) as url:
            data.unlink()
            config.write_text(f"endpoints: {{library: {{url: '{url}'}}}}\nlimits: {{harvest_triples: {triples}}}")
            built, sent = build(config, triples), download_seconds(url)
            beside = {"seconds to download the triples": sent, "indexing / download": built[SECONDS] / sent}
            return built | beside | asyncio.run(look_up(config, library, triples))


def download_seconds(url: str) -> float:
    """The server's own time for the harvest's query, with nothing parsed."""
    start, form = time.perf_counter(), {"query": "SELECT ?s ?p ?o { ?s ?p ?o }"}
    with httpx.stream("POST", url, data=form, headers={"Accept": "text/tab-separated-values"}, timeout=None) as reply:
        deque(reply.raise_for_status().iter_raw(), maxlen=0)
    return time.perf_counter() - start


def build(config: Path, triples: int) -> dict[str, float]:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "mediator", "index", "--config", config], stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit("the index was not built")
    stored = sum(path.stat().st_size for path in (config.parent / ".mediator").rglob("*"))
    return {
        SECONDS: seconds,
        "CPU seconds, without the server": usage.ru_utime + usage.ru_stime,
        "triples a second": triples / seconds,
        "peak memory, MB": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
        "index on disk, MB": stored / 1e6,
    }


async def look_up(path: Path, library: Library, triples: int) -> dict[str, float]:
    config, state, names = load_config(path), path.parent / ".mediator", library.names
    common = [library.phrase(1) for _ in names]
    async with (
        aclosing(await Members.open(config, state)) as members,
        aclosing(await open_index(config, members, state, build=False)) as index,
        Mediator.open(path) as mediator,
    ):
        if index.catalog.endpoints["library"].triples != triples:
            sys.exit("the index does not hold every triple")

        async def search(keywords: str) -> None:
            if not (await mediator.search(keywords)).table.rows:
                sys.exit(f"no answer to {keywords!r}")

        def values(text: str) -> Awaitable[object]:
            return index.values([ValueQuery(tuple((word,) for word in words(text)))])

        papers = ((BASE + "Paper",),)
        calls: dict[str, tuple[Callable[[str], Awaitable[object]], Sequence[str]]] = {
            "values of a name": (values, names),
            "values of a title word": (values, common),
            "spellings": (index.spellings, [word[:-1] + "x" for word in common]),
            "completion": (lambda text: index.complete(text, 10), [one[: 1 + n % 9] for n, one in enumerate(names)]),
            "facets of a title word": (lambda text: index.facets(EntityQuery(text, papers)), common),
            "keyword search for a name": (search, names),
            "keyword search with a join": (search, [f"papers author {name}" for name in names]),
        }
        await mediator.prepare()
        return {f"{name}, p95 ms": await slow_milliseconds(call, texts) for name, (call, texts) in calls.items()}


async def slow_milliseconds(call: Callable[[str], Awaitable[object]], texts: Sequence[str]) -> float:
    times = []
    for text in texts:
        start = time.perf_counter()
        await call(text)
        times.append(1000 * (time.perf_counter() - start))
    return percentile(times, 95)


if __name__ == "__main__":
    main()
