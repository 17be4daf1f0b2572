"""A query graph: instances of classes, joined in a tree."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

from mediator.keyword.elements import Edge, Step, Vertex
from mediator.keyword.matches import Condition
from mediator.keyword.nuclei import Nucleus


class Node(NamedTuple):
    vertex: Vertex
    nucleus: Nucleus | None = None
    # What the keywords say of it: the first keyword of its nucleus, or of a relation that starts here.
    # Nodes with a role make up the TARGET clause, and UNION branches line up by it.
    role: tuple[int, bool] | None = None
    # Shown beside the targets, although it covers no keyword.
    shown: bool = False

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


def merge_groups(groups: list[int], link: Link) -> list[int]:
    """The nodes' group numbers once the groups at the two ends of the link are one."""
    old, new = groups[link.target], groups[link.source]
    return [new if number == old else number for number in groups]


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
    def entities(self) -> list[int]:
        """A number for each node, shared by those that identity joins make one entity."""
        return reduce(merge_groups, (link for link in self.links if link.edge.identity), list(range(len(self.nodes))))

    @property
    def endpoints(self) -> list[str]:
        return list(dict.fromkeys(node.vertex.endpoint for node in self.nodes))

    def shape(self, labels: Sequence[Iterable[Hashable]], of_edge: Callable[[Edge], Hashable | None]) -> Hashable:
        """A value that is equal for trees that look alike. A link for which `of_edge` gives None is contracted.

        Each node is described with its links and its neighbours, which tells trees of this size apart.
        """
        group = list(range(len(self.nodes)))
        kept = []
        for link in self.links:
            if (label := of_edge(link.edge)) is None:
                group = merge_groups(group, link)
            else:
                kept.append((link.source, link.target, label))
        colours = dict.fromkeys(group, 0)
        for label, number in {(one, number) for many, number in zip(labels, group, strict=True) for one in many}:
            colours[number] += hash((label,))
        for _ in range(2):
            around = colours.copy()
            for source, target, label in kept:
                around[group[source]] += hash((label, 0, colours[group[target]]))
                around[group[target]] += hash((label, 1, colours[group[source]]))
            colours = around
        return tuple(sorted(colours.values()))

    @cached_property
    def signature(self) -> Hashable:
        """Equal for trees that ask the same of the same endpoints, by whatever keywords."""
        labels = [(node.vertex.id, *(node.nucleus.demands if node.nucleus else ())) for node in self.nodes]
        return self.shape(labels, lambda edge: edge)

    @cached_property
    def gist(self) -> Hashable:
        """Equal for trees that ask the same of matching classes, at whichever endpoint each entity is looked up."""
        labels = [(node.vertex.concept, *(node.nucleus.gist if node.nucleus else ())) for node in self.nodes]
        return self.shape(labels, lambda edge: None if edge.identity else edge.concept)
