"""Real data spread over Virtuoso, Fuseki and Oxigraph behaves as it does in files."""

from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from mediator import Mediator
from tests.endpoints.support import opened, query, solutions
from tests.support.judge import judge, shared_config
from tests.support.servers import fuseki_server, oxigraph_server, virtuoso_server

pytestmark = pytest.mark.full

SPREAD = {
    "geo": {"mondial": virtuoso_server, "fao": fuseki_server, "nobel": oxigraph_server, "earthquakes": virtuoso_server},
    "mondial-split": {"places": virtuoso_server, "society": fuseki_server, "nature": oxigraph_server},
}
SUITES = {"geo": "geo", "mondial-split": "coffman"}
QUERIES = {
    "geo": [
        "SELECT ?c ?f { ?c a m:Country ; m:name ?name . ?f fao:nameListEN ?name }",
        "SELECT ?f ?c { ?f fao:codeISO2 ?code . ?c gn:countryCode ?code }",
        "SELECT ?country (COUNT(*) AS ?n) { ?e a eq:Earthquake ; eq:locationCountry ?country } GROUP BY ?country",
        "SELECT ?name ?n { ?c a m:Country ; m:name ?name OPTIONAL { ?n a dbo:Country ; dbo:name ?name } }",
        "SELECT ?class (COUNT(*) AS ?n) { ?s a ?class FILTER(isIRI(?class)) } GROUP BY ?class",
    ],
    "mondial-split": [
        "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }",
        "SELECT ?s ?p ?o { ?s a m:City ; ?p ?o }",
        "SELECT ?name ?language { ?l a m:Language ; m:name ?language ; m:country ?c . ?c m:name ?name }",
        "SELECT ?r ?n { ?g a m:GeoRiver ; m:river ?r ; m:province ?p . ?p m:population ?n FILTER(?n > 5e6) }",
        "SELECT ?name { ?c a m:Country ; m:name ?name FILTER NOT EXISTS { ?r a m:Religion ; m:country ?c } }",
        "SELECT ?name (COUNT(?m) AS ?n) { ?m a m:IsMember ; m:country/m:name ?name } GROUP BY ?name",
        'SELECT ?s { ?s m:name "Germany" }',
        "SELECT ?s ?n { ?s m:population ?n } ORDER BY DESC(?n) ?s LIMIT 20 OFFSET 5",
    ],
}


@pytest.fixture(scope="module", params=SPREAD)
def federation(request, tmp_path_factory):
    """Its name, and its configuration from files and from servers."""
    document, paths = shared_config(request.param), []
    with ExitStack() as servers:
        for behind_servers in (False, True):
            for name, endpoint in document["endpoints"].items() if behind_servers else ():
                endpoint["url"] = servers.enter_context(
                    SPREAD[request.param][name](list(map(Path, endpoint.pop("files"))))
                )
            paths.append(tmp_path_factory.mktemp("federation") / "endpoints.yaml")
            paths[-1].write_text(yaml.safe_dump(document, sort_keys=False))
        yield request.param, *paths


async def test_the_index_holds_the_same_counts(federation):
    async def counts(config):
        async with Mediator.open(config) as mediator:
            schema = await mediator.schema()
        parts = ("name", "triples", "sampled", "gap", "classes", "attributes", "relations")
        return [{part: one[part] for part in parts} for one in schema["endpoints"]], schema["instance_matches"]

    _, files, servers = federation
    assert await counts(servers) == await counts(files)


def test_the_gold_suite_scores_the_same(federation):
    name, files, servers = federation
    from_files = judge(SUITES[name], files)
    assert from_files.right_first > 0
    assert judge(SUITES[name], servers) == from_files


async def test_plain_sparql_answers_as_the_merged_store(federation, tmp_path):
    name, _, servers = federation
    document = shared_config(name)
    files = [file for endpoint in document["endpoints"].values() for file in endpoint["files"]]
    prefixes = "".join(f"PREFIX {prefix}: <{namespace}> " for prefix, namespace in document["prefixes"].items())
    async with Mediator.open(servers) as mediator, opened(files=files, state=tmp_path) as merged:
        for text in QUERIES[name]:
            expected = await merged.select(query(prefixes + text))
            assert expected.rows, text
            assert solutions((await mediator.query(text)).table) == solutions(expected), text
