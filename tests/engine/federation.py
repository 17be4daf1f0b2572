"""Small federations for the engine's tests."""

import asyncio
from collections import Counter
from itertools import count

from federated_schema.model import FederatedSchema
from federated_schema.settings import Limits
from mediator.deadline import awaiting
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.engine.tuning import Tuning
from mediator.errors import EndpointError
from mediator.sparql.parser import parse_query
from mediator.sparql.printer import print_query
from mediator.sparql.spelling import Speller
from mediator.sparql.terms import OWL, XSD, Table

EX = "http://example.org/"
PREFIXES = {"": EX, "xsd": XSD, "owl": OWL}
TURTLE_PREFIXES = "".join(f"@prefix {name}: <{namespace}> .\n" for name, namespace in PREFIXES.items())


class Watched(EmbeddedEndpoint):
    """A real store that records its traffic, and can act as a remote one: slow, broken, or relabelling blank nodes."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.queries = []
        self.rows = 0
        self.fault: str | None = None
        self.gate: asyncio.Barrier | None = None
        self._replies = count()

    @property
    def requests(self):
        return [print_query(query) for query in self.queries]

    async def answer(self, query):
        return await super().select(query)

    async def select(self, query):
        self.queries.append(query)
        if self.fault == "down":
            raise EndpointError(self.name, "down")
        if self.fault == "hang":
            with awaiting(self.name):
                await asyncio.Event().wait()
        if self.gate:
            await self.gate.wait()
        table = await self.answer(query)
        self.rows += len(table.rows)
        if self.stable_blank_nodes:
            return table
        suffix = f"-reply{next(self._replies)}"
        return Table(
            table.variables, [tuple(t + suffix if t and t[0] == "_" else t for t in row) for row in table.rows]
        )


class Federation:
    """Members from Turtle or TriG. In a query, `at:NAME` is a member's address."""

    def __init__(self, *, limits=None, schema=None, tuning=None, remote=False, **data):
        self.endpoints, self.members = {}, Members.of([])
        for name, content in data.items():
            self.add(name, content, remote=remote)
        self._limits, self._schema = limits or Limits(), schema or FederatedSchema()
        self.tune(tuning or Tuning())

    def add(self, name, content, *, remote=False):
        """Add or replace a member. `content` is Turtle, or N-Quads as bytes."""
        is_text = isinstance(content, str)
        endpoint = Watched.from_text(name, TURTLE_PREFIXES + content) if is_text else Watched(name, content)
        endpoint.matches_by_value = endpoint.stable_blank_nodes = not remote
        self.include(endpoint)

    def include(self, endpoint):
        self.endpoints[endpoint.name] = endpoint
        self.members.add(endpoint)

    def tune(self, tuning):
        self.engine = Engine(self.members, self._limits, self._schema, tuning)

    def __getitem__(self, name):
        return self.endpoints[name]

    @property
    def requests(self):
        return {name: len(endpoint.queries) for name, endpoint in self.endpoints.items() if endpoint.queries}

    def forget_traffic(self):
        for endpoint in self.endpoints.values():
            endpoint.queries, endpoint.rows = [], 0

    async def run(self, text, **options):
        for name in sorted(self.endpoints, key=len, reverse=True):
            text = text.replace(f"at:{name}", f"<{self.members.address(name)}>")
        return await self.engine.run(parse_query(text, prefixes=PREFIXES), **options)

    async def ordered(self, text, **options):
        return spelled((await self.run(text, **options)).table.rows)

    async def rows(self, text, **options):
        return sorted(await self.ordered(text, **options))


def spelled(rows):
    """Each row as short Turtle terms with spaces between; `-` is unbound."""
    spell = Speller(PREFIXES.items()).spell
    return [" ".join(spell(term) if term else "-" for term in row) for row in rows]


def multiset(variables, rows):
    return Counter(frozenset((name, term) for name, term in zip(variables, row, strict=True) if term) for row in rows)
