"""Exact facet counts: those of the index, and those of the instance matches, which it does not hold."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from federated_schema.model import InstanceMatch
from mediator.browse.failures import Failures
from mediator.browse.hops import FAR, NEAR, Hops
from mediator.browse.propagation import Hits
from mediator.browse.vocabulary import Vocabulary
from mediator.index.base import Facets, Index
from mediator.index.catalog import THING

Direction = tuple[str, bool]  # a property, and whether it is followed backwards
_Ends = tuple[frozenset[str], frozenset[str]]


class FacetCounter:
    def __init__(self, index: Index, hops: Hops, vocabulary: Vocabulary, cache_seconds: float) -> None:
        self._index, self._hops, self._vocabulary = index, hops, vocabulary
        self._cache_seconds = cache_seconds
        self._ends: dict[InstanceMatch, tuple[float, _Ends]] = {}

    def clear_cache(self) -> None:
        self._ends.clear()

    async def count(self, hits: Hits, failures: Failures) -> tuple[int, dict[str, Any]]:
        """The number of hits, and their facets."""
        facets = await self._index.facets(hits.query)
        relations = _relations(facets)
        leads_to = self._linkset_ends(facets)
        for direction, joins in (await self._matches_in_reach(facets, failures)).items():
            paired = [ends for _, ends in joins if ends is not None]
            if len(paired) < len(joins):
                del relations[direction]  # no count is better than a wrong one
                continue
            relations[direction] += await self._count_matched(hits, direction, paired)
            leads_to.setdefault(direction, {}).update(dict.fromkeys(endpoint for endpoint, _ in joins))
        total = facets.total if hits.scores is None else len(hits.scores)
        return total, self._listed(facets, +relations, leads_to)

    async def _matches_in_reach(
        self, facets: Facets, failures: Failures
    ) -> dict[Direction, list[tuple[str, frozenset[str] | None]]]:
        """For each match that hits may take part in: the endpoint that it leads to, and who has a partner there."""
        matches, reaches = self._vocabulary.schema.instance_matches, self._vocabulary.reaches
        matches = tuple(match for match in matches if reaches(facets, match.source) or reaches(facets, match.target))
        found = defaultdict(list)
        fetched = await asyncio.gather(*(failures.attempt(self._paired(m), _describe(m)) for m in matches))
        for match, ends in zip(matches, fetched, strict=True):
            for inverse, near, far in ((False, match.source, match.target), (True, match.target, match.source)):
                if reaches(facets, near):
                    found[match.relation, inverse].append((far.endpoint, ends[inverse] if ends else None))
        return found

    async def _paired(self, match: InstanceMatch) -> _Ends:
        """The sources and the targets of a match. No index holds those of an exact match, so they are remembered."""
        expires, ends = self._ends.get(match, (0.0, None))
        if ends is None or expires <= time.monotonic():
            pairs = await self._hops.solve(self._hops.matched(match, NEAR, FAR))
            ends = frozenset(source for source, _ in pairs), frozenset(target for _, target in pairs)
            self._ends[match] = time.monotonic() + self._cache_seconds, ends
        return ends

    async def _count_matched(self, hits: Hits, direction: Direction, paired: Collection[frozenset[str]]) -> int:
        """The hits that have a partner, less those already counted for a stored triple of the same relation."""
        ends = frozenset[str]().union(*paired)
        among = ends if hits.query.iris is None else ends.intersection(hits.query.iris)
        if not among:
            return 0
        facets = await self._index.facets(replace(hits.query, iris=among))
        return facets.total - _relations(facets)[direction]

    def _linkset_ends(self, facets: Facets) -> dict[Direction, dict[str, None]]:
        leads_to: dict[Direction, dict[str, None]] = {}
        for linkset in self._vocabulary.schema.linksets:
            for inverse, near, far in ((False, linkset.source, linkset.target), (True, linkset.target, linkset.source)):
                if linkset.predicate and self._vocabulary.reaches(facets, near):
                    leads_to.setdefault((linkset.predicate, inverse), {})[far.endpoint] = None
        return leads_to

    def _listed(
        self, facets: Facets, relations: Counter[Direction], leads_to: dict[Direction, dict[str, None]]
    ) -> dict[str, Any]:
        label, classes = self._vocabulary.label, self._vocabulary.classes
        return {
            "classes": [
                {"iri": c, "label": label(c), "count": n, "endpoints": [i.endpoint for i in classes.get(c, ())]}
                for c, n in sorted(facets.classes.items(), key=_commonest)
                if c != THING
            ],
            "relations": [
                {
                    "iri": p,
                    "label": label(p),
                    "inverse": back,
                    "count": n,
                    "leads_to": list(leads_to.get((p, back), ())),
                }
                for (p, back), n in sorted(relations.items(), key=_commonest)
            ],
            "endpoints": [{"name": name, "count": n} for name, n in sorted(facets.endpoints.items(), key=_commonest)],
        }


def _relations(facets: Facets) -> Counter[Direction]:
    forward = {(name, False): count for name, count in facets.subject_of.items()}
    return Counter(forward | {(name, True): count for name, count in facets.object_of.items()})


def _describe(match: InstanceMatch) -> str:
    return f"the facet of the join from {match.source.endpoint} to {match.target.endpoint}"


def _commonest(item: tuple[Any, int]) -> tuple[int, Any]:
    return -item[1], item[0]
