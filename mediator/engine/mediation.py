"""What a class or a property also stands for in mediated mode."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from federated_schema.model import LINKS_ENDPOINT, FederatedSchema, InstanceMatch, Side
from mediator.endpoints.members import Members
from mediator.errors import StateError
from mediator.sparql.algebra import Bgp, Join, Node, Pattern, Service, Triple, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import OWL, RDF_TYPE, Term, iri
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
                sides = self._side(match.source, triple.subject, keys), self._side(match.target, triple.object, keys)
                yield select_only(Join(sides), in_scope(Bgp((triple,))))
            elif LINKS_ENDPOINT in self._members:
                yield self._at(LINKS_ENDPOINT, [Triple(triple.subject, iri(match.predicate), triple.object)])
            else:
                raise StateError("computed links are part of the index: run `mediator index` first")

    def _side(self, side: Side, instance: Node, keys: list[Var]) -> Pattern:
        triples = [Triple(instance, iri(name), key) for name, key in zip(side.properties, keys, strict=True)]
        if side.cls != OWL + "Thing":
            triples.append(Triple(instance, RDF_TYPE, iri(side.cls)))
        return self._at(side.endpoint, triples)

    def _at(self, name: str, triples: list[Triple]) -> Pattern:
        return Service(iri(self._members.address(name)), Bgp(tuple(triples)))
