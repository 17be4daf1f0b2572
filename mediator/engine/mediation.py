"""What a class or a property also stands for in mediated mode."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from federated_schema.model import LINKS_ENDPOINT, FederatedSchema, InstanceMatch
from mediator.endpoints.members import Members
from mediator.errors import StateError
from mediator.linking.sides import side_pattern
from mediator.sparql.algebra import Bgp, Join, Node, Pattern, Service, Triple, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import RDF_TYPE, Term, iri
from mediator.sparql.tree import in_scope


class Mediation:
    def __init__(self, schema: FederatedSchema, members: Members) -> None:
        self._members = members
        self._matches: defaultdict[Term, dict[Term, None]] = defaultdict(dict)
        for match in schema.matches:
            terms = dict.fromkeys(iri(term) for _, term in match.terms)
            for term in terms:
                self._matches[term].update(terms)
        self._relations: defaultdict[Term, list[InstanceMatch]] = defaultdict(list)
        for instance_match in schema.instance_matches:
            self._relations[iri(instance_match.relation)].append(instance_match)

    def matching_triples(self, triple: Triple) -> list[Triple]:
        """The triple pattern in each vocabulary that has a match for its class or property."""
        subject, predicate, object_ = triple.subject, triple.predicate, triple.object
        if not isinstance(predicate, str):
            return [triple]
        objects: list[Node] = [object_]
        if predicate == RDF_TYPE and isinstance(object_, str):
            objects = [*self._matches.get(object_, [object_])]
        return [Triple(subject, p, o) for p in self._matches.get(predicate, [predicate]) for o in objects]

    def derived(self, triple: Triple, fresh: Callable[[], Var]) -> Iterator[Pattern]:
        """The pairs of each instance match whose relation is the pattern's predicate."""
        if not isinstance(triple.predicate, str):
            return
        for match in self._relations.get(triple.predicate, ()):
            if match.compare == "exact":
                keys = [fresh() for _ in match.source.properties]
                sides = tuple(
                    self._at(side.endpoint, side_pattern(side, instance, keys, fresh()))
                    for side, instance in ((match.source, triple.subject), (match.target, triple.object))
                )
                yield select_only(Join(sides), in_scope(Bgp((triple,))))
            elif LINKS_ENDPOINT in self._members:
                yield self._at(LINKS_ENDPOINT, Bgp((Triple(triple.subject, iri(match.predicate), triple.object),)))
            else:
                raise StateError("computed links are part of the index: run `mediator index` first")

    def _at(self, name: str, pattern: Pattern) -> Pattern:
        return Service(iri(self._members.address(name)), pattern)
