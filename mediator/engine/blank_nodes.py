"""Keeping blank nodes' identity at endpoints that label them afresh in every reply.

A query first runs as if this did not matter. If two replies from such an endpoint both hold blank nodes, it
starts again, and takes all the solutions with blank nodes, of all the patterns that gave any, from one reply.
"""

import asyncio
from collections import defaultdict

from mediator.endpoints.base import Endpoint
from mediator.engine.canonical import integer
from mediator.engine.tables import has_blank_node, partition, pick, positions
from mediator.engine.tasks import chunks, drain
from mediator.engine.traffic import Traffic
from mediator.engine.trees import combine, is_sliced, names, union
from mediator.sparql.algebra import Call, Extend, Filter, Pattern, Select, Union
from mediator.sparql.rewrite import fresh_variables
from mediator.sparql.terms import Row
from mediator.sparql.tree import in_scope, mentioned_variables, walk


class ScatteredBlankNodesError(Exception):
    """Blank nodes from two replies of one endpoint cannot be told apart, so the query must start again."""


def is_divisible(pattern: Pattern) -> bool:
    """Whether several requests would see the same solutions. A LIMIT may choose others each time."""
    return not any(isinstance(part, Select) and is_sliced(part) for part in walk(pattern))


class BlankNodes:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._met: defaultdict[str, dict[Pattern, None]] = defaultdict(dict)
        self._gathered: dict[str, tuple[Pattern, ...]] = {}
        self._replies: dict[str, dict[Pattern, list[Row]]] = {}
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    def came_from(self, endpoint: Endpoint) -> bool:
        """Whether any blank node in hand can belong to this endpoint."""
        return endpoint.name in self._met

    async def record(self, endpoint: Endpoint, pattern: Pattern, rows: list[Row]) -> None:
        """Take note of one reply."""
        async for chunk in chunks(rows):
            if has_blank_node(chunk):
                scattered = self.came_from(endpoint) and not endpoint.stable_blank_nodes
                self._met[endpoint.name][pattern] = None
                if scattered:
                    self._gathered[endpoint.name] = ()
                    raise ScatteredBlankNodesError
                return

    def start_again(self) -> None:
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


def _with_blank_nodes(pattern: Pattern) -> Pattern:
    if not is_divisible(pattern):
        return pattern
    return Filter(pattern, combine("||", [Call("ISBLANK", (variable,)) for variable in in_scope(pattern)]))
