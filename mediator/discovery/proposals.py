"""What discovery proposes, each with its confidence, its evidence and a few sample pairs."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal, TypeAlias

from pyoxigraph import NamedNode

from federated_schema.model import SAME_AS, Side
from mediator.sparql.terms import local_name

Compare: TypeAlias = Literal["exact", "normalized", "fuzzy", "listed"]
TermAt: TypeAlias = tuple[str, str]  # an endpoint, and a class or property there

# A proposal is used from ACCEPTED up, goes to review from DOUBTFUL up, and is dropped below that.
ACCEPTED = 0.75
DOUBTFUL = 0.45
# For a proposal that is likely in itself but clashes with another.
HELD_BACK = 0.6
_SAMPLES = 3
_SAMPLE_CHARACTERS = 60


@dataclass(frozen=True, slots=True)
class ProposedLink:
    """Two instances. One that the proposal's key yields is kept however unlikely, so that it can be taken out."""

    source: str
    target: str
    source_label: str
    target_label: str
    confidence: float
    evidence: str
    by_key: bool = False

    @property
    def id(self) -> str:
        return link_id(self.source, self.target)


@dataclass(frozen=True, slots=True)
class Proposal:
    """In a `class` or `property` match, each side's `cls` is the term. An `identity` carries its links."""

    kind: Literal["class", "property", "identity", "reference", "linkset"]
    source: Side
    target: Side
    confidence: float
    evidence: tuple[str, ...]
    samples: tuple[str, ...] = ()
    predicate: str | None = SAME_AS
    compare: Compare = "exact"
    stored_at: str | None = None
    pairs: int = 0
    links: tuple[ProposedLink, ...] = ()

    @property
    def id(self) -> str:
        """Stays the same from run to run, whatever the order of the endpoints, so that a decision can name it."""
        if self.kind in ("class", "property"):
            return match_id(*self.ends)
        if self.kind == "identity":
            return short_id("i", sorted(self.ends))
        if self.kind == "linkset":
            return short_id("s", [self.ends if self.predicate else sorted(self.ends), self.predicate, self.stored_at])
        return short_id("r", [self.ends, self.source.properties])

    @property
    def ends(self) -> tuple[TermAt, TermAt]:
        return (self.source.endpoint, self.source.cls), (self.target.endpoint, self.target.cls)


def writable(proposals: Iterable[Proposal]) -> Iterator[Proposal]:
    """Without what rests on a malformed IRI, which an endpoint may hold but no configuration or RDF file can."""
    for one in proposals:
        terms = (one.source.cls, one.target.cls, *one.source.properties, *one.target.properties, one.predicate)
        if all(map(_is_iri, filter(None, terms))):
            yield replace(one, links=tuple(link for link in one.links if _is_iri(link.source) and _is_iri(link.target)))


def _is_iri(text: str) -> bool:
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True


def match_id(source: TermAt, target: TermAt) -> str:
    return short_id("m", sorted((source, target)))


def link_id(source: str, target: str) -> str:
    return short_id("l", sorted((source, target)), length=12)


def short_id(letter: str, parts: object, length: int = 8) -> str:
    """The letter and the hyphen keep a spreadsheet from reading a number into it."""
    return f"{letter}-{hashlib.sha256(ascii(parts).encode()).hexdigest()[:length]}"


def sample_pairs(pairs: Iterable[tuple[str, str]], sign: str = "=") -> tuple[str, ...]:
    return tuple(f"{_shortened(a)} {sign} {_shortened(b)}" for a, b in islice(pairs, _SAMPLES))


def describe(side: Side) -> str:
    key = f" ({', '.join(map(local_name, side.properties))})" if side.properties else ""
    return f"{side.endpoint} {local_name(side.cls)}{key}"


def _shortened(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _SAMPLE_CHARACTERS else line[: _SAMPLE_CHARACTERS - 1] + "…"
