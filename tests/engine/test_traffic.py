"""What the engine asks of endpoints: few requests, few rows, and at once where it can."""

import asyncio

import pytest

from mediator.engine.tuning import Tuning
from tests.engine.federation import Federation

PEOPLE = "".join(f':p{i} :name "n{i}" ; :team :t{i % 300} .' for i in range(3000))
PAPERS = "".join(f':d{i} :author :p{i} ; :title "t{i}" .' for i in range(3000))


@pytest.fixture
def large():
    return Federation(people=PEOPLE, papers=PAPERS)


def rows_sent(federation):
    return sum(endpoint.rows for endpoint in federation.endpoints.values())


async def warm(federation, query):
    await federation.run(query)
    federation.forget_traffic()
    return await federation.rows(query)


async def test_a_selective_query_over_100_endpoints_asks_only_the_two_that_matter():
    data = {f"m{i}": f':s{i} :only{i} :s{i + 1} ; :label "{i}" .' for i in range(100)}
    federation = Federation(**data)
    query = "SELECT ?z ?label { :s40 :only40 ?y ; :label ?label . ?y :only41 ?z }"
    assert await federation.rows(query) == [':s42 "40"']
    assert max(federation.requests.values()) == 2, "one batch of probes for each endpoint, and then the query"
    assert await warm(federation, query) == [':s42 "40"']
    assert federation.requests == {"m40": 1, "m41": 1}


async def test_queries_that_arrive_together_share_their_probes():
    federation = Federation(a=":x :p 1 .", b=":y :q 2 .")
    await asyncio.gather(*(federation.run("SELECT * { ?s :p ?o }") for _ in range(10)))
    assert federation.requests == {"a": 11, "b": 1}


async def test_a_new_constant_costs_no_planning_request(large):
    await large.run("SELECT * { ?d :author :p1 . :p1 :name ?n }")
    large.forget_traffic()
    assert await large.rows("SELECT * { ?d :author :p2 . :p2 :name ?n }") == [':d2 "n2"']
    assert large.requests == {"people": 1, "papers": 1}


@pytest.mark.parametrize("block", ["%s", "SERVICE at:people { %s }"])
async def test_a_query_that_one_endpoint_can_answer_goes_whole(large, block):
    where = f"{block % '?p :team ?t'} FILTER NOT EXISTS {{ {block % '?p :name 1'} }}"
    assert await warm(large, f"SELECT ?t (COUNT(*) AS ?n) {{ {where} }} GROUP BY ?t ORDER BY ?t LIMIT 1") == [":t0 10"]
    assert (large.requests, rows_sent(large)) == ({"people": 1}, 1)


@pytest.mark.parametrize(
    "where",
    [
        "?d :author ?p ; :title ?title . ?p :team :t7",
        "SERVICE at:papers { ?d :author ?p } SERVICE at:people { ?p :team :t7 }",
        "?d :author ?p . ?p :team ?t VALUES ?t { :t7 }",
        "?d :author ?p . ?p :team ?t FILTER(STRENDS(STR(?t), '/t7'))",
        "?p :team :t7 OPTIONAL { ?d :author ?p }",
        "?p :team :t7 FILTER EXISTS { ?d :author ?p }",
        "?p :team :t7 . ?p ^:author/(:title|:other)+ ?title",
    ],
)
async def test_a_selective_join_moves_only_the_rows_that_match(large, where):
    assert len(await warm(large, f"SELECT * {{ {where} }}")) == 10
    assert (large.requests, rows_sent(large)) == ({"people": 1, "papers": 1}, 20)


async def test_a_join_on_a_blank_node_moves_only_its_own_rows():
    data = {name: "".join(f":{name}{i} :home [ :in [ :zip {i} ] ] ." for i in range(100)) for name in "ab"}
    federation = Federation(**data)
    assert await warm(federation, "SELECT ?zip { :a7 :home/:in/:zip ?zip }") == ["7"]
    assert rows_sent(federation) == 3


async def test_the_small_side_is_found_when_the_query_gives_no_clue(large):
    large.add("prizes", ":p5 :won :gold .")
    assert await large.rows("SELECT ?d { ?d :author ?p . ?p :won ?prize }") == [":d5"]
    assert rows_sent(large) < 10


async def test_the_smaller_of_two_large_sides_is_fetched_first(large):
    large.tune(Tuning(count_rows=10))
    large.add("prizes", "".join(f":p{i} :won :gold ." for i in range(100)))
    assert len(await large.rows("SELECT ?d { ?d :author ?p . ?p :won ?prize }")) == 100
    assert rows_sent(large) < 220


async def test_two_large_sides_of_one_size_are_fetched_together(large):
    large.tune(Tuning(count_rows=10))
    large["people"].gate = large["papers"].gate = asyncio.Barrier(2)
    async with asyncio.timeout(60):
        assert len(await large.rows("SELECT * { ?d :author ?p . ?p :name ?n }")) == 3000


async def test_a_part_that_only_looks_selective_is_given_up(large):
    large.add("kinds", "".join(f":p{i} :kind :human ." for i in range(3000)))
    large.add("prizes", ":p5 :won :gold .")
    assert await large.rows("SELECT ?p { ?p :kind :human . ?p :won ?prize }") == [":p5"]
    assert rows_sent(large) < 1100


async def test_a_side_that_would_match_whole_is_fetched_without_keys(large):
    assert len(await warm(large, "SELECT * { ?d :author ?p . ?p :name ?n }")) == 3000
    assert large.requests == {"people": 1, "papers": 1}


async def test_keys_travel_in_batches_that_the_endpoint_takes(large):
    large["papers"].max_values_rows = 4
    assert len(await warm(large, "SELECT * { ?d :author ?p . ?p :team :t7 }")) == 10
    assert large.requests == {"people": 1, "papers": 3}


@pytest.mark.parametrize(
    "query",
    [
        "ASK { ?d :author ?p . ?p :name ?n }",
        "SELECT * { ?d :author ?p . ?p :name ?n } LIMIT 1",
        "SELECT * { ?s ?p ?o } LIMIT 10",
        "SELECT DISTINCT ?n { ?p :name ?n OPTIONAL { ?d :author ?p } } LIMIT 10 OFFSET 5",
        "SELECT * { { ?s :name ?o } UNION { ?s :title ?o } } ORDER BY DESC(?o) LIMIT 3",
        "SELECT DISTINCT ?p { ?s ?p ?o }",
    ],
)
async def test_a_short_answer_does_not_download_everything(large, query):
    answer = await large.run(query)
    assert answer.boolean or answer.table.rows
    assert rows_sent(large) < 300


async def test_a_limit_looks_further_until_it_has_enough(large):
    query = "SELECT ?d { ?d :author ?p ; :title ?t . ?p :name ?n FILTER(CONCAT(?t, ?n) IN ('t5n5', 't2999n2999')) }"
    assert await large.rows(query + " LIMIT 2") == [":d2999", ":d5"]


async def test_an_equality_between_endpoints_is_not_a_cross_product(large):
    query = "SELECT (COUNT(*) AS ?c) { ?p :name ?n . ?d :title ?t FILTER(SUBSTR(?n, 2) = SUBSTR(?t, 2)) }"
    assert await large.rows(query) == ["3000"], "nine million pairs would pass the row limit"


async def test_unconnected_blocks_are_joined_through_the_block_between_them(large):
    where = "SERVICE at:people { ?p :name ?n } SERVICE at:people { ?q :team ?t } SERVICE at:links { ?p :knows ?q }"
    large.add("links", ":p1 :knows :p2 .")
    assert await large.rows(f"SELECT ?n ?t {{ {where} }}") == ['"n1" :t2']


@pytest.mark.parametrize(
    "where",
    [
        "{ SERVICE at:b { ?x :q ?y } } UNION { SERVICE at:c { ?x :r ?z } }",
        "SERVICE at:b { ?x :q 1 } SERVICE at:c { ?x :r 1 }",
        "SERVICE at:a { :s :p ?x } SERVICE at:b { ?x :q ?y } SERVICE at:c { ?x :r ?z }",
        "SERVICE at:a { :s :p ?x } OPTIONAL { SERVICE at:b { ?x :q ?y } } OPTIONAL { SERVICE at:c { ?x :r ?z } }",
    ],
    ids=["branches", "selective blocks", "the arms of a star", "optionals"],
)
async def test_independent_requests_are_in_flight_together(where):
    federation = Federation(a=":s :p :x .", b=":x :q 1 .", c=":x :r 1 .")
    federation["b"].gate = federation["c"].gate = asyncio.Barrier(2)
    async with asyncio.timeout(20):
        assert await federation.rows(f"SELECT DISTINCT ?x {{ {where} }}") == [":x"]


async def test_other_tasks_get_turns_during_local_work():
    federation = Federation(tuning=Tuning("hash"), a=":x :p 0 .")
    numbers = " ".join(map(str, range(300)))
    running = asyncio.create_task(
        federation.run(f"SELECT DISTINCT * {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }} ORDER BY ?b ?a")
    )
    turns = 0
    while not running.done():
        await asyncio.sleep(0)
        turns += 1
    assert len(running.result().table.rows) == 90_000
    assert turns > 100
