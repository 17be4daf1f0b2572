"""What every endpoint says of an entity, and of those that are the same as it."""

import asyncio
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from federated_schema.model import SAME_AS, InstanceMatch
from mediator.browse.failures import Failures
from mediator.browse.hops import FAR, NEAR, Among, Hops, any_of
from mediator.browse.incoming import Incoming, Link
from mediator.browse.ranking import look_up
from mediator.browse.vocabulary import Vocabulary, no_iri
from mediator.index.base import Entity, EntityQuery, Index
from mediator.index.catalog import CONTAINER_MEMBER, LIST_ITEM, THING, Template
from mediator.index.templates import template_pattern
from mediator.sparql.algebra import Bgp, Extend, Pattern, Projection, Select, Triple, Var
from mediator.sparql.terms import RDF, Term, iri, is_blank, is_iri, literal, value_of
from mediator.sparql.write_results import json_term

MAX_SAME = 100
MAX_FACTS = 5000  # from one endpoint
_PROPERTY = Var("property")


class Fact(NamedTuple):
    subject: str
    path: Template
    value: Term
    endpoint: str
    matched: bool = False  # follows from an instance match; no endpoint stores it


class EntityReader:
    """Reads one entity. An endpoint that fails is named, and what the others say is still given."""

    def __init__(self, index: Index, hops: Hops, vocabulary: Vocabulary) -> None:
        self._index, self._hops, self._vocabulary = index, hops, vocabulary
        self._failures = Failures()
        self._failed: set[str] = set()

    async def read(self, name: str, limit: int, offset: int) -> dict[str, Any]:
        same = await self._closure(name)
        incoming = Incoming(self._hops, self._vocabulary, self._failures)
        stored, matched, (total, links) = await asyncio.gather(
            asyncio.gather(*(self._stored(endpoint, same) for endpoint in self._vocabulary.catalog.endpoints)),
            asyncio.gather(*(self._matched(match, same) for match in self._references())),
            incoming.page(list(same), self._references(), limit, offset),
        )
        facts = [fact for part in (*stored, *matched) for fact in part]
        mentioned = {value_of(fact.value) for fact in facts if is_iri(fact.value)} | {link.subject for link in links}
        entities = await look_up(self._index, mentioned) | same
        sources = {i: list(dict.fromkeys(fact.endpoint for fact in facts if fact.subject == i)) for i in same}
        return {
            "iri": name,
            "label": same[name].label,
            "endpoints": sources[name],
            "classes": self._vocabulary.labelled(cls for entity in same.values() for cls in entity.classes),
            "same_as": [{"iri": i, "label": same[i].label, "endpoints": sources[i]} for i in same if i != name],
            "facts": [self._fact(fact, entities) for fact in facts],
            "incoming": {"total": total, "links": [self._link(link, entities) for link in links]},
            **self._failures.report(),
        }

    def _references(self) -> list[InstanceMatch]:
        return [match for match in self._vocabulary.schema.instance_matches if match.relation != SAME_AS]

    async def _closure(self, name: str) -> dict[str, Entity]:
        """The entity, then all that owl:sameAs reaches from it in either direction, stored or matched."""
        same = await look_up(self._index, [name])
        if not Among(NEAR, same).is_portable and not await self._index.scores(EntityQuery(iris=[name]), 1):
            raise no_iri(name, "iri")
        frontier = list(same.values())
        while frontier:
            found = await asyncio.gather(*(self._twins(*source) for source in self._sameness(frontier)))
            new = sorted({twin for twins in found for twin in twins} - same.keys())
            if len(same) + len(new) > MAX_SAME:
                self._failures.add(f"more than {MAX_SAME} entities are the same as this one; the rest are left out")
            entities = await look_up(self._index, new[: MAX_SAME - len(same)])
            frontier = list(entities.values())
            same |= entities
        return same

    def _sameness(self, entities: Sequence[Entity]) -> list[tuple[str, Pattern]]:
        """Each source of sameAs links, by its name, with the pattern that asks it."""
        given = Among(NEAR, [entity.iri for entity in entities])
        both_ways = any_of([given.restrict(Bgp((Triple(a, iri(SAME_AS), b),))) for a, b in ((NEAR, FAR), (FAR, NEAR))])
        sources = [(f"sameAs links at {e}", self._hops.at(e, both_ways)) for e in self._vocabulary.holders(SAME_AS)]
        return sources + [
            (f"matches between {m.source.endpoint} and {m.target.endpoint}", self._hops.matched(m, *ends, given))
            for m in self._vocabulary.matches(SAME_AS)
            for side, ends in ((m.source, (NEAR, FAR)), (m.target, (FAR, NEAR)))
            if any(not e.endpoints or side.endpoint in e.endpoints for e in entities)
        ]

    async def _twins(self, source: str, pattern: Pattern) -> list[str]:
        rows = None if source in self._failed else await self._failures.attempt(self._hops.solve(pattern), source)
        if rows is None:
            self._failed.add(source)
        return [twin for _, twin in rows or ()]

    async def _stored(self, endpoint: str, same: Mapping[str, Entity]) -> list[Fact]:
        """A blank node has no page, so the values behind it are given instead, by the index's path templates."""
        given, paths = Among(NEAR, same), self._templates(endpoint, same)
        fresh = (Var(f"step{n}") for n in count()).__next__
        parts = [given.restrict(Bgp((Triple(NEAR, _PROPERTY, FAR),)))]
        for number, path in enumerate(paths):
            parts.append(
                Extend(given.restrict(template_pattern(NEAR, path, FAR, fresh)), _PROPERTY, literal(str(number)))
            )
        select = Select(
            any_of(parts), tuple(map(Projection, (NEAR, _PROPERTY, FAR))), distinct=True, limit=MAX_FACTS + 1
        )
        work = self._hops.rows(Select(self._hops.at(endpoint, select), select.projection))
        rows = await self._failures.attempt(work, f"the facts at {endpoint}") or []
        if len(rows) > MAX_FACTS:
            self._failures.add(f"endpoint {endpoint}: only the first {MAX_FACTS:,} facts are given")
        facts = [
            Fact(value_of(subject), (value_of(step),) if is_iri(step) else paths[int(value_of(step))], value, endpoint)
            for subject, step, value in rows[:MAX_FACTS]
            if subject and step and value
        ]
        opened = {(fact.subject, fact.path[0]) for fact in facts if len(fact.path) > 1}
        return sorted(f for f in facts if not (is_blank(f.value) and (f.subject, f.path[0]) in opened))

    def _templates(self, endpoint: str, same: Mapping[str, Entity]) -> list[Template]:
        catalog = self._vocabulary.catalog.endpoints[endpoint]
        classes = {THING}.union(*(entity.classes for entity in same.values()))
        paths = [(a.cls, a.path) for a in catalog.attributes] + [(r.cls, r.path) for r in catalog.relations]
        return sorted({path for cls, path in paths if len(path) > 1 and cls in classes})

    async def _matched(self, match: InstanceMatch, same: Mapping[str, Entity]) -> list[Fact]:
        work = self._hops.solve(self._hops.matched(match, NEAR, FAR, Among(NEAR, same)))
        pairs = await self._failures.attempt(work, f"matches from {match.source.endpoint} to {match.target.endpoint}")
        return [Fact(s, (match.relation,), iri(o), match.source.endpoint, True) for s, o in sorted(pairs or ())]

    def _fact(self, fact: Fact, entities: Mapping[str, Entity]) -> dict[str, Any]:
        value: dict[str, Any] = json_term(fact.value)
        if value["type"] == "uri":
            target = entities[value["value"]]
            is_class = fact.path[-1] == RDF + "type"
            value["label"] = self._vocabulary.label(target.iri) if is_class else target.label
            value["described"] = bool(target.endpoints)
        steps = [fact.path[0], *(step for step in fact.path[1:] if step not in (CONTAINER_MEMBER, LIST_ITEM))]
        return {
            "subject": fact.subject,
            "property": fact.path[0],
            "path": list(fact.path),
            "label": " › ".join(map(self._vocabulary.label, steps)),
            "value": value,
            "endpoint": fact.endpoint,
            "matched": fact.matched,
        }

    def _link(self, link: Link, entities: Mapping[str, Entity]) -> dict[str, Any]:
        subject = entities[link.subject]
        return {
            "subject": link.subject,
            "subject_label": subject.label,
            "subject_classes": self._vocabulary.labelled(subject.classes),
            "property": link.property,
            "label": self._vocabulary.label(link.property),
            "object": link.object,
            "endpoint": link.endpoint,
            "matched": link.matched,
        }
