"""Weigh each value match against its rivals, the other matches of the same keywords."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

from mediator.keyword import weights
from mediator.keyword.matches import Match
from mediator.keyword.values import is_prose


def favour_shared(values: Sequence[Match]) -> list[Match]:
    """Rank a match higher the more endpoints hold the value in the same sense."""
    holders: dict[Hashable, set[str]] = defaultdict(set)
    for match in values:
        for meaning in match.meanings:
            holders[match.start, match.end, match.vertex.family, meaning].add(match.vertex.endpoint)
    counts = (
        max(len(holders[match.start, match.end, match.vertex.family, meaning]) for meaning in match.meanings)
        for match in values
    )
    return [
        replace(match, cost=match.cost + weights.MORE_SOURCES * math.log(count)) if count > 1 else match
        for match, count in zip(values, counts, strict=True)
    ]


def name_parts_last(values: Sequence[Match]) -> list[Match]:
    """Rank a match on a part of the name, such as a surname, behind the match on the label that holds it."""
    on_label: dict[Hashable, float] = {}
    for match in values:
        if match.vertex.is_label(match.conditions[0].attribute):
            key = match.start, match.end, match.vertex
            on_label[key] = min(on_label.get(key, math.inf), match.cost)

    def demoted(match: Match) -> Match:
        attribute, floor = match.conditions[0].attribute, on_label.get((match.start, match.end, match.vertex))
        if floor is None or match.vertex.is_name(attribute) or not attribute.path[-1].lower().endswith("name"):
            return match
        return replace(match, cost=max(match.cost, floor + weights.NAME_PART))

    return list(map(demoted, values))


def fragments_last(values: Sequence[Match]) -> list[Match]:
    """Rank a match on part of a short value lower when each of its keywords is, or is in, a whole name."""
    named: set[int] = set()
    fragments = set()
    for match in values:
        condition = match.conditions[0]
        if condition.values and condition.values.best.whole:
            named.update(
                range(match.start, match.end) if match.is_whole and match.vertex.is_name(condition.attribute) else ()
            )
        elif condition.values and not is_prose(condition.attribute, condition.values.wanted):
            fragments.add(match)
    return [
        replace(match, cost=match.cost + weights.SHADOWED * (match.end - match.start))
        if match in fragments and named.issuperset(range(match.start, match.end))
        else match
        for match in values
    ]


def best_names(values: Iterable[Match]) -> list[Match]:
    """Of the label and aliases of one class, keep only the one that fits a span best."""
    best: dict[Hashable, Match] = {}
    for match in values:
        first = match.conditions[0]
        key: Hashable = match
        if first.values and len(match.conditions) == 1 and match.vertex.is_name(first.attribute):
            part = first.attribute.path if len(match.vertex.info.label) > 1 else ()
            key = (match.start, match.end, match.vertex, first.values.whole, first.values.wanted, part)
        if key not in best or match.cost < best[key].cost:
            best[key] = match
    return list(best.values())
