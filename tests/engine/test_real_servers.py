"""The requests that the engine writes, against real servers of three makes."""

import asyncio
from contextlib import ExitStack

import pytest

from federated_schema.config import Config
from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.model import FederatedSchema
from federated_schema.settings import Limits
from mediator.deadline import deadline
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.engine.tuning import Tuning
from mediator.sparql.parser import parse_query
from tests.engine.federation import PREFIXES, TURTLE_PREFIXES, Federation, spelled
from tests.support.servers import fuseki_server, oxigraph_server, virtuoso_server

pytestmark = pytest.mark.full

DATA = {
    "oxigraph": "".join(f':p{i} a :Person ; :name "n{i}" ; :age {i % 7} ; :in :c{i % 5} .' for i in range(40))
    + ':p1 :code "a" ; :motto "hi"@en-GB ; :home [ :street "First" ] . :c1 :partOf :c2 .',
    "virtuoso": "".join(f':d{i} :by :p{i % 30} ; :pages "{i % 9}"^^xsd:int .' for i in range(60))
    + ':p1 a :Person . :d1 :key "a"^^xsd:string, 5 . :p2 :home [ :street "Second" ] . :c2 :partOf :c3 .'
    + ":d1 :cites :d2 . :d2 :cites :d3 .",
    "fuseki": "".join(f':c{i} :label "c{i}" ; :size "{i}"^^xsd:int .' for i in range(5))
    + ':c1 :says "hi"@en-GB . :p3 :home [ :street "Third" ; :zip [ :v 1 ] ] . :c3 :partOf :c4 .',
}
QUERIES = [
    "SELECT (COUNT(*) AS ?n) { ?p a :Person }",
    "SELECT ?d ?label { ?d :by ?p . ?p :name 'n1' ; :in ?c . ?c :label ?label }",
    "SELECT ?p ?d { ?p :age 1 OPTIONAL { ?d :by ?p } }",
    "SELECT ?p { ?p :age 1 FILTER NOT EXISTS { ?d :by ?p } }",
    "SELECT ?p { ?p :age 1 MINUS { [] :by ?p } }",
    "SELECT ?label (COUNT(?d) AS ?n) (SUM(?k) AS ?all) { ?d :by/:in/:label ?label ; :pages ?k } GROUP BY ?label",
    "SELECT ?d ?c { :p3 :age ?n . ?d :pages ?n . ?c :size ?n }",
    "SELECT ?d { :p1 :code ?code . ?d :key ?code }",
    "SELECT ?c { :p1 :motto ?motto . ?c :says ?motto }",
    "SELECT ?p ?street { ?p :home ?home . ?home :street ?street }",
    "SELECT ?p ?v { ?p a :Person ; :home ?home OPTIONAL { ?home :zip ?zip . ?zip :v ?v } }",
    "SELECT ?whole { :p1 :in/:partOf* ?whole }",
    "SELECT ?p ?cited { ?p :name 'n1' . ?d :by ?p ; :cites+ ?cited }",
    "SELECT ?d ?cited { ?d :cites+ ?cited }",
    "SELECT ?d { ?d :key ?key FILTER(LCASE(?key) = 'a') }",
    "SELECT ?d ?none { ?d :by :p1 OPTIONAL { ?d :nowhere ?none } }",
    "SELECT ?s ?o { ?s :partOf ?o } ORDER BY DESC(?o) LIMIT 2",
    "SELECT ?d { ?d :cites ?o MINUS { ?x :key ?y } }",
    "SELECT ?d ?o { ?d (:cites/:cites)|:cites ?o FILTER(!isBlank(?unbound) || ?d = :d1) }",
    "SELECT DISTINCT ?p { ?s ?p :p1 }",
    "SELECT ?name { :d1 :cites :d2 . :p1 :name ?name }",
    "SELECT ?o (COUNT(*) AS ?n) { ?d :by :p1 OPTIONAL { ?d :cites ?o } } GROUP BY ?o VALUES ?o { :d2 :d3 }",
    "SELECT ?p (COUNT(*) AS ?n) { ?d :by ?p . ?p :age 1 } GROUP BY ?p VALUES ?p { :p1 :p2 }",
    "ASK { ?d :by ?p . ?p :name ?name }",
    "ASK { :d1 :by :p2 }",
    "DESCRIBE :p2 :p3",
]


@pytest.fixture(scope="module")
def urls(tmp_path_factory):
    starters = {"oxigraph": oxigraph_server, "virtuoso": virtuoso_server, "fuseki": fuseki_server}
    with ExitStack() as stack:
        files = {name: tmp_path_factory.mktemp(name) / "data.ttl" for name in DATA}
        for name, path in files.items():
            path.write_text(TURTLE_PREFIXES + DATA[name].replace(" .", " .\n"))
        yield {name: stack.enter_context(start([files[name]])) for name, start in starters.items()}


@pytest.fixture
async def members(urls, tmp_path):
    config = Config({name: EndpointSettings(url=url, concurrency=2) for name, url in urls.items()})
    members = await Members.open(config, tmp_path)
    yield members
    await members.aclose()


def outcome(answer):
    if answer.table is not None:
        return sorted(spelled(answer.table.rows))
    return answer.boolean if answer.triples is None else len(answer.triples)


@pytest.mark.parametrize("strategy", ["adaptive", "bind", "hash"])
async def test_three_makes_of_server_answer_as_one_store(members, strategy):
    merged, engine = (
        Federation(all="".join(DATA.values())),
        Engine(members, Limits(), FederatedSchema(), Tuning(strategy)),
    )
    expected = {text: outcome(await merged.run(text)) for text in QUERIES}
    assert {text: outcome(await engine.run(parse_query(text, prefixes=PREFIXES))) for text in QUERIES} == expected


async def test_fifty_joins_at_once_finish_with_two_connections_to_each_endpoint(members):
    engine = Engine(members, Limits(), FederatedSchema(), Tuning("bind", batch_keys=5))
    query = parse_query("SELECT * { ?d :by ?p . ?p :in ?c OPTIONAL { ?c :label ?label } }", prefixes=PREFIXES)
    async with deadline(120):
        answers = await asyncio.gather(*(engine.run(query) for _ in range(50)))
    assert [len(answer.table.rows) for answer in answers] == [60] * 50
