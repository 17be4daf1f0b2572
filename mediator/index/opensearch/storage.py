"""Generations of the index as indexes of an OpenSearch cluster."""

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from typing import cast

from federated_schema.settings import IndexSettings
from mediator.errors import StateError
from mediator.index.manifest import NewerFormatError
from mediator.index.opensearch.cluster import Cluster, Json
from mediator.index.opensearch.draft import ClusterDraft
from mediator.index.opensearch.generation import ClusterGeneration
from mediator.index.opensearch.layout import FORMAT
from mediator.index.opensearch.lease import lease
from mediator.index.opensearch.names import Names
from mediator.index.storage import DamagedError, Draft, Generation, Storage

# A node answers these from memory, so one that takes longer is passed over.
_LOOKUP_SECONDS = 5


class OpenSearchStorage(Storage):
    def __init__(self, settings: IndexSettings) -> None:
        self._settings = settings
        self._cluster = Cluster([url.get_secret_value() for url in settings.opensearch])
        self._names = Names(self._cluster, settings.name)

    async def current(self) -> str | None:
        return next(iter(await self._describe("_alias")), None)

    async def open(self) -> Generation | None:
        for name, entry in (await self._describe("_mapping")).items():
            meta = entry["mappings"].get("_meta", {})
            if meta.get("format", 0) > FORMAT:
                # Rebuilding would take the index away from the newer mediators that share it.
                cause = f"{name} was built by a newer release: upgrade, or replace it with `mediator index`"
                raise self._cluster.error(cause, NewerFormatError)
            if meta.get("format") != FORMAT:
                raise self._cluster.error(f"{name} is in an older format", DamagedError)
            return ClusterGeneration(self._cluster, name, meta["next_serial"])
        return None

    async def _describe(self, aspect: str) -> Json:
        # A node's own copy of the cluster state serves even while there is no cluster manager.
        path = f"{self._names.current}/{aspect}"
        return await self._cluster.call("GET", path, patience=_LOOKUP_SECONDS, local=True, ignore_unavailable=True)

    def lock(self) -> AbstractAsyncContextManager[None]:
        return lease(self._cluster, self._names.lock)

    @asynccontextmanager
    async def draft(self, base: Generation | None) -> AsyncIterator[Draft]:
        current = await self._names.collect()
        draft = ClusterDraft(self._cluster, self._names, self._settings, base.name if base else current)
        try:
            await draft.create(cast(ClusterGeneration | None, base))
            yield draft
        finally:
            # A draft that cannot be removed now is removed by the next build.
            with suppress(StateError):
                await draft.aclose()

    async def aclose(self) -> None:
        await self._cluster.aclose()
