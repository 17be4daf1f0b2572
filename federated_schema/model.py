"""The federated schema as the rest of the code sees it: validated, with every term a full IRI."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

SAME_AS = "http://www.w3.org/2002/07/owl#sameAs"
# The member that serves computed links. No configured name starts with an underscore.
LINKS_ENDPOINT = "_links"


@dataclass(frozen=True, slots=True)
class Side:
    """One end of an external join. Untyped subjects have the class owl:Thing."""

    endpoint: str
    cls: str
    properties: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class MetadataMatch:
    """Classes, or properties, that mean the same. `terms` holds (endpoint, IRI) pairs."""

    name: str
    terms: tuple[tuple[str, str], ...]
    confidence: float = 1.0


@dataclass(frozen=True, slots=True)
class Link:
    source: str
    target: str
    confidence: float = 1.0


@dataclass(frozen=True, slots=True)
class InstanceMatch:
    """Instances are related when their values agree, or, with `listed`, when a file of links says so."""

    source: Side
    target: Side
    relation: str = SAME_AS
    compare: Literal["exact", "normalized", "fuzzy", "listed"] = "exact"
    threshold: float = 0.85
    confidence: float = 1.0
    links: tuple[Link, ...] = field(default=(), repr=False, hash=False)

    @property
    def predicate(self) -> str:
        """The IRI under which the links endpoint serves this match's pairs; `exact` matches need none."""
        parts = [(side.endpoint, side.cls, side.properties) for side in (self.source, self.target)]
        digest = hashlib.sha256(repr((parts, self.relation, self.compare, self.threshold)).encode()).hexdigest()
        return f"urn:sparql-mediator:link:{self.source.endpoint}-{self.target.endpoint}-{digest[:8]}"


@dataclass(frozen=True, slots=True)
class Linkset:
    """Link triples that exist at `stored_at`. With no predicate, the two classes share their IRIs."""

    source: Side
    predicate: str | None
    target: Side
    stored_at: str
    confidence: float = 1.0


@dataclass(frozen=True, slots=True)
class FederatedSchema:
    prefixes: Mapping[str, str] = field(default_factory=dict)
    matches: tuple[MetadataMatch, ...] = ()
    instance_matches: tuple[InstanceMatch, ...] = ()
    linksets: tuple[Linkset, ...] = ()
    synonyms: tuple[tuple[str, ...], ...] = ()
