"""The federated schema with its statistics, as plain data. It holds no secret."""

from collections.abc import Callable
from typing import Any

from federated_schema.config import Config
from federated_schema.model import Side
from mediator.browse.vocabulary import Vocabulary
from mediator.endpoints.members import Members
from mediator.index.base import Index
from mediator.index.catalog import EndpointCatalog


def overview(config: Config, index: Index, members: Members) -> dict[str, Any]:
    schema, catalogs = config.schema, index.catalog.endpoints
    label = Vocabulary(schema, index.catalog).label

    def side(end: Side) -> dict[str, Any]:
        return {"endpoint": end.endpoint, "class": end.cls, "label": label(end.cls), "properties": list(end.properties)}

    return {
        "generation": index.generation,
        "prefixes": dict(schema.prefixes),
        "endpoints": [
            {"name": name, "address": members.address(name), "embedded": bool(settings.files), "text": settings.text}
            | _statistics(catalogs[name], label)
            for name, settings in config.endpoints.items()
        ],
        "matches": [
            {
                "name": match.name,
                "confidence": match.confidence,
                "terms": [{"endpoint": at, "iri": iri, "label": label(iri)} for at, iri in match.terms],
            }
            for match in schema.matches
        ],
        "instance_matches": [
            {
                "from": side(match.source),
                "to": side(match.target),
                "relation": match.relation,
                "label": label(match.relation),
                "compare": match.compare,
                "confidence": match.confidence,
                "pairs": index.catalog.links.get(match.predicate, (None,))[0],
            }
            for match in schema.instance_matches
        ],
        "linksets": [
            {
                "from": side(linkset.source),
                "to": side(linkset.target),
                "predicate": linkset.predicate,
                "label": label(linkset.predicate) if linkset.predicate else "same IRI",
                "stored_at": linkset.stored_at,
                "confidence": linkset.confidence,
            }
            for linkset in schema.linksets
        ],
        "synonyms": [list(group) for group in schema.synonyms],
    }


def _statistics(catalog: EndpointCatalog, label: Callable[[str], str]) -> dict[str, Any]:
    def step(cls: str, path: tuple[str, ...], count: int) -> dict[str, Any]:
        return {"class": cls, "path": list(path), "label": " / ".join(map(label, path)), "count": count}

    return {
        "triples": catalog.triples,
        "sampled": catalog.sampled,
        "gap": catalog.gap,
        "classes": [
            {"iri": c.iri, "label": label(c.iri), "count": c.count, "label_properties": list(c.label)}
            for c in sorted(catalog.classes, key=lambda c: -c.count)
        ],
        "attributes": [step(a.cls, a.path, a.count) | {"kind": a.kind} for a in catalog.attributes if a.path],
        "relations": [step(r.cls, r.path, r.count) | {"target": r.target} for r in catalog.relations],
    }
