"""A configuration with all that is opened from it, kept alive while any request uses it."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from federated_schema.config import Config
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.progress import Progress

if TYPE_CHECKING:
    from mediator.browse.browser import Browser
    from mediator.index.base import Index
    from mediator.keyword.search import KeywordSearch


class Snapshot:
    """The index opens on first need, as plain SPARQL does without it; only then may `index` be read."""

    index: Index

    def __init__(self, config: Config, members: Members, state: Path, progress: Progress | None) -> None:
        self.config, self.members = config, members
        self.engine = Engine(members, config.limits, config.schema)
        self.indexed = False
        self._state, self._progress = state, progress
        self._opening = asyncio.Lock()
        self._users = 0
        self._idle = asyncio.Event()
        self._idle.set()

    @cached_property
    def keywords(self) -> KeywordSearch:
        from mediator.keyword.search import KeywordSearch

        return KeywordSearch(self.config, self.index, self.engine, self.members)

    @cached_property
    def browser(self) -> Browser:
        from mediator.browse.browser import Browser

        return Browser(self.config, self.index, self.engine, self.members)

    async def open_index(self) -> None:
        if self.indexed:
            return
        from mediator.index.build import open_index

        async with self._opening:
            if not self.indexed:
                self.index = await open_index(self.config, self.members, self._state, progress=self._progress)
                self.indexed = True

    def clear_cache(self) -> None:
        self.engine.clear_cache()
        for name in vars(self).keys() & {"keywords", "browser"}:  # those made so far
            getattr(self, name).clear_cache()

    @asynccontextmanager
    async def held(self) -> AsyncIterator[Snapshot]:
        self._users += 1
        self._idle.clear()
        try:
            yield self
        finally:
            self._users -= 1
            if not self._users:
                self._idle.set()

    async def retire(self) -> None:
        """Close once the last request has let go, or at once if cancelled."""
        try:
            await self._idle.wait()
        finally:
            await self.aclose()

    async def aclose(self) -> None:
        async with AsyncExitStack() as closing:
            closing.push_async_callback(self.members.aclose)
            if self.indexed:
                closing.push_async_callback(self.index.aclose)
