"""The build lock: a document that its holder keeps rewriting, and that a waiter takes over once it stands still.

No two clocks are compared. The lock only spares wasted work: a holder that stalls and loses it can do no harm,
because of the way in which generations are published (see names.py).
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from mediator.errors import StateError
from mediator.index.opensearch.cluster import Cluster, Json, RefusedError

LEASE_SECONDS = 15.0


@asynccontextmanager
async def lease(cluster: Cluster, index: str) -> AsyncIterator[None]:
    await _create(cluster, index)
    path = f"{index}/_doc/build"
    held = await _acquire(cluster, path)
    done = asyncio.Event()
    # Never cancelled: a renewal that is cut short would leave us without the version that releases the lock.
    keeper = asyncio.create_task(_keep(cluster, path, held, done))
    try:
        yield
    finally:
        done.set()
        await keeper


async def _create(cluster: Cluster, index: str) -> None:
    if await cluster.call_unless(404, "GET", f"{index}/_alias", local=True) is None:
        try:
            await cluster.call("PUT", index, {"settings": {"number_of_shards": 1, "auto_expand_replicas": "0-2"}})
        except RefusedError as error:
            if "resource_already_exists" not in str(error):
                raise


async def _acquire(cluster: Cluster, path: str) -> Json:
    seen: Json | None = None
    since = 0.0
    while True:
        if held := await cluster.call_unless(409, "PUT", path, {}, op_type="create"):
            return held
        holder = await cluster.call_unless(404, "GET", path, preference="_primary")
        if holder is None or holder != seen:
            seen, since = holder, time.monotonic()
        elif time.monotonic() - since > LEASE_SECONDS and (held := await _rewrite(cluster, path, holder)):
            return held
        await asyncio.sleep(0.25)


async def _keep(cluster: Cluster, path: str, held: Json, done: asyncio.Event) -> None:
    while not done.is_set():
        with suppress(TimeoutError):
            await asyncio.wait_for(done.wait(), LEASE_SECONDS / 10)
        with suppress(StateError):
            if done.is_set():
                await cluster.call("DELETE", path, **_version(held))
            elif renewed := await _rewrite(cluster, path, held):
                held = renewed
            else:
                return


async def _rewrite(cluster: Cluster, path: str, known: Json) -> Json | None:
    """None if someone else has written the document since it was `known`."""
    return await cluster.call_unless(409, "PUT", path, {}, **_version(known))


def _version(document: Json) -> Json:
    return {"if_seq_no": document["_seq_no"], "if_primary_term": document["_primary_term"]}
