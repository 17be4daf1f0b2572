"""Find the trees that ask the same of other sources, to be combined by UNION (Izquierdo 4.4).

Two trees unite when their targets pair up and each pair is bound to classes and properties that match.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, product
from typing import TypeVar

from mediator.keyword import weights
from mediator.keyword.elements import Vertex
from mediator.keyword.federate import spanning_forest
from mediator.keyword.matches import Match
from mediator.keyword.nuclei import Nucleus
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.steiner import Candidate, Steiner
from mediator.keyword.tree import Tree

_COMBINATIONS = 24  # for each endpoint

Choice = TypeVar("Choice")


def _meaning(tree: Tree) -> Hashable:
    return tree.shape([(node.vertex.family, node.role) for node in tree.nodes], lambda edge: edge.concept)


class Uniter:
    def __init__(self, matches: Sequence[Match], graph: SchemaGraph, steiner: Steiner) -> None:
        self._steiner, self._concepts = steiner, graph.concepts
        # Whether the last call of `branches` met more combinations than it may try.
        self.cut_short = False
        self._alike: dict[Hashable, list[Match]] = defaultdict(list)
        for match in matches:
            for meaning in match.meanings:
                self._alike[match.start, match.end, meaning].append(match)
        self._order = {name: position for position, name in enumerate(graph.catalog.endpoints)}
        self._holders: dict[str, set[str]] = defaultdict(set)
        self._namesakes = graph.namesakes
        for vertex in graph.vertices:
            self._holders[vertex.concept].add(vertex.endpoint)

    def _combinations(self, choices: Sequence[Sequence[Choice]]) -> Iterator[tuple[Choice, ...]]:
        # Only products need a tight bound: one long list, as of a class's subclasses, costs no more than its length.
        most = max(_COMBINATIONS, min(max(map(len, choices)), weights.UNION_BRANCHES))
        self.cut_short |= math.prod(map(len, choices)) > most
        return islice(product(*choices), most)

    def _is_kind_of(self, vertex: Vertex, other: Vertex) -> bool:
        if vertex.family == other.family:
            return True
        above = self._concepts.superclasses(vertex.endpoint, vertex.info.iri)
        return any(self._concepts.of(*cls) == other.concept for cls in above)

    def _counterparts(self, nucleus: Nucleus) -> list[Nucleus]:
        """The nucleus, and those that say the same of a matching class."""
        # A class keyword says itself which classes it stands for.
        by_name = any(match.names_class for match in nucleus.matches)
        options: list[dict[Vertex, list[Match]]] = []
        for match in nucleus.matches:
            by_vertex: dict[Vertex, list[Match]] = defaultdict(list)
            alike = {other for meaning in match.meanings for other in self._alike[match.start, match.end, meaning]}
            for other in sorted(alike, key=lambda m: (m.vertex.id, m is not match, m.cost, m.subclass or "")):
                # A named relation must also start from a matching class.
                if match.via and not (other.via and self._is_kind_of(other.via.source, match.via.source)):
                    continue
                if by_name or other.vertex.family == match.vertex.family:
                    by_vertex[other.vertex].append(other)
            options.append(by_vertex)
        return [
            nucleus if combination == nucleus.matches else Nucleus(vertex, combination)
            for vertex in options[0]
            for combination in self._combinations([option.get(vertex, ()) for option in options])
        ]

    def branches(self, leader: Candidate) -> list[Tree]:
        """The leader's tree, then one for each other way in which a source can answer the same."""
        nuclei, self.cut_short = leader.cover.nuclei, False
        counterparts = [self._counterparts(nucleus) for nucleus in nuclei]
        if all(len(others) == 1 for others in counterparts) and not self._has_twin(leader.tree):
            return [leader.tree]
        found = {leader.tree.signature: leader.tree}
        endpoints = {other.vertex.endpoint for others in counterparts for other in others}
        for endpoint in sorted(endpoints, key=self._order.__getitem__):
            here = [[other for other in others if other.vertex.endpoint == endpoint] for others in counterparts]
            # An endpoint that has the class but not the value cannot answer.
            if any(not at and endpoint in self._holders[n.vertex.concept] for at, n in zip(here, nuclei, strict=True)):
                continue
            # A class that the endpoint lacks is taken from whichever other endpoint is joined most directly.
            options: dict[tuple[Nucleus, ...], list[list[Tree]]] = defaultdict(list)
            choices = [at or others for at, others in zip(here, counterparts, strict=True)]
            for chosen in self._combinations(choices):
                if trees := list(self._trees(leader, chosen)):
                    options[tuple(n for n in chosen if n.vertex.endpoint == endpoint)].append(trees)
            for alternatives in options.values():
                for tree in min(alternatives, key=lambda trees: trees[0].cost):
                    found.setdefault(tree.signature, tree)
        return list(found.values())

    def _has_twin(self, tree: Tree) -> bool:
        """Whether one of its relations matches another between the same families of classes."""
        return any(self._namesakes[link.edge.kind] > 1 for link in tree.links)

    def _trees(self, leader: Candidate, nuclei: tuple[Nucleus, ...]) -> Iterator[Tree]:
        is_leader = nuclei == leader.cover.nuclei
        if is_leader and not self._has_twin(leader.tree):
            yield leader.tree
            return
        trees = [tree for tree in self._steiner.trees(nuclei) if tree.targets.keys() == leader.tree.targets.keys()]
        meaning = _meaning(leader.tree)
        same = [
            tree
            for tree in trees
            if len(tree.links) == len(leader.tree.links)
            and _meaning(tree) == meaning
            and not _returns_to(leader.tree, tree)
        ]
        yield from same
        # Vocabularies need not agree on the path between two classes, so the most direct paths correspond.
        if same or is_leader or not leader.cheapest:
            return
        for tree in trees[:1]:
            near = tree.cost <= leader.tree.cost + weights.UNION_DETOUR
            if near and not _wanders(leader.tree, tree) and not _returns_to(leader.tree, tree):
                yield spanning_forest(tree)


def _wanders(leader: Tree, tree: Tree) -> bool:
    """Whether the tree passes through a further instance of a target's class, as in "the neighbours of"."""

    def further(one: Tree) -> int:
        concepts = {one.nodes[at].vertex.concept for at in one.targets.values()}
        return len(
            {entity for entity, node in zip(one.entities, one.nodes, strict=True) if node.vertex.concept in concepts}
        )

    return further(tree) > further(leader)


def _returns_to(leader: Tree, tree: Tree) -> bool:
    """Whether a nucleus has moved only to be identified with the class that it left, which finds nothing new."""
    for role, at in tree.targets.items():
        left = leader.nodes[leader.targets[role]].vertex
        same = [at]
        for here in same:
            same += [other for step, other in tree.neighbours[here] if step.edge.identity and other not in same]
        if any(tree.nodes[other].vertex is left and not tree.nodes[other].role for other in same[1:]):
            return True
    return False
