"""Emit the one SERVICE/UNION query of an interpretation (Izquierdo 4.5 and 4.6)."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from federated_schema.model import FederatedSchema
from mediator.keyword.branch import Branch
from mediator.keyword.context import with_context
from mediator.keyword.elements import Vertex
from mediator.keyword.result import Column
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.target import SOURCES, Target
from mediator.keyword.tree import Tree
from mediator.sparql.algebra import Extend, GroupKey, Pattern, Projection, Query, Select, Union
from mediator.sparql.terms import OWL, RDF, RDFS, SKOS, XSD, literal, local_name
from mediator.sparql.tree import in_scope

_STANDARD = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "skos": SKOS}


@dataclass(frozen=True, slots=True)
class Emitted:
    query: Query
    columns: list[Column]
    target: Target
    # For each value of ?sources, the classes that the head can have in its rows.
    heads: dict[str, list[Vertex]]


class Emitter:
    def __init__(self, schema: FederatedSchema, graph: SchemaGraph, address: Callable[[str], str]) -> None:
        self._graph, self._address = graph, address
        self._sampled = {name for name, part in graph.catalog.endpoints.items() if part.sampled}
        self._prefixes = _prefixes(schema, graph)

    def _pattern(self, branches: Sequence[Tree], target: Target, labelled: bool) -> Pattern:
        patterns = [Branch(tree, target, self._address, labelled).pattern() for tree in branches]
        if len(patterns) == 1:
            return patterns[0]
        if labelled:
            target.add_sources()
            sources = (literal(", ".join(tree.endpoints)) for tree in branches)
            patterns = [Extend(pattern, SOURCES, source) for pattern, source in zip(patterns, sources, strict=True)]
        return Union(tuple(patterns))

    def emit(self, branches: Sequence[Tree], every_node: bool = False) -> Emitted:
        branches = list(map(with_context, branches))
        target = Target(self._graph.concepts, branches, self._sampled, every_node)
        pattern = self._pattern(branches, target, labelled=True)
        columns = target.columns(set(in_scope(pattern)))
        projection = target.projection(columns)
        keys = tuple(GroupKey(column.variable) for column in projection if column.expression is None)
        grouped = len(keys) < len(projection)
        body = Select(pattern, projection, distinct=not grouped, group_by=keys if grouped else ())
        heads: dict[str, list[Vertex]] = {}
        head = branches[0].nodes[branches[0].head].role
        for tree in branches:
            if head in tree.targets:
                heads.setdefault(", ".join(tree.endpoints), []).append(tree.nodes[tree.targets[head]].vertex)
        return Emitted(Query(body, prefixes=self._prefixes), columns, target, heads)

    def probe(self, branches: Sequence[Tree]) -> Query:
        """A query for one answer, without its names."""
        target = Target(self._graph.concepts, branches, self._sampled, every_node=False)
        pattern = self._pattern(branches, target, labelled=False)
        return Query(Select(pattern, (Projection(target.head),), limit=1))


def _prefixes(schema: FederatedSchema, graph: SchemaGraph) -> tuple[tuple[str, str], ...]:
    """The configured prefixes, then one named after its endpoint for each other namespace in use."""
    prefixes = _STANDARD | dict(schema.prefixes)
    known = set(prefixes.values())
    for part in graph.catalog.endpoints.values():
        paths = [*(attribute.path for attribute in part.attributes), *(relation.path for relation in part.relations)]
        terms = [*(info.iri for info in part.classes), *(step for path in paths for step in path)]
        namespaces = Counter(term.removesuffix(local_name(term)) for term in terms)
        base = re.sub(r"^[^a-z]+|[^a-z0-9]", "", part.name.lower()) or "ns"
        names = (
            name
            for n in range(1, len(prefixes) + len(namespaces) + 2)
            if (name := base + str(n) * (n > 1)) not in prefixes
        )
        for namespace, _ in namespaces.most_common():
            if namespace and namespace not in known:
                prefixes[next(names)] = namespace
                known.add(namespace)
    return tuple(prefixes.items())
