"""Builds that are killed, run out of space or meet a damaged state."""

import asyncio
import errno
import os
import random
import resource
import subprocess
import sys
import time
from contextlib import aclosing
from pathlib import Path

import orjson
import pytest

from federated_schema.loader import load_config
from mediator.endpoints.members import Members
from mediator.errors import StateError
from mediator.index import manifest
from mediator.index.base import EntityQuery
from mediator.index.build import build_index, current_generation, open_index
from tests.index.federation import PREFIXES, Federation, texts

ITEMS = 8000


@pytest.fixture
def federation(tmp_path):
    return Federation(tmp_path, a=":a :name 'Alpha' .", b=":b :name 'Beta' .")


def directories(state: Path) -> list[str]:
    return [path.name for path in (state / "index").iterdir() if path.is_dir()]


@pytest.fixture
def config(tmp_path):
    """A federation of files, for builds in other processes."""
    for name, word in (("a", "item"), ("b", "ITEM")):
        lines = (f':{name}{n} a :Item ; :name "{word} {n}" ; :town "town {n % 50}" .\n' for n in range(ITEMS // 2))
        (tmp_path / f"{name}.ttl").write_text(PREFIXES + "".join(lines))
    (tmp_path / "endpoints.yaml").write_text("""
prefixes: {ex: "http://example.org/"}
endpoints: {a: {files: [a.ttl]}, b: {files: [b.ttl]}}
instance_matches:
  - from: {endpoint: a, class: "ex:Item", properties: ["ex:name"]}
    to: {endpoint: b, class: "ex:Item", properties: ["ex:name"]}
    compare: normalized
""")
    return tmp_path / "endpoints.yaml"


def start_build(config: Path, *names: str, **options) -> subprocess.Popen:
    command = [sys.executable, "-m", "mediator", "index", "--config", config, *names]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


async def whole_generation(path: Path) -> str:
    """The generation that serves, after checking that it holds everything."""
    config, state = load_config(path), path.parent / ".mediator"
    async with (
        aclosing(await Members.open(config, state)) as members,
        aclosing(await open_index(config, members, state, build=False)) as index,
    ):
        assert (await index.facets(EntityQuery(text="item"))).endpoints == {"a": ITEMS // 2, "b": ITEMS // 2}
        assert set(await texts(index, "item", "77")) == {"item 77", "ITEM 77"}
        assert sum([len(links) async for links in index.links(*index.catalog.links)]) == ITEMS // 2
        return index.generation


def wait_for_scratch(process: subprocess.Popen, state: Path) -> None:
    while process.poll() is None and not list(state.glob("index/mediator-build-*")):
        time.sleep(0.005)


@pytest.mark.full
async def test_twenty_kills_lose_nothing(config):
    state, rng = config.parent / ".mediator", random.Random(1)
    durations = {}
    for names in ((), ("a",)):
        with start_build(config, *names) as process:
            wait_for_scratch(process, state)
            start = time.monotonic()
            process.communicate()
        assert process.returncode == 0
        durations[names] = time.monotonic() - start
    kills = 0
    while kills < 20:
        names, leftovers = rng.choice(list(durations)), set(directories(state))
        with start_build(config, *names) as process:
            while process.poll() is None and set(directories(state)) <= leftovers:
                time.sleep(0.005)
            time.sleep(rng.uniform(0, durations[names]))
            process.kill()
        kills += process.returncode == -9
        await whole_generation(config)
    with start_build(config) as process:
        assert process.wait() == 0
    assert directories(state) == [await whole_generation(config)]


@pytest.mark.full
async def test_builds_in_several_processes_take_turns(config):
    processes = [start_build(config, *names) for names in ((), (), ("b",))]
    assert [(process.communicate(), process.returncode)[1] for process in processes] == [0, 0, 0]
    assert directories(config.parent / ".mediator") == [await whole_generation(config)]


@pytest.mark.full
async def test_a_build_that_the_system_stops_from_writing_leaves_the_last_one(config):
    with start_build(config) as process:
        assert process.wait() == 0
    before = await whole_generation(config)
    with start_build(config, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2)) as process:
        message = process.communicate()[1]
    assert process.returncode == 1
    assert "cannot write the index" in message
    assert "Traceback" not in message
    assert directories(config.parent / ".mediator") == [before] == [await whole_generation(config)]


@pytest.mark.parametrize("failing", [(Path, "write_bytes"), (os, "fsync")], ids=["early", "late"])
async def test_a_full_disk_leaves_the_last_generation(federation, monkeypatch, failing):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    await federation.build()
    before = directories(federation.state)
    with monkeypatch.context() as patch, pytest.raises(StateError, match=r"cannot write the index in .*No space left"):
        patch.setattr(*failing, full)
        await federation.build("a")
    assert directories(federation.state) == before
    async with federation.open() as index:
        assert await texts(index, "alpha") == ["Alpha"]


@pytest.mark.parametrize("stage", ["Harvesting", "Analysing", "Writing"])
async def test_a_cancelled_build_leaves_nothing_behind(federation, stage):
    await federation.build()
    before, loop = directories(federation.state), asyncio.get_running_loop()

    def cancel_once(task, done, total):
        if task.startswith(stage) and not cancelled:
            cancelled.append(loop.call_soon_threadsafe(build.cancel))

    cancelled = []
    build = asyncio.create_task(
        build_index(federation.config, federation.members, federation.state, progress=cancel_once)
    )
    with pytest.raises(asyncio.CancelledError):
        await build
    assert directories(federation.state) == before


@pytest.mark.parametrize(
    "pattern", ["CURRENT", "*/sizes.json", "*/files/manifest.json", "*/values/*.idx", "*/files/build-*"]
)
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"\xff" * path.stat().st_size)])
async def test_a_damaged_index_is_rebuilt(federation, pattern, damage):
    await federation.build()
    damage(next((federation.state / "index").glob(pattern)))
    federation.put("c", ":c :name 'Gamma' .")
    async with federation.open() as index:
        assert [await texts(index, word) for word in ("alpha", "gamma")] == [["Alpha"], ["Gamma"]]


async def test_an_older_format_is_rebuilt_and_a_newer_one_only_on_request(federation, monkeypatch):
    await federation.build()
    old = await current_generation(federation.config, federation.state)
    with monkeypatch.context() as patch:
        patch.setattr(manifest, "FORMAT", manifest.FORMAT + 1)
        async with federation.open() as index:
            assert index.generation != old
    with pytest.raises(StateError, match=r"has format \d+ .*upgrade .*`mediator index`"):
        async with federation.open():
            pass
    await federation.build()
    [stored] = federation.state.glob("index/*/files/manifest.json")
    assert orjson.loads(stored.read_bytes())["format"] == manifest.FORMAT


async def test_a_state_that_is_not_a_directory_is_named(federation):
    (federation.state / "index").write_text("in the way")
    with pytest.raises(StateError, match=f"the index in {federation.state}"):
        await federation.build()
