"""A query graph: instances of classes, joined in a tree."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mediator.keyword.matches import Condition
from mediator.keyword.nuclei import Nucleus
from mediator.keyword.schema_graph import Edge, Step, Vertex


class Node(NamedTuple):
    vertex: Vertex
    nucleus: Nucleus | None = None
    # What the keywords say of it: the first keyword of its nucleus, or of a relation that starts here.
    # Nodes with a role make up the TARGET clause, and UNION branches line up by it.
    role: tuple[int, bool] | None = None

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.nucleus.conditions if self.nucleus else ()

    @property
    def subclasses(self) -> tuple[str, ...]:
        return self.nucleus.subclasses if self.nucleus else ()

    @property
    def has_value(self) -> bool:
        return any(condition.values for condition in self.conditions)


class Link(NamedTuple):
    source: int
    target: int
    edge: Edge


@dataclass(frozen=True, eq=False)
class Tree:
    nodes: tuple[Node, ...]
    links: tuple[Link, ...] = ()
    # Of the joins alone.
    cost: float = 0.0

    @cached_property
    def neighbours(self) -> list[list[tuple[Step, int]]]:
        found: list[list[tuple[Step, int]]] = [[] for _ in self.nodes]
        for link in self.links:
            found[link.source].append((Step(link.edge, True), link.target))
            found[link.target].append((Step(link.edge, False), link.source))
        return found

    def walk(self, root: int) -> Iterator[tuple[int, Step, int]]:
        """Every link, breadth first, as (nearer node, step, further node)."""
        order = [root]
        for at in order:
            for step, other in self.neighbours[at]:
                if other not in order:
                    order.append(other)
                    yield at, step, other

    @cached_property
    def targets(self) -> dict[tuple[int, bool], int]:
        """The TARGET clause: the nodes that cover keywords, by their role."""
        return {node.role: at for at, node in enumerate(self.nodes) if node.role}

    @cached_property
    def head(self) -> int:
        """The node that the question is about: one that is asked for rather than given."""

        def precedence(at: int) -> tuple[bool, bool, bool, bool, tuple[int, bool]]:
            node = self.nodes[at]
            matches = node.nucleus.matches if node.nucleus else ()
            wanted = any(match.wanted for match in matches)
            named = any(match.names_class for match in matches)
            asked = any(condition.asked for condition in node.conditions)
            return not wanted, node.has_value and not asked, not named, not matches, node.role or (0, False)

        return min(self.targets.values(), key=precedence)

    @property
    def endpoints(self) -> list[str]:
        return list(dict.fromkeys(node.vertex.endpoint for node in self.nodes))

    def shape(self, of_node: Callable[[Node], Hashable], of_step: Callable[[Step], Hashable]) -> Hashable:
        """A value that is equal for trees that look alike through these two functions."""

        def below(at: int, parent: int) -> Hashable:
            children = [(of_step(step), below(other, at)) for step, other in self.neighbours[at] if other != parent]
            return of_node(self.nodes[at]), frozenset(children), len(children)

        leaves = [at for at, around in enumerate(self.neighbours) if len(around) < 2]
        return frozenset(below(at, -1) for at in leaves)

    @cached_property
    def signature(self) -> Hashable:
        """Equal for trees that ask the same of the same endpoints, by whatever keywords."""
        return self.shape(
            lambda node: (node.vertex.id, node.subclasses, frozenset(map(_demand, node.conditions))),
            lambda step: step if len(step.edge.paths) > 1 or not step.edge.identity else step.edge,
        )


def _demand(condition: Condition) -> Hashable:
    values = condition.values
    if values and not values.complete and not values.whole:
        return condition.attribute.key, values.wanted.text
    return condition.attribute.key, frozenset(values.scored) if values else condition.comparison
