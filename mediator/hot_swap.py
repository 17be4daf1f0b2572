"""Replaces the snapshot when the configuration, a data file or the index changes, dropping no request."""

import asyncio
import logging
import time
from pathlib import Path

from federated_schema.config import Config
from mediator.configuration import open_config
from mediator.endpoints.members import Members
from mediator.endpoints.stores import file_stamp
from mediator.errors import MediatorError, StateError
from mediator.progress import Progress
from mediator.snapshot import Snapshot

# What failed may have done so for a passing reason, or in a file that is not watched yet.
RETRY_SECONDS = 30

log = logging.getLogger(__name__)


class HotSwap:
    current: Snapshot

    def __init__(self, config_path: Path, state: Path, progress: Progress | None, public_url: str | None) -> None:
        self._path, self._state, self._progress, self._public_url = config_path, state, progress, public_url
        self._watched: dict[Path, str] = {}
        self._refused: object = None
        self._tried_at = time.monotonic()
        self._swapping = asyncio.Lock()
        self._retiring: set[asyncio.Task[None]] = set()

    async def start(self) -> None:
        self.current, self._watched = await self._open(indexed=False)

    async def refresh(self) -> bool:
        async with self._swapping:
            old, files = self.current, {path: file_stamp([path]) for path in self._watched}
            generation = None
            try:
                generation = await self._other_generation()
                changed = files != self._watched or generation is not None
                if not self._is_due(changed, (files, generation)):
                    return False
                self._tried_at = time.monotonic()
                if files == self._watched and not old.index.failures:
                    await self._refuse_foreign_index()
                new, self._watched = await self._open(indexed=old.indexed)
            except MediatorError as error:
                if (files, generation) != self._refused:
                    log.warning("keeping the configuration and index in use: %s", error)
                self._refused = files, generation
                return False
            self._refused = None
            if not changed and new.index.generation == old.index.generation:
                await new.aclose()  # the endpoints that were down still are
                return False
            self.current = new
            task = asyncio.create_task(old.retire())
            self._retiring.add(task)
            task.add_done_callback(self._retiring.discard)
            return True

    async def aclose(self) -> None:
        async with self._swapping:
            await asyncio.gather(self.current.retire(), *self._retiring)

    def _is_due(self, changed: bool, change: object) -> bool:
        """A new change is tried at once; a refused one, and an index that lacks an endpoint, after a pause."""
        if changed and change != self._refused:
            return True
        unfinished = changed or (self.current.indexed and bool(self.current.index.failures))
        return unfinished and time.monotonic() - self._tried_at >= RETRY_SECONDS

    async def _other_generation(self) -> str | None:
        """The generation that has replaced the one in use, if any."""
        if not self.current.indexed:
            return None
        from mediator.index.build import current_generation

        generation = await current_generation(self.current.config, self._state)
        return None if generation == self.current.index.generation else generation

    async def _refuse_foreign_index(self) -> None:
        """Two servers that each rebuilt the other's index would never stop."""
        from mediator.index.build import is_up_to_date

        if not await is_up_to_date(self.current.config, self.current.members, self._state):
            raise StateError("the newest index is of another configuration; give each its own --state or index.name")

    async def _open(self, *, indexed: bool) -> tuple[Snapshot, dict[Path, str]]:
        # Files are stamped before they are read, so that an edit in between is seen by the next refresh.
        before = {path: file_stamp([path]) for path in (self._path.absolute(), *self._watched)}
        config = await asyncio.to_thread(open_config, self._path)
        watched = {path: before.get(path) or file_stamp([path]) for path in _files_of(config)}
        members = await Members.open(config, self._state, progress=self._progress)
        if self._public_url and not config.server.public_url:
            members.base_url = self._public_url.rstrip("/")
        snapshot = Snapshot(config, members, self._state, self._progress)
        try:
            if indexed:
                await snapshot.open_index()
        except BaseException:
            await snapshot.aclose()
            raise
        return snapshot, watched


def _files_of(config: Config) -> list[Path]:
    return [*config.files, *(path for endpoint in config.endpoints.values() for path in endpoint.files)]
