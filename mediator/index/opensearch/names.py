"""The indexes and aliases of one federation, and the steps by which a generation comes and goes.

    NAME.lock            the index that holds the build lock
    NAME.g-TIME-RANDOM   a generation, G below
    NAME.current         an alias of the generation to read
    G.draft              an alias through which G is written, so that a late write cannot recreate it
    G.fate               an alias of G once it is published; of the lock index while G is discarded
    G.retired-SECONDS    an alias of G from the time when another took its place

OpenSearch applies a list of alias changes whole or not at all, and lets an alias have only one write index. That
makes a compare-and-swap of two things: only a successor of the current generation becomes current, and a draft is
either published or discarded, never both.
"""

import re
import secrets
import time
from contextlib import suppress

from mediator.errors import StateError
from mediator.index.opensearch.cluster import Cluster, Json, RefusedError

# How long a replaced generation is kept at least, for the mediators that have yet to notice its successor.
GRACE_SECONDS = 900


class Names:
    def __init__(self, cluster: Cluster, federation: str) -> None:
        """The name of a `federation` holds no dot or wildcard, so its patterns match the indexes of no other."""
        self._cluster = cluster
        self.lock, self.current, self._prefix = (f"{federation}.{part}" for part in ("lock", "current", "g-"))

    def new_generation(self) -> str:
        return f"{self._prefix}{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(4)}"

    async def publish(self, draft: str, previous: str | None) -> None:
        actions = [_claim(draft, self.current), _claim(draft, f"{draft}.fate"), _drop(draft, f"{draft}.draft")]
        if previous:
            actions += [_drop(previous, self.current), _claim(previous, f"{previous}.retired-{int(time.time())}")]
        if not await self._swap(actions):
            raise self._cluster.error("another build took over while this one stalled; its index stays in use")

    async def discard(self, draft: str) -> None:
        """Remove a draft, unless it turns out to have been published."""
        if await self._swap([_claim(self.lock, f"{draft}.fate")]):
            await self._cluster.call_unless(404, "DELETE", draft)
            await self._swap([_drop(self.lock, f"{draft}.fate")])

    async def collect(self) -> str | None:
        """Remove abandoned drafts and long-replaced generations, and give the current one. Needs the lock."""
        current = None
        for index, entry in (await self._cluster.call("GET", f"{self._prefix}*/_alias")).items():
            aliases = entry["aliases"]
            retired = [int(found[1]) for alias in aliases if (found := re.search(r"\.retired-(\d+)$", alias))]
            if self.current in aliases:
                current = index
            elif f"{index}.draft" in aliases:
                await self.discard(index)
            elif retired and time.time() - max(retired) >= GRACE_SECONDS:
                # An index cannot be deleted during a snapshot; the next build tries again.
                with suppress(StateError):
                    await self._cluster.call("DELETE", index)
        return current

    async def _swap(self, actions: list[Json]) -> bool:
        try:
            await self._cluster.call("POST", "_aliases", {"actions": actions})
        except RefusedError as error:
            if error.status == 404 or "more than one write index" in str(error):
                return False
            raise
        return True


def _claim(index: str, alias: str) -> Json:
    return {"add": {"index": index, "alias": alias, "is_write_index": True}}


def _drop(index: str, alias: str) -> Json:
    return {"remove": {"index": index, "alias": alias}}
