"""Mixed requests from many clients while one endpoint reply in ten is faulty.

SPARQL answers are checked against one merged Oxigraph store, and the others against a run without faults.
"""

import argparse
import asyncio
import random
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import aiohttp
import orjson
import pyoxigraph

from benchmarks.measure import print_table
from benchmarks.processes import Usage, family, usage
from tests.support import faults
from tests.support.served import server

EX = "http://example.org/"
FAULTS = (
    faults.status(500, "internal error"),
    faults.status(503, Retry_After="0"),
    faults.status(429, Retry_After="0"),
    faults.timed_out(),
    faults.capped(100, declared=True),
    faults.error_in_mid_body,
    faults.connection_cut,
    faults.login_page,
    faults.hang_up,
    faults.hang,
)
TOWNS = ("Aarau", "Bergen", "Cusco", "Dakar", "Evora", "Fez", "Graz", "Hue", "Izmir", "Jena")
CONFIG = """
prefixes: {{ex: "http://example.org/"}}
endpoints:
  books: {{url: "{books}", timeout: 2}}
  people: {{url: "{people}", timeout: 2}}
matches:
  book: {{books: ex:Book, people: ex:Memoir}}
linksets:
  - {{from: {{endpoint: books, class: ex:Book}}, predicate: ex:author, to: {{endpoint: people, class: ex:Person}}}}
"""


@dataclass
class Case:
    kind: str
    path: str
    options: dict[str, Any]
    expected: object = None


@dataclass
class Report:
    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)
    # The server's resources, after each tenth of the requests and then once it is idle.
    samples: list[Usage] = field(default_factory=list)

    def count(self, outcome: str) -> int:
        return sum(count for (_, each), count in self.outcomes.items() if each == outcome)


def datasets() -> tuple[str, str]:
    books = [f':b{n} a :Book ; :title "Volume {n}" ; :pages {n} ; :author :p{n % 40} .' for n in range(150)]
    people = [f':p{n} a :Person ; :name "Writer {n}" ; :town "{TOWNS[n % 10]}" .' for n in range(50)]
    people += [f':m{n} a :Memoir ; :title "Volume {n}" .' for n in range(10)]
    return tuple(f"@prefix : <{EX}> . " + "\n".join(lines) for lines in (books, people))


def cases(merged: pyoxigraph.Store, books: str, people: str) -> Iterator[Case]:
    for n, town in enumerate(TOWNS):
        left, right = "?b :author ?p ; :pages ?n .", f'?p :town "{town}" .'
        queries = {
            "join": f"SELECT * {{ {left} {right} }}",
            "SERVICE": f"SELECT * {{ SERVICE <{books}> {{ {left} }} SERVICE <{people}> {{ {right} }} }}",
            "SILENT": f"SELECT * {{ SERVICE <{books}> {{ {left} }} SERVICE SILENT <{people}> {{ {right} }} }}",
            "OPTIONAL": f"SELECT * {{ {right} OPTIONAL {{ {left} }} }}",
            "NOT EXISTS": f"SELECT * {{ {right} FILTER NOT EXISTS {{ {left} }} }}",
            "aggregate": f"SELECT ?t (SUM(?n) AS ?sum) {{ {left} ?p :town ?t FILTER(?n > {n}) }} GROUP BY ?t",
            "ASK": f"ASK {{ {left} {right} FILTER(?n > 144) }}",
        }
        for kind, query in queries.items():
            query = plain = f"PREFIX : <{EX}> {query}"
            for service in (f"SERVICE <{books}>", f"SERVICE <{people}>", f"SERVICE SILENT <{people}>"):
                plain = plain.replace(service, "")
            expected = merged.query(plain).serialize(format=pyoxigraph.QueryResultsFormat.JSON)
            yield Case(kind, "/sparql", {"params": {"query": query}}, essence(orjson.loads(expected)))
        yield Case("search", "/search", {"params": {"q": f"book {town}"}})
        yield Case("search", "/search", {"params": {"q": f'book "Volume {n}"'}})
        yield Case("entity", "/entity", {"params": {"iri": f"{EX}p{n}"}})
        tree = {"classes": ["ex:Book"], "relations": [{"property": "ex:author", "target": {"text": town}}]}
        yield Case("browse", "/browse", {"json": tree})


def essence(document: dict[str, Any]) -> object:
    """What must not change: the rows in any order, or else the whole reply."""
    if "results" in document:
        return Counter(orjson.dumps(row, option=orjson.OPT_SORT_KEYS) for row in document["results"]["bindings"])
    return document.get("boolean", document)


async def ask(session: aiohttp.ClientSession, case: Case) -> tuple[str, object]:
    async with session.request("POST" if "json" in case.options else "GET", case.path, **case.options) as reply:
        document = orjson.loads(await reply.read())
    if reply.status != 200:
        return str(reply.status), document
    if reply.headers.get("Mediator-Complete") == "false" or document.get("complete") is False:
        return "marked incomplete", document
    return "right" if essence(document) == case.expected else "WRONG", document


@contextmanager
def federation() -> Iterator[tuple[Path, list[faults.FaultyEndpoint], list[Case]]]:
    merged, (first, second) = pyoxigraph.Store(), datasets()
    merged.load(first + second, pyoxigraph.RdfFormat.TURTLE)
    with (
        faults.FaultyEndpoint(first) as books,
        faults.FaultyEndpoint(second) as people,
        tempfile.TemporaryDirectory() as directory,
    ):
        config = Path(directory, "endpoints.yaml")
        config.write_text(CONFIG.format(books=books.url, people=people.url))
        yield config, [books, people], list(cases(merged, books.url, people.url))


async def soak(requests: int, clients: int) -> Report:
    report, chance, numbers = Report(), random.Random(0), iter(range(1, requests + 1))

    async def client() -> None:
        for number in numbers:
            case = chance.choice(mix)
            outcome = "hung up"
            with suppress(TimeoutError):
                async with asyncio.timeout(chance.random() / 20 if number % 50 == 1 else None):
                    outcome, document = await ask(session, case)
            if outcome in ("WRONG", "500") and not report.outcomes[case.kind, outcome]:
                print(f"{outcome}: {case.options}\n{str(document)[:1000]}")
            report.outcomes[case.kind, outcome] += 1
            if number % 200 == 0:  # so that source selection and ranking meet faults too
                (await session.delete("/cache")).raise_for_status()
                for endpoint in endpoints:
                    endpoint.requests.clear()
            if number % (requests // 10) == 0:
                report.samples.append(usage(*family(running.process.pid)))

    with federation() as (config, endpoints, mix), server(config) as running:
        async with aiohttp.ClientSession(running.url) as session:
            for case in mix:
                if case.expected is None:
                    case.expected = essence((await ask(session, case))[1])
                if (await ask(session, case))[0] != "right":
                    raise RuntimeError(f"wrong even without faults: {case}")
            for seed, endpoint in enumerate(endpoints):
                endpoint.fault = faults.sometimes(FAULTS, 0.1, seed)
            await asyncio.gather(*(client() for _ in range(clients)))
        await asyncio.sleep(0.2)
        report.samples.append(usage(*family(running.process.pid)))
    return report


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--requests", type=int, default=10_000)
    options.add_argument("--clients", type=int, default=50)
    arguments = options.parse_args()
    report = asyncio.run(soak(arguments.requests, arguments.clients))
    kinds, outcomes = (sorted({key[index] for key in report.outcomes}) for index in (0, 1))
    rows = [[kind, *(report.outcomes[kind, outcome] for outcome in outcomes)] for kind in kinds]
    print_table(("request", *outcomes), [*rows, ["all", *map(report.count, outcomes)]])
    print()
    stages = [*(f"{tenth}0%" for tenth in range(1, len(report.samples))), "idle"]
    samples = zip(stages, report.samples, strict=True)
    print_table(("after", "MB", "sockets"), [(stage, round(used.megabytes), used.sockets) for stage, used in samples])
    raise SystemExit(bool(report.count("WRONG") or report.count("500")))


if __name__ == "__main__":
    main()
