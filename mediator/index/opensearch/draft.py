"""Writes the next generation: bulk requests into an index that no reader knows yet."""

import asyncio
import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from federated_schema.settings import IndexSettings
from mediator.index.opensearch import layout
from mediator.index.opensearch.cluster import PAUSES, Cluster, Json, reason
from mediator.index.opensearch.generation import PAGE, ClusterGeneration
from mediator.index.opensearch.layout import Section
from mediator.index.opensearch.names import Names
from mediator.index.storage import Condition, Document, Draft

_log = logging.getLogger(__name__)

_BULK_BYTES = 4_000_000
_BULKS_IN_FLIGHT = 4
_PIECE_BYTES = 256 * 1024
# No replicas and no fsync while loading. What a failing node loses shows in the count before publishing.
_LOADING = {
    "number_of_replicas": 0,
    "auto_expand_replicas": False,
    "refresh_interval": -1,
    "blocks.write": False,
    "translog.durability": "async",
}

# The lines of one operation in a bulk request.
_Operation = tuple[Json, ...]


class ClusterDraft(Draft):
    def __init__(self, cluster: Cluster, names: Names, settings: IndexSettings, previous: str | None) -> None:
        self._cluster, self._names, self._settings, self._previous = cluster, names, settings, previous
        self._name = names.new_generation()
        self._view = ClusterGeneration(cluster, self._name, 0)
        self._serial = 0
        self._expected = 0
        self._bulks: list[asyncio.Task[None]] = []
        self._published = False

    async def create(self, base: ClusterGeneration | None) -> None:
        """A clone shares the segments of its base, so it is cheap at any size."""
        body: Json = {"settings": _LOADING.copy(), "aliases": {f"{self._name}.draft": {}}}
        if base is None:
            body["settings"] |= layout.FIXED_SETTINGS | {"number_of_shards": self._settings.shards}
            await self._cluster.call("PUT", self._name, body | {"mappings": layout.MAPPING})
        else:
            await self._cluster.call("PUT", f"{base.name}/_clone/{self._name}", body)
            self._serial = base.next_serial
        await self._await_shards()
        self._expected = await self._count()

    async def add(self, kind: Section, documents: Sequence[Document]) -> None:
        operations: list[_Operation] = []
        size = 0
        for document in documents:
            operations.append(({"index": {"_id": self._serial}}, layout.source(kind, document, self._serial)))
            self._serial += 1
            size += len(document.payload) + len(document.text) + 80 * len(document.tags) + 200
            if size > _BULK_BYTES:
                await self._submit(operations)
                operations, size = [], 0
        await self._submit(operations)
        self._expected += len(documents)

    async def remove(self, kind: Section, keys: Sequence[str]) -> None:
        # Deletes become visible only at a refresh. Without one, a key removed twice would be counted twice.
        await self._refresh()
        for start in range(0, len(keys), PAGE):
            query = layout.query(kind, [Condition("key", list(dict.fromkeys(keys[start : start + PAGE])))])
            async for hits in self._view.pages(query, PAGE, payloads=False):
                await self._submit([({"delete": {"_id": hit["sort"][-1]}},) for hit in hits])
                self._expected -= len(hits)

    async def put_file(self, file: str, source: Path) -> None:
        await self.remove_file(file)
        with source.open("rb") as content:
            # The first piece is stored even if it is empty, as the sign that the file exists.
            await self.add("files", [Document(file, 0, (), "", content.read(_PIECE_BYTES))])
            for number, piece in enumerate(iter(partial(content.read, _PIECE_BYTES), b""), 1):
                await self.add("files", [Document(file, number, (), "", piece)])

    async def remove_file(self, file: str) -> None:
        await self.remove("files", [file])

    async def publish(self) -> None:
        await self._refresh()
        meta = {"format": layout.FORMAT, "next_serial": self._serial}
        await self._cluster.call("PUT", f"{self._name}/_mapping", {"_meta": meta})
        await self._cluster.call("POST", f"{self._name}/_flush")
        # As many of the replicas as there are nodes for, so that a single node is healthy too.
        serving = {"auto_expand_replicas": f"0-{self._settings.replicas}", "blocks.write": True}
        await self._cluster.call("PUT", f"{self._name}/_settings", serving)
        await self._await_shards()
        if (count := await self._count()) != self._expected:
            raise self._cluster.error(f"{self._name} holds {count} of {self._expected} documents; did a node fail?")
        await self._names.publish(self._name, self._previous)
        self._published = True

    async def aclose(self) -> None:
        for bulk in self._bulks:
            bulk.cancel()
        await asyncio.gather(*self._bulks, return_exceptions=True)
        if not self._published:
            await self._names.discard(self._name)

    async def _submit(self, operations: list[_Operation]) -> None:
        """The cluster indexes while the harvest goes on."""
        if len(self._bulks) >= _BULKS_IN_FLIGHT:
            await self._bulks.pop(0)
        if operations:
            self._bulks.append(asyncio.create_task(self._bulk(operations)))

    async def _bulk(self, operations: list[_Operation]) -> None:
        for pause in (*PAUSES, 15, 0):
            lines = [line for operation in operations for line in operation]
            wanted = "errors,items.*.status,items.*.error"
            reply = await self._cluster.call(
                "POST", f"{self._name}.draft/_bulk", lines, require_alias=True, filter_path=wanted
            )
            if not reply["errors"]:
                return
            outcomes = (outcome for item in reply["items"] for outcome in item.values())
            failed = [pair for pair in zip(operations, outcomes, strict=True) if "error" in pair[1]]
            operations, worst = [operation for operation, _ in failed], min(failed, key=_is_busy)
            if not _is_busy(worst):
                break
            await asyncio.sleep(pause)
        raise self._cluster.error(f"could not write to {self._name}: {reason(worst[1]['error'])}")

    async def _refresh(self) -> None:
        while self._bulks:
            await self._bulks.pop(0)
        await self._cluster.call("POST", f"{self._name}/_refresh")

    async def _count(self) -> int:
        [reply] = await self._view.ask([{"size": 0, "track_total_hits": True}])
        return int(reply["hits"]["total"]["value"])

    async def _await_shards(self) -> None:
        """Wait for as long as copies are under way, so that the index survives a node's loss from its first moment."""
        path = f"_cluster/health/{self._name}"
        while not await self._cluster.call_unless(408, "GET", path, wait_for_status="green", timeout="10s"):
            health = await self._cluster.call("GET", path)
            if health["initializing_shards"] or health["status"] == "green":
                continue
            if health["status"] == "red":
                raise self._cluster.error(f"no node takes the shards of {self._name}; are the disks full?")
            _log.warning("no node takes %d replicas of %s", health["unassigned_shards"], self._name)
            return


def _is_busy(failure: tuple[_Operation, Json]) -> bool:
    return failure[1]["status"] in (429, 503)
