"""Latency of /browse, /suggest and /entity over HTTP, one request at a time, on warm embedded endpoints."""

import argparse
import time
from collections.abc import Callable, Iterable
from typing import Any

import httpx

from benchmarks.hybrid_queries import QueryGenerator, merged_store
from benchmarks.measure import percentile, print_table
from federated_schema.loader import load_config
from tests.support.served import served
from tests.support.shared import shared_path

_WARM_UP = 30


def _timed(send: Callable[[Any], httpx.Response], inputs: Iterable[Any]) -> tuple[list[float], list[Any]]:
    """The first requests only warm the server up; those that count are all new to it."""
    milliseconds, replies = [], []
    for item in inputs:
        started = time.perf_counter()
        response = send(item)
        milliseconds.append((time.perf_counter() - started) * 1000)
        replies.append(response.raise_for_status().json())
    return milliseconds[_WARM_UP:], replies


def _measure(federation: str, count: int) -> Iterable[list[object]]:
    path = shared_path("data", federation, "endpoints.yaml")
    config = load_config(path)
    generator = QueryGenerator(merged_store(config), config, seed=1)
    trees = [generator.query() for _ in range(_WARM_UP + count)]
    with served(path) as url, httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
        browse, replies = _timed(lambda tree: client.post("/browse", json=tree), trees)
        hits = list({hit["iri"]: hit for reply in replies for hit in reply["hits"][:3]}.values())[: len(trees)]
        # The beginnings of real names, of one to twelve letters, as they are typed.
        prefixes = [hit["label"][: 1 + position % 12] for position, hit in enumerate(hits)]
        suggest, _ = _timed(lambda prefix: client.get("/suggest", params={"q": prefix}), prefixes)
        entity, _ = _timed(lambda hit: client.get("/entity", params={"iri": hit["iri"]}), hits)
    for route, times in (("/browse", browse), ("/suggest", suggest), ("/entity", entity)):
        yield [federation, route, len(times), *(f"{percentile(times, share):.1f}" for share in (50, 95, 100))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("federations", nargs="*", default=["mondial-split", "scholarly"], help="under MEDIATOR_SHARED")
    parser.add_argument("--queries", type=int, default=300)
    arguments = parser.parse_args()
    rows = [row for name in arguments.federations for row in _measure(name, arguments.queries)]
    print_table(["federation", "route", "requests", "median ms", "p95 ms", "max ms"], rows)


if __name__ == "__main__":
    main()
