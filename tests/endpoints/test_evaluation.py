"""Embedded and local evaluation: it stops when told to, within bounds, and holds nobody up."""

import asyncio
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from federated_schema.settings import Limits
from mediator.deadline import deadline
from mediator.endpoints import workers
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.endpoints.local import evaluate
from mediator.errors import DeadlineError, EndpointError, ForbiddenError, InputError, LimitError
from tests.endpoints.support import NUMBERS, eventually, numbered, numbers, query
from tests.support.faults import FaultyEndpoint

PRODUCT = "{ ?a :n ?b . ?c :n ?d . ?e :n ?f . ?g :n ?h }"
ENDLESS = f"SELECT (COUNT(*) AS ?n) {PRODUCT}"


@pytest.fixture
def started(monkeypatch):
    """The worker processes that the test starts."""
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(workers, "_pools", workers._Pools())
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1])
    return processes


@pytest.mark.parametrize(
    "text", [ENDLESS, f"SELECT * {PRODUCT} ORDER BY ?h", f"ASK {{ {PRODUCT} FILTER(?b + ?h < 0) }}"]
)
async def test_the_deadline_ends_the_work_itself(started, text):
    endpoint, heavy = EmbeddedEndpoint.from_text("near", numbered(1000)), query(text)
    await endpoint.select(query(NUMBERS))
    with pytest.raises(DeadlineError, match="waiting for endpoint near"):
        async with deadline(0.1):
            await (endpoint.ask(heavy) if heavy.form == "ASK" else endpoint.select(heavy))
    await eventually(lambda: started[0].returncode == -signal.SIGKILL or started[0].returncode == 0)
    assert len((await endpoint.select(query(NUMBERS))).rows) == 1000


async def test_heavy_queries_do_not_hold_up_light_ones():
    endpoint = EmbeddedEndpoint.from_text("near", numbered(1000))
    heavy = [asyncio.create_task(endpoint.select(query(ENDLESS))) for _ in range(5)]
    await asyncio.sleep(0)
    async with deadline(60):
        light = await asyncio.gather(*(endpoint.select(query(f"SELECT ?n {{ :s{n} :n ?n }}")) for n in range(50)))
    assert [numbers(table) for table in light] == [[n] for n in range(50)]
    assert all(task.cancel() for task in heavy)
    await asyncio.wait(heavy)


async def test_a_cancelled_query_leaves_no_rows_for_the_next():
    endpoint = EmbeddedEndpoint.from_text("near", numbered(50))
    for turns in range(12):
        task = asyncio.create_task(endpoint.select(query(NUMBERS)))
        for _ in range(turns):
            await asyncio.sleep(0)
        task.cancel()
        assert numbers(await endpoint.select(query(f"SELECT ?n {{ :s{turns} :n ?n }}"))) == [turns]


@pytest.mark.parametrize("limit", [{"rows": 5000}, {"reply_bytes": 500_000}])
async def test_an_endless_answer_ends_at_a_limit(limit):
    endpoint = EmbeddedEndpoint.from_text("near", numbered(1000), Limits(**limit))
    with pytest.raises(LimitError, match=f"limits.{next(iter(limit))}"):
        await endpoint.select(query(f"SELECT * {PRODUCT}"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on a process's data")
async def test_memory_is_bounded():
    doubling = " ".join(f"BIND(CONCAT(?s{n}, ?s{n}) AS ?s{n + 1})" for n in range(40))
    with pytest.raises(LimitError, match=r"limits\.evaluation_bytes"):
        await evaluate(None, query(f'SELECT ?s40 {{ BIND("text" AS ?s0) {doubling} }}'), Limits(evaluation_bytes=10**8))
    assert await evaluate(None, query("ASK {}")) is True


async def test_a_worker_that_is_killed_costs_one_query_at_most(started):
    endpoint = EmbeddedEndpoint.from_text("near", numbered(1000))
    await endpoint.select(query(NUMBERS))
    task = asyncio.create_task(endpoint.select(query(ENDLESS)))
    await asyncio.sleep(0.01)
    started[0].kill()
    with pytest.raises(EndpointError, match="endpoint near: the process"):
        await task
    assert await endpoint.ask(query("ASK {}"))


RUN_FOREVER = f"""
import asyncio
from mediator.endpoints import workers
from tests.endpoints.test_evaluation import *
async def main():
    endpoint = EmbeddedEndpoint.from_text("near", numbered(1000))
    await endpoint.ask(query("ASK {{}}"))
    task = asyncio.create_task(endpoint.select(query({ENDLESS!r})))
    await asyncio.sleep(0.05)
    print(next(iter(workers._pools.pool._all))._process.pid, flush=True)
    await task
asyncio.run(main())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
async def test_a_busy_worker_does_not_outlive_a_killed_mediator(pytestconfig):
    with subprocess.Popen(
        [sys.executable, "-c", RUN_FOREVER], stdout=subprocess.PIPE, cwd=pytestconfig.rootpath
    ) as parent:
        program = Path(f"/proc/{int(parent.stdout.readline())}/exe")
        assert os.path.exists(program)
        parent.kill()
    await eventually(lambda: not os.path.exists(program))


EXIT_AFTER_CANCELLING = """
import atexit, threading
atexit.register(lambda: [thread.join() for thread in threading.enumerate() if thread.daemon])  # runs last
from tests.endpoints.test_evaluation import *
workers._PATIENCE = 5
async def main():
    async for _ in EmbeddedEndpoint.from_text("near", numbered(1000)).scan(query("SELECT * {" + PRODUCT + "}")):
        asyncio.current_task().cancel()
try:
    asyncio.run(main())
except asyncio.CancelledError:
    print("cancelled")
"""


def test_exiting_just_after_a_cancelled_query_is_quiet(pytestconfig):
    command = [sys.executable, "-c", EXIT_AFTER_CANCELLING]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath, check=True)
    assert (done.stdout, done.stderr) == ("cancelled\n", "")


async def test_service_never_reaches_oxigraph():
    with FaultyEndpoint() as server, pytest.raises(ForbiddenError):
        await evaluate(None, query(f"ASK {{ FILTER EXISTS {{ SERVICE <{server.url}> {{ ?s ?p ?o }} }} }}"))
    assert not server.requests


async def test_an_unknown_function_is_bad_input():
    with pytest.raises(InputError, match="http://e/nothing"):
        await evaluate(None, query("SELECT (:nothing(1) AS ?x) {}"))


async def test_blank_nodes_keep_their_labels_locally_and_differ_between_endpoints():
    data, subjects = b"_:b <http://e/p> <http://e/a\\u0020b> .", query("SELECT ?s ?o { ?s ?p ?o }")
    assert (await evaluate(data, subjects)).rows == [("_:b", "<http://e/a\\u0020b>")]
    one, other = EmbeddedEndpoint("one", data), EmbeddedEndpoint("other", data)
    assert (await one.select(subjects)) == (await one.select(subjects)) != (await other.select(subjects))
