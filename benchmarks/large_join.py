"""The memory of a real server while it delivers a join with a million rows, and its light queries meanwhile."""

import argparse
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from benchmarks.measure import peak_megabytes, percentile, print_table
from tests.support.served import server
from tests.support.servers import oxigraph_server

PROLOGUE = "PREFIX p: <http://people.example/> PREFIX b: <http://papers.example/> "
# In the first, each side is as large as the result and no term repeats: the most that such a join must hold.
SHAPES = {
    "one to one": "SELECT ?person ?name ?paper { ?person p:name ?name . ?paper b:author ?person }",
    "one to ten": "SELECT ?person ?team ?paper { ?person p:team ?team . ?paper b:reviewer ?person }",
}
LIGHT = "SELECT ?name { b:paper1 b:author ?person . ?person p:name ?name }"


def write_data(directory: Path, rows: int) -> tuple[Path, Path]:
    people, papers = directory / "people.ttl", directory / "papers.ttl"
    with people.open("w") as first, papers.open("w") as second:
        first.write(PROLOGUE + "\n")
        second.write(PROLOGUE + "\n")
        for number in range(rows):
            team = f"; p:team p:team{number % 100}" if number % 10 == 0 else ""
            first.write(f'p:person{number} p:name "Person number {number}" {team} .\n')
            second.write(f"b:paper{number} b:author p:person{number} ; b:reviewer p:person{number // 10 * 10} .\n")
    return people, papers


def download(url: str, query: str) -> int:
    """The number of rows in the answer, which is read as JSON is by most clients, and thrown away."""
    request = {"query": PROLOGUE + query, "format": "json"}
    with httpx.stream(
        "POST", f"{url}/sparql", data=request, headers={"Accept-Encoding": "identity"}, timeout=600
    ) as reply:
        reply.raise_for_status()
        marker, rows, tail = b"papers.example/paper", 0, b""
        for piece in reply.iter_bytes():
            text = tail + piece
            rows, tail = rows + text.count(marker), text[1 - len(marker) :]
        return rows


def measure(config: Path, query: str, rows: int) -> list[str]:
    with server(config) as running, httpx.Client(timeout=600) as client, ThreadPoolExecutor(1) as pool:

        def light() -> float:
            started = time.perf_counter()
            client.get(f"{running.url}/sparql", params={"query": PROLOGUE + LIGHT}).raise_for_status()
            return (time.perf_counter() - started) * 1000

        alone = [light() for _ in range(20)]
        idle = peak_megabytes(running.process.pid)
        started = time.perf_counter()
        heavy = pool.submit(download, running.url, query)
        meanwhile = []
        while not heavy.done() or not meanwhile:
            meanwhile.append(light())
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        if heavy.result() != rows:
            raise SystemExit(f"expected {rows} rows, got {heavy.result()}")
        figures = (
            idle,
            peak_megabytes(running.process.pid),
            percentile(alone, 50),
            *(percentile(meanwhile, p) for p in (50, 95)),
        )
        return [f"{rows:,}", f"{seconds:.1f}", *(f"{figure:.0f}" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as scratch:
        people, papers = write_data(Path(scratch), rows)
        with oxigraph_server([people]) as first, oxigraph_server([papers]) as second:
            config = Path(scratch, "endpoints.yaml")
            endpoints = {"people": {"url": first}, "papers": {"url": second}}
            # Keyword search takes no part, so its index is kept small.
            config.write_text(json.dumps({"endpoints": endpoints, "limits": {"timeout": 600, "harvest_triples": 1000}}))
            results = [[name, *measure(config, query, rows)] for name, query in SHAPES.items()]
    header = [
        "Join",
        "Rows",
        "Seconds",
        "Idle MB",
        "Peak MB",
        "Light ms alone",
        "Light ms meanwhile",
        "95th percentile",
    ]
    print_table(header, results)


if __name__ == "__main__":
    main()
