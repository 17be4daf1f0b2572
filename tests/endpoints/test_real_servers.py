"""Virtuoso, Fuseki and Oxigraph answer as the same data does in a file, whatever their quirks."""

from contextlib import ExitStack

import pytest

from federated_schema.config import Config
from federated_schema.endpoint_settings import EndpointSettings
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.errors import EndpointError
from tests.endpoints.support import PREFIXES, numbered, opened, query, solutions
from tests.support.faults import FaultyEndpoint, Response
from tests.support.servers import fuseki_server, oxigraph_server, virtuoso_server

pytestmark = pytest.mark.full

TERMS = r"""
:plain :v "x" . :typed :v "x"^^xsd:string . :tagged :v "colour"@en-GB . :other :v "y" ; :w "z" .
:int :v "7"^^xsd:int . :padded :v "07"^^xsd:integer . :decimal :v 1.50 . :yes :v true . :no :v false .
:double :v "0.1234567890123456"^^xsd:double . :large :v "1.23456789e20"^^xsd:double . :float :v "1.2345678"^^xsd:float .
:moment :v "2020-01-01T00:00:00.000+00:00"^^xsd:dateTime . :year :v "1995"^^xsd:gYear .
<http://e/Zürich> :v "Zürich 北京 😀 \"q\" \\u0041 \n\t." . :holder :v [ :w "inner" ] .
"""
DATA = numbered(12_000) + TERMS
MANY = " ".join(f":s{n}" for n in range(4500))
QUERIES = {
    "terms": "SELECT * { ?s :v ?o }",
    "system graphs": "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p",
    "row cap": "SELECT * { ?s ?p ?o }",
    "row cap with duplicates": "SELECT ?p { ?s ?p ?o }",
    "exactly the cap": "SELECT * { ?s :n ?n FILTER(?n < 10000) }",
    "sort limit": "SELECT ?n { ?s :n ?n } ORDER BY DESC(?n) LIMIT 11000 OFFSET 100",
    "sort limit inside": "SELECT * { { SELECT ?s { ?s :n ?n } ORDER BY ?n LIMIT 3 OFFSET 10500 } ?s :n ?m }",
    "offset inside": "SELECT (COUNT(*) AS ?k) { { SELECT ?s { ?s :n ?n } LIMIT 30 OFFSET 11990 } }",
    "sorted duplicates": "SELECT ?p { ?s ?p ?o } ORDER BY ?p LIMIT 5",
    "offset alone": "SELECT ?n { ?s :n ?n } ORDER BY ?n OFFSET 11990",
    "string in a pattern": 'SELECT * { ?s :v "x" }',
    "no variables": 'SELECT * { :typed :v "x" }',
    "tag in a pattern": 'SELECT * { ?s :v "colour"@en-gb }',
    "strings in values": 'SELECT * { VALUES ?o { "x" "none" } ?s :v ?o }',
    "tags in values": 'SELECT * { VALUES (?o ?k) { ("x" 1) ("colour"@en-gb 2) ("none" 3) } ?s :v ?o }',
    "one tag in values": 'SELECT * { VALUES ?o { "colour"@en-gb } ?s :v ?o OPTIONAL { ?s :w ?w } }',
    "values before optional": 'SELECT * { VALUES ?o { "x" "colour"@en-gb "none" } OPTIONAL { ?s :v ?o } }',
    "values before union": 'SELECT * { VALUES ?o { "x" "z" } { ?s :v ?o } UNION { ?s :w ?o } }',
    "union of values": "SELECT * { { VALUES ?s { :yes :no } } UNION { VALUES ?s { :int :year } } ?s :v ?o }",
    "trailing values": "SELECT * { { SELECT ?s ?o { ?s :v ?o } VALUES ?s { :yes :no } } }",
    "trailing values on groups": "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p VALUES ?p { :v :w }",
    "empty values": "SELECT * { VALUES ?s { } ?s :v ?o }",
    "long values": f"SELECT (COUNT(*) AS ?k) {{ VALUES ?s {{ {MANY} }} ?s :n ?n }}",
    "equal strings": 'SELECT DISTINCT ?o { ?s :v ?o FILTER(?o = "x") }',
    "absent strings": 'SELECT ?s { ?s :v ?o FILTER(isIRI(?s)) FILTER NOT EXISTS { ?s :v "x" } }',
    "comparison": "SELECT ?s { ?s :v ?o FILTER(?o > 1) }",
    "computed booleans": "SELECT ?s (isLiteral(?o) AS ?a) ?b { ?s :v ?o BIND(?s = :yes AS ?b) }",
    "escapes": r'SELECT ?s { ?s :v "Zürich 北京 😀 \"q\" \\u0041 \n\t." }',
    "through a blank node": 'SELECT ?s { ?s :v [ :w "inner" ] }',
}
DIALECTS = {"virtuoso": "virtuoso", "fuseki": "jena", "oxigraph": "oxigraph"}


@pytest.fixture(scope="module")
def urls(tmp_path_factory):
    data, again = (tmp_path_factory.mktemp("data") / name for name in ("data.ttl", "again.ttl"))
    data.write_text(DATA)
    again.write_text(PREFIXES + ':other :v "y" . :s5 :n 5 .')
    with ExitStack() as stack:
        yield {
            "virtuoso": stack.enter_context(virtuoso_server({"http://e/g1": [data], "http://e/g2": [again]})),
            "fuseki": stack.enter_context(fuseki_server([data])),
            "oxigraph": stack.enter_context(oxigraph_server([data])),
        }


@pytest.fixture(scope="module")
def reference():
    return EmbeddedEndpoint.from_text("file", DATA)


@pytest.mark.parametrize("name", QUERIES)
@pytest.mark.parametrize("server", DIALECTS)
async def test_a_quirk_does_not_change_the_answer(urls, reference, server, name):
    asked = query(QUERIES[name])
    async with opened(urls[server]) as endpoint:
        table, expected = await endpoint.select(asked), await reference.select(asked)
    assert solutions(table) == solutions(expected)
    if asked.body.order_by:
        assert table.rows == expected.rows


@pytest.mark.parametrize("server", DIALECTS)
async def test_the_dialect_is_detected_and_a_scan_is_whole(urls, reference, server):
    everything = query("SELECT ?s ?p ?o { ?s ?p ?o }")
    async with opened(urls[server], dialect={"sort_pages_up_to": 0}) as endpoint:
        rows = [row async for batch in endpoint.scan(everything) for row in batch.rows]
        assert endpoint.dialect.name == DIALECTS[server]
        assert [await endpoint.ask(query(f'ASK {{ :typed :v "{text}" }}')) for text in "xy"] == [True, False]
    assert len(rows) == len(set(rows)) == len((await reference.select(everything)).rows)


@pytest.mark.parametrize(("server", "dialect"), [*(DIALECTS | {"fuseki": "generic"}).items()])
async def test_a_server_behind_a_proxy_that_hides_its_headers(urls, reference, server, dialect):
    import httpx

    def forward(request):
        reply = httpx.post(
            urls[server], data=request.parameters, headers={"Accept": request.headers["Accept"]}, timeout=60
        )
        return Response(reply.content, reply.status_code, {"Content-Type": reply.headers["Content-Type"]})

    with FaultyEndpoint(fault=forward, spare_probe=False) as proxy:
        async with opened(proxy.url) as endpoint:
            for asked in (query(QUERIES[name]) for name in ("row cap", "tags in values", "values before optional")):
                assert solutions(await endpoint.select(asked)) == solutions(await reference.select(asked))
            assert endpoint.dialect.name == dialect


@pytest.mark.parametrize(("graphs", "count"), [(["http://e/g2"], 1), (["http://e/g1", "http://e/g2"], 12_000)])
async def test_graphs_choose_the_default_graph(urls, graphs, count):
    async with opened(urls["virtuoso"], graphs=graphs) as endpoint:
        [(found,)] = (await endpoint.select(query("SELECT (COUNT(*) AS ?k) { ?s :n ?n }"))).rows
    assert found.startswith(f'"{count}"')


async def test_virtuoso_gives_up_with_status_200_or_500(tmp_path):
    (tmp_path / "data.ttl").write_text(numbered(3000))
    heavy = "SELECT (COUNT(*) AS ?k) { ?a :n ?b . ?c :n ?d FILTER(CONTAINS(STR(?a), STR(?c))) }"
    with virtuoso_server([tmp_path / "data.ttl"], max_cost=0) as url:
        async with opened(url + "?timeout=1000") as endpoint:
            with pytest.raises(EndpointError, match=r"partial answer.*S1TAT"):
                await endpoint.select(query(heavy))
            with pytest.raises(EndpointError, match=r"HTTP 500.*SR084"):
                await endpoint.select(query("SELECT (1 / ?n AS ?x) { :s0 :n ?n }"))


async def test_oxigraph_gives_up_in_mid_body(tmp_path):
    (tmp_path / "data.ttl").write_text(numbered(3000))
    heavy = "SELECT ?a { ?a :n ?b FILTER(?b < 500 || NOT EXISTS { ?c ?p ?d . ?c ?q ?e FILTER(?b + ?d + ?e < 0) }) }"
    with oxigraph_server([tmp_path / "data.ttl"], "--timeout-s", "1") as url:
        async with opened(url) as endpoint:
            with pytest.raises(EndpointError, match="cancelled"):
                await endpoint.select(query(heavy))


@pytest.mark.parametrize(("left", "right"), [(a, b) for a in DIALECTS for b in DIALECTS if a != b])
async def test_terms_join_across_servers_that_spell_them_differently(urls, reference, left, right, tmp_path):
    config = Config({name: EndpointSettings(url=urls[name]) for name in (left, right)})
    members = await Members.open(config, tmp_path)
    sides = "?a :v ?o FILTER(isLiteral(?o))", "?b :v ?o"
    federated = f"SELECT ?a ?b {{ SERVICE <{urls[left]}> {{ {sides[0]} }} SERVICE <{urls[right]}> {{ {sides[1]} }} }}"
    answer = await Engine(members, config.limits, config.schema).run(query(federated))
    await members.aclose()
    assert solutions(answer.table) == solutions(await reference.select(query(f"SELECT ?a ?b {{ {' '.join(sides)} }}")))
