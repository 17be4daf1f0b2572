"""Cover the keywords with nuclei: Izquierdo's greedy cover, widened to a beam so that runners-up survive."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from mediator.keyword import weights
from mediator.keyword.matches import Match
from mediator.keyword.nuclei import Nucleus, fusion_cost
from mediator.keyword.parse import Keyword
from mediator.keyword.routes import Routes
from mediator.keyword.schema_graph import SchemaGraph


@dataclass(frozen=True, eq=False, slots=True)
class Cover:
    nuclei: tuple[Nucleus, ...] = ()
    cost: float = 0.0
    # An estimate of what joining the nuclei will cost.
    joining: float = 0.0
    left_out: tuple[int, ...] = ()
    # How many of those could have been matched well.
    sacrificed: int = 0

    @property
    def estimate(self) -> float:
        return self.cost + weights.STEINER_SAVING * self.joining


class Coverer:
    def __init__(self, keywords: Sequence[Keyword], matches: Sequence[Match], graph: SchemaGraph, routes: Routes):
        self._keywords, self._graph, self._routes = keywords, graph, routes
        self._starting: dict[int, list[Match]] = defaultdict(list)
        self._covering: dict[int, list[Match]] = defaultdict(list)
        by_span: dict[tuple[int, int], list[Match]] = defaultdict(list)
        for match in matches:
            by_span[match.start, match.end].append(match)
        for (start, end), same_span in by_span.items():
            kept = _varied(same_span)
            self._starting[start] += kept
            for at in range(start, end):
                self._covering[at] += kept
        self._alone = {match: Nucleus(match.vertex, (match,)) for kept in self._starting.values() for match in kept}
        self._fusions: dict[tuple[Nucleus, Match], tuple[Nucleus, float] | None] = {}

    def whole_covers(self) -> list[Cover]:
        """Covers that use every keyword that matches well, the most promising first."""
        width = weights.COVERS * weights.USUAL_KEYWORDS // max(weights.USUAL_KEYWORDS, len(self._keywords))
        return self._search(max(width, weights.PARTIAL_COVERS), sacrifice=False).get(0, [])

    def partial_covers(self) -> list[list[Cover]]:
        """Covers that give up one keyword, then those that give up two, and so on."""
        found = self._search(weights.PARTIAL_COVERS, sacrifice=True)
        return [found[count] for count in sorted(found) if count]

    def _search(self, width: int, sacrifice: bool) -> dict[int, list[Cover]]:
        reached: dict[int, list[Cover]] = defaultdict(list, {0: [Cover()]})
        # The lowest estimate so far, for each position and number of keywords given up.
        lowest: dict[tuple[int, int], float] = defaultdict(lambda: math.inf)
        for at in range(len(self._keywords)):
            beam = _narrow(reached.pop(at, []), width)
            # Only the nearest tiers can be probed, but the last must survive so that some part is answered.
            tiers = sorted(beam)
            for tier in dict.fromkeys([*tiers[:3], *tiers[-2:]]):
                for cover in beam[tier]:
                    reached[at + 1] += self._without(cover, at, sacrifice)
                    estimate = cover.estimate
                    for match in self._starting[at]:
                        if estimate + match.cost < lowest[match.end, tier] + weights.COVER_SPREAD:
                            for longer in self._with(cover, match):
                                reached[match.end].append(longer)
                                lowest[match.end, tier] = min(lowest[match.end, tier], longer.estimate)
        return _narrow((cover for cover in reached[len(self._keywords)] if cover.nuclei), width)

    def _without(self, cover: Cover, at: int, sacrifice: bool) -> Iterator[Cover]:
        if self._keywords[at].stop:
            yield cover
            return
        matches, left_out = self._covering[at], (*cover.left_out, at)
        if not matches:
            yield Cover(cover.nuclei, cover.cost + weights.LOOSE_KEYWORD, cover.joining, left_out, cover.sacrificed)
            return
        weak = all(match.loose or match.in_prose for match in matches)
        if weak or sacrifice:
            cost = min(match.cost for match in matches)
            # When keywords must be given up, the weak ones go before any other.
            cost = (0.0 if weak else weights.GIVEN_UP * cost) if sacrifice else cost + self._reluctance(at)
            yield Cover(cover.nuclei, cover.cost + cost, cover.joining, left_out, cover.sacrificed + (not weak))

    def _reluctance(self, at: int) -> float:
        """How much joining a weakly matched keyword is worth."""
        matches = self._covering[at]
        if any(match.corrections for match in matches):
            others = (match for other, found in self._covering.items() if other != at for match in found)
            only_value = not any(match.is_whole and any(c.values for c in match.conditions) for match in others)
            if only_value or len(self._keywords[at].text) >= weights.LONG_WORD:
                return weights.MISSPELT_KEYWORD
        return weights.LOOSE_KEYWORD if all(match.loose for match in matches) else weights.PROSE_KEYWORD

    def _with(self, cover: Cover, match: Match) -> Iterator[Cover]:
        nuclei, cost = cover.nuclei, cover.cost + match.cost
        twin = False
        for at, nucleus in enumerate(nuclei):
            if nucleus.vertex is match.vertex and (fusion := self._fuse(nucleus, match)):
                fused, extra = fusion
                twin |= not any(edge.source is edge.target for edge in fused.vias)
                if any(other.matches[-1].start > nucleus.matches[-1].start for other in nuclei):
                    extra += weights.DISTANT_KEYWORD
                changed = (*nuclei[:at], fused, *nuclei[at + 1 :])
                yield Cover(changed, cost + extra, cover.joining, cover.left_out, cover.sacrificed)
        new = self._alone[match]
        joining = min([self._distance(old, new) for old in nuclei], default=0.0)
        if joining < math.inf:
            cost += new.doubt + weights.NEEDLESS_TWIN * twin
            yield Cover((*nuclei, new), cost, cover.joining + joining, cover.left_out, cover.sacrificed)

    def _fuse(self, nucleus: Nucleus, match: Match) -> tuple[Nucleus, float] | None:
        if (nucleus, match) not in self._fusions:
            extra = fusion_cost(self._graph, nucleus, match)
            fused = Nucleus(match.vertex, (*nucleus.matches, match))
            self._fusions[nucleus, match] = None if extra is None else (fused, extra + fused.doubt - nucleus.doubt)
        return self._fusions[nucleus, match]

    def _distance(self, old: Nucleus, new: Nucleus) -> float:
        if not old.vias and not new.vias:
            return self._routes.distance(old.vertex, new.vertex)
        pairs = [(a, b, i or j) for i, a in enumerate(old.ends) for j, b in enumerate(new.ends)]
        return min(0.0 if a is b and may_merge else self._routes.distance(a, b) for a, b, may_merge in pairs)


def _varied(matches: Sequence[Match]) -> list[Match]:
    """The best of a span's matches, taken in turn from each endpoint so that none crowds out the others."""
    if len(matches) <= weights.MATCHES_PER_SPAN:
        return list(matches)
    taken: dict[str, int] = defaultdict(int)
    ranked = []
    for position, match in enumerate(matches):
        ranked.append((match.cost + weights.OTHER_ENDPOINT * taken[match.vertex.endpoint], position))
        taken[match.vertex.endpoint] += 1
    return [matches[position] for _, position in heapq.nsmallest(weights.MATCHES_PER_SPAN, ranked)]


def _narrow(covers: Iterable[Cover], width: int) -> dict[int, list[Cover]]:
    tiers: dict[int, list[Cover]] = defaultdict(list)
    for cover in covers:
        tiers[cover.sacrificed].append(cover)
    return {count: heapq.nsmallest(width, tier, key=lambda cover: cover.estimate) for count, tier in tiers.items()}
