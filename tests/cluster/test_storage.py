"""What is particular to keeping generations in a cluster, on two real nodes."""

import asyncio
import random
import sys
from collections import Counter
from contextlib import aclosing

import httpx
import pytest

from mediator.errors import StateError
from mediator.index.manifest import NewerFormatError
from mediator.index.opensearch import lease, names
from mediator.index.opensearch.storage import OpenSearchStorage
from mediator.index.storage import Condition, DamagedError, Document, Search
from tests.support.servers import free_port

pytestmark = pytest.mark.full


@pytest.fixture
async def storage(index_settings):
    async with aclosing(OpenSearchStorage(index_settings)) as opened:
        yield opened


@pytest.fixture
def admin(nodes):
    with httpx.Client(base_url=nodes[0].url, timeout=60) as client:
        yield client


def document(key, rank=0, tags=(), text=""):
    return Document(key, rank, tags, text, f'"{key}"'.encode())


async def publish(storage, *documents, base=None):
    async with storage.lock(), storage.draft(base) as draft:
        await draft.add("entities", documents)
        await draft.publish()
    return await storage.open()


async def keys(generation, *conditions):
    [found] = await generation.search([Search("entities", conditions, 10**6)])
    return [payload.decode().strip('"') for payload in found.payloads]


def generations(admin, settings):
    return sorted(admin.get(f"/{settings.name}.g-*").json())


async def test_hits_keys_and_counts_go_past_the_ceilings_of_opensearch(storage):
    documents = [document(f"k{n}", n // 7, [f"own{n}", f"also{n}", f"third{n}", f"m{n % 3}"]) for n in range(22_000)]
    generation = await publish(storage, *documents)
    wanted = Condition("key", [f"k{n}" for n in range(100, 70_000)])
    everything, some = await generation.search(
        [Search("entities", (), 10_500, count_tags=True), Search("entities", (wanted,), 10**6)]
    )
    assert everything.payloads == [each.payload for each in documents[:10_500]]
    assert (everything.total, everything.tags) == (22_000, Counter(tag for each in documents for tag in each.tags))
    assert some.payloads == [each.payload for each in documents[100:]]


async def test_extreme_documents_are_kept_and_found(storage):
    long_key, long_word = "k" * 50_000, "w" * 300
    generation = await publish(
        storage,
        document("last", 2**63 - 1, text="x" * 40_000),
        document(long_key, 2**63 - 2, text=f"{long_word} c++ 北"),
    )
    assert await keys(generation) == [long_key, "last"]
    for condition in (Condition("key", [long_key]), *(Condition("text", [word]) for word in (long_word, "c++", "北"))):
        assert await keys(generation, condition) == [long_key]
    assert await keys(generation, Condition("text", ["*"], prefix=True)) == []
    assert await keys(generation, Condition("tags", [])) == []


async def test_a_fuzzy_search_finds_every_near_word(storage):
    near = [f"ab{first}{second}ef" for first in "cghijklmnop" for second in "dghijklmnop"]
    generation = await publish(storage, *(document(word, text=word) for word in [*near, "bacdef", "zzzzef"]))
    assert await keys(generation, Condition("text", ["abcdef"], edits=2)) == [*near, "bacdef"]


async def test_a_draft_changes_its_own_copy_of_the_base(storage, tmp_path):
    async def put(draft, name, content):
        (tmp_path / name).write_bytes(content)
        await draft.put_file(name, tmp_path / name)

    async def read(generation, name):
        return b"".join([piece async for piece in generation.read(name)])

    large = random.Random(1).randbytes(5_000_000)
    async with storage.lock(), storage.draft(None) as draft:
        await draft.add("entities", [document("kept"), document("gone"), document("gone")])
        for name, content in {"large": large, "changed": large[:600_000], "removed": b"x"}.items():
            await put(draft, name, content)
        await draft.publish()
    old = await storage.open()
    async with storage.lock(), storage.draft(old) as draft:
        await draft.remove("entities", ["gone", "gone", "unknown"])
        await draft.remove("entities", ["gone"])
        await draft.add("entities", [document("new")])
        await put(draft, "changed", b"")
        await draft.remove_file("removed")
        await draft.publish()
    new = await storage.open()
    assert (await keys(old), await keys(new)) == (["kept", "gone", "gone"], ["kept", "new"])
    assert [await read(new, "large"), await read(new, "changed"), await read(old, "removed")] == [large, b"", b"x"]
    with pytest.raises(DamagedError, match="lacks the file removed"):
        await read(new, "removed")


async def test_a_generation_is_sharded_and_replicated_before_it_is_current(storage, admin):
    assert await storage.current() is None
    generation = await publish(storage, *(document(f"k{n}") for n in range(100)))
    assert await storage.current() == generation.name
    shards = admin.get(f"/_cat/shards/{generation.name}?format=json").json()
    assert len({(shard["shard"], shard["node"]) for shard in shards if shard["state"] == "STARTED"}) == 4
    assert all(0 < int(shard["docs"]) < 100 for shard in shards)


async def test_a_failed_build_leaves_nothing_behind(storage, admin, index_settings):
    generation = await publish(storage, document("old"))
    with pytest.raises(ZeroDivisionError):
        async with storage.lock(), storage.draft(generation) as draft:
            await draft.add("entities", [document("new")])
            raise ZeroDivisionError
    assert generations(admin, index_settings) == [generation.name]


async def test_a_draft_that_lost_documents_is_not_published(storage, admin, index_settings):
    async with storage.lock(), storage.draft(None) as draft:
        await draft.add("entities", [document("a"), document("b")])
        await draft.remove("entities", [])  # waits for the writes
        admin.delete(f"/{generations(admin, index_settings)[0]}/_doc/0").raise_for_status()
        with pytest.raises(StateError, match="holds 1 of 2 documents"):
            await draft.publish()
    assert await storage.current() is None


async def test_builds_take_turns_even_when_one_outlasts_the_lease(storage, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 8)  # longer than a busy node may take over one renewal
    seconds = iter((9, 0))

    async def extend(key):
        async with storage.lock(), storage.draft(await storage.open()) as draft:
            await draft.add("entities", [document(key)])
            await asyncio.sleep(next(seconds))
            await draft.publish()

    await asyncio.gather(extend("a"), extend("b"))
    assert sorted(await keys(await storage.open())) == ["a", "b"]


@pytest.mark.parametrize("first_build", [True, False])
async def test_a_builder_that_stalled_and_lost_the_lock_does_no_harm(storage, admin, index_settings, first_build):
    base = None if first_build else await publish(storage)
    async with storage.draft(base) as stalled:
        await publish(storage, document("winner"), base=base)
        with pytest.raises(StateError):
            await stalled.add("entities", [document("loser")])
            await stalled.publish()
    assert await keys(await storage.open()) == ["winner"]
    assert len(generations(admin, index_settings)) == (1 if first_build else 2)


async def test_a_successor_of_a_replaced_generation_is_refused(storage):
    old = await publish(storage, document("old"))
    await publish(storage, document("winner"))
    with pytest.raises(StateError, match="another build took over"):
        await publish(storage, document("loser"), base=old)
    assert await keys(await storage.open()) == ["winner"]


_HANGING_BUILD = """
import asyncio, sys
from federated_schema.settings import IndexSettings
from mediator.index.opensearch.storage import OpenSearchStorage

async def build(storage):
    async with storage.lock(), storage.draft(None):
        print("drafting", flush=True)
        await asyncio.sleep(120)

asyncio.run(build(OpenSearchStorage(IndexSettings(opensearch=[sys.argv[1]], name=sys.argv[2]))))
"""


async def test_a_killed_builder_loses_its_lock_and_its_draft(storage, nodes, admin, index_settings, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 2)
    command = (sys.executable, "-c", _HANGING_BUILD, nodes[0].url, index_settings.name)
    builder = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    assert await builder.stdout.readline() == b"drafting\n"
    builder.kill()
    await builder.wait()
    generation = await publish(storage, document("a"))
    assert generations(admin, index_settings) == [generation.name]


async def test_replaced_generations_serve_until_their_grace_is_over(storage, admin, index_settings, monkeypatch):
    first, _, third = [await publish(storage, document(key)) for key in "abc"]
    assert await keys(first) == ["a"]
    monkeypatch.setattr(names, "GRACE_SECONDS", 0)
    fourth = await publish(storage, document("d"))
    assert generations(admin, index_settings) == sorted([third.name, fourth.name])
    with pytest.raises(StateError, match="replaced and removed"):
        await keys(first)


async def test_federations_with_like_names_leave_each_other_alone(storage, index_settings, monkeypatch):
    monkeypatch.setattr(names, "GRACE_SECONDS", 0)
    like = index_settings.model_copy(update={"name": f"{index_settings.name}-g"})
    async with aclosing(OpenSearchStorage(like)) as other, other.lock(), other.draft(None) as draft:
        await publish(storage, document("ours"))
        await draft.publish()
        assert (await keys(await storage.open()), await keys(await other.open())) == (["ours"], [])


async def test_an_older_format_is_rebuilt_and_a_newer_one_left_alone(storage, admin):
    generation = await publish(storage)
    admin.put(f"/{generation.name}/_mapping", json={"_meta": {"format": 0}}).raise_for_status()
    with pytest.raises(DamagedError):
        await storage.open()
    admin.put(f"/{generation.name}/_mapping", json={"_meta": {"format": 99}}).raise_for_status()
    with pytest.raises(NewerFormatError, match="newer release"):
        await storage.open()


async def test_an_address_that_is_down_is_passed_over(index_settings, nodes):
    urls = [f"http://127.0.0.1:{free_port()}", nodes[0].url]
    settings = type(index_settings)(opensearch=urls, name=index_settings.name, replicas=5)
    async with aclosing(OpenSearchStorage(settings)) as storage:
        assert await keys(await publish(storage, document("a"))) == ["a"]
