"""Limits on our own requests, retries, and endpoints that are down or hang."""

import asyncio
import itertools
import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest
from prometheus_client import REGISTRY

from mediator.deadline import deadline
from mediator.endpoints import manners
from mediator.errors import DeadlineError, EndpointError
from tests.endpoints.support import NUMBERS, eventually, numbered, numbers, opened, query, skip_ahead
from tests.support import faults
from tests.support.faults import FaultyEndpoint

ASK = query("ASK {}")


@pytest.mark.parametrize(
    "fault",
    [
        faults.status(502),
        faults.status(503),
        faults.status(500, "Virtuoso 40001 Error SR172: Transaction deadlocked"),
        faults.hang_up,
        faults.connection_cut,
    ],
)
async def test_a_passing_fault_is_tried_again_a_few_times(fault):
    with FaultyEndpoint(numbered(33), faults.in_turn(fault, fault)) as server:
        async with opened(server.url) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(33))
            server.fault, server.requests = fault, []
            with pytest.raises(EndpointError, match="endpoint far"):
                await endpoint.select(query(NUMBERS))
    assert len(server.requests) == 4


@pytest.mark.parametrize("code", [429, 503])
async def test_all_requests_wait_out_retry_after(code):
    with FaultyEndpoint(fault=faults.in_turn(faults.status(code, Retry_After="0.4"))) as server:
        async with opened(server.url, concurrency=1) as endpoint:
            assert await asyncio.gather(*(endpoint.ask(ASK) for _ in range(4))) == [True] * 4
    throttled, *others = server.requests
    assert len(others) == 4
    assert min(request.time for request in others) - throttled.time >= 0.4


@pytest.mark.parametrize(
    "wait", ["3600", format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)], ids=str.isdigit
)
async def test_a_wait_past_the_deadline_fails_at_once_and_sends_nothing(wait):
    with FaultyEndpoint(fault=faults.status(429, Retry_After=wait)) as server:
        async with opened(server.url) as endpoint, deadline(60):
            for _ in range(2):
                with pytest.raises(EndpointError, match="throttles"):
                    await endpoint.ask(ASK)
    assert len(server.requests) == 1


async def test_concurrency_is_limited_and_connections_are_kept():
    with FaultyEndpoint(fault=faults.slow(0.02)) as server:
        async with opened(server.url, concurrency=3) as endpoint:
            await asyncio.gather(*(endpoint.ask(ASK) for _ in range(15)))
            assert server.most_at_once <= 3
            assert len({request.connection for request in server.requests}) == 3
        await eventually(lambda: not server.connections)


async def test_the_rate_is_limited():
    with FaultyEndpoint() as server:
        async with opened(server.url, rate=20) as endpoint:
            started = asyncio.get_running_loop().time()
            await asyncio.gather(*(endpoint.ask(ASK) for _ in range(6)))
    times = sorted(request.time for request in server.requests)
    assert all(time - started >= n / 20 for n, time in zip(itertools.count(1), times))


async def test_an_endpoint_that_keeps_failing_is_left_alone_for_a_while(monkeypatch):
    now = 100.0
    monkeypatch.setattr(manners, "time", SimpleNamespace(monotonic=lambda: now))
    with FaultyEndpoint(fault=faults.status(502)) as server:
        async with opened(server.url) as endpoint:
            await asyncio.gather(*(endpoint.ask(ASK) for _ in range(5)), return_exceptions=True)
            server.fault, server.requests = faults.Request.answer, []
            with pytest.raises(EndpointError, match=r"left alone.*HTTP 502"):
                await endpoint.ask(ASK)
            assert not server.requests
            now += 1
            assert await endpoint.ask(ASK)


async def test_refused_queries_do_not_count_against_an_endpoint():
    with FaultyEndpoint(fault=faults.in_turn(*[faults.status(400)] * 10)) as server:
        async with opened(server.url) as endpoint:
            await asyncio.gather(*(endpoint.ask(ASK) for _ in range(10)), return_exceptions=True)
            assert endpoint.monitor.health()["state"] == "up"
            assert await endpoint.ask(ASK)


async def test_a_hanging_endpoint_leaves_nothing_behind_at_the_deadline():
    with FaultyEndpoint() as server:
        async with opened(server.url, concurrency=1) as endpoint:
            await endpoint.ask(ASK)
            server.fault, tasks = faults.hang, asyncio.all_tasks()
            with pytest.raises(DeadlineError, match="waiting for endpoint far"):
                async with deadline(0.3):
                    await endpoint.ask(ASK)
            assert endpoint.monitor.health()["state"] == "down"
            assert asyncio.all_tasks() == tasks
            await eventually(lambda: not server.connections)
            server.fault = faults.Request.answer
            assert await endpoint.ask(ASK)


async def test_without_a_deadline_silence_still_ends():
    with FaultyEndpoint(fault=faults.hang, spare_probe=False) as server:
        async with opened(server.url, timeout=100) as endpoint:
            asking = asyncio.gather(*(endpoint.ask(ASK) for _ in range(5)), return_exceptions=True)
            await eventually(lambda: server.requests)
            skip_ahead(100)
            failures = await asking
        assert all("silent for 100 seconds" in str(failure) for failure in failures)
        assert len(server.requests) == 1


async def test_an_endpoint_that_is_down_opens_and_says_so():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # held, so that no other server takes the port
        async with opened(f"http://127.0.0.1:{deaf.getsockname()[1]}/sparql") as endpoint:
            assert endpoint.monitor.health()["state"] == "unknown"
            with pytest.raises(EndpointError, match=r"endpoint far: cannot be reached.*connection refused"):
                await endpoint.ask(ASK)
            assert endpoint.monitor.health()["state"] == "down"


async def test_metrics_count_for_each_endpoint():
    def read() -> list[float]:
        samples = [("requests", {"outcome": "ok"}), ("requests", {"outcome": "failed"}), ("retries", {}), ("rows", {})]
        return [
            REGISTRY.get_sample_value(f"mediator_endpoint_{name}_total", {"endpoint": "far", **labels})
            for name, labels in samples
        ]

    with FaultyEndpoint(numbered(7), faults.in_turn(faults.status(502))) as server:
        async with opened(server.url, dialect={"name": "generic"}) as endpoint:
            before = read()
            await endpoint.select(query(NUMBERS))
    assert [after - earlier for after, earlier in zip(read(), before, strict=True)] == [1, 1, 1, 7]
    assert REGISTRY.get_sample_value("mediator_endpoint_in_flight", {"endpoint": "far"}) == 0
