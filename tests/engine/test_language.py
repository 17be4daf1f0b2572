"""Parts of the language that random queries do not reach."""

import pytest

from federated_schema.model import FederatedSchema, InstanceMatch, MetadataMatch, Side
from mediator.errors import LimitError
from mediator.sparql.terms import is_blank
from tests.engine.federation import EX, Federation, spelled


async def test_construct_makes_new_blank_nodes_and_leaves_out_what_is_not_a_triple():
    federation = Federation(a=":x :p 1, 2 .", b=":x :q :y .")
    answer = await federation.run(
        "CONSTRUCT { ?s :same ?y ; :has [ :v ?o ] . ?o :p ?s . ?s :p ?no } { ?s :p ?o ; :q ?y }"
    )
    assert spelled(t for t in answer.triples if not any(map(is_blank, t))) == [":x :same :y"]
    assert (len(answer.triples), len({s for s, _, _ in answer.triples if is_blank(s)})) == (5, 2)


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize("length", [0, 1, 3, 12])
async def test_describe_follows_blank_nodes_at_every_member(remote, length):
    items = " ".join(map(str, range(length)))
    federation = Federation(remote=remote, a=f":x :list ({items}) ; :p :y . :y :p [ :p 0 ] .", b=":x :p :y ; :q 1 .")
    for query in ("DESCRIBE :x", "DESCRIBE ?s { ?s :q 1 }", "DESCRIBE * { ?s :q 1 }"):
        triples = (await federation.run(query)).triples
        assert len(triples) == 3 + 2 * length
        assert len({term for triple in triples for term in triple if is_blank(term)}) == length


async def test_a_blank_node_can_be_described():
    federation = Federation(remote=True, a=":x :p [ :q [ :r 1 ] ], :y . [] :r 2 .", b=":y :q 3 .")
    assert len((await federation.run("DESCRIBE ?o { :x :p ?o }")).triples) == 3


async def test_from_merges_graphs_across_members_and_hides_the_rest():
    federation = Federation(a=":g { :x :p 1, 2 } :k { :x :p 9 }", b=":g { :x :p 3 } :h { :x :p 1 }")
    assert await federation.rows("SELECT ?o FROM :g FROM :h { :x :p ?o }") == ["1", "2", "3"]
    assert await federation.rows("SELECT ?o FROM :g { GRAPH ?g { :x :p ?o } }") == []
    assert await federation.rows("SELECT ?g FROM NAMED :h { { GRAPH ?g { :x :p ?o } } UNION { ?g ?p ?o } }") == [":h"]
    counts = "SELECT * { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } } }"
    assert await federation.rows(counts) == [":g 3", ":h 1", ":k 1"]


async def test_a_long_path_crosses_between_endpoints_at_every_step():
    data = {name: "".join(f":n{i} :next :n{i + 1} ." for i in range(start, 60, 2)) for start, name in enumerate("ab")}
    federation = Federation(**data)
    assert await federation.rows("SELECT (COUNT(*) AS ?n) { :n0 :next* ?o }") == ["61"]
    assert max(federation.requests.values()) < 25


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?s :q ?m FILTER(?m > ?n)", [":x"]),
        ("?s :q ?m OPTIONAL { ?s :p ?k FILTER(?k = ?n && ?n = 5) } FILTER(BOUND(?k))", [":y"]),
        ("?s :q ?m MINUS { ?s :p 1 }", [":y"]),
        ("BIND(?n + 1 AS ?m) ?s :q ?m", [":x"]),
        ("SERVICE at:b { ?s :q ?m FILTER(?m < ?n) }", [":y"]),
        ("SELECT ?s { ?s :q ?m } LIMIT 1", [":x", ":y"]),
    ],
)
async def test_exists_sees_the_variables_of_each_row(pattern, expected):
    federation = Federation(a=":x :p 1 . :y :p 5 . :z :p 9 .", b=":x :q 2 . :y :q 2 .")
    assert await federation.rows(f"SELECT ?s {{ ?s :p ?n FILTER EXISTS {{ {pattern} }} }}") == expected


async def test_aggregates_follow_the_datatypes_of_their_terms():
    federation = Federation(
        a=":i :v 1 . :d :v 1 . :f :v 1.5 . :bad :v 1 .", b=':i :v 2 . :d :v 0.50 . :f :v 1e0 . :bad :v "a" .'
    )
    assert await federation.rows("SELECT ?s (SUM(?v) AS ?sum) (AVG(?v) AS ?mean) { ?s :v ?v } GROUP BY ?s") == [
        ":bad - -",
        ":d 1.5 0.75",
        ':f "2.5"^^xsd:double "1.25"^^xsd:double',
        ":i 3 1.5",
    ]


async def test_terms_are_ordered_by_kind_and_then_by_value():
    federation = Federation(
        a=':x :v 10, :b, "2020-01-01T12:00:00+05:00"^^xsd:dateTime .',
        b=':x :v 9.5, :a, "2020-01-01T10:00:00Z"^^xsd:dateTime .',
    )
    assert await federation.ordered("SELECT ?v { :x :v ?v FILTER(!isLiteral(?v) || isNumeric(?v)) } ORDER BY ?v") == [
        *(":a", ":b", "9.5", "10")
    ]
    latest = "SELECT (HOURS(MAX(?v)) AS ?hour) { :x :v ?v FILTER(DATATYPE(?v) = xsd:dateTime) }"
    assert await federation.rows(latest) == ["10"]


@pytest.mark.parametrize("where", ["?s :p ?n", "?s :p ?n ; :q 1"])
async def test_pages_fit_together_although_the_order_has_ties(where):
    data = {name: "".join(f":{name}{i} :p {i % 2} ." for i in range(7)) for name in "ab"}
    federation = Federation(**data, c="".join(f":{name}{i} :q 1 ." for i in range(7) for name in "ab"))
    query = f"SELECT ?s {{ {where} }} ORDER BY ?n"
    pages = [await federation.rows(f"{query} LIMIT 3 OFFSET {offset}") for offset in range(0, 14, 3)]
    assert sorted(row for page in pages for row in page) == await federation.rows(query)


async def test_sub_selects_without_variables_nest_and_share_nothing():
    federation = Federation(a=":x :p 1, 2 .", b=":x :q 1 .")
    where = "{ SELECT * { { SELECT * { :x :p [] } } } } MINUS { SELECT * { :x :p 1 } }"
    assert await federation.rows(f"SELECT ?o {{ {where} :x :q ?o }}") == ["1", "1"]


async def test_graph_patterns_that_multiply_are_refused():
    federation = Federation(a="".join(f":g{i} {{ :x :p 1 }}" for i in range(50)), b=":x :p 1 .")
    with pytest.raises(LimitError, match="too many patterns"):
        await federation.run("ASK { GRAPH ?a { GRAPH ?b { GRAPH ?c { GRAPH ?d { } } } } }")


async def test_now_is_one_moment_and_random_values_differ_by_row():
    federation = Federation(a=":x :p 1, 2 .", b=":x :q 1, 2 .")
    where = "{ ?s :p [] BIND(NOW() AS ?t) } UNION { ?s :q [] BIND(NOW() AS ?t) } BIND(UUID() AS ?u)"
    assert await federation.rows(f"SELECT (COUNT(DISTINCT ?t) AS ?a) (COUNT(DISTINCT ?u) AS ?b) {{ {where} }}") == [
        "1 4"
    ]


async def test_many_patterns_and_many_values_are_taken():
    federation = Federation(a=":x :p :x .", b=":x :q :x ; :p :x .")
    chain = " ".join(f"?v{i} :{'pq'[i % 2]} ?v{i + 1} ." for i in range(100))
    assert await federation.rows(f"SELECT ?v100 {{ {chain} }}") == [":x"]
    many = " ".join(f":k{i}" for i in range(5000))
    assert await federation.rows(f"SELECT ?o {{ VALUES ?s {{ :x {many} }} ?s :q ?o }}") == [":x"]


async def test_explain_gives_a_query_with_the_same_answer_the_plan_and_the_traffic():
    federation = Federation(a=":x :p :y .", b=":y :q :z . :v :q :w .")
    explanation = (await federation.run("SELECT ?z { :x :p ?y . ?y :q ?z }", explain=True)).explanation
    assert explanation["sparql"].count("SERVICE") == 2
    assert "Service, b, bind join on ?y: 1 key in 1 request (1 row, " in explanation["plan"]
    assert {name: usage["requests"] for name, usage in explanation["endpoints"].items()} == federation.requests
    assert await federation.rows(explanation["sparql"]) == [":z"]


@pytest.fixture
def matched():
    drug, compound = Side("a", EX + "Drug", (EX + "name",)), Side("b", EX + "Compound", (EX + "title",))
    exact, close = InstanceMatch(drug, compound), InstanceMatch(drug, compound, EX + "like", "normalized")
    schema = FederatedSchema(
        matches=(
            MetadataMatch("drug", (("a", EX + "Drug"), ("b", EX + "Compound"))),
            MetadataMatch("name", (("a", EX + "name"), ("b", EX + "title"))),
        ),
        instance_matches=(exact, close),
    )
    return Federation(
        schema=schema,
        a=':d1 a :Drug ; :name "aspirin" . :d2 a :Drug ; :name "Iodine" ; owl:sameAs :elsewhere .',
        b=':c1 a :Compound ; :title "aspirin" . :c2 a :Compound ; :title "iodine" .'
        ':d1 a :Compound . :no :title "aspirin" .',
        _links=f":d2 <{close.predicate}> :c2 .",
    )


async def test_a_mediated_query_gets_answers_in_matching_vocabularies_once(matched):
    query = "SELECT ?s { ?s a :Drug ; :name ?n }"
    assert await matched.rows(query) == [":d1", ":d2"]
    assert await matched.rows(query, mediated=True) == [":c1", ":c2", ":d1", ":d2"]


async def test_instance_matches_are_triples_of_their_relation_when_mediated(matched):
    assert await matched.rows("SELECT * { ?a owl:sameAs ?b }") == [":d2 :elsewhere"]
    assert await matched.rows("SELECT * { ?a owl:sameAs ?b }", mediated=True) == [":d1 :c1", ":d2 :elsewhere"]
    assert await matched.rows("SELECT ?n { :d2 :like/:title ?n }", mediated=True) == ['"iodine"']
    assert await matched.rows("SELECT ?b { :d2 (:like|owl:sameAs)+ ?b }", mediated=True) == [":c2", ":elsewhere"]
