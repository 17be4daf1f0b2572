"""Faults of one endpoint, as a user of the whole mediator meets them."""

import asyncio
from contextlib import asynccontextmanager

import pytest
import yaml

from mediator import Mediator
from mediator.deadline import deadline
from mediator.errors import DeadlineError, EndpointError
from tests.endpoints.support import PREFIXES, eventually, numbered, numbers, skip_ahead
from tests.support import faults
from tests.support.faults import FaultyEndpoint

JOIN = PREFIXES + "SELECT ?n { ?s :tag ?t ; :n ?n }"


@asynccontextmanager
async def federation(tmp_path, rows=30, **settings):
    """A mediator over two endpoints, and the one of them that has the numbers."""
    tags = PREFIXES + "".join(f":s{n} :tag :t{n % 3} .\n" for n in range(rows))
    with FaultyEndpoint(tags) as other, FaultyEndpoint(numbered(rows)) as far:
        endpoints = {"other": {"url": other.url, **settings}, "far": {"url": far.url, **settings}}
        (tmp_path / "endpoints.yaml").write_text(yaml.safe_dump({"endpoints": endpoints, "limits": {"timeout": 60}}))
        async with Mediator.open(tmp_path / "endpoints.yaml") as mediator:
            yield mediator, far


async def test_a_join_over_a_capped_endpoint_is_whole(tmp_path):
    async with federation(tmp_path, rows=2500) as (mediator, far):
        far.fault = faults.capped(100)
        assert numbers((await mediator.query(JOIN)).table) == list(range(2500))


@pytest.mark.parametrize(
    "fault", [faults.timed_out(), faults.error_in_mid_body, faults.login_page, faults.connection_cut]
)
async def test_a_cut_side_fails_the_join_by_name_and_nothing_of_it_is_remembered(tmp_path, fault):
    async with federation(tmp_path) as (mediator, far):
        far.fault = fault
        with pytest.raises(EndpointError, match="endpoint far"):
            await mediator.query(JOIN)
        assert mediator.health()["endpoints"]["far"]["state"] == "down"
        far.fault = faults.Request.answer
        assert numbers((await mediator.query(JOIN)).table) == list(range(30))


async def test_fifty_joins_share_two_connections(tmp_path):
    async with federation(tmp_path, concurrency=2) as (mediator, far):
        answers = await asyncio.gather(*(mediator.query(JOIN) for _ in range(50)))
    assert [numbers(answer.table) for answer in answers] == [list(range(30))] * 50
    assert far.most_at_once <= 2


async def test_a_hanging_endpoint_holds_up_only_the_queries_that_need_it(tmp_path):
    async with federation(tmp_path) as (mediator, far):
        far.fault = faults.hang
        stuck = asyncio.create_task(mediator.query(JOIN))
        await eventually(lambda: far.requests)
        assert (await mediator.query("ASK { ?s ?p ?o }", member="other")).boolean
        assert not stuck.done()
        skip_ahead(60)
        with pytest.raises(DeadlineError, match=r"waiting for endpoints? far"):
            await stuck
        await eventually(lambda: not far.connections)


@pytest.mark.parametrize("spare_probe", [False, True], ids=["for the dialect", "for the sources"])
async def test_a_query_that_waits_for_the_probe_of_another_names_the_endpoint_at_its_deadline(tmp_path, spare_probe):
    text = PREFIXES + ("ASK { ?s :n ?n }" if spare_probe else "ASK { SERVICE <%s> { ?s :n ?n } }")
    async with federation(tmp_path) as (mediator, far):
        far.fault, far.spare_probe, text = faults.hang, spare_probe, text.replace("%s", far.url)
        first = asyncio.create_task(mediator.query(text))
        await eventually(lambda: far.requests)
        with pytest.raises(DeadlineError, match=r"waiting for endpoints? far"):
            async with deadline(0.05):
                await mediator.query(text)
        assert len(far.requests) == 1
        first.cancel()
        await asyncio.wait([first])


@pytest.mark.parametrize("text", ["ASK { ?s :tag ?t ; :n ?n }", "SELECT * { ?s :tag ?t ; :n ?n } LIMIT 1"])
async def test_a_short_answer_moves_few_rows_and_plans_once(tmp_path, text):
    async with federation(tmp_path, rows=5000) as (mediator, far):
        await mediator.query(PREFIXES + text)
        cold, far.requests = len(far.requests), []
        await mediator.query(PREFIXES + text)
    assert len(far.requests) < cold <= 4
    assert sum(request.answer(faults.TSV).body.count(b"\n") for request in far.requests) < 500
