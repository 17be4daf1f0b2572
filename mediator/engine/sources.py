"""Source selection: which members hold a match for a triple pattern."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mediator.deadline import awaiting
from mediator.endpoints.members import Members
from mediator.engine.cache import ExpiringCache
from mediator.engine.canonical import canonical, integer
from mediator.engine.tasks import each
from mediator.engine.traffic import Traffic
from mediator.engine.trees import union
from mediator.sparql.algebra import Bgp, Graph, Node, Pattern, Projection, Select, Triple, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import RDF_TYPE, Term, is_iri

_PROBES_PER_REQUEST = 40
# With this many candidates or fewer, asking each for the answer costs less than a round trip to rule some out.
_FEW_CANDIDATES = 4
_ANY_GRAPH = Var("g")


class Probe(NamedTuple):
    """A triple pattern without its variables' names. `graph` is None for the default graph."""

    subject: Term | None
    predicate: Term | None
    object: Term | None
    graph: Node | None

    @classmethod
    def of(cls, triple: Triple, graph: Node | None) -> "Probe":
        subject, predicate, object_ = (
            node if isinstance(node, str) else None for node in (triple.subject, triple.predicate, triple.object)
        )
        return cls(subject, predicate, object_, _ANY_GRAPH if isinstance(graph, Var) else graph)

    @property
    def vocabulary(self) -> "Probe":
        """The same predicate or class with any instance. Its answer serves many queries."""
        return Probe(None, self.predicate, self.object if self.predicate == RDF_TYPE else None, self.graph)

    def pattern(self) -> Pattern:
        bgp = Bgp((Triple(self.subject or Var("s"), self.predicate or Var("p"), self.object or Var("o")),))
        return bgp if self.graph is None else Graph(self.graph, bgp)


class Sources:
    def __init__(self, members: Members, seconds: float) -> None:
        self._members = members
        self._holds = ExpiringCache[bool](seconds, capacity=200_000)
        self._graphs = ExpiringCache[tuple[Term, ...]](seconds, capacity=10_000)
        # Queries that arrive together wait for one probe instead of each sending its own.
        self._under_way: dict[tuple[str, Probe], asyncio.Event] = {}

    def clear(self) -> None:
        self._holds.clear()
        self._graphs.clear()

    async def select(self, probes: Collection[Probe], names: Sequence[str], traffic: Traffic) -> dict[Probe, list[str]]:
        """For each probe, the members that may hold a match. It takes at most one round trip."""
        candidates = {probe: self._not_ruled_out(probe, names) for probe in probes}
        wanted: defaultdict[str, dict[Probe, None]] = defaultdict(dict)
        for probe, possible in candidates.items():
            for name in possible:
                if self._holds.get((name, probe.vocabulary)) is None:
                    wanted[name].update({probe.vocabulary: None, probe: None})
                elif len(possible) > _FEW_CANDIDATES and self._holds.get((name, probe)) is None:
                    wanted[name][probe] = None
        answers = await each(lambda name: self._probe(name, list(wanted[name]), traffic), list(wanted))
        absent = {(name, probe) for name, missing in zip(wanted, answers, strict=True) for probe in missing}
        return {
            probe: [name for name in possible if (name, probe) not in absent] for probe, possible in candidates.items()
        }

    async def graph_names(self, names: Sequence[str], traffic: Traffic) -> tuple[Term, ...]:
        async def of(name: str) -> tuple[Term, ...]:
            if (graphs := self._graphs.get(name)) is None:
                body = select_only(Probe(None, None, None, _ANY_GRAPH).pattern(), [_ANY_GRAPH], distinct=True)
                rows = (await traffic.select(self._members[name], body)).rows
                self._graphs.put(name, graphs := tuple(graph for (graph,) in rows if graph and is_iri(graph)))
            return graphs

        return tuple(sorted({graph for graphs in await each(of, names) for graph in graphs}))

    def _not_ruled_out(self, probe: Probe, names: Sequence[str]) -> list[str]:
        holds, vocabulary = self._holds.get, probe.vocabulary
        return [name for name in names if holds((name, vocabulary)) is not False and holds((name, probe)) is not False]

    async def _probe(self, name: str, probes: list[Probe], traffic: Traffic) -> list[Probe]:
        """Those of the probes that the member has no match for."""

        async def ask(batch: list[Probe]) -> None:
            tag = Var("probe")
            branches = [
                Select(probe.pattern(), (Projection(tag, integer(i)),), limit=1) for i, probe in enumerate(batch)
            ]
            reply = await traffic.select(self._members[name], select_only(union(branches), [tag]))
            found = {canonical(term) for (term,) in reply.rows}
            for position, probe in enumerate(batch):
                known[probe] = integer(position) in found
                self._holds.put((name, probe), integer(position) in found)

        for other in {self._under_way[name, probe] for probe in probes if (name, probe) in self._under_way}:
            with awaiting(name):
                await other.wait()
        known = {probe: self._holds.get((name, probe)) for probe in probes}
        unknown = [probe for probe in probes if known[probe] is None]
        finished = asyncio.Event()
        self._under_way.update({(name, probe): finished for probe in unknown})
        try:
            await each(ask, [unknown[i : i + _PROBES_PER_REQUEST] for i in range(0, len(unknown), _PROBES_PER_REQUEST)])
        finally:
            finished.set()
            for probe in unknown:
                self._under_way.pop((name, probe), None)
        return [probe for probe in probes if not known[probe]]
