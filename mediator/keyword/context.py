"""Show what a reader needs in order to tell the rows apart, beyond the nodes that keywords name."""

from mediator.index.catalog import Attribute
from mediator.keyword.tree import Link, Node, Tree

_DETAILS = 6


def with_context(tree: Tree) -> Tree:
    """The same answers, with more of their nodes shown. No row is lost, and none that was alike stays so."""
    nodes, links = list(tree.nodes), list(tree.links)
    hops = {at for link in links if link.edge.identity for at in link[:2]}
    if all(tree.nodes[at].has_value for at in tree.targets.values()):
        # When every keyword names an entity, the answer is what connects them.
        between = [at for at, node in enumerate(nodes) if not node.role and at not in hops]
        for at in [at for at in between if nodes[at].vertex.info.label] or between:
            nodes[at] = nodes[at]._replace(shown=True)
    for at in tree.targets.values():
        vertex = nodes[at].vertex
        if not vertex.is_dependent:
            continue
        for step in vertex.steps:
            edge = step.edge
            if not step.forward or not edge.total or not edge.target.info.label:
                continue
            ends = [other for taken, other in tree.neighbours[at] if taken == step]
            for other in ends:
                nodes[other] = nodes[other]._replace(shown=not nodes[other].role and other not in hops)
            # Another endpoint may fail, or lack the entity, so only the node's own is asked.
            for _ in range(0 if edge.join else len(edge.paths) - len(ends)):
                links.append(Link(at, len(nodes), edge))
                nodes.append(Node(edge.target, shown=True))
    return Tree(tuple(nodes), tuple(links), tree.cost)


def details(node: Node) -> list[Attribute]:
    """For an entity that has no name of its own, its best-filled short attributes."""
    if not node.vertex.is_dependent or any(condition.asked for condition in node.conditions):
        return []
    taken = [condition.attribute for condition in node.conditions]
    fitting = [
        attribute
        for attribute in node.vertex.attributes.values()
        if len(attribute.path) == 1 and attribute.count == attribute.subjects and attribute.kind != "iri"
        if attribute not in taken and not node.vertex.is_name(attribute) and attribute.mean_words < _DETAILS
    ]
    return sorted(fitting, key=lambda attribute: (-attribute.subjects, attribute.path))[:_DETAILS]
