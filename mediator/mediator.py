"""The way in from Python. The command line and the web server are thin shells over it."""

from __future__ import annotations

import asyncio
import os
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from federated_schema.config import Config
from federated_schema.model import LINKS_ENDPOINT
from mediator.configuration import state_directory
from mediator.deadline import deadline
from mediator.engine.answer import Answer
from mediator.errors import InputError
from mediator.hot_swap import HotSwap
from mediator.progress import Progress
from mediator.snapshot import Snapshot
from mediator.sparql.algebra import Dataset, Query
from mediator.sparql.terms import iri as iri_term

if TYPE_CHECKING:
    from mediator.keyword.result import SearchResult

# A longer query is parsed in a thread, so that other requests go on meanwhile.
_SHORT_QUERY = 10_000


class Mediator:
    """A federation. Use it as `async with Mediator.open(path) as m`; calls may run concurrently."""

    def __init__(self, swap: HotSwap) -> None:
        self._swap = swap

    @classmethod
    @asynccontextmanager
    async def open(
        cls,
        config_path: str | os.PathLike[str] = "endpoints.yaml",
        state: str | os.PathLike[str] | None = None,
        *,
        progress: Progress | None = None,
        public_url: str | None = None,
    ) -> AsyncIterator[Mediator]:
        """`public_url` is the address that queries give for file-backed members, if the configuration sets none."""
        path = Path(config_path)
        swap = HotSwap(path, state_directory(path, state), progress, public_url)
        await swap.start()
        try:
            yield cls(swap)
        finally:
            await swap.aclose()

    @property
    def config(self) -> Config:
        """The configuration in use."""
        return self._swap.current.config

    async def search(
        self,
        q: str,
        *,
        interpretation: int = 0,
        limit: int = 750,
        offset: int = 0,
        columns: Literal["target", "all"] = "target",
        run: bool = True,
    ) -> SearchResult:
        """Answer keywords. With `run=False`, give the interpretations and their SPARQL but no rows."""
        async with self._request() as snapshot:
            return await snapshot.keywords.search(
                _unicode(q), interpretation=interpretation, limit=limit, offset=offset, columns=columns, run=run
            )

    async def query(
        self,
        text: str,
        *,
        mediated: bool = False,
        explain: bool = False,
        member: str | None = None,
        default_graphs: Sequence[str] = (),
        named_graphs: Sequence[str] = (),
        base: str | None = None,
    ) -> Answer:
        """Answer SPARQL over all the endpoints, or over one `member`.

        The configuration's prefixes are predeclared. Graphs given here replace the FROM clauses.
        """
        computed = any(match.compare != "exact" for match in self.config.schema.instance_matches)
        reads_links = member == LINKS_ENDPOINT or f"{LINKS_ENDPOINT}/sparql" in text or (mediated and computed)
        async with self._request(indexed=reads_links) as snapshot:
            query = await _parse(_unicode(text), base, snapshot.config)
            if default_graphs or named_graphs:
                dataset = Dataset(tuple(map(iri_term, default_graphs)), tuple(map(iri_term, named_graphs)))
                query = replace(query, dataset=dataset)
            return await snapshot.engine.run(query, mediated=mediated, explain=explain, member=member)

    async def browse(self, tree: dict[str, Any]) -> dict[str, Any]:
        """Answer a hybrid query with its facets, as `/browse` does."""
        async with self._request() as snapshot:
            return await snapshot.browser.browse(tree)

    async def entity(self, iri: str, *, limit: int = 50, offset: int = 0) -> dict[str, Any]:
        """All that the endpoints say of one entity, as `/entity` does."""
        async with self._request() as snapshot:
            return await snapshot.browser.entity(_unicode(iri), limit=limit, offset=offset)

    async def suggest(self, prefix: str, limit: int = 10) -> list[dict[str, Any]]:
        """Completions of an unfinished keyword query."""
        async with self._request() as snapshot:
            return await snapshot.keywords.suggest(_unicode(prefix), limit)

    async def schema(self) -> dict[str, Any]:
        """The federated schema with its statistics, and example queries."""
        from mediator.overview import overview

        async with self._request() as snapshot:
            examples = await snapshot.keywords.examples()
            return overview(snapshot.config, snapshot.index, snapshot.members) | {"examples": examples}

    def health(self) -> dict[str, Any]:
        """Each endpoint's last known state. No endpoint is contacted."""
        snapshot = self._swap.current
        generation = snapshot.index.generation if snapshot.indexed else None
        return {"generation": generation, "endpoints": snapshot.members.health()}

    async def prepare(self) -> None:
        """Open the index now, building what is missing or outdated, so that no request waits for it."""
        async with self._request():
            pass

    async def refresh(self) -> bool:
        """Take up a changed configuration, data file or index, and say whether there was one.

        Requests in flight finish on the old. If the new is bad, the old stays and a warning is logged.
        """
        return await self._swap.refresh()

    def clear_cache(self) -> None:
        """Forget which endpoints hold what, and all that was worked out from it."""
        self._swap.current.clear_cache()

    @asynccontextmanager
    async def _request(self, *, indexed: bool = True) -> AsyncIterator[Snapshot]:
        async with self._swap.current.held() as snapshot:
            if indexed:
                await snapshot.open_index()  # a first build may take longer than any request is allowed
            async with deadline(snapshot.config.limits.timeout):
                yield snapshot


async def _parse(text: str, base: str | None, config: Config) -> Query:
    from mediator.sparql.parser import parse_query

    bounds = {"max_bytes": config.limits.query_bytes, "max_nesting": config.limits.nesting}
    parse = partial(parse_query, text, base=base, prefixes=config.schema.prefixes, **bounds)
    return parse() if len(text) < _SHORT_QUERY else await asyncio.to_thread(parse)


def _unicode(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"character {error.start + 1} is not valid Unicode; send the text as UTF-8") from None
    return text
