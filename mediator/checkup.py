"""Holds a configuration against the endpoints themselves. It needs no index."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

from federated_schema.config import Config
from federated_schema.errors import nearest
from federated_schema.model import InstanceMatch, Linkset, Side
from mediator.deadline import deadline
from mediator.endpoints.base import Endpoint
from mediator.endpoints.members import Members
from mediator.errors import MediatorError
from mediator.index.catalog import THING
from mediator.linking.pairs import count_pairs
from mediator.progress import Progress
from mediator.sparql.algebra import Bgp, Projection, Query, Select, Triple, Var
from mediator.sparql.spelling import Speller
from mediator.sparql.terms import RDF_TYPE, RDFS, iri, is_iri, local_name, value_of

Role: TypeAlias = Literal["class", "property", "class or property"]

_S, _O, _TERM = Var("s"), Var("o"), Var("term")
_USES: dict[Role, tuple[Triple, ...]] = {
    "class": (Triple(_S, RDF_TYPE, _TERM),),
    "property": (Triple(_S, _TERM, _O),),
    "class or property": (Triple(_S, RDF_TYPE, _TERM), Triple(_S, _TERM, _O)),
}
# How many of an endpoint's own terms are searched for the one that was meant, and for how long.
_CANDIDATES = 5000
_CANDIDATE_SECONDS = 5


@dataclass(frozen=True, slots=True)
class Finding:
    subject: str
    detail: str
    ok: bool = True


class Checkup:
    def __init__(self, config: Config, members: Members, progress: Progress) -> None:
        self._config, self._members, self._progress = config, members, progress
        self._speller = Speller(tuple(config.schema.prefixes.items()))
        self._down: set[str] = set()

    async def run(self) -> list[Finding]:
        """Endpoints first, then the joins in the order of the configuration."""
        terms = self._named_terms()
        groups = await asyncio.gather(*(self._endpoint(name, terms[name]) for name in self._config.endpoints))
        findings = [finding for group in groups for finding in group]
        joins = self._joins()
        for done, join in enumerate(joins):
            self._progress("Counting pairs", done, len(joins))
            findings.append(await self._attempt(self._describe(join), partial(self._pairs, join)))
            self._progress("Counting pairs", done + 1, len(joins))
        return findings

    async def _attempt(self, subject: str, check: Callable[[], Awaitable[tuple[str, bool]]]) -> Finding:
        try:
            async with deadline(self._config.limits.timeout):
                return Finding(subject, *await check())
        except MediatorError as error:
            return Finding(subject, str(error).removeprefix(f"{subject}: "), ok=False)

    async def _endpoint(self, name: str, terms: dict[tuple[str, Role], None]) -> list[Finding]:
        subject, endpoint = f"endpoint {name}", self._members[name]
        contact = await self._attempt(subject, partial(self._contact, endpoint))
        if not contact.ok:
            self._down.add(name)
            return [contact]
        findings = [contact]
        if self._config.endpoints[name].text != "index":
            findings.append(await self._attempt(subject, partial(self._text_index, endpoint)))
        for term, role in terms:
            if not (finding := await self._attempt(subject, partial(self._term, endpoint, term, role))).ok:
                findings.append(finding)
        return findings

    async def _contact(self, endpoint: Endpoint) -> tuple[str, bool]:
        if not await _holds(endpoint, Triple(_S, _TERM, _O)):
            hint = "; check `graphs`" if self._config.endpoints[endpoint.name].graphs else ""
            return f"its default graph is empty{hint}", False
        return "files loaded" if endpoint.embedded else "answers", True

    async def _text_index(self, endpoint: Endpoint) -> tuple[str, bool]:
        from mediator.index.native import has_text_index

        dialect = self._config.endpoints[endpoint.name].text
        if await has_text_index(endpoint, dialect):
            return f"its {dialect} text index answers", True
        return f"no {dialect} text index answers; build one there, or set `text: index`", False

    async def _term(self, endpoint: Endpoint, term: str, role: Role) -> tuple[str, bool]:
        uses = [Triple(_S, RDF_TYPE, iri(term)), Triple(_S, iri(term), _O)]
        # A match may name what an ontology only declares.
        places = {"class": uses[:1], "property": uses[1:]}.get(role, [*uses, Triple(iri(term), _TERM, _O)])
        # A class also stands for its subclasses.
        for triple in (*places, *[Triple(_S, iri(RDFS + "subClassOf"), iri(term))] * (role == "class")):
            if await _holds(endpoint, triple):
                return "", True
        meant = await _meant(endpoint, term, role)
        hint = f"; did you mean {self._short(meant)}?" if meant else ""
        return f"its data has no {role} {self._short(term)}{hint}", False

    async def _pairs(self, join: InstanceMatch | Linkset) -> tuple[str, bool]:
        needed = {join.source.endpoint, join.target.endpoint, *([join.stored_at] if isinstance(join, Linkset) else [])}
        if down := needed & self._down:
            return f"not counted without {', '.join(sorted(down))}", False
        count = await count_pairs(join, self._members)
        exact = isinstance(join, InstanceMatch) and join.compare == "exact"
        hint = "; if the values differ in case, accents or datatype, try `compare: normalized`"
        return f"{count:,} pair{'' if count == 1 else 's'}{hint if exact and not count else ''}", count > 0

    def _joins(self) -> list[InstanceMatch | Linkset]:
        return [*self._config.schema.instance_matches, *self._config.schema.linksets]

    def _named_terms(self) -> dict[str, dict[tuple[str, Role], None]]:
        """For each endpoint, the terms that the configuration expects there, in order and once each."""
        terms: dict[str, dict[tuple[str, Role], None]] = defaultdict(dict)
        for endpoint, term, role in self._mentions():
            if term != THING and not (role == "class or property" and any(t == term for t, _ in terms[endpoint])):
                terms[endpoint][term, role] = None
        return terms

    def _mentions(self) -> Iterator[tuple[str, str, Role]]:
        for name, settings in self._config.endpoints.items():
            yield from ((name, label, "property") for label in settings.labels)
        for join in self._joins():
            for side in (join.source, join.target):
                yield side.endpoint, side.cls, "class"
                yield from ((side.endpoint, key, "property") for key in side.properties)
            if isinstance(join, Linkset) and join.predicate:
                yield join.stored_at, join.predicate, "property"
        for match in self._config.schema.matches:
            yield from ((endpoint, term, "class or property") for endpoint, term in match.terms)

    def _describe(self, join: InstanceMatch | Linkset) -> str:
        source, target = self._side(join.source), self._side(join.target)
        if isinstance(join, InstanceMatch):
            return f"instance match {source} -> {target} ({self._short(join.relation)}, {join.compare})"
        return f"linkset {source} -> {target} ({self._short(join.predicate) if join.predicate else 'shared IRIs'})"

    def _side(self, side: Side) -> str:
        return f"{side.endpoint} {self._short(side.cls)}"

    def _short(self, term: str) -> str:
        return self._speller.spell(iri(term))


async def _holds(endpoint: Endpoint, triple: Triple) -> bool:
    return await endpoint.ask(Query(Select(Bgp((triple,))), "ASK"))


async def _meant(endpoint: Endpoint, term: str, role: Role) -> str | None:
    """The endpoint's term with the nearest local name; among equals, with the nearest namespace."""
    by_name: dict[str, list[str]] = defaultdict(list)
    try:
        async with deadline(_CANDIDATE_SECONDS):
            for use in _USES[role]:
                select = Select(Bgp((use,)), (Projection(_TERM),), distinct=True, limit=_CANDIDATES)
                for (found,) in (await endpoint.select(Query(select))).rows:
                    if found and is_iri(found):
                        by_name[local_name(value_of(found))].append(value_of(found))
    except MediatorError:
        pass  # the finding stands without a suggestion
    name = nearest(local_name(term), by_name)
    return None if name is None else nearest(term, by_name[name]) or by_name[name][0]
