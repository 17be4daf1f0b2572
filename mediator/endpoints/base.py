"""The one interface to a member of the federation."""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator
from functools import cached_property

from mediator.endpoints.monitor import Monitor
from mediator.sparql.algebra import Pattern, Query
from mediator.sparql.terms import Table


class Endpoint(ABC):
    """Gives a whole answer or raises EndpointError: caps, retries and quirks end here.

    Queries hold no SERVICE. Blank nodes of different endpoints never share a label; those of different
    replies share one only if `stable_blank_nodes` is set and they are the same node.
    """

    name: str
    embedded: bool = False
    stable_blank_nodes: bool = False
    # VALUES with 7 also finds "07"^^xsd:int, and so on for decimals, booleans and dates.
    matches_by_value: bool = False
    max_values_rows: int = 1000
    concurrency: int = 8
    # Changes with the content of an embedded endpoint's files, and with a remote one's address and graphs.
    fingerprint: str = ""
    # The URL at which others get the same answers from it, without secrets.
    address: str | None = None

    @cached_property
    def monitor(self) -> Monitor:
        return Monitor(self.name, up=self.embedded)

    async def may_misread(self, pattern: Pattern) -> bool:
        """Whether its answer to this pattern could be wrong, so that it is better asked for triple patterns only."""
        return False

    @abstractmethod
    async def select(self, query: Query) -> Table:
        """All the rows of a SELECT query."""

    @abstractmethod
    async def ask(self, query: Query) -> bool:
        """The answer to an ASK query."""

    @abstractmethod
    def scan(self, query: Query) -> AsyncGenerator[Table, None]:
        """The rows of a large SELECT query in batches, with bounded memory and no limit on rows.

        The batches count as one reply. They are whole only if the iteration ends without an error.
        """

    @abstractmethod
    async def aclose(self) -> None:
        """Release connections, threads and files."""
