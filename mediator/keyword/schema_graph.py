"""The endpoints' schema graphs, joined by the federated schema into the one graph that is explored."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from federated_schema.model import SAME_AS, FederatedSchema, InstanceMatch, Linkset
from mediator.index.catalog import (
    THING,
    Attribute,
    Catalog,
    ClassInfo,
    EndpointCatalog,
    Relation,
    Template,
)
from mediator.keyword import weights
from mediator.keyword.concepts import Concepts
from mediator.keyword.elements import Edge, Step, Vertex, named_steps
from mediator.sparql.terms import SKOS

_IDENTITY = (SAME_AS, SKOS + "exactMatch", None)
_NEARLY_ALL = 0.98  # real data has a few duplicates even in its keys


class SchemaGraph:
    def __init__(self, schema: FederatedSchema, catalog: Catalog) -> None:
        self.catalog = catalog
        self.concepts = Concepts(schema, catalog)
        self.vertices: list[Vertex] = []
        self.edges: list[Edge] = []
        self.attributes: dict[str, tuple[Vertex, Attribute]] = {}
        # For every class, the vertex that stands for it.
        self.vertex_of: dict[tuple[str, str], Vertex] = {}
        # The first properties of the paths that a restricted class really has.
        self.properties_of: dict[tuple[str, str], set[str]] = defaultdict(set)
        # For every class, its own vertex and those of its subclasses whose instances are not typed with it.
        self._heirs: dict[tuple[str, str], list[Vertex]] = defaultdict(list)
        joins: list[InstanceMatch | Linkset] = [*schema.linksets, *schema.instance_matches]
        configured = {(side.endpoint, side.cls) for join in joins for side in (join.source, join.target)}
        configured |= {term for match in schema.matches for term in match.terms}
        for part in catalog.endpoints.values():
            self._add_classes(part, configured)
            self._add_relations(part)
        for join in joins:
            for source, target in product(
                *(self._heirs[side.endpoint, side.cls] for side in (join.source, join.target))
            ):
                self._add_join(join, source, target)
        for vertex in self.vertices:
            ends = [step.edge for step in vertex.steps if step.forward and not step.edge.identity]
            vertex.is_link = not vertex.info.label and sum(len(e.paths) for e in ends if e.total or e.one_target) >= 2
            for edge in ends:
                edge.cost += weights.LINK_CLASS * vertex.is_link
        self.namesakes = Counter(edge.kind for edge in self.edges)
        self.largest_class = max((vertex.info.count for vertex in self.vertices), default=1)

    def _add_classes(self, part: EndpointCatalog, configured: set[tuple[str, str]]) -> None:
        def precedence(info: ClassInfo) -> tuple[int, bool, str]:
            return -info.count, (part.name, info.iri) not in configured, info.iri

        hubs: dict[str, Vertex] = {}
        populated = {info.iri for info in part.classes}
        for info in sorted(part.classes, key=precedence):
            containers = [hubs[other] for other in info.within if other in hubs]
            if containers and (part.name, info.iri) not in configured:
                self.vertex_of[part.name, info.iri] = min(containers, key=lambda hub: (hub.info.count, hub.id))
                continue
            name, concept = self.concepts.name(part.name, info.iri), self.concepts.of(part.name, info.iri)
            above = [cls for cls in self.concepts.ancestors(part.name, info.iri) if cls not in info.within]
            in_use = [cls for cls in above if cls in populated or (part.name, cls) in configured]
            family = (
                self.concepts.of(part.name, in_use[-1])
                if in_use and not self.concepts.is_matched(part.name, info.iri)
                else concept
            )
            hubs[info.iri] = self.vertex_of[part.name, info.iri] = Vertex(
                len(self.vertices), info, name, concept, family
            )
            for cls in (info.iri, *above):
                self._heirs[part.name, cls].append(hubs[info.iri])
            self.vertices.append(hubs[info.iri])
        for attribute in part.attributes:
            self.properties_of[part.name, attribute.cls].update(attribute.path[:1])
            if vertex := hubs.get(attribute.cls):
                vertex.attributes[attribute.path] = attribute
                self.attributes[attribute.key] = vertex, attribute

    def _own_vertex(self, endpoint: str, cls: str) -> Vertex | None:
        vertex = self.vertex_of.get((endpoint, cls))
        return vertex if vertex and vertex.info.iri == cls else None

    def _add_relations(self, part: EndpointCatalog) -> None:
        for relation in part.relations:
            self.properties_of[part.name, relation.cls].add(relation.path[0])
        matched = {
            (r.target, r.inverse_of, r.cls)
            for r in part.relations
            if r.inverse_of and self.concepts.is_matched(part.name, r.path[0])
        }
        for group in _roles(part.relations):
            first = group[0]
            source, target = self._own_vertex(part.name, first.cls), self._own_vertex(part.name, first.target)
            if not source or not target:
                continue
            # Of two inverses only one is explored: the one in a metadata match, else the more popular.
            is_matched = self.concepts.is_matched(part.name, first.path[0])
            explored = is_matched or not (first.inverse_of or (first.cls, first.path, first.target) in matched)
            count = sum(relation.count for relation in group)
            subjects, objects = max(r.subjects for r in group), max(r.objects for r in group)
            edge = self._edge(source, target, tuple(relation.path for relation in group), count, subjects, objects)
            edge.one_source &= len(group) == 1
            self._connect(edge, explored)

    def _edge(
        self, source: Vertex, target: Vertex, paths: tuple[Template, ...], count: int, subjects: int, objects: int
    ) -> Edge:
        endpoint, steps = source.endpoint, named_steps(paths[0])
        name = " ".join(self.concepts.name(endpoint, step) for step in steps)
        shares = _shares(source, subjects, target, objects)
        cost = weights.JOIN + _narrowness(shares)
        cost += weights.UNPOPULAR * self.unpopularity(endpoint, steps[0], count)
        cost += weights.EXTRA_STEP * (len(paths[0]) - 1)
        cost += weights.MATCHED_PROPERTY * self.concepts.is_matched(endpoint, steps[0])
        return Edge(
            source,
            target,
            paths,
            name.rstrip("0123456789 ") if len(paths) > 1 else name,
            " ".join(self.concepts.of(endpoint, step) for step in steps),
            cost,
            one_target=subjects >= _NEARLY_ALL * count,
            one_source=objects >= _NEARLY_ALL * count,
            shares=shares,
            total=subjects == source.info.count
            and count == subjects * len(paths)
            and not self.catalog.endpoints[endpoint].sampled,
        )

    def unpopularity(self, endpoint: str, term: str, count: int) -> float:
        """EF-IDF on a logarithmic scale, from 0 (the most popular) to 1.

        Frequency is taken over the whole federation, so that how data is cut into endpoints changes no rank.
        """
        largest = max(2, self.concepts.triples)
        return 1 - min(1.0, math.log1p(count * self.concepts.distinctiveness(endpoint, term)) / math.log(largest))

    def _connect(self, edge: Edge, explored: bool = True) -> None:
        self.edges.append(edge)
        if explored:
            edge.source.steps.append(Step(edge, True))
            edge.target.steps.append(Step(edge, False))

    def _add_join(self, join: InstanceMatch | Linkset, source: Vertex, target: Vertex) -> None:
        relation = join.predicate if isinstance(join, Linkset) else join.relation
        confidence = join.confidence
        if isinstance(join, InstanceMatch):
            confidence *= self.catalog.links.get(join.predicate, (0, 1.0))[1] or 1.0
        if relation is None or relation in _IDENTITY:
            shared = min(source.info.count, target.info.count)
            shares = _shares(source, shared, target, shared)
            cost = weights.IDENTITY_JOIN + _narrowness(shares)
            edge = Edge(source, target, ((relation or SAME_AS,),), "same as", SAME_AS, cost, shares=shares)
            edge.identity = edge.one_source = edge.one_target = True
        else:
            pairs, subjects, objects = _join_statistics(join, source, target)
            edge = self._edge(source, target, ((relation,),), pairs, subjects, objects)
            target.outside_degree += pairs / max(1, target.info.count)
            source.keys.update(join.source.properties)
            target.keys.update(join.target.properties)
        edge.join = join
        edge.cost += weights.OTHER_ENDPOINT - math.log(max(confidence, 0.01))
        self._connect(edge)

    def concept_of(self, attribute: Attribute) -> str:
        return " ".join(self.concepts.of(attribute.endpoint, step) for step in named_steps(attribute.path))

    def allows(self, vertex: Vertex, classes: Iterable[str], property_iri: str) -> bool:
        """Whether instances of all these subclasses ever have the property."""
        return all(cls == THING or property_iri in self.properties_of[vertex.endpoint, cls] for cls in classes)


def _shares(source: Vertex, subjects: int, target: Vertex, objects: int) -> tuple[float, float]:
    return max(1, subjects) / max(1, subjects, source.info.count), max(1, objects) / max(1, objects, target.info.count)


def _narrowness(shares: tuple[float, float]) -> float:
    return min(-weights.NARROW_ROLE * math.log(shares[0] * shares[1]), weights.MOST_NARROW)


def _roles(relations: Sequence[Relation]) -> Iterator[list[Relation]]:
    """Single relations, but for properties that differ only by a small number: those fill one role."""
    groups: dict[tuple[str, str, Template], list[Relation]] = defaultdict(list)
    for relation in relations:
        path = relation.path
        numbered = len(path) == 1 and path[0][-1].isdigit() and path[0][-3:-1].replace("_", "x").isalpha()
        groups[relation.cls, relation.target, (path[0][:-1], "") if numbered else path].append(relation)
    return (sorted(group, key=lambda relation: relation.path) for group in groups.values())


def _join_statistics(join: InstanceMatch | Linkset, source: Vertex, target: Vertex) -> tuple[int, int, int]:
    """Pairs, subjects and objects, as far as the attributes that the join rests on tell."""
    if isinstance(join, Linkset):
        links = source.attributes.get((join.predicate or "",)) if join.stored_at == source.endpoint else None
        if links:
            return links.count, links.subjects, links.distinct
    elif join.source.properties and join.target.properties:
        left = source.attributes.get(join.source.properties[:1])
        right = target.attributes.get(join.target.properties[:1])
        if left and right:
            keys = max(1, min(left.distinct, right.distinct))
            subjects, objects = (side.subjects * keys // max(1, side.distinct) for side in (left, right))
            pairs = keys * left.count * right.count // max(1, left.distinct * right.distinct)
            return max(pairs, subjects, objects), subjects, objects
    return 2 * max(source.info.count, target.info.count), source.info.count, target.info.count
