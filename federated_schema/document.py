"""The shape of a configuration file, as it is written. It also yields the JSON Schema and the reference."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.settings import IndexSettings, Limits, ServerSettings, Settings

Terms = Annotated[tuple[str, ...], Field(min_length=1)]


class Weighed(Settings):
    confidence: float = Field(default=1, gt=0, le=1, description="How sure this entry is; it weighs in the ranking.")
    evidence: Any = Field(default=None, description="Why it is believed. Free-form, and for people only.")


class MatchEntry(Weighed):
    """Each further key is an endpoint, with its class or property, or a list of them."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Terms]


class ClassSide(Settings):
    endpoint: str = Field(description="The endpoint's name.")
    cls: str = Field(alias="class", description="A class there; `owl:Thing` stands for subjects with no type.")


class KeySide(ClassSide):
    properties: tuple[str, ...] = Field(default=(), description="The key, compared in order with the other side's.")


class InstanceMatchEntry(Weighed):
    source: KeySide = Field(alias="from", description="The subjects of the relation.")
    target: KeySide = Field(alias="to", description="Its objects.")
    relation: str = Field(default="owl:sameAs", description="What holds between instances whose keys agree.")
    compare: Literal["exact", "normalized", "fuzzy", "listed"] = Field(
        default="exact",
        description="`normalized` ignores case, accents, spacing, language tag and datatype; `listed` reads `links`.",
    )
    threshold: float = Field(default=0.85, gt=0, le=1, description="The least similarity that `fuzzy` accepts.")
    links: Path | None = Field(
        default=None, description="The pairs of `listed`, or amendments to computed ones; N-Triples or SSSOM."
    )


class LinksetEntry(Weighed):
    source: ClassSide = Field(alias="from", description="The subjects of the link triples.")
    predicate: str | None = Field(default=None, description="Their predicate.")
    target: ClassSide = Field(alias="to", description="Their objects.")
    stored_at: str | None = Field(default=None, description="The endpoint that holds them; else the `from` endpoint.")
    shared_iris: bool = Field(default=False, description="In place of a predicate: both sides use the same IRIs.")


class SchemaFile(Settings):
    """A file that `include` names."""

    prefixes: dict[str, str] = Field(default={}, description="Prefixes beside rdf, rdfs, owl, xsd and skos.")
    include: tuple[Path, ...] = Field(default=(), description="YAML or SSSOM TSV files with more of the schema.")
    matches: dict[str, MatchEntry] = Field(default={}, description="Classes or properties that mean the same, by name.")
    instance_matches: tuple[InstanceMatchEntry, ...] = Field(default=(), description="Joins on values that agree.")
    linksets: tuple[LinksetEntry, ...] = Field(default=(), description="Joins on link triples that already exist.")
    synonyms: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = Field(
        default=(), description="Groups of words or phrases that mean the same in a search."
    )


class ConfigFile(SchemaFile):
    """The configuration of a SPARQL mediator."""

    endpoints: dict[str, EndpointSettings] = Field(min_length=1, description="The members of the federation, by name.")
    limits: Limits = Field(default=Limits(), description="Bounds on time and size.")
    server: ServerSettings = Field(default=ServerSettings(), description="How the mediator meets the network.")
    index: IndexSettings = Field(default=IndexSettings(), description="Where the index lives; embedded by default.")
