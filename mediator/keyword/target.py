"""The TARGET clause: the variables of a query, named after their classes, and the columns that show them."""

import re
from collections.abc import Hashable, Sequence

from mediator.index.catalog import Attribute
from mediator.keyword.concepts import Concepts
from mediator.keyword.elements import named_steps
from mediator.keyword.matches import Condition
from mediator.keyword.result import Column
from mediator.keyword.tree import Node, Tree
from mediator.keyword.values import Scored
from mediator.sparql.algebra import Aggregate, Projection, Var
from mediator.sparql.terms import Term

SOURCES = Var("sources")


def class_name(concepts: Concepts, node: Node) -> str:
    for match in node.nucleus.matches if node.nucleus else ():
        if match.heir_to:
            return match.heir_to
    return concepts.name(node.vertex.endpoint, node.subclasses[0]) if node.subclasses else node.vertex.name


def attribute_name(concepts: Concepts, attribute: Attribute) -> str:
    return " ".join(concepts.name(attribute.endpoint, step) for step in named_steps(attribute.path)) or "name"


def _may_double(node: Node, sampled: bool) -> bool:
    """Whether a second label or a second matching value could make two rows of one answer."""
    attributes = [condition.attribute for condition in node.conditions if not condition.asked]
    attributes += [found for label in node.vertex.info.label if (found := node.vertex.attributes.get((label,)))]
    return any(sampled or attribute.count > attribute.subjects for attribute in attributes)


class Target:
    """Shared by all the branches of a UNION, so that matching variables get one name."""

    def __init__(self, concepts: Concepts, branches: Sequence[Tree], sampled: set[str], every_node: bool) -> None:
        self._concepts, self._every_node = concepts, every_node
        self._names: dict[Hashable, str] = {}
        self._taken = {SOURCES.name}
        self._columns: dict[str, Column] = {}
        self._positions: dict[str, tuple[int, int]] = {}
        self.grouped = any(
            _may_double(node, node.vertex.endpoint in sampled)
            for tree in branches
            for node in tree.nodes
            if node.role or node.shown
        )
        # Variables that identify an answer; the others only describe it.
        self.keys: set[str] = set()
        self.path_nodes: set[str] = set()
        # For ordering rows: the scores of matched values, and the compared values with their direction.
        self.scores: dict[str, dict[Term, Scored]] = {}
        self.descending: dict[str, bool] = {}
        leader = branches[0]
        entities = [
            self.entity(leader.nodes[at], 0)
            for at in sorted(leader.targets.values(), key=lambda at: (at != leader.head, leader.nodes[at].role))
        ]
        self.head = entities[0]

    def variable(self, key: Hashable, words: str) -> Var:
        if key not in self._names:
            base = name = "_".join(re.findall("[a-z0-9]+", words)) or "thing"
            number = 1
            while name in self._taken or f"{name}_any" in self._taken:
                number += 1
                name = f"{base}{number}"
            self._names[key] = name
            self._taken |= {name, f"{name}_any"}
        return Var(self._names[key])

    def entity(self, node: Node, occurrence: int) -> Var:
        """`occurrence` tells apart the nodes of one class that cover no keyword."""
        title = class_name(self._concepts, node)
        if node.nucleus and node.nucleus.vias and not any(match.names_class for match in node.nucleus.matches):
            role = node.nucleus.vias[0].name
            title = role if is_noun(role) else title
        variable = self.variable(node.role or (title, occurrence), title)
        if (node.role or node.shown or self._every_node) and variable.name not in self._columns:
            namesakes = sum(column.title.rstrip(" 0123456789") == title for column in self._columns.values())
            self._columns[variable.name] = Column(
                variable.name, f"{title} {namesakes + 1}" if namesakes else title, "entity"
            )
            self._positions[variable.name] = len(self._positions), 0
            self.keys.add(variable.name)
            self.path_nodes.update([variable.name] * (not node.role))
        return variable

    def _bound_as(self, name: str) -> Var:
        return Var(f"{name}_any" if self.grouped and name not in self.keys else name)

    def name_of(self, entity: Var) -> Var:
        """The variable that the pattern binds to the entity's name."""
        name = self.variable((entity, "name"), f"{entity.name} name").name
        self._columns[entity.name] = Column(entity.name, self._columns[entity.name].title, "entity", name)
        return self._bound_as(name)

    def value_of(self, entity: Var, condition: Condition, occurrence: int, is_label: bool) -> Var:
        """The variable that the pattern binds to the attribute of a condition."""
        title = attribute_name(self._concepts, condition.attribute)
        if entity.name not in self._columns:
            return self.variable((entity, title, occurrence), f"{entity.name} {title}")
        if is_label and not occurrence:
            self.name_of(entity)
            name = self._names[entity, "name"]
        else:
            name = self.variable((entity, title, occurrence), f"{entity.name} {title}").name
            self._columns.setdefault(name, Column(name, title, "value"))
            self._positions.setdefault(name, (self._positions[entity.name][0], len(self._positions)))
            self.keys.update([name] * condition.asked)
        if condition.values:
            self.scores.setdefault(name, {}).update(condition.values.scored)
        if condition.comparison and condition.comparison.tests:
            self.descending[name] = condition.comparison.tests[-1][0][0] == ">"
        return self._bound_as(name)

    def add_sources(self) -> None:
        self._columns[SOURCES.name] = Column(SOURCES.name, "sources", "sources")
        self._positions[SOURCES.name] = len(self._taken), 0
        self.keys.add(SOURCES.name)

    def columns(self, bound: set[Var]) -> list[Column]:
        """Those that the pattern binds; a node that shares its IRI with another has no variable of its own."""
        kept = [column for column in self._columns.values() if self._bound_as(column.variable) in bound]
        return sorted(kept, key=lambda column: self._positions[column.variable])

    def projection(self, columns: Sequence[Column]) -> tuple[Projection, ...]:
        names = [name for column in columns for name in (column.variable, column.name) if name]
        return tuple(
            Projection(Var(name), None if (inner := self._bound_as(name)).name == name else Aggregate("MIN", inner))
            for name in names
        )


_PREPOSITIONS = ("by", "at", "in", "of", "on", "to", "with", "for", "from", "about", "as")


def is_noun(name: str) -> bool:
    """Whether a relation's name reads as a role ("capital") rather than as a verb ("works at")."""
    parts = name.split()
    verb = parts[0] in ("is", "has") or parts[0].endswith(("ed", "s")) or any(part in _PREPOSITIONS for part in parts)
    return not verb
