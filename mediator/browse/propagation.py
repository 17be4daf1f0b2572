"""Answering a hybrid query from its leaves up, with Dataplorer's score propagation.

A text match scores in (0, 1] and every other constraint 1. A conjunction multiplies scores, and a relation
gives 1 - prod(1 - s) over the neighbours, so both better and more neighbours raise an entity.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

from mediator.browse.hops import Hops
from mediator.browse.tree import Concept, Hop
from mediator.browse.vocabulary import Vocabulary
from mediator.errors import LimitError
from mediator.index.base import EntityQuery, Index
from mediator.sparql.terms import RDF

Scores = dict[str, float]

# Up to this many entities at one end of a hop are sent to the endpoints; beyond it they send the whole relation.
_FEW = 1000


@dataclass(frozen=True, slots=True)
class Hits:
    """With `scores`, exactly those entities. Without, all that `query` matches, which the index ranks and counts."""

    query: EntityQuery
    scores: Scores | None = None


def own_constraints(concept: Concept, among: Collection[str] | None = None) -> EntityQuery:
    """All of a concept but its hops."""
    iris: Collection[str] | None = concept.iris
    if among is not None:
        iris = among if iris is None else set(iris).intersection(among)
    return EntityQuery(concept.text, concept.classes, concept.exclude, concept.endpoints, iris)


class Propagation:
    def __init__(self, index: Index, hops: Hops, vocabulary: Vocabulary, max_rows: int) -> None:
        self._index, self._hops, self._vocabulary, self._max_rows = index, hops, vocabulary, max_rows

    async def hits(self, concept: Concept) -> Hits:
        query, hops = self._split(concept, None)
        if not hops:
            return Hits(query)
        scores = await self._scores(concept, None)
        return Hits(EntityQuery(iris=scores.keys()), scores)

    def _split(self, concept: Concept, among: Collection[str] | None) -> tuple[EntityQuery, list[Hop]]:
        """What the index can check by itself, and the hops that need the endpoints."""
        bare = [hop for hop in concept.hops if self._is_indexed(hop)]
        query = replace(
            own_constraints(concept, among),
            subject_of=tuple(hop.property for hop in bare if not hop.inverse),
            object_of=tuple(hop.property for hop in bare if hop.inverse),
        )
        # A hop that ends anywhere goes last, when the others have left it few entities to start from.
        return query, sorted((hop for hop in concept.hops if hop not in bare), key=lambda hop: hop.target.is_anything)

    def _is_indexed(self, hop: Hop) -> bool:
        return hop.target.is_anything and hop.property != RDF + "type" and not self._vocabulary.matches(hop.property)

    async def _scores(self, concept: Concept, among: Collection[str] | None) -> Scores:
        query, hops = self._split(concept, among)
        if among is not None and concept.is_anything:
            return dict.fromkeys(among, 1.0)
        if not hops:
            return await self._all(query)
        candidates = await self._few(query)
        found = candidates
        for hop in hops:
            reached = await self._follow(hop, found)
            found = reached if found is None else _both(found, reached)
        assert found is not None
        if candidates is not None or query == EntityQuery():
            return found
        return _both(found, await self._all(replace(query, iris=_common(query.iris, found))))

    async def _follow(self, hop: Hop, near: Collection[str] | None) -> Scores:
        """Start from the end that has fewer entities. `near`, if known, holds all that can still be hits."""
        if near is not None and len(near) > _FEW:
            near = None
        far = None if near is not None and not near else await self._far_end(hop.target, near)
        if far is not None and len(far) <= (_FEW if near is None else len(near)):
            pairs = await self._hops.pairs(hop.property, hop.inverse, far=far)
        else:
            pairs = await self._hops.pairs(hop.property, hop.inverse, near=near)
        if far is None:
            far = await self._scores(hop.target, {neighbour for _, neighbour in pairs})
        missed: Scores = {}
        # In a fixed order, so that rounding, and with it the order of hits, is the same on every page.
        for score, entity in sorted((far[neighbour], entity) for entity, neighbour in pairs if neighbour in far):
            missed[entity] = missed.get(entity, 1.0) * (1 - score)
        return {entity: 1 - product for entity, product in missed.items()}

    async def _far_end(self, target: Concept, near: Collection[str] | None) -> Scores | None:
        """The target's entities; None if it is cheaper to look for them among the neighbours."""
        if target.is_anything:
            return None
        query, hops = self._split(target, None)
        if hops:
            return await self._scores(target, None) if near is None else None
        return await self._few(query)

    async def _all(self, query: EntityQuery) -> Scores:
        scores = await self._index.scores(query, self._max_rows + 1)
        if len(scores) > self._max_rows:
            raise LimitError(f"a step of the query matches more entities than limits.rows ({self._max_rows:,})")
        return scores

    async def _few(self, query: EntityQuery) -> Scores | None:
        """None if there are many, or if the query only excludes: then any IRI at the end of a link can match."""
        if query == EntityQuery(exclude=query.exclude):
            return None
        scores = await self._index.scores(query, _FEW + 1)
        return scores if len(scores) <= _FEW else None


def _both(first: Scores, second: Scores) -> Scores:
    return {entity: score * second[entity] for entity, score in first.items() if entity in second}


def _common(iris: Collection[str] | None, scores: Scores) -> Collection[str]:
    return scores.keys() if iris is None else scores.keys() & iris
