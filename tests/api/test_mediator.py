import asyncio
from datetime import date
from decimal import Decimal

import pytest

from mediator import DeadlineError, ForbiddenError, InputError, LimitError, Mediator, records
from tests.support.library import CONFIG, write_library

LIB, WHO = "http://example.org/library#", "http://example.org/people#"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_library(tmp_path_factory.mktemp("library"))


@pytest.fixture
async def m(config):
    async with Mediator.open(str(config)) as opened:
        yield opened


async def test_a_search_crosses_endpoints(m):
    result = await m.search("books Lviv")
    assert {row["book"] for row in records(result)} == {LIB + "solaris", LIB + "eden"}
    assert sorted(result.interpretations[0].endpoints) == ["books", "people"]


async def test_plain_sparql_builds_no_index(tmp_path):
    async with Mediator.open(write_library(tmp_path)) as m:
        assert (await m.query("ASK { ?b a lib:Book . ?t a who:Town }")).boolean is True
        assert m.health()["generation"] is None
        await asyncio.gather(m.prepare(), m.prepare())
        assert m.health()["generation"]


async def test_emitted_sparql_runs_on_a_mediator_that_has_not_searched(m, config):
    result = await m.search("books Lviv")
    async with Mediator.open(config) as other:
        answer = await other.query(result.interpretations[0].sparql)
    assert {row["book"] for row in records(answer)} == {LIB + "solaris", LIB + "eden"}


async def test_a_mediated_query_sees_the_computed_links(m):
    text = "SELECT ?p { lib:lem owl:sameAs ?p }"
    assert {"p": WHO + "p2"} in records(await m.query(text, mediated=True))


async def test_graphs_given_beside_a_query_replace_its_dataset(m):
    assert (await m.query("ASK { ?s ?p ?o }", default_graphs=["urn:empty"])).boolean is False


async def test_records_are_python_values(m):
    values = '1 1.5 1e3 true "2020-02-03"^^xsd:date "x"^^xsd:integer "chat"@fr <urn:x> UNDEF'
    text = f"SELECT ?v {{ VALUES ?v {{ {values} }} }}"
    expected = [1, Decimal("1.5"), 1000.0, True, date(2020, 2, 3), "x", "chat", "urn:x", None]
    assert sorted(repr(row["v"]) for row in records(await m.query(text))) == sorted(map(repr, expected))
    graph = await m.query("CONSTRUCT WHERE { lib:dune lib:pages ?n }")
    assert records(graph) == [{"subject": LIB + "dune", "predicate": LIB + "pages", "object": 412}]


async def test_the_schema_has_statistics_and_examples(m):
    schema = await m.schema()
    books = schema["endpoints"][0]
    assert [(c["label"], c["count"]) for c in books["classes"]] == [("book", 4), ("author", 2)]
    assert schema["instance_matches"][0]["pairs"] == 2
    assert (await m.search(schema["examples"][0])).table.rows


async def test_browsing_completion_and_entities(m):
    assert (await m.browse({"classes": ["lib:Book"]}))["total"] == 4
    assert "Solaris" in [suggestion["label"] for suggestion in await m.suggest("sol")]
    assert (await m.entity(LIB + "dune"))["label"] == "Dune"


@pytest.mark.parametrize(("text", "error"), [("DROP ALL", ForbiddenError), ("ASK { ?s ?p '\udcff' }", InputError)])
async def test_a_bad_query_raises_its_own_error(m, text, error):
    with pytest.raises(error):
        await m.query(text)


async def test_the_configured_limits_hold(tmp_path):
    config = write_library(tmp_path)
    config.write_text(CONFIG + "limits: {timeout: 0.3, query_bytes: 500}")
    endless = " ".join(f"?s{i} ?p{i} ?o{i} ." for i in range(9))
    async with Mediator.open(config) as m:
        with pytest.raises(LimitError):
            await m.query("ASK {}" + " " * 500)
        with pytest.raises(DeadlineError):
            await m.query(f"SELECT (COUNT(*) AS ?n) {{ {endless} }}", member="books")
