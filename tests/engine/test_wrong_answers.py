"""The kinds of wrong answer that users of federation engines report."""

import asyncio

import pytest

from federated_schema.settings import Limits
from mediator.engine.tuning import Tuning
from mediator.sparql.terms import XSD, Table
from tests.engine.federation import EX, Federation


@pytest.fixture(params=["adaptive", "bind", "hash"])
def federate(request):
    return lambda **data: Federation(tuning=Tuning(request.param, batch_keys=2), remote=True, **data)


async def test_optional_keeps_a_row_whose_right_side_matches_nowhere(federate):
    federation = federate(a=":x :p 1 .", b=":other :q 2 .")
    assert await federation.rows("SELECT * { ?s :p ?o OPTIONAL { ?s :q ?v } }") == [":x 1 -"]
    assert await federation.rows("SELECT * { ?s :p ?o OPTIONAL { ?s :nowhere ?v } }") == [":x 1 -"]


@pytest.mark.parametrize("block", ["{ %s }", "SERVICE at:b { %s }"])
async def test_a_sub_select_is_evaluated_alone(federate, block):
    federation = federate(a=":x :p :y2 .", b=":y1 :q 1 . :y2 :q 2 .")
    first = block % "SELECT ?y { ?y :q ?n } ORDER BY ?y LIMIT 1"
    total = block % "SELECT (COUNT(?y) AS ?n) { ?y :q [] }"
    assert await federation.rows(f"SELECT * {{ ?x :p ?y {first} }}") == []
    assert await federation.rows(f"SELECT * {{ ?x :p ?y {total} }}") == [":x :y2 2"]


async def test_patterns_meet_at_a_blank_node_that_is_never_sent(federate):
    federation = federate(
        a=':x :address [ :city "Oslo" ] .', b=':y :address [ :city "Rome" ], :home .', c=":home :city 3 ."
    )
    assert await federation.rows("SELECT ?s ?city { ?s :address ?a . ?a :city ?city }") == [
        ':x "Oslo"',
        ':y "Rome"',
        ":y 3",
    ]
    assert not any("_:" in request for name in "abc" for request in federation[name].requests)


async def test_a_blank_node_is_one_node_across_batches_and_branches(federate):
    federation = federate(a=":x :p :k1, :k2, :k3, :k4 .", b=":k1 :q _:n . :k4 :q _:n . :k2 :r _:n, _:m .")
    assert await federation.rows("SELECT (COUNT(DISTINCT ?n) AS ?c) { :x :p ?k . ?k :q ?n }") == ["1"]
    assert await federation.rows("SELECT (COUNT(DISTINCT ?n) AS ?c) { :x :p ?k { ?k :q ?n } UNION { ?k :r ?n } }") == [
        "2"
    ]


async def test_blank_nodes_of_different_endpoints_never_meet(federate):
    federation = federate(a=b"_:b0 <http://example.org/p> _:b1 .", b=b"_:b1 <http://example.org/q> _:b0 .")
    assert await federation.rows("SELECT * { ?s :p ?o . ?o :q ?z }") == []


async def test_a_triple_held_by_two_endpoints_counts_once(federate):
    federation = federate(a=":ann a :Person . :bob a :Person .", b=":bob a :Person . :cy a :Person .")
    assert await federation.rows("SELECT (COUNT(*) AS ?n) { ?s a :Person }") == ["3"]


@pytest.mark.parametrize(
    ("first", "second"),
    [('"x"', '"x"^^xsd:string'), ('"x"@en-GB', '"x"@en-gb'), ('"7"^^xsd:int', "7"), ("1.50", "1.5")],
)
async def test_terms_written_in_different_forms_join_once(federate, first, second):
    federation = federate(a=f":x :p {first} .", b=f":y :q {second} . :x :p {second} .")
    assert await federation.rows("SELECT ?s ?t { ?s :p ?v . ?t :q ?v }") == [":x :y"]


async def test_an_endpoint_that_keeps_its_own_datatype_joins_once(federate):
    federation = federate(a=":x :p 7 .", b=":y :q 7 . :x :p 7 .")
    select = federation["b"].select

    async def as_int(query):
        table = await select(query)
        respell = {f'"7"^^<{XSD}integer>': f'"07"^^<{XSD}int>'}
        return Table(table.variables, [tuple(respell.get(term, term) for term in row) for row in table.rows])

    federation["b"].select = as_int
    assert await federation.rows("SELECT ?s ?t { ?s :p ?v . ?t :q ?v }") == [":x :y"]
    assert not any("VALUES ?v" in request for request in federation["b"].requests)


@pytest.mark.parametrize(
    "key", ["<http://example.org/a b>", "<http://example.org/50%>", "<no-scheme>", '"x"@en-waytoolongsubtag']
)
async def test_an_invalid_term_joins_although_no_query_can_name_it(federate, key):
    lines = f"<{{0}}:1> <{EX}{{1}}> {key} .\n<{{0}}:2> <{EX}{{1}}> <x:k> .\n"
    federation = federate(a=lines.format("x", "p").encode(), b=lines.format("y", "q").encode())
    query = "SELECT ?s ?t { ?s :p ?k . ?t :q ?k FILTER(STRLEN(CONCAT(STR(?s), STR(?k), STR(?t))) > 0) }"
    assert await federation.rows(query) == ["<x:1> <y:1>", "<x:2> <y:2>"]


async def test_service_is_found_on_the_tree_and_not_in_the_text():
    federation = Federation(a=':x :p "SERVICE <urn:foreign> { }" .', b=":y :q 1 .")
    namespace = federation.members.address("b").removesuffix("sparql")
    assert await federation.rows(f"PREFIX b: <{namespace}> SELECT ?s {{ SERVICE b:sparql {{ ?s :q 1 }} }}") == [":y"]
    in_text = 'SELECT ?s { # SERVICE <urn:foreign> {\n ?s :p "SERVICE <urn:foreign> { }" }'
    assert await federation.rows(in_text) == [":x"]
    assert await federation.rows("SELECT ?s { SERVICE ?e { ?s :q 1 } VALUES ?e { at:a at:b } }") == [":y"]


async def test_a_remembered_source_choice_can_be_cleared():
    federation = Federation(a=":x :p 1 .", b=":y :q 2 .")
    assert await federation.rows("SELECT ?o { ?s :p ?o }") == ["1"]
    federation.add("b", ":y :p 2 .")
    assert await federation.rows("SELECT ?o { ?s :p ?o }") == ["1"]
    federation.engine.clear_cache()
    assert await federation.rows("SELECT ?o { ?s :p ?o }") == ["1", "2"]


async def test_a_remembered_source_choice_expires():
    federation = Federation(limits=Limits(source_cache_seconds=0.01), a=":x :p 1 .", b=":y :q 2 .")
    assert await federation.rows("SELECT ?o { ?s :p ?o }") == ["1"]
    federation.add("b", ":y :p 2 .")
    await asyncio.sleep(0.02)
    assert await federation.rows("SELECT ?o { ?s :p ?o }") == ["1", "2"]
