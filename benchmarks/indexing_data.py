"""A generated bibliography of any size, whose words follow Zipf's law."""

import random
from collections.abc import Iterator
from itertools import accumulate, product
from pathlib import Path

from mediator.sparql.terms import RDF_TYPE, XSD

BASE = "http://example.org/library/"
_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


class Library:
    def __init__(self, seed: int = 1) -> None:
        self._random = random.Random(seed)
        self._words = ["".join(parts) for parts in product(_SYLLABLES, repeat=3)]
        self._random.shuffle(self._words)
        self._weights = list(accumulate(1 / rank for rank in range(1, len(self._words) + 1)))
        self.names: list[str] = []  # of a few people, spread over the data

    def write(self, path: Path, triples: int) -> None:
        with path.open("w") as file:
            file.writelines(line for _, line in zip(range(triples), self._lines(triples), strict=False))

    def phrase(self, length: int) -> str:
        return " ".join(self._random.choices(self._words, cum_weights=self._weights, k=length))

    def _lines(self, triples: int) -> Iterator[str]:
        """Rounds of one person and two papers; every fiftieth adds an institute."""
        pick = self._random.randrange
        for n in range(triples):
            name = f"{self._words[pick(5000)]} {self._random.choice(self._words)}".title()
            if n % max(1, triples // 4000) == 0:
                self.names.append(name)
            if n % 50 == 0:
                yield from _describe(f"institute/{n // 50}", "Institute", name=f'"{self.phrase(3).title()}"')
            yield from _describe(
                f"person/{n}",
                "Person",
                name=f'"{name}"',
                born=f'"{pick(1930, 2000)}-{pick(1, 13):02}-{pick(1, 29):02}"^^<{XSD}date>',
                worksAt=f"<{BASE}institute/{pick(n // 50 + 1)}>",
            )
            for paper in (2 * n, 2 * n + 1):
                yield from _describe(
                    f"paper/{paper}",
                    "Paper",
                    title=f'"{self.phrase(pick(3, 10)).capitalize()}"@en',
                    year=f'"{pick(1970, 2025)}"^^<{XSD}gYear>',
                    pages=f'"{pick(1, 400)}"^^<{XSD}integer>',
                    code=f'"P-{paper}"',
                    author=f"<{BASE}person/{n}>",
                    reviewer=f"<{BASE}person/{pick(n + 1)}>",
                    cites=f"<{BASE}paper/{pick(paper + 1)}>",
                )


def _describe(subject: str, cls: str, **values: str) -> Iterator[str]:
    yield f"<{BASE}{subject}> {RDF_TYPE} <{BASE}{cls}> .\n"
    for name, value in values.items():
        yield f"<{BASE}{subject}> <{BASE}{name}> {value} .\n"
