"""The generated federation, and the seven shapes of query."""

import random
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

ENDPOINTS = ("people", "papers", "places")
PREFIXES = {
    "p": "http://people.example/",
    "b": "http://papers.example/",
    "o": "http://places.example/",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
}
PROLOGUE = "".join(f"PREFIX {prefix}: <{namespace}> " for prefix, namespace in PREFIXES.items())


def generate(directory: Path, entities: int, seed: int) -> dict[str, Path]:
    """Write one Turtle file for each endpoint, with `entities` subjects of seven triples each."""
    files = {}
    for name, describe in zip(ENDPOINTS, (_person, _paper, _organization), strict=True):
        rng = random.Random(f"{seed} {name}")
        files[name] = directory / f"{name}.ttl"
        subjects = (" ; ".join(describe(number, entities, rng)) for number in range(entities))
        files[name].write_text(PROLOGUE + "\n" + " .\n".join(subjects) + " .\n")
    return files


def _words(rng: random.Random, count: int) -> str:
    syllables = [consonant + vowel for consonant in "bdklmnrst" for vowel in "aeiou"]
    return " ".join("".join(rng.choices(syllables, k=3)) for _ in range(count))


def _person(number: int, entities: int, rng: random.Random) -> Iterator[str]:
    yield f'p:person{number} a p:Person ; p:name "{_words(rng, 2)}" ; rdfs:label "{_words(rng, 1)}"'
    yield f"p:team p:team{rng.randrange(entities // 20)} ; p:city p:city{rng.randrange(entities // 100)}"
    yield f"p:field p:field{rng.randrange(10)} ; p:worksFor o:organization{rng.randrange(entities)}"


def _paper(number: int, entities: int, rng: random.Random) -> Iterator[str]:
    yield f'b:paper{number} a b:Paper ; b:title "{_words(rng, 5)}" ; rdfs:label "{_words(rng, 1)}"'
    yield f"b:author p:person{rng.randrange(entities)} ; b:year {rng.randrange(2000, 2020)}"
    yield f"b:topic b:topic{rng.randrange(entities // 100)} ; b:pages {rng.randrange(2, 40)}"


def _organization(number: int, entities: int, rng: random.Random) -> Iterator[str]:
    yield f'o:organization{number} a o:Organization ; o:motto "{_words(rng, 3)}" ; rdfs:label "{_words(rng, 2)}"'
    yield f"o:country o:country{rng.randrange(20)} ; o:founded {rng.randrange(1800, 2020)}"
    yield f"o:partner o:organization{rng.randrange(entities)} ; o:staff {rng.randrange(5, 5000)}"


_BLOCK = re.compile(r"@(\w+) \{([^{}]*)\}")


@dataclass(frozen=True)
class Shape:
    """`@name { ... }` in the template marks the patterns that one endpoint answers.

    The selective block comes first, which suits the engines that join in the written order.
    """

    name: str
    template: str
    limit: int | None = None

    @property
    def blocks(self) -> list[tuple[str, str]]:
        return _BLOCK.findall(self.template)

    @property
    def unlimited(self) -> str:
        return PROLOGUE + _BLOCK.sub(r"\2", self.template)

    def query(self, urls: Mapping[str, str], *, service: bool) -> str:
        limit = f" LIMIT {self.limit}" if self.limit else ""
        if not service:
            return self.unlimited + limit
        return PROLOGUE + _BLOCK.sub(lambda block: f"SERVICE <{urls[block[1]]}> {{{block[2]}}}", self.template) + limit


_WRITTEN = "@papers { ?paper b:author ?person ; b:title ?title . }"
_AUTHORS = "SELECT ?person ?name ?paper ?title WHERE"
SHAPES = (
    Shape("selective", f"{_AUTHORS} {{ @people {{ ?person p:team p:team1 ; p:name ?name . }} {_WRITTEN} }}"),
    Shape("wide", f"{_AUTHORS} {{ @people {{ ?person p:field p:field1 ; p:name ?name . }} {_WRITTEN} }}"),
    Shape(
        "union",
        "SELECT ?thing ?name WHERE { { @people { ?thing p:field p:field2 ; p:name ?name . } }"
        " UNION { @papers { ?thing b:year 2010 ; b:title ?name . } }"
        " UNION { @places { ?thing o:country o:country3 ; o:motto ?name . } } }",
    ),
    # Every endpoint has rdfs:label, so without SERVICE the source of the last pattern is not evident.
    Shape(
        "three",
        "SELECT ?paper ?person ?name ?employer ?label WHERE { @papers { ?paper b:topic b:topic1 ; b:author ?person . }"
        " @people { ?person p:name ?name ; p:worksFor ?employer . } @places { ?employer rdfs:label ?label . } }",
    ),
    Shape(
        "optional",
        f"{_AUTHORS} {{ @people {{ ?person p:city p:city1 ; p:name ?name . }} OPTIONAL {{ {_WRITTEN} }} }}",
    ),
    Shape(
        "aggregate",
        "SELECT ?year (COUNT(*) AS ?papers) WHERE { @people { ?person p:field p:field3 . }"
        " @papers { ?paper b:author ?person ; b:year ?year . } } GROUP BY ?year",
    ),
    Shape("limit", f"{_AUTHORS} {{ @people {{ ?person p:name ?name . }} {_WRITTEN} }}", limit=10),
)
