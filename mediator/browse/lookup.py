"""Which entities meet a concept's own constraints, from the index.

Browsing asks the same of it step after step, and a generation never changes, so answers are remembered.
"""

from collections.abc import Collection
from dataclasses import replace

from mediator.errors import LimitError
from mediator.index.base import EntityQuery, Index

Scores = dict[str, float]

_REMEMBERED_ENTITIES = 200_000
_REMEMBERED_QUERIES = 1000
# All matches are read, and remembered, if they are at most this many times the candidates to be checked.
_READ_AHEAD = 8


class Lookup:
    """The scores that it gives are shared: callers must not change them."""

    def __init__(self, index: Index, max_rows: int) -> None:
        self._index, self._max_rows = index, max_rows
        self._remembered: dict[EntityQuery, Scores] = {}

    async def count(self, query: EntityQuery) -> int:
        return (await self._index.facets(query)).total

    async def at_most(self, query: EntityQuery, most: int) -> Scores | None:
        """The matches, or None if there are more than `most`."""
        if query.iris is not None:
            scores = await self._index.scores(query, most + 1)
        elif query in self._remembered:
            scores = self._remembered[query] = self._remembered.pop(query)
        elif await self.count(query) > most:
            return None
        else:
            scores = await self._index.scores(query, most)
            self._remember(query, scores)
        return scores if len(scores) <= most else None

    async def all(self, query: EntityQuery) -> Scores:
        scores = await self.at_most(query, self._max_rows)
        if scores is None:
            raise LimitError(f"a step of the query matches more entities than limits.rows ({self._max_rows:,})")
        return scores

    async def among(self, query: EntityQuery, candidates: Collection[str]) -> Scores:
        if query.iris is not None:
            return await self.all(replace(query, iris=set(query.iris).intersection(candidates)))
        if not is_listable(query):
            excluded = await self.among(EntityQuery(classes=(query.exclude,)), candidates) if query.exclude else {}
            return {entity: 1.0 for entity in candidates if entity not in excluded}
        scores = await self.at_most(query, min(_READ_AHEAD * len(candidates), _REMEMBERED_ENTITIES))
        if scores is None:
            return await self.all(replace(query, iris=candidates))
        return {entity: scores[entity] for entity in candidates if entity in scores}

    def _remember(self, query: EntityQuery, scores: Scores) -> None:
        remembered = self._remembered
        if len(scores) <= _REMEMBERED_ENTITIES:
            remembered[query] = scores
        while len(remembered) > _REMEMBERED_QUERIES or sum(map(len, remembered.values())) > _REMEMBERED_ENTITIES:
            del remembered[next(iter(remembered))]


def is_listable(query: EntityQuery) -> bool:
    """A query that at most excludes also holds of IRIs that are only pointed at, which the index does not list."""
    return query != EntityQuery(exclude=query.exclude)
