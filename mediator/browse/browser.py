"""The two ways of browsing a federation: hybrid queries with facets, and entity pages."""

from typing import Any

from federated_schema.config import Config
from mediator.browse.emit import APPROXIMATE, emit
from mediator.browse.entity import EntityReader
from mediator.browse.facets import FacetCounter
from mediator.browse.failures import Failures
from mediator.browse.hops import Hops
from mediator.browse.lookup import Lookup
from mediator.browse.propagation import Propagation
from mediator.browse.ranking import look_up, page_of
from mediator.browse.tree import Concept, read_page, read_query, read_string
from mediator.browse.vocabulary import Vocabulary
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.index.base import Entity, Index

# Of a node's listed entities, this many are named in the reply: enough to show what the list is.
_NAMED = 3


class Browser:
    """Serves one generation of the index."""

    def __init__(self, config: Config, index: Index, engine: Engine, members: Members) -> None:
        self._config, self._index = config, index
        self._vocabulary = Vocabulary(config.schema, index.catalog)
        self._hops = Hops(self._vocabulary, index, engine, members)
        self._lookup = Lookup(index, config.limits.rows)
        self._propagation = Propagation(self._lookup, self._hops, self._vocabulary)
        self._facets = FacetCounter(index, self._hops, self._vocabulary, config.limits.source_cache_seconds)

    async def browse(self, tree: dict[str, Any]) -> dict[str, Any]:
        """A hop whose endpoint fails raises EndpointError, as any count would be wrong without it."""
        query = read_query(tree, self._config, self._vocabulary)
        failures = Failures()
        failures.add(*self._vocabulary.gaps())
        hits = await self._propagation.hits(query.root)
        total, facets = await self._facets.count(hits, failures)
        page = await page_of(hits, self._index, query.limit, query.offset)
        sparql, exact = await emit(query.root, self._lookup, self._hops, self._vocabulary)
        return {
            "total": total,
            "hits": [self._hit(entity) for entity in page],
            "facets": facets,
            "sparql": sparql,
            "labels": await self._labels(query.root),
            **failures.report(*query.warnings, *(() if exact else (APPROXIMATE,))),
        }

    async def entity(self, iri: str, *, limit: int = 50, offset: int = 0) -> dict[str, Any]:
        """`limit` and `offset` page the incoming links."""
        name = self._vocabulary.entity_iri(read_string(iri, "iri"), "iri")
        return await EntityReader(self._index, self._hops, self._vocabulary).read(name, *read_page(limit, offset))

    def clear_cache(self) -> None:
        self._facets.clear_cache()

    def _hit(self, entity: Entity) -> dict[str, Any]:
        return {
            "iri": entity.iri,
            "label": entity.label,
            "endpoint": entity.endpoint or None,
            "score": entity.score,
            "endpoints": list(entity.endpoints),
            "classes": self._vocabulary.labelled(entity.classes),
        }

    async def _labels(self, root: Concept) -> dict[str, str]:
        """Names for the IRIs in the query, with which a client can show it in words."""
        terms: list[str] = []
        listed: set[str] = set()
        for concept in root.walk():
            terms += [*(name for group in concept.classes for name in group), *concept.exclude]
            terms += [hop.property for hop in concept.hops]
            listed.update((concept.iris or ())[:_NAMED])
        entities = await look_up(self._index, listed)
        return {term: self._vocabulary.label(term) for term in terms} | {e.iri: e.label for e in entities.values()}
