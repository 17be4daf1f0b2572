"""Nuclei: the matches that are about one instance of a class."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from mediator.keyword import weights
from mediator.keyword.elements import Edge, Vertex
from mediator.keyword.matches import Condition, Match
from mediator.keyword.schema_graph import SchemaGraph


@dataclass(frozen=True, eq=False)
class Nucleus:
    """A class with the matches that are all about one instance of it."""

    vertex: Vertex
    matches: tuple[Match, ...]

    @property
    def score(self) -> float:
        """α·class + β·properties + (1-α-β)·values, each match counted by its quality."""
        return sum(math.exp(-match.cost) for match in self.matches)

    @cached_property
    def vias(self) -> tuple[Edge, ...]:
        return tuple(match.via for match in self.matches if match.via)

    @cached_property
    def subclasses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(match.subclass for match in self.matches if match.subclass))

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        every = [condition for match in self.matches for condition in match.conditions]
        tested = [condition.attribute for condition in every if not condition.asked]
        return tuple(dict.fromkeys(c for c in every if not (c.asked and c.attribute in tested)))

    @cached_property
    def is_asked_for(self) -> bool:
        """Whether the keywords name the class, and no instance of it."""
        return any(match.names_class for match in self.matches) and not any(c.values for c in self.conditions)

    @cached_property
    def is_named(self) -> bool:
        return any(c.values and c.values.exclusive and self.vertex.is_name(c.attribute) for c in self.conditions)

    @cached_property
    def doubt(self) -> float:
        """The cost of being here only as the owner of an attribute."""
        named = any(match.names_class or match.via for match in self.matches) or any(c.values for c in self.conditions)
        return 0.0 if named else weights.UNNAMED_CLASS

    @cached_property
    def demands(self) -> tuple[Hashable, ...]:
        """What an instance must satisfy, in a form that can be compared."""
        return (*self.subclasses, *((condition.attribute.key, _demand(condition)) for condition in self.conditions))

    @cached_property
    def gist(self) -> tuple[Hashable, ...]:
        """The same, regardless of endpoint and of which name an entity was found by."""
        tests = (
            (
                self.vertex.is_name(c.attribute) or c.attribute.path,
                c.comparison,
                c.values and (c.values.wanted.text, c.values.exclusive),
            )
            for c in self.conditions
        )
        return (*self.subclasses, *tests)

    @cached_property
    def ends(self) -> tuple[Vertex, ...]:
        """The classes at which other nuclei can be joined to this one."""
        return (self.vertex, *(edge.source for edge in self.vias))


def _demand(condition: Condition) -> Hashable:
    values = condition.values
    if values is None:
        return condition.comparison
    return frozenset(values.scored) if values.complete or values.whole else values.wanted.text


def fusion_cost(graph: SchemaGraph, nucleus: Nucleus, match: Match) -> float | None:
    """What it costs extra for the match to be about the nucleus's instance; None if it cannot be."""
    if match.via in nucleus.vias:
        return None
    if match.names_class and any(other.names_class and other.subclass == match.subclass for other in nucleus.matches):
        return None
    subclasses = (*nucleus.subclasses, *filter(None, [match.subclass]))
    paths = [c.attribute.path for c in (*nucleus.conditions, *match.conditions) if c.attribute.path]
    if subclasses and not all(graph.allows(nucleus.vertex, subclasses, path[0]) for path in paths):
        return None
    cost, alone = 0.0, Nucleus(match.vertex, (match,))
    for new in match.conditions:
        for old in nucleus.conditions:
            if old.attribute is not new.attribute:
                continue
            if old.asked and new.asked:
                return None
            if old.values and new.values:
                one_is_whole = old.values.exclusive or new.values.exclusive
                if new.attribute.count <= new.attribute.subjects and (one_is_whole or _disjoint(old, new)):
                    return None
            elif old.asked != new.asked:
                cost += weights.NAMED_ATTRIBUTE * (2 if old.comparison or new.comparison else 0.5)
    conditions = (*nucleus.conditions, *match.conditions)
    if any(c.comparison for c in conditions) and match.conditions:
        cost += weights.FILTERED_NAME * (nucleus.is_named or alone.is_named)
    if nucleus.is_named and len(nucleus.vertex.info.label) < 2 and alone.is_named:
        cost += weights.SECOND_NAME
    loops = [edge for edge in (*nucleus.vias, match.via) if edge and edge.source is edge.target]
    if loops and any(condition.values for condition in (nucleus.conditions if match.via else match.conditions)):
        cost += weights.REVERSED_ROLE
    return cost


def _disjoint(a: Condition, b: Condition) -> bool:
    if not a.values or not b.values or a.values.scored.keys() & b.values.scored.keys():
        return False
    return all(values.complete or values.whole for values in (a.values, b.values))
