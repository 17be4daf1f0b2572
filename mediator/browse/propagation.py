"""Answering a hybrid query from its leaves up, with Dataplorer's score propagation.

A text match scores in (0, 1] and every other constraint 1. A conjunction multiplies scores, and a relation
gives 1 - prod(1 - s) over the neighbours, so both better and more neighbours raise an entity.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from operator import itemgetter

from mediator.browse.hops import FAR, NEAR, Among, Hops
from mediator.browse.lookup import Lookup, Scores, is_listable
from mediator.browse.tree import Concept, Hop
from mediator.browse.vocabulary import Vocabulary
from mediator.index.base import EntityQuery

# Up to this many entities at one end of a hop are sent to the endpoints; beyond it they send the whole relation.
_FEW = 1000


@dataclass(frozen=True, slots=True)
class Hits:
    """The entities that `query` matches. Without `scores`, the index ranks them."""

    query: EntityQuery
    scores: Scores | None = None


def own_constraints(concept: Concept) -> EntityQuery:
    """All of a concept but its hops."""
    return EntityQuery(concept.text, concept.classes, concept.exclude, concept.endpoints, concept.iris)


def at_far_end(query: EntityQuery, hop: Hop) -> EntityQuery:
    """Those of a query's entities that a stored link of the hop leads to."""
    if hop.inverse:
        return replace(query, subject_of=(*query.subject_of, hop.property))
    return replace(query, object_of=(*query.object_of, hop.property))


class Propagation:
    def __init__(self, lookup: Lookup, hops: Hops, vocabulary: Vocabulary) -> None:
        self._lookup, self._hops, self._vocabulary = lookup, hops, vocabulary

    async def hits(self, concept: Concept) -> Hits:
        query, hops = await self._split(concept)
        if not hops:
            return Hits(query)
        scores = await self._scores(concept, None)
        return Hits(EntityQuery(iris=scores.keys()), scores)

    async def _split(self, concept: Concept) -> tuple[EntityQuery, list[Hop]]:
        """What the index can check by itself, and the hops that need the endpoints."""
        bare = [hop for hop in concept.hops if await self._is_indexed(hop)]
        query = replace(
            own_constraints(concept),
            subject_of=tuple(hop.property for hop in bare if not hop.inverse),
            object_of=tuple(hop.property for hop in bare if hop.inverse),
        )
        # Hops that name something go first: they leave the others few entities to start from.
        return query, sorted((hop for hop in concept.hops if hop not in bare), key=lambda hop: not _is_specific(hop))

    async def _is_indexed(self, hop: Hop) -> bool:
        """Whether any link of the property will do, because all the entities at its far end fit the target."""
        if self._vocabulary.matches(hop.property) or _is_specific(hop):
            return False
        query, hops = await self._split(hop.target)
        if hops:
            return False
        count = self._lookup.count
        return await count(at_far_end(query, hop)) == await count(at_far_end(EntityQuery(), hop))

    async def _scores(self, concept: Concept, among: Collection[str] | None) -> Scores:
        """With no hop for the endpoints, `among` is required."""
        query, hops = await self._split(concept)
        own = await self._few(query) if among is None else await self._lookup.among(query, among)
        found = own
        for hop in hops:
            reached = await self._follow(concept, hop, found)
            found = reached if found is None else _both(found, reached)
        assert found is not None
        return found if own is not None else _both(found, await self._lookup.among(query, found))

    async def _follow(self, start: Concept, hop: Hop, near: Collection[str] | None) -> Scores:
        """Start from the end that has fewer entities. `near`, if known, holds all that can still be hits."""
        if near is not None and not near:
            return {}
        if near is not None and len(near) > _FEW:
            near = None
        far = await self._far_end(hop.target, is_bound=near is not None)
        if far is not None and len(far) <= (_FEW if near is None else len(near)):
            pairs = await self._hops.pairs(start, hop, Among(FAR, far))
        else:
            pairs = await self._hops.pairs(start, hop, Among(NEAR, near) if near else None)
        if far is None:
            far = await self._scores(hop.target, {neighbour for _, neighbour in pairs})
        return _mass_union(pairs, far)

    async def _far_end(self, target: Concept, *, is_bound: bool) -> Scores | None:
        """The target's entities; None if it is cheaper to look for them among the neighbours."""
        query, hops = await self._split(target)
        if not hops:
            return await self._few(query)
        return await self._scores(target, None) if not is_bound or any(map(_is_specific, hops)) else None

    async def _few(self, query: EntityQuery) -> Scores | None:
        return await self._lookup.at_most(query, _FEW) if is_listable(query) else None


def _is_specific(hop: Hop) -> bool:
    return any(concept.text or concept.iris is not None for concept in hop.target.walk())


def _both(first: Scores, second: Scores) -> Scores:
    return {entity: score * second[entity] for entity, score in first.items() if entity in second}


def _mass_union(pairs: Iterable[tuple[str, str]], far: Scores) -> Scores:
    if all(score == 1 for score in far.values()):
        return {entity: 1.0 for entity, neighbour in pairs if neighbour in far}
    reached = [(far[neighbour], entity) for entity, neighbour in pairs if neighbour in far]
    # In order of score, so that rounding, and with it the order of hits, is the same on every page.
    reached.sort(key=itemgetter(0))
    missed: Scores = {}
    for score, entity in reached:
        missed[entity] = missed.get(entity, 1.0) * (1 - score)
    return {entity: 1 - product for entity, product in missed.items()}
