"""A federation of files as one store, and random hybrid queries that follow its data, so that most have hits."""

import gzip
import random
from collections import defaultdict
from typing import Any

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, Store, parse

from federated_schema.config import Config
from mediator.index.instances import NOT_CLASSES
from mediator.sparql.terms import RDF
from mediator.text import words

TYPE = NamedNode(RDF + "type")
_MAX_DEPTH = 3


def merged_store(config: Config) -> Store:
    """All the gzipped N-Triples, and the pairs of exact instance matches, in the default graph.

    Each endpoint's triples are also in the graph `urn:endpoint:NAME`.
    """
    store = Store()
    for name, settings in config.endpoints.items():
        graph = NamedNode(f"urn:endpoint:{name}")
        for path in settings.files:
            with gzip.open(path) as file:
                quads = list(parse(file, RdfFormat.N_TRIPLES, rename_blank_nodes=True, lenient=True))
            store.extend(quads)
            store.extend(Quad(quad.subject, quad.predicate, quad.object, graph) for quad in quads)
    for match in config.schema.instance_matches:
        if match.compare != "exact":
            raise ValueError("only exact instance matches can be written as SPARQL")
        sides = [
            f"GRAPH <urn:endpoint:{side.endpoint}> {{ {variable} a <{side.cls}>"
            + "".join(f"; <{key}> ?key{n}" for n, key in enumerate(side.properties))
            + " }"
            for side, variable in ((match.source, "?s"), (match.target, "?o"))
        ]
        store.update(f"INSERT {{ ?s <{match.relation}> ?o }} WHERE {{ {' '.join(sides)} }}")
    return store


class QueryGenerator:
    """Describes a random entity, loosely, and some of its neighbours."""

    def __init__(self, store: Store, config: Config, seed: int) -> None:
        self._store, self._random, self._endpoints = store, random.Random(seed), list(config.endpoints)
        members = defaultdict(set)
        for quad in store.quads_for_pattern(None, TYPE, None):
            if isinstance(quad.subject, NamedNode) and quad.object.value not in NOT_CLASSES:
                members[quad.object.value].add(quad.subject.value)
        self._members = {cls: sorted(found) for cls, found in sorted(members.items())}
        # By the root of their size: large classes are the slow ones, and small ones the odd ones.
        self._weights = [len(found) ** 0.5 for found in self._members.values()]

    def query(self) -> dict[str, Any]:
        return self._describe(NamedNode(self._random.choice(self._members[self._any_class()])), 1)

    def _any_class(self) -> str:
        return self._random.choices(list(self._members), self._weights)[0]

    def _describe(self, entity: NamedNode, depth: int) -> dict[str, Any]:
        chance, choice = self._random.random, self._random.choice
        said = list(self._store.quads_for_pattern(entity, None, None))
        classes = sorted({q.object.value for q in said if q.predicate == TYPE} & self._members.keys())
        literals = (q.object.value for q in said if isinstance(q.object, Literal))
        texts = sorted({word for text in literals for word in words(text) if word.isalpha()})
        node: dict[str, Any] = {}
        if classes and chance() < 0.7:
            chosen = self._random.sample(classes, min(len(classes), choice((1, 2))))
            node["classes"] = [[cls, self._any_class()] if chance() < 0.25 else cls for cls in chosen]
        if texts and chance() < 0.3:
            node["text"] = choice(texts)
        if chance() < 0.15:
            node["exclude"] = [choice(classes) if len(classes) > 1 else self._any_class()]
        if chance() < 0.1:
            node["endpoints"] = self._random.sample(self._endpoints, min(2, len(self._endpoints)))
        neighbours = defaultdict(set)
        for quad in (*said, *self._store.quads_for_pattern(None, None, entity)):
            inverse = quad.subject != entity
            if quad.predicate != TYPE and isinstance(other := quad.subject if inverse else quad.object, NamedNode):
                neighbours[quad.predicate.value, inverse].add(other.value)
        for _ in range(choice((0, 1, 1, 2) if depth == 1 else (0, 0, 1)) if neighbours and depth <= _MAX_DEPTH else 0):
            predicate, inverse = choice(sorted(neighbours))
            neighbour = NamedNode(choice(sorted(neighbours[predicate, inverse])))
            target = self._describe(neighbour, depth + 1) if chance() < 0.8 else {}
            node.setdefault("relations", []).append({"property": predicate, "inverse": inverse, "target": target})
        return node if depth > 1 or node.keys() & {"classes", "relations"} else self.query()
