"""Keeping blank nodes' identity at endpoints that label them afresh in every reply.

A query first runs as if this did not matter. If two replies from such an endpoint both hold blank nodes, it
starts again, and takes all the solutions with blank nodes, of all the patterns that gave any, from one reply.
"""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from mediator.endpoints.base import Endpoint
from mediator.engine.canonical import integer
from mediator.engine.tables import column, has_blank_node, partition, pick, positions
from mediator.engine.tasks import chunks, drain
from mediator.engine.traffic import Traffic
from mediator.engine.trees import combine, filtered, is_sliced, is_volatile, names, restrict, union
from mediator.sparql.algebra import Bgp, Call, Extend, Filter, Pattern, Select, Union, Var
from mediator.sparql.rewrite import fresh_variables, select_only
from mediator.sparql.terms import Row, Table, Term, is_blank
from mediator.sparql.tree import expressions, in_scope, is_grouped, mentioned_variables, walk

# Searching more replies than this for the origin of blank nodes takes longer than it is likely to save.
_MOST_ORIGINS = 32


class ScatteredBlankNodesError(Exception):
    """Blank nodes from two replies of one endpoint cannot be told apart, so the query must start again."""


def is_divisible(pattern: Pattern) -> bool:
    """Whether several requests would see the same solutions. A LIMIT may choose others each time."""
    return not any(isinstance(part, Select) and is_sliced(part) for part in walk(pattern))


class BlankNodes:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._met: defaultdict[str, dict[Pattern, None]] = defaultdict(dict)
        self._requests: defaultdict[str, list[tuple[Pattern, Table]]] = defaultdict(list)
        self._gathered: dict[str, tuple[Pattern, ...]] = {}
        self._replies: dict[str, dict[Pattern, list[Row]]] = {}
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def requests_for(
        self, endpoint: Endpoint, pattern: Pattern, variable: Var, keys: Sequence[Term]
    ) -> list[Pattern]:
        """At most one request, for the pattern's solutions in which `variable` is a blank node among `keys`.

        No query can name a blank node. Repeating the request that gave them finds them again without a scan.
        """
        wanted: set[Term | None] = {term for term in keys if is_blank(term)}
        if not wanted or endpoint.name not in self._met:
            return []
        is_blank_node = Call("ISBLANK", (variable,))
        earlier = list(self._requests[endpoint.name])
        if len(earlier) <= _MOST_ORIGINS and endpoint.name not in self._gathered:
            found = [
                (request, name, wanted.intersection(await column(reply, name)))
                for request, reply in earlier
                for name in reply.variables
            ]
            own = set[Term | None]().union(*(terms for _, _, terms in found))
            if not own:
                return []
            for request, name, terms in found:
                if name == variable.name and terms == own and _is_repeatable(request):
                    return [restrict(pattern, select_only(Filter(request, is_blank_node), [variable], distinct=True))]
        return [filtered(pattern, is_blank_node)]

    async def record(self, endpoint: Endpoint, pattern: Pattern, request: Pattern, reply: Table) -> None:
        """Take note of the reply to a request for some of a pattern's solutions."""
        async for chunk in chunks(reply.rows):
            if has_blank_node(chunk):
                self._requests[endpoint.name].append((request, reply))
                scattered = endpoint.name in self._met and not endpoint.stable_blank_nodes
                self._met[endpoint.name][pattern] = None
                if scattered:
                    self._gathered[endpoint.name] = ()
                    raise ScatteredBlankNodesError
                return

    def start_again(self) -> None:
        self._requests.clear()
        for name, before in self._gathered.items():
            if not before:
                self._gathered[name] = tuple(self._met[name])
                self._replies.pop(name, None)
        self._met = defaultdict(dict, {name: self._met[name] for name in self._gathered})

    async def gathered(self, endpoint: Endpoint, pattern: Pattern) -> list[Row] | None:
        """The pattern's solutions with blank nodes (all of them if it is not divisible), or None if not gathered."""
        patterns = self._gathered.get(endpoint.name)
        if not patterns or pattern not in patterns:
            return None
        async with self._locks[endpoint.name]:
            if endpoint.name not in self._replies:
                self._replies[endpoint.name] = await self._gather(endpoint, patterns)
        return self._replies[endpoint.name][pattern]

    async def _gather(self, endpoint: Endpoint, patterns: tuple[Pattern, ...]) -> dict[Pattern, list[Row]]:
        tag = fresh_variables(mentioned_variables(Union(patterns)), "part")()
        branches = [Extend(_with_blank_nodes(pattern), tag, integer(i)) for i, pattern in enumerate(patterns)]
        reply = await self._traffic.select(endpoint, Select(union(branches)))
        by_tag = await partition(reply.rows, positions(reply, [tag.name]))
        return {
            pattern: pick(by_tag.get((integer(i),), []), positions(reply, names(in_scope(pattern))))
            for i, pattern in enumerate(patterns)
        }


async def without_blank_nodes(rows: list[Row]) -> list[Row]:
    return await drain((row for row in rows if not has_blank_node((row,))), [])


def _is_repeatable(request: Pattern) -> bool:
    """Whether a request can stand inside another, also twice, and is sure to have the same solutions there."""
    for part in walk(request):
        nodes = (node for t in (part.triples if isinstance(part, Bgp) else ()) for node in (t.subject, t.object))
        if any(isinstance(node, str) and is_blank(node) for node in nodes) or any(map(is_volatile, expressions(part))):
            return False
        if isinstance(part, Select) and (is_sliced(part) or is_grouped(part)):
            return False
    return True


def _with_blank_nodes(pattern: Pattern) -> Pattern:
    if not is_divisible(pattern):
        return pattern
    return Filter(pattern, combine("||", [Call("ISBLANK", (variable,)) for variable in in_scope(pattern)]))
