"""Rewriting a plain query into SERVICE/UNION form, with the meaning it has over the set union of the members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from mediator.engine.mediation import Mediation
from mediator.engine.prepare import prepare
from mediator.engine.rules import rewrite
from mediator.engine.rules.group_services import is_large, merge_connected, sole_endpoint
from mediator.engine.rules.prune_empty import prune_empty
from mediator.engine.sources import Probe, Sources
from mediator.engine.traffic import Traffic
from mediator.engine.trees import filtered, joined, union
from mediator.errors import LimitError
from mediator.sparql.algebra import (
    Bgp,
    Call,
    Dataset,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Node,
    Path,
    Pattern,
    Select,
    Service,
    Triple,
    Union,
    Values,
    Var,
)
from mediator.sparql.rewrite import fresh_variables, has_exists, map_patterns, select_only
from mediator.sparql.terms import Term, iri
from mediator.sparql.tree import children, expressions, has_service, in_scope, mentioned_variables, walk

# The ends of one step of a path.
FROM, TO = Var("from"), Var("to")
# Planning does not pause for other requests, and nested GRAPH patterns multiply.
_MOST_NODES = 30_000


@dataclass
class Decomposer:
    """Works in two passes: the first finds out what to ask the members, the second uses their answers."""

    address: Callable[[str], str]
    names: Sequence[str]
    dataset: Dataset | None = None
    mediation: Mediation | None = None
    # Whether members are asked for nothing but triple patterns.
    triples_only: bool = False
    _holders: dict[Probe, list[str]] = field(default_factory=dict)
    _graphs: tuple[Term, ...] | None = None
    _wants_graphs: bool = False
    _steps: dict[tuple[Path, Term | None], tuple[Pattern, bool]] = field(default_factory=dict)
    _fresh: Callable[[], Var] = field(default_factory=lambda: fresh_variables(frozenset(), "v"))
    _is_mediated: bool = False
    _nodes: int = 0

    async def decompose(self, body: Select, sources: Sources, traffic: Traffic) -> Pattern:
        if not _reads_data(body):
            return prepare(body, self._fresh)
        taken = mentioned_variables(body)
        self._fresh = fresh_variables(taken, "v")
        prepared = prepare(body, self._fresh)
        if self.dataset:
            self._graphs = tuple(dict.fromkeys(self.dataset.named))
        if len(self.names) == 1 and not self.mediation and self._goes_whole(body):
            return Service(self._address(self.names[0]), body)
        self._pattern(prepared, None)
        if self._wants_graphs:
            self._graphs = await sources.graph_names(self.names, traffic)
            self._pattern(prepared, None)
        if len(self.names) > 1:
            self._holders = await sources.select(self._holders, self.names, traffic)
        holders = {name for names in self._holders.values() for name in names}
        if len(holders) == 1 and self._goes_whole(body):
            return Service(self._address(holders.pop()), body)
        self._steps.clear()
        self._fresh = fresh_variables(taken | mentioned_variables(prepared), "v")
        return self._pattern(prepared, None)

    def piecewise(self, pattern: Pattern) -> Pattern | None:
        """A pattern of the one member with every operator left to the mediator; None if that takes its graphs."""
        self._fresh = fresh_variables(mentioned_variables(pattern), "v")
        pieces = self._pattern(prepare(pattern, self._fresh), None)
        return None if self._wants_graphs else pieces

    def path_step(self, path: Path, graph: Term | None) -> tuple[Pattern, bool]:
        """The pairs (`FROM`, `TO`) of one step of a closure, and whether an endpoint has made them transitive."""
        if (path, graph) not in self._steps:
            inner = path.parts[0]
            step = self._path(FROM, inner, TO, graph)
            whole = None if path.operator == "?" else self._delegated(Triple(FROM, Path("+", (inner,)), TO), graph)
            self._steps[path, graph] = rewrite(select_only(whole or step, [FROM, TO], distinct=True)), bool(whole)
        return self._steps[path, graph]

    def node_patterns(self, graph: Term | None) -> list[Pattern]:
        """The subjects, and then the objects, of a graph as `FROM`."""
        triples = Triple(FROM, Var("p"), TO), Triple(TO, Var("p"), FROM)
        return [rewrite(select_only(self._triple(triple, graph), [FROM], distinct=True)) for triple in triples]

    def default_graphs(self) -> Sequence[Node | None]:
        return tuple(dict.fromkeys(self.dataset.default)) if self.dataset else (None,)

    def _goes_whole(self, body: Select) -> bool:
        if self._is_mediated or self._wants_graphs or self.dataset:
            return False
        return not has_service(body) and not any(map(is_large, walk(body)))

    def _count(self, nodes: int) -> None:
        self._nodes += nodes
        if self._nodes > _MOST_NODES:
            raise LimitError("the query has too many patterns once it is spread over the members and their graphs")

    def _address(self, name: str) -> Term:
        return iri(self.address(name))

    def _pattern(self, pattern: Pattern, graph: Node | None) -> Pattern:
        self._count(1)
        match pattern:
            case Service():
                return pattern
            case Bgp(triples):
                parts = joined([self._path(t.subject, t.predicate, t.object, graph) for t in triples])
                return merge_connected(parts.parts) if self.triples_only and isinstance(parts, Join) else parts
            case Graph(name, inner):
                return self._graph(name, inner)
        return map_patterns(pattern, lambda part: self._pattern(part, graph))

    def _graph(self, name: Node, inner: Pattern) -> Pattern:
        if _is_made_of_triples(inner, name):
            return self._pattern(inner, name)
        # Otherwise the pattern has solutions, or limits and groups, of its own in each graph.
        self._wants_graphs |= self._graphs is None
        branches = [
            Join((self._pattern(inner, graph), Values((name,), ((graph,),))))
            if isinstance(name, Var)
            else self._pattern(inner, graph)
            for graph in self._graphs or ()
            if isinstance(name, Var) or name == graph
        ]
        return union(branches) if branches else Values(in_scope(Graph(name, inner)), ())

    def _path(self, subject: Node, path: Node | Path, object_: Node, graph: Node | None) -> Pattern:
        triple = Triple(subject, path, object_)
        if not isinstance(path, Path):
            return self._triple(triple, graph)
        if path.operator == "^":
            return self._path(object_, path.parts[0], subject, graph)
        if path.operator == "/":
            stops = [subject, *[self._fresh() for _ in path.parts[1:]], object_]
            return joined([self._path(stops[i], part, stops[i + 1], graph) for i, part in enumerate(path.parts)])
        if path.operator == "|":
            ways = [self._path(subject, part, object_, graph) for part in path.parts]
            return select_only(union(ways), in_scope(_in_graph(triple, graph)), distinct=True)
        if path.operator == "!":
            return self._negated(subject, path, object_, graph)
        assert not isinstance(graph, Var)
        if path.operator == "+" and (whole := self._delegated(triple, graph)):
            return whole
        self.path_step(path, graph)
        if path.operator != "+":
            self.node_patterns(graph)
        return _in_graph(triple, graph)

    def _negated(self, subject: Node, path: Path, object_: Node, graph: Node | None) -> Pattern:
        forward = [part for part in path.parts if isinstance(part, str)]
        inverse = tuple(part.parts[0] for part in path.parts if isinstance(part, Path))
        if inverse:
            backwards = Path("^", (Path("!", inverse),))
            both = Path("|", (Path("!", tuple(forward)), backwards)) if forward else backwards
            return self._path(subject, both, object_, graph)
        predicate = self._fresh()
        condition = [Call("NOT IN", (predicate, *forward))] if forward else []
        return filtered(self._triple(Triple(subject, predicate, object_), graph), *condition)

    def _delegated(self, triple: Triple, graph: Term | None) -> Pattern | None:
        """A `+` path as one request, if a single member holds all its edges."""
        assert isinstance(triple.predicate, Path)
        was_mediated, self._is_mediated = self._is_mediated, False
        endpoint = sole_endpoint(prune_empty(self._path(FROM, triple.predicate.parts[0], TO, graph)))
        is_mediated, self._is_mediated = self._is_mediated, self._is_mediated or was_mediated
        if endpoint is None or is_mediated or self.triples_only or (graph is None and self.dataset):
            return None
        return Service(endpoint, _in_graph(triple, graph))

    def _triple(self, triple: Triple, graph: Node | None) -> Pattern:
        variables = in_scope(_in_graph(triple, graph))
        if isinstance(graph, str) and self.dataset and graph not in self.dataset.named:
            return Values(variables, ())
        triples, derived = [triple], []
        if self.mediation:
            triples = self.mediation.matching_triples(triple)
            derived = list(self.mediation.derived(triple, self._fresh)) if graph is None else []
            self._is_mediated |= triples != [triple] or bool(derived)
        blocks: list[Pattern] = []
        for place in self.default_graphs() if graph is None else [graph]:
            for each in triples:
                pattern = _in_graph(each, place)
                if isinstance(place, Var) and self.dataset:
                    pattern = Filter(pattern, Call("IN", (place, *self.dataset.named)))
                # Until the members are probed, the first stands in for all.
                holders = self._holders.setdefault(Probe.of(each, place), list(self.names[:1]))
                self._count(len(holders))
                blocks += [Service(self._address(name), pattern) for name in holders]
        if not derived and len(blocks) < 2:
            return blocks[0] if blocks else Values(variables, ())
        # A triple that several members hold counts once.
        return select_only(union(blocks + derived), variables, distinct=True)


def _in_graph(triple: Triple, graph: Node | None) -> Pattern:
    return Bgp((triple,)) if graph is None else Graph(graph, Bgp((triple,)))


def _reads_data(pattern: Pattern) -> bool:
    """Whether anything outside SERVICE needs the members' data."""
    if isinstance(pattern, Service):
        return False
    if isinstance(pattern, Graph) or (isinstance(pattern, Bgp) and pattern.triples):
        return True
    return any(map(has_exists, expressions(pattern))) or any(map(_reads_data, children(pattern)))


def _is_made_of_triples(pattern: Pattern, name: Node) -> bool:
    """Whether GRAPH around the pattern means the same as GRAPH around each of its triples."""
    if isinstance(pattern, Bgp):
        paths = (triple.predicate for triple in pattern.triples)
        return bool(pattern.triples) and (isinstance(name, str) or not any(map(_has_closure, paths)))
    if isinstance(pattern, Join | Union):
        return all(_is_made_of_triples(part, name) for part in pattern.parts)
    if isinstance(name, str):
        return isinstance(pattern, Filter | Extend | LeftJoin | Minus) and _is_made_of_triples(
            children(pattern)[0], name
        )
    return (
        isinstance(pattern, Filter | Extend | LeftJoin)
        and name not in mentioned_variables(pattern)
        and not any(map(has_exists, expressions(pattern)))
        and all(_is_made_of_triples(part, name) for part in children(pattern))
    )


def _has_closure(path: Node | Path) -> bool:
    return isinstance(path, Path) and (path.operator in "*+?" or any(map(_has_closure, path.parts)))
