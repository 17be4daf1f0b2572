"""What a generation holds and where each part came from, and how that is stored."""

import asyncio
import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import orjson

from federated_schema.config import Config
from federated_schema.model import InstanceMatch
from mediator.endpoints.base import Endpoint
from mediator.errors import StateError
from mediator.index.catalog import Attribute, ClassInfo, EndpointCatalog, Relation, TermInfo
from mediator.index.storage import BUILD_FILE, DamagedError, Generation

# Raise this with any change to what is stored, or to how text is analysed.
FORMAT = 1
MANIFEST_FILE = "manifest.json"


class NewerFormatError(StateError):
    """The index was written by a later release."""


@dataclass(frozen=True, slots=True)
class Part:
    """One endpoint's share of a generation."""

    fingerprint: str  # of the data and the settings that it was harvested with
    harvest: str  # differs for every harvest
    catalog: EndpointCatalog
    checksum: str  # of its descriptions
    was_cut: bool  # by the size budget


@dataclass(frozen=True, slots=True)
class LinkPart:
    fingerprint: str
    pairs: int
    confidence: float


@dataclass(slots=True)
class Manifest:
    parts: dict[str, Part] = field(default_factory=dict)
    links: dict[str, LinkPart] = field(default_factory=dict)  # by the predicate of the match

    def to_bytes(self) -> bytes:
        return orjson.dumps({"format": FORMAT, "parts": self.parts, "links": self.links})

    def link_fingerprint(self, match: InstanceMatch) -> str:
        sides = () if match.compare == "listed" else (match.source, match.target)
        harvests = [part.harvest if (part := self.parts.get(side.endpoint)) else None for side in sides]
        return _digest(match.predicate, match.confidence, harvests, match.links)


async def read_manifest(generation: Generation) -> Manifest:
    return await asyncio.to_thread(_manifest, b"".join([piece async for piece in generation.read(MANIFEST_FILE)]))


def _manifest(content: bytes) -> Manifest:
    try:
        stored = orjson.loads(content)
        if stored["format"] > FORMAT:
            raise NewerFormatError(
                f"the index has format {stored['format']} and this release reads format {FORMAT}; "
                "upgrade sparql-mediator, or run `mediator index` to replace the index"
            )
        if stored["format"] < FORMAT:
            raise DamagedError("the index was written by an earlier release")
        return Manifest(
            {name: Part(**part | {"catalog": _catalog(part["catalog"])}) for name, part in stored["parts"].items()},
            {predicate: LinkPart(**part) for predicate, part in stored["links"].items()},
        )
    except (ValueError, TypeError, KeyError, AttributeError):
        raise DamagedError("the index is damaged: its manifest cannot be read") from None


def part_fingerprint(config: Config, endpoint: Endpoint, was_cut: bool) -> str:
    """The size budget matters only to a part that was cut by it."""
    settings = config.endpoints[endpoint.name]
    return _digest(endpoint.fingerprint, settings.labels, settings.text, was_cut and config.limits.harvest_triples)


def computed_matches(config: Config) -> dict[str, InstanceMatch]:
    """The matches whose pairs the index holds, by predicate."""
    found: dict[str, InstanceMatch] = {}
    for match in config.schema.instance_matches:
        if match.compare != "exact":
            earlier = found.get(match.predicate)
            found[match.predicate] = replace(earlier, links=earlier.links + match.links) if earlier else match
    return found


def descriptions_file(endpoint: str) -> str:
    return f"{BUILD_FILE}descriptions-{_digest(endpoint)}"


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def links_file(predicate: str) -> str:
    return f"links-{_digest(predicate)}"


def _digest(*parts: object) -> str:
    return hashlib.sha256(orjson.dumps(parts)).hexdigest()[:24]


def _catalog(stored: dict[str, Any]) -> EndpointCatalog:
    def frozen(fields: dict[str, Any]) -> dict[str, Any]:
        return {name: tuple(value) if type(value) is list else value for name, value in fields.items()}

    lists = {"classes": ClassInfo, "attributes": Attribute, "relations": Relation}
    parts: dict[str, Any] = {name: tuple(kind(**frozen(one)) for one in stored[name]) for name, kind in lists.items()}
    parts["terms"] = {name: TermInfo(**frozen(one)) for name, one in stored["terms"].items()}
    return EndpointCatalog(**stored | parts)
