"""Pick the external joins between local queries by a maximum spanning forest (Izquierdo 4.3)."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

from mediator.keyword.tree import Link, Node, Tree, merge_groups


def local_queries(tree: Tree) -> list[int]:
    """For each node, the number of its local query: the part of the tree that one endpoint answers at once."""
    return reduce(merge_groups, (link for link in tree.links if not link.edge.join), list(range(len(tree.nodes))))


def _candidate_joins(tree: Tree, parts: Sequence[int]) -> list[Link]:
    """The joins in the tree, and every other that the federated schema has between two nuclei.

    A class that occurs twice is left alone: its joins tell its two instances apart.
    """
    occurrences = Counter(node.vertex for node in tree.nodes)
    nuclei = {node.vertex: at for at, node in enumerate(tree.nodes) if node.nucleus and occurrences[node.vertex] == 1}
    others = [
        Link(at, nuclei[step.end], step.edge)
        for vertex, at in nuclei.items()
        for step in vertex.steps
        if step.forward and step.edge.join and step.end in nuclei and parts[at] != parts[nuclei[step.end]]
    ]
    return list(dict.fromkeys([*(link for link in tree.links if link.edge.join), *others]))


def _weight(tree: Tree, link: Link) -> float:
    """The scores of the two classes, as far as the join is to be trusted."""
    scores = sum(node.nucleus.score for at in link[:2] if (node := tree.nodes[at]).nucleus)
    return scores * (link.edge.join.confidence if link.edge.join else 1.0)


def spanning_forest(tree: Tree) -> Tree:
    """The local queries of `tree` under the heaviest joins; the very same tree if it has those already."""
    parts = local_queries(tree)
    candidates = _candidate_joins(tree, parts)
    present = [link for link in tree.links if link.edge.join]
    if len(candidates) == len(present):
        return tree
    named = {edge for node in tree.nodes if node.nucleus for edge in node.nucleus.vias}
    # Kruskal's algorithm. A join that a keyword names must stay; and of equal joins, the one already there.
    chosen = []
    for link in sorted(
        candidates, key=lambda link: (link.edge not in named, -_weight(tree, link), link not in present)
    ):
        if parts[link.source] != parts[link.target]:
            chosen.append(link)
            parts = merge_groups(parts, link)
    if set(chosen) == set(present):
        return tree
    return _pruned(Tree(tree.nodes, (*(link for link in tree.links if not link.edge.join), *chosen), tree.cost))


def _pruned(forest: Tree) -> Tree:
    """The tree of the first node, without the branches that lead to no keyword."""
    reached = list(forest.walk(0))
    needed = {0}
    for nearer, _, further in reversed(reached):
        if further in needed or forest.nodes[further].nucleus or forest.nodes[further].role:
            needed |= {nearer, further}
    places = {old: new for new, old in enumerate(sorted(needed))}
    links = [link for link in forest.links if link.source in needed and link.target in needed]
    return Tree(
        tuple(forest.nodes[at] for at in places),
        tuple(Link(places[link.source], places[link.target], link.edge) for link in links),
        forest.cost,
    )


def literal_plan(branches: Sequence[Tree]) -> Tree | None:
    """The paper's own plan, which joins local queries wherever it can, even if they cover the same keywords.

    Those add no column: the TARGET clause takes a variable only for a keyword that is not yet covered.
    """
    nodes, links = list(branches[0].nodes), list(branches[0].links)
    for branch in branches[1:]:
        links += [Link(link.source + len(nodes), link.target + len(nodes), link.edge) for link in branch.links]
        nodes += [Node(node.vertex, node.nucleus) for node in branch.nodes]
    apart = Tree(tuple(nodes), tuple(links))
    joined = spanning_forest(apart)
    return joined if joined is not apart and len(joined.nodes) > len(branches[0].nodes) else None
