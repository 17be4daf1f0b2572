"""The pairs of instances that a declared join yields."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from federated_schema.model import SAME_AS, InstanceMatch, Link, Linkset, Side
from mediator.endpoints.base import Endpoint
from mediator.errors import LimitError
from mediator.linking.sides import side_pattern
from mediator.sparql.algebra import Bgp, Join, Pattern, Projection, Query, Select, Triple, Values, Var
from mediator.sparql.terms import OWL, RDFS, Term, iri, is_blank, is_iri, value_of
from mediator.text import normalize

if TYPE_CHECKING:
    from mediator.endpoints.members import Members

# A key that yields more is no key, and its pairs would not fit in memory.
MAX_LINKS = 10_000_000

Key: TypeAlias = tuple[str, ...]
Keyed: TypeAlias = Mapping[Key, set[Term]]

_INSTANCE, _OTHER = Var("instance"), Var("other")


async def compute_links(match: InstanceMatch, source: Endpoint, target: Endpoint) -> list[Link]:
    """The pairs whose keys agree, amended by those that the match lists: confidence 0 takes a pair out."""
    found: dict[tuple[str, str], float] = {}
    if match.compare != "listed":
        left, right = await _both_sides(match, source, target)
        found = await asyncio.to_thread(_pairs, match, left, right)
    if match.links:
        subjects = set(_iris(await _instances(match.source, source)))
        objects = set(_iris(await _instances(match.target, target)))
        # One file may serve several matches, and owl:sameAs may be written either way round.
        for link in sorted(match.links, key=lambda link: not link.confidence):
            if link.source in subjects and link.target in objects:
                found[link.source, link.target] = link.confidence
            elif match.relation == SAME_AS and link.target in subjects and link.source in objects:
                found[link.target, link.source] = link.confidence
    return [Link(*pair, confidence) for pair, confidence in sorted(found.items()) if confidence > 0]


async def count_pairs(join: InstanceMatch | Linkset, members: "Members") -> int:
    """How many distinct pairs of instances the join relates."""
    source, target = members[join.source.endpoint], members[join.target.endpoint]
    if isinstance(join, InstanceMatch):
        if join.compare != "exact":
            return len(await compute_links(join, source, target))
        return _count_equal(*await _both_sides(join, source, target))
    subjects, objects = await _instances(join.source, source), await _instances(join.target, target)
    if join.predicate is None:
        return sum(map(is_iri, subjects & objects))
    rows = _rows(members[join.stored_at], Bgp((Triple(_INSTANCE, iri(join.predicate), _OTHER),)), _INSTANCE, _OTHER)
    return len({row async for row in rows if row[0] in subjects and row[1] in objects})


def key_form(compare: str) -> Callable[[Term], str]:
    """What must agree in two values under this `compare`. The empty string agrees with nothing."""
    if compare == "exact":
        return lambda term: term if value_of(term) and not is_blank(term) else ""
    if compare == "normalized":
        return lambda term: "" if is_blank(term) else normalize(value_of(term))
    from mediator.linking.similarity import comparable

    return lambda term: "" if is_blank(term) else comparable(value_of(term))


async def _both_sides(match: InstanceMatch, source: Endpoint, target: Endpoint) -> tuple[Keyed, Keyed]:
    form = key_form(match.compare)
    return await _keyed(match.source, source, form), await _keyed(match.target, target, form)


async def _keyed(side: Side, endpoint: Endpoint, form: Callable[[Term], str]) -> Keyed:
    values = [Var(f"key{number}") for number in range(len(side.properties))]
    keyed: dict[Key, set[Term]] = defaultdict(set)
    async for instance, *terms in _rows(endpoint, await _of_class(side, endpoint, values), _INSTANCE, *values):
        key = tuple(map(form, terms))
        if key and all(key):
            keyed[key].add(instance)
    return keyed


async def _instances(side: Side, endpoint: Endpoint) -> set[Term]:
    return {row[0] async for row in _rows(endpoint, await _of_class(side, endpoint, []), _INSTANCE)}


async def _subclasses(cls: str, endpoint: Endpoint) -> list[str]:
    """Asked level by level, since servers differ in how far they follow a path."""
    found, level = [iri(cls)], [iri(cls)]
    while level:
        below = Bgp((Triple(_INSTANCE, iri(RDFS + "subClassOf"), _OTHER),))
        rows = _rows(endpoint, Join((Values((_OTHER,), tuple(zip(level))), below)), _INSTANCE)
        level = sorted({row[0] async for row in rows if is_iri(row[0])}.difference(found))
        found += level
    return _iris(found[1:])


async def _of_class(side: Side, endpoint: Endpoint, keys: list[Var]) -> Pattern:
    subclasses = [] if side.cls == OWL + "Thing" else await _subclasses(side.cls, endpoint)
    return side_pattern(side, _INSTANCE, keys, Var("type"), subclasses)


async def _rows(endpoint: Endpoint, pattern: Pattern, *variables: Var) -> AsyncIterator[tuple[Term, ...]]:
    """The rows in which every variable is bound."""
    async for table in endpoint.scan(Query(Select(pattern, tuple(map(Projection, variables))))):
        places = [table.variables.index(variable.name) for variable in variables]
        for row in table.rows:
            terms = tuple(term for place in places if (term := row[place]) is not None)
            if len(terms) == len(places):
                yield terms


def _count_equal(left: Keyed, right: Keyed) -> int:
    """Counts without listing the pairs. An instance may have several keys, which may reach the same partner."""
    shared: dict[Term, list[Key]] = defaultdict(list)
    for key in left.keys() & right.keys():
        for instance in left[key]:
            shared[instance].append(key)
    return sum(
        len(right[keys[0]] if len(keys) == 1 else set().union(*(right[key] for key in keys)))
        for keys in shared.values()
    )


def _pairs(match: InstanceMatch, left: Keyed, right: Keyed) -> dict[tuple[str, str], float]:
    if match.compare == "fuzzy":
        from mediator.linking.fuzzy import similar_keys

        ours, theirs = sorted(left), sorted(right)
        similar = similar_keys(ours, theirs, match.threshold, one_to_one=match.relation == SAME_AS)
        groups = [(left[ours[i]], right[theirs[j]], score) for i, j, score in similar]
    else:
        groups = [(left[key], right[key], 1.0) for key in left.keys() & right.keys()]
    total = sum(len(sources) * len(targets) for sources, targets, _ in groups)
    if total > MAX_LINKS:
        raise LimitError(
            f"the instance match from {match.source.endpoint} to {match.target.endpoint} yields {total:,} pairs, "
            f"over the limit of {MAX_LINKS:,}; add a property that tells instances apart, or use `compare: exact`"
        )
    found: dict[tuple[str, str], float] = {}
    for sources, targets, score in sorted(groups, key=lambda group: group[2]):
        objects = _iris(targets)
        found.update(((subject, other), score) for subject in _iris(sources) for other in objects)
    return found


def _iris(instances: Iterable[Term]) -> list[str]:
    """A blank node cannot be named from another endpoint, so it gets no link."""
    return [value_of(term) for term in instances if is_iri(term)]
