"""Connect the nuclei of a cover by Steiner trees, and explore the covers in order of cost (Hermes).

A route may leave an endpoint. So a local query grows to reach a join class, and an endpoint that matches
no keyword serves as a bridge, by the same rule that joins two classes within one endpoint.
"""

import heapq
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from mediator.keyword import weights
from mediator.keyword.covers import Cover
from mediator.keyword.elements import Step, Vertex
from mediator.keyword.nuclei import Nucleus
from mediator.keyword.routes import Route, Routes
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.tree import Link, Node, Tree

_MERGE = Route(0.0, ())
_STEPS_PER_SEARCH = 150  # what a search for routes is charged, remembered or not, so that results never vary


@dataclass(frozen=True, slots=True)
class Candidate:
    cost: float
    cover: Cover
    tree: Tree
    # Whether no other tree joins these nuclei more cheaply.
    cheapest: bool


class Steiner:
    def __init__(self, graph: SchemaGraph, routes: Routes) -> None:
        self._graph, self._routes = graph, routes
        self._trees: dict[Hashable, list[Tree]] = {}
        self._joins: dict[tuple[Node, Node], list[tuple[float, Route]]] = {}
        self._searched: set[tuple[Vertex, Vertex]] = set()
        self._steps = 0
        # Whether a cover that could still have mattered was left unexplored.
        self.cut_short = False

    @property
    def exhausted(self) -> bool:
        return self._steps + _STEPS_PER_SEARCH * len(self._searched) > weights.EXPLORATION_STEPS

    def trees(self, nuclei: Sequence[Nucleus]) -> list[Tree]:
        """The best few trees, the cheapest first."""
        key = tuple(nucleus.matches for nucleus in nuclei)
        if key not in self._trees:
            self._trees[key] = self._connect(nuclei)
        return self._trees[key]

    def _connect(self, nuclei: Sequence[Nucleus]) -> list[Tree]:
        # Named relations go first, so that other nuclei can settle on their ends.
        waiting = sorted(nuclei, key=lambda nucleus: not nucleus.vias)
        placed = [waiting.pop(0)]
        beam = [_piece(placed[0])]
        while waiting and beam:
            nearest = min(waiting, key=lambda new: (not new.vias, self._distance(placed, new)))
            waiting.remove(nearest)
            placed.append(nearest)
            beam = self._grow(beam, _piece(nearest))
        possible = (tree for tree in beam if self._is_possible(tree))
        return sorted(map(_with_word_order, possible), key=lambda tree: tree.cost)

    def _distance(self, placed: Sequence[Nucleus], new: Nucleus) -> float:
        return min(self._routes.distance(old.vertex, new.vertex) for old in placed)

    def _grow(self, beam: Sequence[Tree], piece: Tree) -> list[Tree]:
        grafts = []
        for tree in beam:
            found = [(end, *graft) for end, new in enumerate(piece.nodes) for graft in self._grafts(tree, new)]
            twin = weights.NEEDLESS_TWIN * any(route is _MERGE for *_, route in found)
            grafts += [
                (tree.cost + cost + twin * bool(route.steps), tree, at, route, end) for end, cost, at, route in found
            ]
        self._steps += len(grafts)
        grown: dict[object, Tree] = {}
        for cost, tree, at, route, end in sorted(grafts, key=lambda graft: graft[0]):
            if grown and cost > next(iter(grown.values())).cost + weights.TREE_SPREAD:
                break
            if new := _graft(tree, at, route, piece, end, cost):
                self._steps += len(new.nodes)
                grown.setdefault(new.signature, new)
                if len(grown) == weights.TREES_PER_COVER:
                    break
        return list(grown.values())

    def _grafts(self, tree: Tree, new: Node) -> Iterator[tuple[float, int, Route]]:
        distances = self._routes.distances(new.vertex)
        for at, node in enumerate(tree.nodes):
            if node.vertex is new.vertex and not (node.nucleus and new.nucleus):
                yield 0.0, at, _MERGE
        nearest = sorted(range(len(tree.nodes)), key=lambda at: distances[tree.nodes[at].vertex.id])
        for at in nearest[: weights.GRAFT_POINTS]:
            if (tree.nodes[at], new) not in self._joins:
                self._joins[tree.nodes[at], new] = list(self._routes_between(tree.nodes[at], new))
                self._searched.add((tree.nodes[at].vertex, new.vertex))
            for cost, route in self._joins[tree.nodes[at], new]:
                yield cost, at, route

    def _routes_between(self, old: Node, new: Node) -> Iterator[tuple[float, Route]]:
        # Two names are two entities, not one that is the same as the other.
        two_names = all(node.nucleus and node.nucleus.is_named for node in (old, new))
        for route in self._routes.between(old.vertex, new.vertex):
            if not (two_names and all(step.edge.identity for step in route.steps)):
                narrow = route.narrowness[0] * _is_asked_for(old) + route.narrowness[1] * _is_asked_for(new)
                yield route.cost + min(weights.NARROW_ANSWER * narrow, 2 * weights.MOST_NARROW), route

    def _is_possible(self, tree: Tree) -> bool:
        """Whether each restricted class has the relations that the tree follows from it."""
        return all(
            link.edge.join or self._graph.allows(link.edge.source, tree.nodes[link.source].subclasses, path[0])
            for link in tree.links
            for path in link.edge.paths[:1]
        )


class Exploration:
    """Hands out candidates in order of cost. A cover is expanded only once it could beat the next one."""

    def __init__(self, steiner: Steiner, covers: Sequence[Cover]) -> None:
        self._steiner = steiner
        self._covers = sorted(covers, key=lambda cover: cover.estimate)[::-1]
        self._queue: list[tuple[float, int, Candidate]] = []
        self._order = count()

    def offer(self, candidate: Candidate) -> None:
        heapq.heappush(self._queue, (round(candidate.cost, 6), next(self._order), candidate))

    def next(self, bound: float) -> Candidate | None:
        """The cheapest candidate left, unless it costs more than `bound`."""
        while self._covers and self._covers[-1].estimate <= min(bound, self._queue[0][0] if self._queue else bound):
            if self._steiner.exhausted:
                self._steiner.cut_short = True
                self._covers.clear()
                break
            cover = self._covers.pop()
            trees = self._steiner.trees(cover.nuclei)
            for tree in trees:
                self.offer(Candidate(cover.cost + tree.cost, cover, tree, tree is trees[0]))
        return heapq.heappop(self._queue)[2] if self._queue and self._queue[0][0] <= bound else None


def _piece(nucleus: Nucleus) -> Tree:
    """A nucleus with the near ends of the relations that were named as leading to it."""
    nodes = [Node(nucleus.vertex, nucleus, (nucleus.matches[0].start, False))]
    links = []
    for match in nucleus.matches:
        if match.via:
            links.append(Link(len(nodes), 0, match.via))
            nodes.append(Node(match.via.source, None, (match.start, True)))
    return Tree(tuple(nodes), tuple(links))


def _with_word_order(tree: Tree) -> Tree:
    """Charge for neighbouring keywords that the tree joins only through a third one."""
    order = [at for role, at in sorted(tree.targets.items()) if not role[1]]
    if len(order) < 3:
        return tree
    detached = 0
    for first, second in pairwise(order):
        direct = {first}
        for nearer, _, further in tree.walk(first):
            if nearer == first or (nearer in direct and nearer not in order):
                direct.add(further)
        detached += second not in direct
    return Tree(tree.nodes, tree.links, tree.cost + weights.DISTANT_KEYWORD * detached)


def _is_asked_for(node: Node) -> bool:
    return node.nucleus is not None and node.nucleus.is_asked_for


def _taken(tree: Tree, at: int, step: Step) -> bool:
    return step.single and any(step == other for other, _ in tree.neighbours[at])


def _graft(tree: Tree, at: int, route: Route, piece: Tree, end: int, cost: float) -> Tree | None:
    """The tree with the piece's node `end` at the end of the route from node `at`, if that makes sense."""
    nodes, links = list(tree.nodes), list(tree.links)
    new = piece.nodes[end]
    if route.steps:
        if _taken(tree, at, route.steps[0]) or _taken(piece, end, route.steps[-1].reverse()):
            return None
        for step in route.steps:
            links.append(Link(at, len(nodes), step.edge) if step.forward else Link(len(nodes), at, step.edge))
            at = len(nodes)
            nodes.append(Node(step.end))
        nodes[at] = new
    elif any(_taken(tree, at, step) for step, _ in piece.neighbours[end]):
        return None
    elif new.nucleus or not nodes[at].role:
        nodes[at] = new
    places = {end: at}
    for other, node in enumerate(piece.nodes):
        if other != end:
            places[other] = len(nodes)
            nodes.append(node)
    links += [Link(places[link.source], places[link.target], link.edge) for link in piece.links]
    return Tree(tuple(nodes), tuple(links), cost)
