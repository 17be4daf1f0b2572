"""Small federations for the tests of the index."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from dataclasses import replace
from pathlib import Path

from federated_schema.config import Config
from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.model import FederatedSchema, InstanceMatch
from federated_schema.settings import IndexSettings
from mediator.endpoints.base import Endpoint
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.endpoints.members import Members
from mediator.errors import EndpointError
from mediator.index.base import Index, ValueQuery
from mediator.index.build import build_index, open_index
from mediator.sparql.algebra import Query
from mediator.sparql.terms import OWL, RDF, RDFS, SKOS, XSD, Table

EX = "http://example.org/"
PREFIXES = "".join(
    f"PREFIX {name}: <{base}> "
    for name, base in {"": EX, "rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "skos": SKOS}.items()
)


class Member(Endpoint):
    """An embedded endpoint that counts its requests and can be taken down, also in the middle of a reply."""

    def __init__(self, name: str, turtle: str) -> None:
        self._inner = EmbeddedEndpoint.from_text(name, PREFIXES + turtle)
        self.name, self.fingerprint = name, self._inner.fingerprint
        self.requests, self.down = 0, False

    async def select(self, query: Query) -> Table:
        self.requests += 1
        self._check()
        return await self._inner.select(query)

    async def ask(self, query: Query) -> bool:
        self._check()
        return await self._inner.ask(query)

    async def scan(self, query: Query) -> AsyncGenerator[Table, None]:
        self.requests += 1
        async with aclosing(self._inner.scan(query)) as batches:
            async for batch in batches:
                yield batch
        self._check()

    async def aclose(self) -> None:
        await self._inner.aclose()

    def _check(self) -> None:
        if self.down:
            raise EndpointError(self.name, "connection lost")


class Federation:
    def __init__(self, state: Path, settings: IndexSettings | None = None, **data: str) -> None:
        self.state, self.members = state, Members.of([])
        self.config = Config({}, index=settings or IndexSettings())
        for name, turtle in data.items():
            self.put(name, turtle)

    def put(self, name: str, turtle: str, **settings: object) -> Member:
        self.members.add(member := Member(name, turtle))
        self.change(endpoints={**self.config.endpoints, name: EndpointSettings.model_validate(settings)})
        return member

    def drop(self, name: str) -> None:
        self.change(endpoints={other: one for other, one in self.config.endpoints.items() if other != name})

    def match(self, *matches: InstanceMatch) -> None:
        self.change(schema=FederatedSchema(instance_matches=matches))

    def change(self, **parts: object) -> None:
        self.config = replace(self.config, **parts)

    async def build(self, *only: str) -> None:
        await build_index(self.config, self.members, self.state, only=only)

    @asynccontextmanager
    async def open(self, build: bool = True) -> AsyncIterator[Index]:
        async with aclosing(await open_index(self.config, self.members, self.state, build=build)) as index:
            yield index


async def texts(index: Index, *words: str) -> list[str]:
    """The distinct values that hold all the words, in the index's order."""
    [found] = await index.values([ValueQuery(tuple((word,) for word in words))])
    return list(dict.fromkeys(hit.text for hit in found.hits))


def short(*names: str) -> tuple[str, ...]:
    return tuple(name.removeprefix(EX) for name in names)
