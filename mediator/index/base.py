"""One generation of the index, as its readers see it, whether it is embedded or in a cluster."""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass, field

from federated_schema.model import Link
from mediator.errors import EndpointError
from mediator.index.catalog import Catalog
from mediator.sparql.terms import Term


@dataclass(frozen=True, slots=True)
class ValueQuery:
    """Values that hold, for each group of folded words, a word with the stem of one in the group."""

    words: tuple[tuple[str, ...], ...]
    attribute: str | None = None  # an Attribute.key
    limit: int = 100  # distinct values of an endpoint; each gives a hit for every attribute that has it
    typed: str = ""  # the words as the user wrote them, for text indexes that do not fold


@dataclass(frozen=True, slots=True)
class ValueHit:
    attribute: str  # an Attribute.key
    term: Term
    text: str  # what was indexed: the lexical form, or the words of an IRI's local name
    degree: int = 0  # links in and out of the best-connected instance that has this value


@dataclass(slots=True)
class ValueHits:
    """The values with the fewest words first, each (attribute, term) once, in a repeatable order."""

    hits: list[ValueHit] = field(default_factory=list)
    # The attributes that have matching values beyond those in `hits`.
    cut: set[str] = field(default_factory=set)
    # Endpoints searched through their own text index that did not answer.
    failures: list[EndpointError] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Entity:
    """An IRI that is the subject of some triple, with what all the endpoints say of it."""

    endpoint: str  # the one that says most
    iri: str
    label: str
    classes: tuple[str, ...]  # THING alone if no endpoint types it
    degree: int = 0
    score: float = 1.0  # of the text match, in (0, 1]
    endpoints: tuple[str, ...] = ()  # all that describe it


@dataclass(frozen=True, slots=True)
class EntityQuery:
    """All parts must hold, as in a merged store: each may be met at another endpoint.

    An IRI that is linked but is no instance anywhere has no endpoint or class, and matches only a query with
    `iris`, `subject_of` or `object_of`.
    """

    text: str = ""
    classes: tuple[tuple[str, ...], ...] = ()  # one class of each group
    exclude: tuple[str, ...] = ()
    endpoints: tuple[str, ...] = ()  # described by one of these
    iris: Collection[str] | None = None
    subject_of: tuple[str, ...] = ()  # properties between two IRIs, other than rdf:type
    object_of: tuple[str, ...] = ()


@dataclass(slots=True)
class Facets:
    """Exact counts of distinct IRIs. An IRI that several endpoints describe counts once."""

    total: int = 0
    classes: dict[str, int] = field(default_factory=dict)
    subject_of: dict[str, int] = field(default_factory=dict)
    object_of: dict[str, int] = field(default_factory=dict)
    endpoints: dict[str, int] = field(default_factory=dict)


class Index(ABC):
    generation: str
    catalog: Catalog
    # Why endpoints or links that should have been indexed were not. Opening the index again retries them.
    failures: Sequence[str] = ()

    @abstractmethod
    async def values(self, queries: Sequence[ValueQuery]) -> list[ValueHits]:
        """Answer several look-ups in one round trip."""

    @abstractmethod
    async def spellings(self, word: str) -> list[str]:
        """Folded words of the values within one edit (two from eight letters), nearest and commonest first."""

    @abstractmethod
    async def complete(self, prefix: str, limit: int) -> list[Entity]:
        """Entities with a name that holds the words of `prefix`, the last perhaps unfinished; best first."""

    @abstractmethod
    async def entities(self, query: EntityQuery, limit: int, offset: int = 0) -> list[Entity]:
        """Matching entities by score, then degree, in a repeatable order."""

    @abstractmethod
    async def scores(self, query: EntityQuery, limit: int) -> dict[str, float]:
        """The IRIs and scores of `entities`, more cheaply."""

    @abstractmethod
    async def facets(self, query: EntityQuery) -> Facets:
        """Counts over all the entities that match."""

    @abstractmethod
    def links(self, predicate: str) -> AsyncIterator[list[Link]]:
        """The computed pairs of the instance match with this `predicate`, in batches."""

    @abstractmethod
    async def aclose(self) -> None:
        """Release files and connections."""
