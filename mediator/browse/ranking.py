"""One page of hits, best first."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from mediator.browse.propagation import Hits
from mediator.index.base import Entity, EntityQuery, Index
from mediator.index.forms import display_name


async def page_of(hits: Hits, index: Index, limit: int, offset: int) -> list[Entity]:
    """By score; equal scores in the order of the index, which puts well-connected entities first."""
    if hits.scores is None:
        return await index.entities(hits.query, limit, offset) if limit else []
    tiers: dict[float, list[str]] = defaultdict(list)
    for entity, score in hits.scores.items():
        tiers[score].append(entity)
    # Only the tiers at the page's two edges can be larger than the page, so the others share one look-up.
    page: list[Entity] = []
    whole: list[str] = []
    start = 0
    for _, tier in sorted(tiers.items(), reverse=True):
        skip, take = max(offset - start, 0), min(offset + limit - start, len(tier))
        if take - skip == len(tier):
            whole += tier
        elif take > skip:
            page += await _ordered(index, tier, take - skip, skip)
        start += len(tier)
    page += await _ordered(index, whole, len(whole), 0)
    return sorted((replace(hit, score=hits.scores[hit.iri]) for hit in page), key=lambda hit: -hit.score)


async def look_up(index: Index, iris: Collection[str]) -> dict[str, Entity]:
    return {entity.iri: entity for entity in await _ordered(index, iris, len(iris), 0)}


async def _ordered(index: Index, iris: Collection[str], limit: int, offset: int) -> list[Entity]:
    """IRIs that the index does not hold come last, and belong to no endpoint."""
    if not limit:
        return []
    query = EntityQuery(iris=iris)
    found = await index.entities(query, limit, offset)
    if len(found) == limit:
        return found
    known = await index.scores(query, len(iris))
    others = sorted(name for name in iris if name not in known)[max(offset - len(known), 0) :]
    return found + [Entity("", name, display_name(name), ()) for name in others[: limit - len(found)]]
