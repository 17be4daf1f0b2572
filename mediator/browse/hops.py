"""Following a property: through the endpoints that store it, and through the instance matches that declare it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

from federated_schema.model import LINKS_ENDPOINT, InstanceMatch, Side
from mediator.browse.tree import Concept, Hop
from mediator.browse.vocabulary import Vocabulary
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.index.base import EntityQuery, Facets, Index
from mediator.linking.sides import side_pattern
from mediator.sparql.algebra import (
    Bgp,
    Call,
    Filter,
    Pattern,
    Projection,
    Query,
    Select,
    Service,
    Triple,
    Union,
    Values,
    Var,
)
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import RDF_TYPE, Row, Term, iri, literal, value_of
from mediator.sparql.tree import join

NEAR, FAR = Var("near"), Var("far")
_SELECTIVE = 3


def any_of(parts: Sequence[Pattern], *variables: Var) -> Pattern:
    """A UNION; of no parts, a pattern over `variables` that has no solution."""
    if not parts:
        return Values(variables, ())
    return parts[0] if len(parts) == 1 else Union(tuple(parts))


@dataclass(frozen=True, slots=True)
class Among:
    """A variable is one of some IRIs."""

    variable: Var
    iris: Collection[str]

    @property
    def is_portable(self) -> bool:
        return all(is_portable(iri(name)) for name in self.iris)

    def values(self) -> Values:
        return Values((self.variable,), tuple((term,) for term in map(iri, self.iris) if is_portable(term)))

    def restrict(self, pattern: Pattern) -> Pattern:
        """Dirty data has IRIs that no query may hold, with a space for instance. Those are compared as text."""
        values = self.values()
        if len(values.rows) == len(self.iris):
            return join(values, pattern)
        dirty = [literal(name) for name in self.iris if not is_portable(iri(name))]
        return Union((join(values, pattern), Filter(pattern, Call("IN", (Call("STR", (self.variable,)), *dirty)))))


def named(pattern: Pattern, variable: Var) -> Pattern:
    """Only IRIs are entities: a blank node has no name outside its endpoint."""
    return Filter(pattern, Call("ISIRI", (variable,)))


def distinct(pattern: Pattern, *variables: Var) -> Select:
    return Select(pattern, tuple(map(Projection, variables)), distinct=True)


class Hops:
    def __init__(self, vocabulary: Vocabulary, index: Index, engine: Engine, members: Members) -> None:
        self._vocabulary, self._index, self._engine, self._members = vocabulary, index, engine, members

    def at(self, endpoint: str, pattern: Pattern) -> Service:
        return Service(iri(self._members.address(endpoint)), pattern)

    async def pattern(self, start: Concept, hop: Hop, near: Var, far: Var, given: Among | None = None) -> Pattern:
        """The pairs that a hop relates, from the sources that can have any. `given` restricts one of the variables."""
        (source, subject), (target, object_) = [(start, near), (hop.target, far)][:: -1 if hop.inverse else 1]
        sources, targets = await self._extent(source), await self._extent(target)
        # The class goes along only if it keeps back most of the links: checking it costs the endpoint a join.
        subjects = await self._index.facets(EntityQuery(subject_of=(hop.property,)))
        is_selective = sources is not None and sources.subject_of.get(hop.property, 0) * _SELECTIVE < subjects.total
        typed = source if is_selective and not (given and given.variable == subject) else Concept()
        link = Triple(subject, iri(hop.property), object_)
        parts: list[Pattern] = [
            self.at(name, _triples(given, link, *self._typed_at(name, typed, subject)))
            for name in self._vocabulary.holders(hop.property)
            if sources is None or name in sources.endpoints
        ]
        reaches = self._vocabulary.reaches
        parts += [
            self.matched(match, subject, object_, given)
            for match in self._vocabulary.matches(hop.property)
            if all(f is None or reaches(f, side) for f, side in ((sources, match.source), (targets, match.target)))
        ]
        return any_of(parts, near, far)

    def matched(self, match: InstanceMatch, source: Var, target: Var, given: Among | None = None) -> Pattern:
        """The pairs of one instance match."""
        if match.compare != "exact":
            return self.at(LINKS_ENDPOINT, _triples(given, Triple(source, iri(match.predicate), target)))
        keys = [Var(f"{source.name}_{target.name}_key{n}") for n in range(1, len(match.source.properties) + 1)]
        sides = [(match.source, source), (match.target, target)]
        if given and given.variable == target:
            sides.reverse()
        return join(self._side(*sides[0], keys, given), self._side(*sides[1], keys, None))

    async def pairs(self, start: Concept, hop: Hop, given: Among | None) -> list[tuple[str, str]]:
        if given and not given.iris:
            return []
        return await self.solve(await self.pattern(start, hop, NEAR, FAR, given))

    async def solve(self, pattern: Pattern) -> list[tuple[str, str]]:
        """The distinct (near, far) pairs of IRIs in a pattern's solutions."""
        rows = set(await self.rows(Select(pattern, (Projection(NEAR), Projection(FAR)))))
        # This is the hot loop of browsing, so the common term, with no escape in it, is unwrapped without a call.
        bare: dict[Term | None, str] = {
            term: value_of(term) if "\\" in term else term[1:-1]
            for term in set(chain.from_iterable(rows))
            if term and term[0] == "<"
        }
        return [(bare[near], bare[far]) for near, far in rows if near in bare and far in bare]

    async def rows(self, select: Select) -> list[Row]:
        answer = await self._engine.run(Query(select))
        assert answer.table is not None
        return answer.table.rows

    async def _extent(self, concept: Concept) -> Facets | None:
        """Where the instances of a concept's classes are described, and which other classes they have."""
        return await self._index.facets(EntityQuery(classes=concept.classes)) if concept.classes else None

    def _typed_at(self, endpoint: str, concept: Concept, variable: Var) -> list[Triple]:
        """The concept's classes that only this endpoint has."""
        return [
            Triple(variable, RDF_TYPE, iri(cls))
            for cls, *alternatives in concept.classes
            if not alternatives and [info.endpoint for info in self._vocabulary.classes.get(cls, ())] == [endpoint]
        ]

    def _side(self, side: Side, instance: Var, keys: Sequence[Var], given: Among | None) -> Pattern:
        pattern = side_pattern(side, instance, keys, Var(f"{instance.name}_type"))
        return self.at(side.endpoint, given.restrict(pattern) if given else pattern)


def _triples(given: Among | None, *triples: Triple) -> Pattern:
    return given.restrict(Bgp(triples)) if given else Bgp(triples)
