"""An interpretation for people: in words, as a graph to draw, and as a tree to browse from."""

from collections.abc import Sequence
from typing import Any

from federated_schema.model import InstanceMatch
from mediator.index.catalog import THING
from mediator.keyword.concepts import Concepts
from mediator.keyword.elements import Edge, Step
from mediator.keyword.forms import plural
from mediator.keyword.matches import Condition
from mediator.keyword.target import attribute_name, class_name, is_noun
from mediator.keyword.tree import Node, Tree


def _plural(name: str) -> str:
    return name if name.endswith("s") or not name.isascii() else plural(name)


def _value_text(condition: Condition) -> str:
    if not condition.values:
        return ""
    best = condition.values.best
    if condition.values.whole:
        return best.text
    return condition.values.wanted.text if best.exact else " ".join(best.found)


def _is_naming(node: Node, condition: Condition) -> bool:
    return bool(condition.values and condition.values.whole and node.vertex.is_name(condition.attribute))


def _constraint(concepts: Concepts, condition: Condition) -> str:
    name = attribute_name(concepts, condition.attribute)
    name = "name" if name in ("label", "pref label") else name.removeprefix("has ")
    if condition.comparison:
        return f"{name} {condition.comparison}"
    if condition.values:
        return f"{name} {'is' if condition.values.whole else 'contains'} “{_value_text(condition)}”"
    return name


def _noun_phrase(concepts: Concepts, node: Node, is_head: bool) -> str:
    name = class_name(concepts, node)
    naming = [condition for condition in node.conditions if _is_naming(node, condition)]
    phrase = f"the {name} named “{' '.join(map(_value_text, naming))}”" if naming else _plural(name)
    others = [condition for condition in node.conditions if condition not in naming]
    clauses = [
        f"{'with' if condition.comparison else 'whose'} {_constraint(concepts, condition)}"
        for condition in others
        if not condition.asked
    ]
    phrase = " ".join([phrase, " and ".join(clauses)]).strip()
    asked = [_constraint(concepts, condition) for condition in others if condition.asked]
    if not asked:
        return phrase
    return f"{' and '.join(asked)} of {phrase}" if is_head else f"{phrase} (with {' and '.join(asked)})"


def _is_telling(step: Step) -> bool:
    """Whether a relation's name says more than the names of its classes do."""
    edge = step.edge
    name = edge.name.removeprefix("has ")
    return not edge.identity and name not in (edge.source.name, edge.target.name, _plural(edge.target.name))


def _connective(steps: Sequence[Step]) -> str:
    moves = [step for step in steps if not step.edge.identity]
    if not moves:
        return "that are the same as"
    if len(moves) > 1:
        return "linked to"
    step = moves[0]
    if not _is_telling(step):
        owns = not step.single if step.forward else step.end.is_dependent
        return "with" if owns else "of"
    name = step.edge.name.removeprefix("has ")
    if is_noun(name):
        return f"whose {name} is among" if step.forward else f"that are the {name} of"
    first, *rest = name.split()
    if step.forward and rest and (first == "is" or first.endswith("ed")):
        return name.removeprefix("is ")
    return f"linked by “{name}” {'to' if step.forward else 'from'}"


def describe(concepts: Concepts, tree: Tree, with_endpoints: bool = False) -> str:
    def phrase(at: int, parent: int) -> str:
        node, clauses = tree.nodes[at], []
        for step, other in tree.neighbours[at]:
            if other == parent:
                continue
            steps, previous = [step], at
            while not tree.nodes[other].role and len(tree.neighbours[other]) == 2:
                step, following = next(pair for pair in tree.neighbours[other] if pair[1] != previous)
                steps.append(step)
                previous, other = other, following
            moves = [step for step in steps if not step.edge.identity]
            passed = [
                name
                for move in moves
                for name in (*[move.edge.name] * _is_telling(move), *[move.end.name] * (move is not moves[-1]))
            ]
            passed = passed if len(moves) > 1 else []
            passed += [step.end.endpoint for step in steps[:-1] if with_endpoints and step.edge.join]
            through = f" (through {', '.join(dict.fromkeys(passed))})" if passed else ""
            if not moves and len(tree.neighbours[other]) == 1 and not tree.nodes[other].role:
                clauses.append(f"also in {tree.nodes[other].vertex.endpoint}")
                continue
            clause = f"{_connective(steps)} {phrase(other, previous)}{through}"
            clauses.append(clause.replace(" is among the ", " is the ", 1))
        place = f" in {node.vertex.endpoint}" * with_endpoints
        return " ".join([_noun_phrase(concepts, node, parent < 0) + place, ", and ".join(clauses)]).strip()

    return phrase(tree.head, -1)


def drawing(concepts: Concepts, branches: Sequence[Tree]) -> dict[str, Any]:
    tree = branches[0]
    return {
        "nodes": [
            {
                "id": f"n{at}",
                "label": class_name(concepts, node),
                "class": (node.subclasses or (node.vertex.info.iri,))[0],
                "endpoint": node.vertex.endpoint,
                "target": at == tree.head,
                "constraints": [_constraint(concepts, condition) for condition in node.conditions],
            }
            for at, node in enumerate(tree.nodes)
        ],
        "edges": [
            {"source": f"n{source}", "target": f"n{target}", "label": edge.name, "external": edge.join is not None}
            for source, target, edge in tree.links
        ],
        "branches": len(branches),
    }


def _is_browsable(edge: Edge) -> bool:
    """Browsing has no relation for shared IRIs, and does not carry an exact match over to subclasses."""
    join = edge.join
    if isinstance(join, InstanceMatch) and join.compare == "exact":
        return (edge.source.info.iri, edge.target.info.iri) == (join.source.cls, join.target.cls)
    return join is None or join.predicate is not None


def browse_tree(branches: Sequence[Tree]) -> dict[str, Any] | None:
    """The interpretation as a hybrid query, whose text matches any attribute. None if it has no such form."""
    tree = branches[0]
    plain = all(condition.values for node in tree.nodes for condition in node.conditions)
    direct = all(len(link.edge.paths) == 1 and len(link.edge.paths[0]) == 1 for link in tree.links)
    typed = all(node.vertex.info.iri != THING for node in tree.nodes)
    if len(branches) > 1 or not (plain and direct and typed and all(_is_browsable(link.edge) for link in tree.links)):
        return None

    def below(at: int, parent: int) -> dict[str, Any]:
        node = tree.nodes[at]
        query = {
            "classes": list(node.subclasses or (node.vertex.info.iri,)),
            "text": " ".join(map(_value_text, node.conditions)),
            "relations": [
                {"property": step.edge.paths[0][0], "inverse": not step.forward, "target": below(other, at)}
                for step, other in tree.neighbours[at]
                if other != parent
            ],
        }
        return {key: value for key, value in query.items() if value}

    return below(tree.head, -1)
