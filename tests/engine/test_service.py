"""Explicit SERVICE, and what happens when endpoints fail."""

import asyncio
import re

import pytest

from federated_schema.settings import Limits
from mediator.deadline import deadline
from mediator.endpoints.monitor import QueryRefusedError
from mediator.errors import DeadlineError, EndpointError, ForbiddenError, InputError, LimitError
from mediator.sparql.printer import print_query
from tests.endpoints.support import eventually, skip_ahead
from tests.engine.federation import Federation
from tests.support.faults import FaultyEndpoint

JOIN = "SERVICE at:a { ?x :p ?y } SERVICE at:b { ?y :q ?z }"


@pytest.fixture
def federation():
    return Federation(a=":x :p :y .", b=":y :q :z .", c=":x :r :w .")


@pytest.fixture
def foreign():
    """The address of an endpoint that is no member, and must get no request."""
    with FaultyEndpoint(spare_probe=False) as server:
        yield server.url
    assert not server.requests


async def run_with_fault(federation, fault, query, **options):
    """Member b has the fault. Once all others have sent a row, nine tenths of the time pass."""

    async def run():
        async with deadline(1000):
            return await federation.run(query, **options)

    others = [endpoint for name, endpoint in federation.endpoints.items() if name != "b" and f"at:{name}" in query]
    federation["b"].fault = fault
    running = asyncio.create_task(run())
    if fault == "hang":
        await eventually(lambda: federation["b"].queries and all(endpoint.rows for endpoint in others))
        skip_ahead(900)
    return await running


async def test_a_failed_side_fails_the_join(federation):
    federation["b"].fault = "down"
    for partial in (False, True):
        with pytest.raises(EndpointError, match="endpoint b"):
            await federation.run(f"SELECT * {{ {JOIN} }}", partial=partial)


async def test_a_member_that_cannot_be_probed_fails_a_plain_query(federation):
    federation["c"].fault = "down"
    with pytest.raises(EndpointError, match="endpoint c"):
        await federation.run("SELECT * { ?x :p ?y }")


@pytest.mark.parametrize("fault", ["down", "hang"])
async def test_a_partial_run_drops_a_failed_branch_whole_and_names_it(federation, fault):
    query = f"SELECT ?x ?w {{ {{ {JOIN} }} UNION {{ SERVICE at:c {{ ?x :r ?w }} }} }}"
    answer = await run_with_fault(federation, fault, query, partial=True)
    assert (len(answer.table.rows), [failure.endpoint for failure in answer.failures]) == (1, ["b"])


async def test_a_failed_branch_fails_a_standard_query(federation):
    federation["b"].fault = "down"
    with pytest.raises(EndpointError):
        await federation.run("SELECT * { { SERVICE at:a { ?x :p ?y } } UNION { SERVICE at:b { ?y :q ?z } } }")


async def test_a_partial_run_drops_no_branch_that_takes_rows_away(federation):
    federation["b"].fault = "down"
    taken = "{ SERVICE at:b { ?y :q ?z } } UNION { SERVICE at:c { ?y :q ?z } }"
    with pytest.raises(EndpointError):
        await federation.run(f"SELECT * {{ SERVICE at:a {{ ?x :p ?y }} MINUS {{ {taken} }} }}", partial=True)


@pytest.mark.parametrize("fault", ["down", "hang"])
async def test_silent_hides_a_failure_from_the_rows_but_reports_it(federation, fault):
    query = "SELECT ?x ?z { SERVICE at:a { ?x :p :y } SERVICE SILENT at:b { ?y :q ?z } }"
    assert await federation.rows(query) == [":x :z"]
    federation.forget_traffic()
    answer = await run_with_fault(federation, fault, query)
    assert [row[1] for row in answer.table.rows] == [None]
    assert [failure.endpoint for failure in answer.failures] == ["b"]


@pytest.mark.parametrize("where", ["%s", "?s :p [] %s", "?s :p [] OPTIONAL { %s } FILTER(?s != :y || BOUND(?m))"])
async def test_silent_holds_in_an_exists_that_reads_outer_variables(where):
    federation = Federation(a=":x :p 1 . :y :p 5 .", b=":x :q 2 . :y :q 2 .")
    block = "SERVICE SILENT at:b { ?s :q ?m FILTER(?m > ?n) }"
    query = f"SELECT ?s {{ ?s :p ?n FILTER EXISTS {{ {where % block} }} }}"
    assert await federation.rows(query) == [":x"]
    federation["b"].fault = "down"
    answer = await federation.run(query)
    assert len(answer.table.rows) == (1 if "OPTIONAL" in where else 2)
    assert [failure.endpoint for failure in answer.failures] == ["b"]


async def test_a_sub_select_with_a_nested_service_keeps_the_name_of_its_graph():
    federation = Federation(a=":g { :x :p :y } :h { :x :p :y }", b=":y :q :z .")
    query = "SELECT * { SERVICE at:a { GRAPH ?g { SELECT DISTINCT ?x { ?x :p ?y SERVICE at:b { ?y :q ?z } } %s } } }"
    assert await federation.rows(query % "") == [":g :x", ":h :x"]
    with pytest.raises(InputError, match="name the graph"):
        await federation.run(query % "LIMIT 1")


async def test_a_nested_service_is_called_by_the_mediator(federation):
    query = (
        "SELECT ?x ?z { SERVICE at:a { ?x :p ?y OPTIONAL { SERVICE at:b { ?y :q ?z } } FILTER EXISTS { ?x :p [] } } }"
    )
    assert await federation.rows(query) == [":x :z"]
    assert not any("SERVICE" in request for request in federation["a"].requests)


@pytest.mark.parametrize(
    "where",
    [
        "SERVICE <%s> { ?s ?p ?o }",
        "?x :p ?y SERVICE SILENT <%s> { ?s ?p ?o }",
        "SERVICE at:a { ?x :p ?y FILTER EXISTS { SERVICE <%s> { ?s ?p ?o } } }",
        "VALUES ?e { at:a <%s> } SERVICE SILENT ?e { ?s ?p ?o }",
    ],
)
@pytest.mark.parametrize("member", [None, "a"])
async def test_a_foreign_service_is_refused_before_any_request(federation, foreign, where, member):
    with pytest.raises(ForbiddenError):
        await federation.run(f"SELECT * {{ {where % foreign} }}", member=member)
    assert federation.requests == {}


async def test_a_variable_service_calls_only_the_endpoints_that_the_other_patterns_leave(federation, foreign):
    federation.add("a", f":one :at <{federation.members.address('b')}> . :two :at <{foreign}> .")
    federation.add("c", ":one :state :up .")
    assert await federation.rows("SELECT ?z { SERVICE ?e { :y :q ?z } ?s :at ?e ; :state ?state }") == [":z"]


async def test_a_variable_service_needs_a_value(federation):
    with pytest.raises(InputError, match=r"SERVICE \?e"):
        await federation.run("SELECT * { ?x :p ?y SERVICE ?e { ?y :q ?z } }")


async def test_vendor_terms_inside_a_block_reach_the_endpoint_unchanged(federation):
    await federation.run("SELECT * { ?x :p ?y SERVICE at:b { ?y :q ?z . ?z <bif:contains> ('a' 1) } }")
    assert "<bif:contains> _:" in federation["b"].requests[-1]


async def test_a_store_that_refuses_expressions_and_paths_is_asked_for_triples_only():
    federation = Federation(a=':x :p "A", 1 ; :next :y . :y :next :z .')
    select = federation["a"].select

    async def strict(query):
        if re.search(r"LCASE|>\+|<x:vendor>", print_query(query)):
            raise QueryRefusedError("a", "status 500")
        return await select(query)

    federation["a"].select = strict
    assert await federation.rows("SELECT ?o { ?s :p ?o FILTER(LCASE(?o) = 'a') }") == ['"A"']
    assert await federation.ordered("SELECT ?s { ?s :next+ ?o } ORDER BY DESC(?s)") == [":y", ":x", ":x"]
    with pytest.raises(EndpointError, match="status 500"):
        await federation.run("SELECT ?o { ?s :p ?o FILTER(<x:vendor>(?o)) }")


async def test_one_member_can_be_asked_alone(federation):
    assert await federation.rows("SELECT ?o { :x ?p ?o }", member="c") == [":w"]
    assert federation.requests == {"c": 1}
    assert await federation.rows("SELECT ?z { :x ?p ?y SERVICE at:b { ?y :q ?z } }", member="a") == [":z"]


async def test_the_deadline_leaves_no_task_behind(federation):
    await federation.run(f"SELECT * {{ {JOIN} }}")
    federation["a"].fault = federation["b"].fault = "hang"
    before = asyncio.all_tasks()
    with pytest.raises(DeadlineError):
        async with deadline(0.05):
            await federation.run(f"SELECT * {{ {{ {JOIN} }} UNION {{ {JOIN} }} }}")
    assert asyncio.all_tasks() == before


async def test_the_deadline_names_the_endpoints_still_awaited_and_no_others(federation):
    async def run():
        async with deadline(1000):
            # The empty side ends this join, which cancels its request to d.
            await federation.run("SELECT * { SERVICE at:c { :x :none ?y } SERVICE at:d { :x :p ?y } }")
            await federation.run("SELECT * { { SERVICE at:b { ?x :p ?y } } UNION { SERVICE at:a { ?x :p ?y } } }")

    federation.add("d", "")
    federation["a"].fault = federation["b"].fault = federation["d"].fault = "hang"
    running = asyncio.create_task(run())
    await eventually(lambda: len(federation.requests) == 4)
    skip_ahead(1000)
    with pytest.raises(DeadlineError, match=r"while waiting for endpoints a, b$"):
        await running


async def test_a_result_past_the_row_limit_is_refused():
    numbers = ", ".join(map(str, range(20)))
    federation = Federation(limits=Limits(rows=100), a=f":x :p {numbers} .", b=f":x :q {numbers} .")
    query = "SELECT * { ?x :p ?a ; :q ?b }"
    with pytest.raises(LimitError, match=r"limits\.rows"):
        await federation.run(query)
    assert len(await federation.rows(query + " LIMIT 5")) == 5
