"""How soon input past each default limit is refused, by a server that may use no more than 1 GB (Linux)."""

import resource
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import httpx

from benchmarks.measure import peak_megabytes, print_table
from benchmarks.processes import family
from tests.support import faults
from tests.support.library import CONFIG, PEOPLE, write_library
from tests.support.served import server

MEMORY_CAP = 10**9


class Refusal(NamedTuple):
    input: str
    status: int
    seconds: float
    detail: str


def excesses(bomb_url: str) -> Iterator[tuple[str, str, dict[str, object]]]:
    def direct(text: str | Iterator[bytes]) -> dict[str, object]:
        return {"content": text, "headers": {"Content-Type": "application/sparql-query"}}

    numbers = " ".join(map(str, range(3000)))
    yield "a body of 50 MB", "/sparql", direct("#" * 50_000_000)
    yield "the same in chunks", "/sparql", direct(b"#" * 100_000 for _ in range(500))
    yield "a million parameters", "/sparql", {"data": {"a": ["1"] * 999_999}}
    yield "a million nested groups", "/sparql", direct("ASK " + "{" * 1_000_000)
    yield "100,000 OPTIONALs", "/sparql", direct("ASK {" + "OPTIONAL { ?s ?p ?o }" * 100_000 + "}")
    yield "300,000 UNION branches", "/sparql", direct("ASK { {}" + "UNION {}" * 300_000 + "}")
    yield (
        "a prefix that expands to 100 GB",
        "/sparql",
        direct(f"PREFIX : <a:{'a' * 1_000_000}> ASK {{ VALUES ?x {{ {' '.join(f':{n}' for n in range(100_000))} }} }}"),
    )
    yield "nine million rows", "/sparql", direct(f"SELECT * {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}")
    yield "a reply that inflates to 1 GB", "/sparql", direct(f"SELECT * {{ SERVICE <{bomb_url}> {{ ?s ?p ?o }} }}")
    yield "a million nested JSON lists", "/browse", {"content": "[" * 1_000_000}
    yield (
        "a browse tree 100 hops deep",
        "/browse",
        {"content": '{"relations": [{"property": "lib:author", "target": ' * 100 + "{}" + "}]}" * 100},
    )
    yield "5,000 keywords", "/search?q=" + "+".join(f"w{n}" for n in range(5000)), {}


def gzip_bomb() -> faults.Response:
    packer = zlib.compressobj(1, wbits=31)
    block = b" " * 10**6
    start = packer.compress(b"{") + packer.flush(zlib.Z_FULL_FLUSH)
    repeated = packer.compress(block) + packer.flush(zlib.Z_FULL_FLUSH)
    headers = {"Content-Encoding": "gzip", "Content-Type": "application/sparql-results+json"}
    return faults.Response(start + repeated * 1000, headers=headers)


def refusals() -> tuple[list[Refusal], float]:
    """Each refusal, and the most megabytes that any process of the server held."""
    with tempfile.TemporaryDirectory() as directory, faults.FaultyEndpoint(PEOPLE) as people:
        config = write_library(Path(directory))
        config.write_text(CONFIG.replace("files: [people.ttl]", f'url: "{people.url}"'))
        with server(config) as running, httpx.Client(base_url=running.url, timeout=60) as client:
            for pid in family(running.process.pid):
                resource.prlimit(pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
            people.fault = lambda _: gzip_bomb()
            found = []
            for name, target, options in excesses(people.url):
                request = client.build_request("POST" if options else "GET", target, **options)
                start = time.perf_counter()
                reply = client.send(request)
                found.append(Refusal(name, reply.status_code, time.perf_counter() - start, reply.json().get("detail")))
            people.fault = faults.Request.answer
            client.get("/search?q=dune").raise_for_status()
            return found, max(map(peak_megabytes, family(running.process.pid)))


def main() -> None:
    found, megabytes = refusals()
    print_table(("input", "status", "seconds"), [(each.input, each.status, f"{each.seconds:.2f}") for each in found])
    print(f"\nPeak memory of the largest process: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
