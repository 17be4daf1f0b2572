"""Index the same generated data into the embedded index and two OpenSearch nodes, and compare size and speed."""

import argparse
import asyncio
import tempfile
from pathlib import Path

import httpx
import yaml

from benchmarks.indexing import build, look_up
from benchmarks.indexing_data import Library
from benchmarks.measure import print_table
from tests.support.opensearch import opensearch_cluster
from tests.support.servers import oxigraph_server

SIZE = "index on disk, MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--triples", type=int, default=1_000_000)
    triples = parser.parse_args().triples
    with tempfile.TemporaryDirectory() as scratch:
        data, library = Path(scratch, "library.nt"), Library()
        library.write(data, triples)
        with oxigraph_server([data]) as url:

            def measure(name: str, index: dict[str, object]) -> dict[str, float]:
                config = Path(scratch, name, "endpoints.yaml")
                config.parent.mkdir()
                limits = {"harvest_triples": triples}
                config.write_text(yaml.safe_dump({"endpoints": {"library": {"url": url}}, "limits": limits} | index))
                return build(config, triples) | asyncio.run(look_up(config, library, triples))

            embedded = measure("embedded", {})
            with opensearch_cluster(java_options=["-Xmx1g"]) as nodes:
                cluster = measure("cluster", {"index": {"opensearch": [node.url for node in nodes]}})
                stored = httpx.get(f"{nodes[0].url}/mediator.current/_stats/store").json()["_all"]["primaries"]
                cluster[SIZE] = stored["store"]["size_in_bytes"] / 1e6
    print_table(
        [f"{triples:,} triples", "embedded", "OpenSearch", "ratio"],
        (
            [name, f"{ours:,.1f}", f"{cluster[name]:,.1f}", f"{cluster[name] / ours:.2f}"]
            for name, ours in embedded.items()
        ),
    )
    print("\nFor OpenSearch, memory and CPU are the builder's alone, and the size is of one copy.")


if __name__ == "__main__":
    main()
