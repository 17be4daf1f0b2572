import asyncio
import logging
import os
import sys

import pytest

from mediator import EndpointError, Mediator, hot_swap, records
from mediator.endpoints.embedded import EmbeddedEndpoint
from tests.support.library import BOOKS, CONFIG, write_library

NEW_BOOK = 'lib:fiasco a lib:Book ; lib:title "Fiasco" .'


@pytest.fixture
def config(tmp_path):
    return write_library(tmp_path)


@pytest.fixture
async def m(config):
    async with Mediator.open(config) as opened:
        await opened.prepare()
        yield opened


async def test_a_changed_file_is_taken_up_once(m, config):
    assert not await m.refresh()
    config.with_name("books.ttl").write_text(BOOKS + NEW_BOOK)
    assert not (await m.search("Fiasco")).table.rows
    assert await m.refresh()
    assert (await m.search("Fiasco")).table.rows
    assert not await m.refresh()


async def test_a_copy_that_keeps_the_size_and_the_date_is_taken_up(m, config):
    books = config.with_name("books.ttl")
    before = books.stat()
    books.write_bytes(books.read_bytes().replace(b'"Dune"', b'"Ubik"'))
    os.utime(books, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert await m.refresh()
    assert (await m.search("Ubik")).table.rows


async def test_an_index_built_by_another_is_taken_up(m, config):
    before = m.health()["generation"]
    process = await asyncio.create_subprocess_exec(sys.executable, "-m", "mediator", "index", "--config", config)
    assert await process.wait() == 0
    assert await m.refresh()
    assert m.health()["generation"] != before


@pytest.mark.parametrize(("name", "good"), [("endpoints.yaml", CONFIG + "\n"), ("books.ttl", BOOKS + NEW_BOOK)])
async def test_a_bad_change_keeps_the_old_until_it_is_mended(m, config, caplog, name, good):
    config.with_name(name).write_text("{ broken")
    with caplog.at_level(logging.WARNING):
        assert not await m.refresh()
        assert not await m.refresh()
    assert [name in message for message in caplog.messages] == [True]
    assert (await m.search("Dune")).table.rows
    config.with_name(name).write_text(good)
    assert await m.refresh()


async def test_an_index_of_another_configuration_is_left_alone(m, config, caplog):
    other = config.with_name("other.yaml")
    other.write_text("endpoints: {books: {files: [books.ttl]}}")
    async with Mediator.open(other) as neighbour:
        await neighbour.prepare()
        assert not await m.refresh()
        assert not await neighbour.refresh()
    assert "another configuration" in caplog.text
    assert (await m.search("Lviv")).table.rows


async def test_a_refused_change_is_tried_again_later(m, config, monkeypatch):
    config.write_text(CONFIG + "include: more.yaml")
    assert not await m.refresh()
    config.with_name("more.yaml").write_text("synonyms: [[book, tome]]")
    monkeypatch.setattr(hot_swap, "RETRY_SECONDS", 0)
    assert await m.refresh()
    assert m.config.schema.synonyms == (("book", "tome"),)


async def test_an_endpoint_that_was_down_is_indexed_once_it_answers(config, monkeypatch):
    scan = EmbeddedEndpoint.scan

    def failing(endpoint, query):
        if endpoint.name == "people":
            raise EndpointError("people", "is down")
        return scan(endpoint, query)

    monkeypatch.setattr(hot_swap, "RETRY_SECONDS", 0)
    monkeypatch.setattr(EmbeddedEndpoint, "scan", failing)
    async with Mediator.open(config) as m:
        assert not (await m.search("Lviv")).complete
        assert not await m.refresh()
        monkeypatch.setattr(EmbeddedEndpoint, "scan", scan)
        assert await m.refresh()
        result = await m.search("Lviv")
        assert result.complete and result.table.rows


async def test_a_request_in_flight_finishes_on_the_old_data(m, config, monkeypatch):
    arrived, released, select = asyncio.Event(), asyncio.Event(), EmbeddedEndpoint.select

    async def stalled(endpoint, query):
        if not arrived.is_set():
            arrived.set()
            await released.wait()
        return await select(endpoint, query)

    monkeypatch.setattr(EmbeddedEndpoint, "select", stalled)
    count = "SELECT (COUNT(*) AS ?n) { ?b a <http://example.org/library#Book> }"
    in_flight = asyncio.create_task(m.query(count, member="books"))
    await arrived.wait()
    config.with_name("books.ttl").write_text(BOOKS + NEW_BOOK)
    assert await m.refresh()
    assert records(await m.query(count, member="books")) == [{"n": 5}]
    released.set()
    assert records(await in_flight) == [{"n": 4}]
