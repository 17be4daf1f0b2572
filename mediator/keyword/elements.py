"""The vertices and edges of the schema graph."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from federated_schema.model import InstanceMatch, Linkset
from mediator.index.catalog import (
    CONTAINER_MEMBER,
    LIST_ITEM,
    Attribute,
    ClassInfo,
    Template,
)
from mediator.sparql.terms import RDF

_PLUMBING = (CONTAINER_MEMBER, LIST_ITEM, RDF + "rest", RDF + "value")


@dataclass(eq=False, slots=True)
class Vertex:
    """A class. One that lies wholly within another is no vertex, but a restriction on that one."""

    id: int
    info: ClassInfo
    name: str
    concept: str
    # The concept of its highest superclass that is in use. Answers of one family unite.
    family: str
    attributes: dict[Template, Attribute] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    # The properties by which instance matches refer to other entities.
    keys: set[str] = field(default_factory=set)
    # The mean number of links to an instance from other endpoints, which its own endpoint cannot count.
    outside_degree: float = 0.0
    # Whether its instances only link others, as a table of memberships does.
    is_link: bool = False

    @property
    def endpoint(self) -> str:
        return self.info.endpoint

    @property
    def is_dependent(self) -> bool:
        """Whether instances have no name, or share their names, and so are known by what they link."""
        label = self.attributes.get(self.info.label[-1:]) if self.info.label else None
        return label is None or (len(self.info.label) == 1 and 2 * label.distinct < label.subjects)

    def is_label(self, attribute: Attribute) -> bool:
        """Whether the attribute is the label or a part of it. With no label, the IRI names an instance."""
        return not attribute.path or (len(attribute.path) == 1 and attribute.path[0] in self.info.label)

    def is_name(self, attribute: Attribute) -> bool:
        return self.is_label(attribute) or (len(attribute.path) == 1 and attribute.path[0] in self.info.aliases)


@dataclass(eq=False, slots=True)
class Edge:
    """A relation within an endpoint, or an external join."""

    source: Vertex
    target: Vertex
    # Several when numbered properties (member1, member2) fill one symmetric role.
    paths: tuple[Template, ...]
    name: str
    concept: str
    cost: float
    one_target: bool = False
    one_source: bool = False
    join: InstanceMatch | Linkset | None = None
    identity: bool = False
    # The share of the instances at each end that take part.
    shares: tuple[float, float] = (1.0, 1.0)
    # Whether each source has exactly one target for each path.
    total: bool = False

    @property
    def kind(self) -> tuple[str, ...]:
        return self.source.endpoint, self.source.family, self.concept, self.target.endpoint, self.target.family


class Step(NamedTuple):
    edge: Edge
    forward: bool

    @property
    def end(self) -> Vertex:
        return self.edge.target if self.forward else self.edge.source

    @property
    def single(self) -> bool:
        """Whether it leads to one instance at most, so that taking it twice from a node finds nothing new."""
        return self.edge.one_target if self.forward else self.edge.one_source

    @property
    def narrowness(self) -> float:
        """In e-folds, the instances at its start from which it leads nowhere."""
        # A class that only links others states the very relation that its two ends have.
        return 0.0 if self.end.is_link else -math.log(self.edge.shares[0 if self.forward else 1])

    def reverse(self) -> Step:
        return Step(self.edge, not self.forward)


def named_steps(path: Template) -> Template:
    return tuple(step for step in path if step not in _PLUMBING) or path
