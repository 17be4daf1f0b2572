"""Endpoints that are searched through their own text index. Real ones are in test_servers.py."""

import asyncio

import pytest

from mediator.deadline import deadline
from mediator.errors import EndpointError
from mediator.index import native
from mediator.index.base import ValueQuery
from mediator.sparql.printer import print_query
from tests.index.federation import EX, Federation, short

BOOKS = "".join(f':b{n} a :Book ; :title "Book {n}" ; :by :p{n} . :p{n} a :Person ; :name "P{n}" .' for n in range(900))
VOID = """PREFIX void: <http://rdfs.org/ns/void#>
:data void:classPartition [ void:class :Book ; void:entities 5000000 ] ."""


@pytest.fixture
def federation(tmp_path, monkeypatch):
    async def has_text_index(endpoint, dialect):
        return True

    monkeypatch.setattr(native, "has_text_index", has_text_index)
    return Federation(tmp_path, small=":x :name 'Book of hours' .")


async def sizes(federation: Federation) -> dict[str, tuple[int, tuple[str, ...]]]:
    async with federation.open() as index:
        catalog = index.catalog.endpoints["large"]
    assert catalog.sampled
    return {cls.iri.removeprefix(EX): (cls.count, short(*cls.label)) for cls in catalog.classes}


async def test_sizes_come_from_void_and_classes_that_it_omits_are_still_found(federation):
    federation.put("large", BOOKS + VOID, text="jena")
    found = await sizes(federation)
    assert (found["Book"], found["Person"]) == ((5_000_000, ("title",)), (900, ("name",)))


async def test_an_endpoint_that_refuses_to_count_everything_is_still_sampled(federation):
    member = federation.put("large", BOOKS + ":rare a :Book ; :isbn 'x' .", text="jena")
    select = member.select

    async def refuse_full_counts(query):
        if "COUNT" in (text := print_query(query)) and "LIMIT 1000000" not in text:
            raise EndpointError("large", "timed out")
        return await select(query)

    member.select = refuse_full_counts
    assert await sizes(federation) == {"Book": (901, ("title",)), "Person": (900, ("name",))}


async def test_a_missing_text_index_is_a_gap_that_says_what_to_do(tmp_path):
    federation = Federation(tmp_path)
    federation.put("large", ":x :name 'Word' .", text="virtuoso")
    async with federation.open() as index:
        assert "set `text: index`" in index.catalog.endpoints["large"].gap


async def test_a_text_index_that_hangs_is_named_beside_the_other_hits(federation):
    member = federation.put("large", BOOKS, text="jena")
    async with federation.open() as index, deadline(1.5):
        member.select = lambda query: asyncio.Event().wait()
        [found] = await index.values([ValueQuery((("book",),))])
    assert [hit.text for hit in found.hits] == ["Book of hours"]
    assert [error.endpoint for error in found.failures] == ["large"]
