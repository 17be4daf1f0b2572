"""Keyword search on real datasets, from files and from real servers."""

import asyncio
from contextlib import ExitStack

import httpx
import pyoxigraph
import pytest
import yaml

from mediator import Mediator
from tests.keyword import drugs, library
from tests.keyword.support import column, write_federation
from tests.support.judge import judge, shared_config
from tests.support.served import served
from tests.support.servers import oxigraph_server
from tests.support.shared import shared_path


@pytest.mark.full
@pytest.mark.parametrize("behind_servers", [False, True], ids=["files", "servers"])
@pytest.mark.parametrize(
    ("suite", "federation", "at_least", "required"),
    [
        ("coffman", "mondial", 24, set()),
        ("coffman", "mondial-split", 24, {"spain galician", "rhein germany"}),
        ("geo", "geo", 24, {"Allemagne religion", "earthquake Galician"}),
        ("scholarly", "scholarly", 14, {"Faloutsos publications"}),
    ],
)
def test_gold_suites(suite, federation, at_least, required, behind_servers, tmp_path):
    document = shared_config(federation)
    with ExitStack() as servers:
        for endpoint in document["endpoints"].values() if behind_servers else ():
            endpoint["url"] = servers.enter_context(oxigraph_server(endpoint.pop("files")))
        (tmp_path / "endpoints.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
        verdict = judge(suite, tmp_path / "endpoints.yaml")
    assert verdict.right_first >= at_least
    assert verdict.mrr >= 0.95
    assert not required & verdict.missed


@pytest.mark.full
async def test_the_untyped_file_is_searchable(tmp_path):
    config = tmp_path / "endpoints.yaml"
    config.write_text(
        yaml.safe_dump({"endpoints": {"scores": {"files": [str(shared_path("data/dirty/untyped.nt.gz"))]}}})
    )
    async with Mediator.open(config) as mediator:
        assert column(await mediator.search("Afghanistan happiness rank"), "thing_happiness_rank") == ["141"]


@pytest.mark.parametrize(
    ("source", "queries"),
    [
        (drugs, ["indication backache", "Dolorex target", "interaction", "interaction enzyme", "Thinnex formula"]),
        (library, ["books by Ada Lovelace", "Austria China", "Spyri birth place population", "book year < 1820"]),
    ],
    ids=["drugs", "library"],
)
async def test_oxigraph_gives_the_same_answers_to_the_emitted_query(source, queries, tmp_path):
    def run_in_oxigraph(sparql):
        solutions = pyoxigraph.Store().query(sparql)
        return [{v.value: row[v].value for v in solutions.variables if row[v] is not None} for row in solutions]

    def in_order(rows):
        return sorted(sorted(row.items()) for row in rows)

    with served(write_federation(tmp_path, source.DATASETS, source.SCHEMA)) as url:
        async with httpx.AsyncClient(base_url=url, headers={"Accept": "application/json"}) as client:
            for query in queries:
                reply = (await client.get("/search", params={"q": query})).json()
                ours = [{name: term["value"] for name, term in row.items()} for row in reply["results"]["bindings"]]
                theirs = await asyncio.to_thread(run_in_oxigraph, reply["interpretations"][0]["sparql"])
                assert in_order(theirs) == in_order(ours) != []
