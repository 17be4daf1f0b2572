"""Feed the parser mutated queries. It may only refuse them, and what it accepts must survive print and parse."""

import argparse
import random
import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from mediator.errors import ForbiddenError, InputError, LimitError, QuerySyntaxError
from mediator.sparql.parser import parse_query
from mediator.sparql.printer import print_query

SEEDS = (
    """PREFIX : <http://e/> SELECT DISTINCT ?a (SUM(?b) * -2 AS ?n) FROM :g FROM NAMED <h> WHERE {
      ?a a :C ; :p/^:q*|!(a|^:r) ?b , [ :s ( 1 2.5 3e0 ) ] . OPTIONAL { ?a :t "x"@en-GB FILTER(?b NOT IN (1, :x)) }
      { ?a ?p _:c } UNION { GRAPH ?g { ?a :u '''y\\n'''^^:d } } MINUS { ?a :v true } BIND(?b -1 + 2 / 3 AS ?c)
    } GROUP BY ?a (STR(?c) AS ?k) HAVING(COUNT(DISTINCT *) > 1) ORDER BY DESC(?n) ?a LIMIT 5 OFFSET 2""",
    """BASE <http://e/a/> CONSTRUCT { ?s <../p> [] } WHERE { SERVICE SILENT ?e { ?s bif:contains "\\u00e9" }
      { SELECT ?s (GROUP_CONCAT(?o; SEPARATOR=",") AS ?t) { ?s ?p ?o } GROUP BY ?s VALUES ?s { <x> UNDEF } }
      FILTER NOT EXISTS { VALUES (?x ?y) { (1 "a") } FILTER(!BOUND(?x) || <f>(?y) && REGEX(IRI(?s), "a")) } }""",
    "DESCRIBE ?x <http://e/y> { ?x <http://e/p>+ ?z } # comment",
    "ASK { ?s ?p ?o FILTER(IF(?o <= -(1), COALESCE(), +?o) != 0) }",
)
_PIECE = re.compile(r"<[^\s<>]*>|[\w:?$]+|\s+|.", re.DOTALL)
_ODD = (
    *"\"'\\<>{}()[]#@^_.:;,?$%-+e\0\r\né×\u0301\ufeff\ud800\U0001f600",
    '"""',
    "\\u",
    "\\uD800",
    "\\U00110000",
    "\\u003E",
)


def mutants(seeds: Sequence[str], seed: int) -> Iterator[str]:
    chance = random.Random(seed)
    queries = [_PIECE.findall(text) for text in seeds]
    while True:
        pieces = list(chance.choice(queries))
        for _ in range(chance.choice((1, 1, 1, 2, 2, 3, 8))):
            donor = chance.choice(queries)
            at, start, length = chance.randint(0, len(pieces)), chance.randrange(len(donor)), chance.randint(1, 12)
            match chance.randrange(6):
                case 0:
                    del pieces[at : at + length]
                case 1:
                    pieces[at:at] = donor[start : start + length]
                case 2:
                    pieces[at : at + 1] = [donor[start]]
                case 3:
                    pieces[at:at] = pieces[at : at + length] * chance.choice((1, 2, 40, 200))
                case 4:
                    pieces.insert(at, chance.choice(_ODD))
                case 5:
                    text = "".join(pieces[at : at + 1])
                    cut = chance.randint(0, len(text))
                    pieces[at : at + 1] = [text[:cut], chance.choice(("", *_ODD)), text[cut + chance.randrange(2) :]]
        yield "".join(pieces)


def outcome(text: str) -> str:
    """How the parser took the text. Anything that it must not do raises."""
    try:
        query = parse_query(text, base="http://example.org/base/")
    except (QuerySyntaxError, LimitError, ForbiddenError) as refusal:
        return type(refusal).__name__
    try:
        printed = print_query(query)
    except InputError:
        return "accepted, with an IRI that cannot be printed"
    # Printing may add brackets, as in `(a - b) - c`.
    if parse_query(printed, max_nesting=150) != query:
        raise AssertionError(f"printed as a different query:\n{printed}")
    return "accepted"


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--seconds", type=float, default=600)
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--corpus", type=Path, help="a directory of more .rq files to start from")
    arguments = options.parse_args()
    corpus = [path.read_text() for path in sorted(arguments.corpus.rglob("*.rq"))] if arguments.corpus else []
    outcomes: Counter[str] = Counter()
    ends_at = time.monotonic() + arguments.seconds
    for text in mutants([*SEEDS * (1 + len(corpus) // 10), *filter(None, corpus)], arguments.seed):
        try:
            outcomes[outcome(text)] += 1
        except Exception as error:
            outcomes["FAULT"] += 1
            print(f"{error!r:.500}\n  on {text!r:.2000}")
        if time.monotonic() > ends_at or outcomes["FAULT"] >= 10:
            break
    print(f"{outcomes.total():,} queries in {time.process_time():.0f} s of CPU: {dict(outcomes)}")
    raise SystemExit(bool(outcomes["FAULT"]))


if __name__ == "__main__":
    main()
