"""Following a property: through the endpoints that store it, and through the instance matches that declare it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from federated_schema.model import LINKS_ENDPOINT, InstanceMatch, Side
from mediator.browse.vocabulary import Vocabulary
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.index.catalog import THING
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
from mediator.sparql.terms import RDF_TYPE, Row, iri, is_iri, literal, value_of
from mediator.sparql.tree import join

NEAR, FAR = Var("near"), Var("far")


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
    def __init__(self, vocabulary: Vocabulary, engine: Engine, members: Members) -> None:
        self._vocabulary, self._engine, self._members = vocabulary, engine, members

    def at(self, endpoint: str, pattern: Pattern) -> Service:
        return Service(iri(self._members.address(endpoint)), pattern)

    def pattern(self, predicate: str, inverse: bool, near: Var, far: Var, given: Among | None = None) -> Pattern:
        """The pairs that a property relates, wherever they are. `given` restricts one of the two variables."""
        source, target = (far, near) if inverse else (near, far)
        stored = _triples(given, Triple(source, iri(predicate), target))
        parts: list[Pattern] = [self.at(name, stored) for name in self._vocabulary.holders(predicate)]
        parts += [self.matched(match, source, target, given) for match in self._vocabulary.matches(predicate)]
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

    async def pairs(
        self, predicate: str, inverse: bool, *, near: Collection[str] | None = None, far: Collection[str] | None = None
    ) -> list[tuple[str, ...]]:
        """The distinct (near, far) pairs of IRIs, for all entities or for those given at one end."""
        given = Among(NEAR, near) if near is not None else Among(FAR, far) if far is not None else None
        if given and not given.iris:
            return []
        return await self.iris(self.pattern(predicate, inverse, NEAR, FAR, given), NEAR, FAR)

    async def iris(self, pattern: Pattern, *variables: Var) -> list[tuple[str, ...]]:
        """The distinct solutions that bind all the variables to IRIs."""
        rows = await self.rows(Select(pattern, tuple(map(Projection, variables))))
        bare = {term: value_of(term) for term in {term for row in rows for term in row} if term and is_iri(term)}
        spelled = (tuple([bare[term] for term in row if term in bare]) for row in dict.fromkeys(rows))
        return [row for row in spelled if len(row) == len(variables)]

    async def rows(self, select: Select) -> list[Row]:
        answer = await self._engine.run(Query(select))
        assert answer.table is not None
        return answer.table.rows

    def _side(self, side: Side, instance: Var, keys: Sequence[Var], given: Among | None) -> Pattern:
        typed = () if side.cls == THING else (Triple(instance, RDF_TYPE, iri(side.cls)),)
        keyed = (Triple(instance, iri(name), key) for name, key in zip(side.properties, keys, strict=True))
        return self.at(side.endpoint, _triples(given, *typed, *keyed))


def _triples(given: Among | None, *triples: Triple) -> Pattern:
    return given.restrict(Bgp(triples)) if given else Bgp(triples)
