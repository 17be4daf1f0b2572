"""The SPARQL parser beside rdflib's, both from text to algebra; and the parser on very large and on excessive input."""

import argparse
import time
from collections.abc import Callable
from functools import partial

from rdflib.plugins.sparql import prepareQuery

from benchmarks.measure import print_table
from mediator.errors import LimitError
from mediator.sparql.parser import parse_query

PREFIX = "PREFIX : <http://example.org/>\n"
FEDERATED = f"""{PREFIX}SELECT DISTINCT ?drug ?name ?mass WHERE {{
  SERVICE <http://a.example/sparql> {{ ?drug a :Drug ; :name ?name ; :compound ?compound . FILTER(LANG(?name) = "en") }}
  {{ SERVICE <http://b.example/sparql> {{ ?compound :mass ?mass ; :formula ?formula ; :enzyme ?enzyme }} }}
  UNION
  {{ SERVICE <http://c.example/sparql> {{ ?compound :weight ?mass . OPTIONAL {{ ?compound :of/:name ?n ; :in ?i }} }} }}
  FILTER(?mass > 100 && ?mass <= 500.5)
}} ORDER BY DESC(?mass) LIMIT 100"""
AGGREGATE = f"""{PREFIX}SELECT ?country (COUNT(DISTINCT ?city) AS ?cities) (SUM(?people) / 1e6 AS ?millions) WHERE {{
  ?city :in+ ?country ; :population ?people .
  FILTER NOT EXISTS {{ ?city :abandoned true }}
  BIND(IF(?people > 1000000, "large", "small") AS ?size)
}} GROUP BY ?country HAVING(COUNT(?city) > 2)"""


def patterns(count: int) -> str:
    return PREFIX + "SELECT * { " + " ".join(f"?s{n} :p{n} ?s{n + 1} ." for n in range(count)) + " }"


def values(count: int) -> str:
    return PREFIX + "SELECT * { VALUES (?a ?b) { " + " ".join(f'(:r{n} "text {n}")' for n in range(count)) + " } }"


def milliseconds(work: Callable[[], object], budget: float) -> float:
    """The least CPU time of as many runs as fit the budget."""
    times: list[float] = []
    while not times or sum(times) < budget:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times) * 1000


def refuse(text: str) -> None:
    try:
        parse_query(text)
    except LimitError:
        return
    raise SystemExit("excessive input was accepted")


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--seconds", type=float, default=1, help="CPU time for each measurement")
    budget = options.parse_args().seconds
    compared = {
        "one pattern": "SELECT * { ?s ?p ?o } LIMIT 10",
        "federated, nine patterns": FEDERATED,
        "aggregates": AGGREGATE,
        "50 patterns": patterns(50),
        "1,000 VALUES rows": values(1000),
    }
    rows = []
    for name, text in compared.items():
        ours, theirs = (milliseconds(partial(parse, text), budget) for parse in (parse_query, prepareQuery))
        rows.append((name, f"{ours:.3f}", f"{theirs:.1f}", f"{theirs / ours:.0f}x"))
    print_table(("query", "mediator ms", "rdflib ms", "ratio"), rows)
    alone = {
        "1,000 patterns": partial(parse_query, patterns(1000)),
        "50,000 VALUES rows": partial(parse_query, values(50_000)),
        "refusing 50 MB": partial(refuse, " " * 50_000_000),
        "refusing a million brackets": partial(refuse, "ASK { FILTER" + "(" * 1_000_000),
        "refusing 100,000 OPTIONALs": partial(refuse, "ASK {" + "OPTIONAL { ?s ?p ?o }" * 100_000 + "}"),
    }
    print()
    print_table(("input", "ms"), [(name, f"{milliseconds(work, budget / 4):.2f}") for name, work in alone.items()])


if __name__ == "__main__":
    main()
