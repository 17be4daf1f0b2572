"""What classes and properties are called, and which of them mean the same."""

import math
from collections import defaultdict

from federated_schema.model import FederatedSchema
from mediator.index.catalog import THING, Catalog
from mediator.sparql.terms import local_name
from mediator.text import name_words

Term = tuple[str, str]  # endpoint, IRI


class Concepts:
    """Terms share a concept when metadata matches link them, or else when they have the same IRI."""

    def __init__(self, schema: FederatedSchema, catalog: Catalog) -> None:
        self._catalog = catalog
        self.triples = sum(part.triples for part in catalog.endpoints.values())
        self._concept: dict[Term, str] = {}
        self.members: dict[str, list[Term]] = {}
        self.given_names: dict[str, list[str]] = {}
        self.confidence: dict[Term, float] = {}
        for match in schema.matches:
            overlapping = list(dict.fromkeys(self._concept[term] for term in match.terms if term in self._concept))
            concept = overlapping[0] if overlapping else f"match {match.name}"
            terms = [term for other in overlapping for term in self.members.pop(other)]
            names = [name for other in overlapping for name in self.given_names.pop(other)]
            self.members[concept] = list(dict.fromkeys([*terms, *match.terms]))
            self.given_names[concept] = [*names, match.name]
            self._concept |= dict.fromkeys(self.members[concept], concept)
            self.confidence |= dict.fromkeys(match.terms, match.confidence)
        self._used_by: dict[str, set[str]] = defaultdict(set)
        for part in catalog.endpoints.values():
            paths = [*(relation.path for relation in part.relations), *(a.path for a in part.attributes)]
            for term in {*(info.iri for info in part.classes), *(step for path in paths for step in path)}:
                self._used_by[term].add(part.name)

    def of(self, endpoint: str, iri: str) -> str:
        # Untyped subjects of two endpoints have nothing in common.
        return self._concept.get((endpoint, iri), f"{endpoint} {iri}" if iri == THING else iri)

    def ancestors(self, endpoint: str, iri: str) -> list[str]:
        """The superclasses that the endpoint's ontology declares, the nearest first."""
        terms, found = self._catalog.endpoints[endpoint].terms, [iri]
        for cls in found:
            found += [
                parent for parent in (terms[cls].parents if cls in terms else ()) if parent not in (*found, THING)
            ]
        return found[1:]

    def superclasses(self, endpoint: str, iri: str) -> list[Term]:
        """Those that any endpoint declares, each with the first that does: an IRI means the same everywhere."""
        found: dict[str, str] = {}
        for at in (endpoint, *self._catalog.endpoints):
            for cls in self.ancestors(at, iri):
                found.setdefault(cls, at)
        return [(at, cls) for cls, at in found.items()]

    def is_matched(self, endpoint: str, iri: str) -> bool:
        return (endpoint, iri) in self._concept

    def distinctiveness(self, endpoint: str, iri: str) -> float:
        """Hermes's inverse data source frequency, smoothed and scaled to (0, 1]."""
        sources = len(self._catalog.endpoints)
        return math.log1p(sources / len(self._used_by.get(iri) or {endpoint})) / math.log1p(sources)

    def own_names(self, endpoint: str, iri: str) -> list[str]:
        """The term's labels, then its local name."""
        part = self._catalog.endpoints.get(endpoint)
        info = part.terms.get(iri) if part else None
        return [*(info.labels if info else ()), local_name(iri)]

    def name(self, endpoint: str, iri: str) -> str:
        """The name to show, in lower-case words."""
        names = [*self.given_names.get(self.of(endpoint, iri), ()), *self.own_names(endpoint, iri)]
        return next((" ".join(found) for name in names if (found := name_words(name))), "thing")
