"""Scores keyword search on the held-out queries of tests/gold/demo.toml.

Without --verbose only the totals are printed, so that running it does not give the queries away.
"""

import argparse
import asyncio
import statistics
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox

from federated_schema.config import Config
from mediator import Mediator, MediatorError
from mediator.configuration import open_config
from mediator.demo.files import write_config
from mediator.sparql.oxigraph import from_oxigraph
from mediator.sparql.terms import Row, Term

SUITE = Path(__file__).resolve().parents[1] / "tests" / "gold" / "demo.toml"
RIGHT_F1 = 0.9
# The schema declares these to be one country, so either IRI gives the answer.
_SAME = "SELECT ?other ?country { ?country a atlas:Country ; atlas:countryCode ?code . ?other iso:alpha2 ?code }"


@dataclass(frozen=True)
class Case:
    keywords: str
    kind: str
    answers: frozenset[frozenset[Term]]


def load_suite(config: Config) -> tuple[list[Case], dict[Term, Term]]:
    """The cases, answered by Oxigraph on the merged data, and a map of duplicate IRIs."""
    store = ox.Store()
    for endpoint in config.endpoints.values():
        for path in endpoint.files:
            store.load(path=path)

    def select(sparql: str) -> list[list[Term]]:
        return [list(map(from_oxigraph, row)) for row in store.query(sparql, prefixes=dict(config.schema.prefixes))]

    queries = tomllib.loads(SUITE.read_text(encoding="utf-8"))["query"]
    cases = [Case(q["keywords"], q["kind"], frozenset(map(frozenset, select(q["sparql"])))) for q in queries]
    return cases, dict(select(_SAME))


def f1(answers: frozenset[frozenset[Term]], rows: list[Row], same: dict[Term, Term]) -> float:
    """A row gives an answer when it holds all of the answer's terms."""
    found, right_rows = set(), 0
    for row in rows:
        terms = {same.get(term, term) for term in row if term}
        given = [answer for answer in answers if answer <= terms]
        found.update(given)
        right_rows += bool(given)
    return statistics.harmonic_mean([right_rows / len(rows), len(found) / len(answers)]) if found else 0.0


async def rank(m: Mediator, case: Case, same: dict[Term, Term], verbose: bool) -> int | None:
    """The place, from 1, of the first right interpretation."""
    place, count = 0, 1
    while place < count:
        try:
            result = await m.search(case.keywords, interpretation=place, limit=10_000, columns="all")
        except MediatorError as error:
            if verbose:
                print(f"  {case.keywords!r}: {error}")
            return None
        count, score = len(result.interpretations), f1(case.answers, result.table.rows, same)
        if score >= RIGHT_F1:
            return place + 1
        if verbose and count and not place:
            print(f"  {case.keywords!r}: F1 {score:.2f} for {result.interpretations[0].description}")
        place += 1
    return None


async def run(verbose: bool) -> None:
    with tempfile.TemporaryDirectory() as directory:
        path = write_config(Path(directory))
        cases, same = load_suite(open_config(path))
        async with Mediator.open(path, Path(directory, "state")) as m:
            ranks = [await rank(m, case, same, verbose) for case in cases]
    if verbose:
        for case, place in zip(cases, ranks, strict=True):
            print(f"{place or '-':>2}  {case.kind:9}  {case.keywords}")
    mrr = statistics.mean(1 / place if place else 0 for place in ranks)
    print(f"right at rank 1: {ranks.count(1)} of {len(ranks)}; MRR {mrr:.2f} (model-labelled)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--verbose", action="store_true", help="also print each query and its rank")
    asyncio.run(run(parser.parse_args().verbose))
