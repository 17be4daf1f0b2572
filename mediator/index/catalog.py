"""The schema graph of each endpoint, with its statistics. IRIs here are bare, without angle brackets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from mediator.sparql.terms import OWL, RDF, RDFS

# The class of subjects with no informative rdf:type. No triple asserts it.
THING = OWL + "Thing"
# Steps of a path template: any rdf:_n of a container, and any item of an RDF list.
CONTAINER_MEMBER = RDFS + "member"
LIST_ITEM = RDF + "first"

# A path template: one property, or several that lead through blank nodes, containers and lists.
Template: TypeAlias = tuple[str, ...]
ValueKind: TypeAlias = Literal["text", "number", "year", "date", "boolean", "iri"]


@dataclass(frozen=True, slots=True)
class TermInfo:
    """What an ontology in the data says of a class or property, which may have no instances."""

    kind: Literal["class", "property"]
    labels: tuple[str, ...] = ()
    comment: str = ""
    parents: tuple[str, ...] = ()
    domains: tuple[str, ...] = ()
    ranges: tuple[str, ...] = ()
    inverses: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class ClassInfo:
    endpoint: str
    iri: str
    count: int
    # The properties that, read in order, name an instance: one, or two for given and family name.
    label: tuple[str, ...] = ()
    # Further properties that hold names of the instance itself: translations, short forms.
    aliases: tuple[str, ...] = ()
    # The other classes that every instance of this one also has.
    within: tuple[str, ...] = ()
    blank_nodes: int = 0


@dataclass(frozen=True, slots=True)
class Attribute:
    """A path from a class to literals, or (kind `iri`) to IRIs of which the endpoint says nothing.

    The empty path stands for the instance's own IRI, in a class that has no label.
    """

    endpoint: str
    cls: str
    path: Template
    count: int  # (subject, value) pairs
    subjects: int
    distinct: int  # estimated when large
    kind: ValueKind  # of most values, judged by lexical form: "1995" as a plain string is a year
    datatypes: tuple[str, ...] = ()  # commonest first; xsd:string for plain, rdf:langString for tagged
    languages: tuple[str, ...] = ()  # commonest first
    mean_words: float = 1.0

    @property
    def key(self) -> str:
        return " ".join((self.endpoint, self.cls, *self.path))


@dataclass(frozen=True, slots=True)
class Relation:
    """A path from one class to another within an endpoint. An instance counts under each of its classes."""

    endpoint: str
    cls: str
    path: Template
    target: str
    count: int  # (subject, object) pairs
    subjects: int
    objects: int
    # On the less popular of two relations that hold (nearly) the same pairs in opposite directions.
    inverse_of: Template | None = None


@dataclass(frozen=True, slots=True)
class EndpointCatalog:
    name: str
    triples: int = 0
    classes: tuple[ClassInfo, ...] = ()
    attributes: tuple[Attribute, ...] = ()
    relations: tuple[Relation, ...] = ()
    terms: Mapping[str, TermInfo] = field(default_factory=dict)
    # Counts come from VoID or a sample, so `count == subjects` proves nothing.
    sampled: bool = False
    # Why the index lacks some or all of this endpoint's values, and what to do about it.
    gap: str | None = None


@dataclass(frozen=True, slots=True)
class Catalog:
    """Every configured endpoint, in the order of the configuration."""

    endpoints: Mapping[str, EndpointCatalog]
    # For each computed instance match, by its predicate: the number of pairs and their mean confidence.
    links: Mapping[str, tuple[int, float]] = field(default_factory=dict)
