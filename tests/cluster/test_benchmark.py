"""The benchmark's own instruments, and one small run of it."""

import asyncio
import subprocess
import sys
import time
from argparse import Namespace
from collections import Counter
from xml.etree import ElementTree

import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from benchmarks.federation import proxy
from benchmarks.federation.__main__ import CONTENDERS, measure
from benchmarks.federation.contenders import Contender
from benchmarks.federation.proxy import Network
from benchmarks.federation.workload import Shape
from tests.support.shared import ROOT


async def test_the_proxy_counts_and_delays_each_request():
    async def echo(request):
        return web.Response(body=await request.read())

    network = Network()
    network.delay = 0.05
    async with RawTestServer(echo) as server, httpx.AsyncClient() as client:
        url = await network.relay(str(server.make_url("/")))
        started = time.monotonic()
        for _ in range(3):
            assert (await client.post(url, content=b"x" * 500_000)).content == b"x" * 500_000
        assert time.monotonic() - started > 0.14
        network.close()
    assert network.requests == 3
    assert 3_000_000 < network.bytes < 3_003_000


async def test_the_proxy_withholds_what_a_server_says_on_an_idle_connection(monkeypatch):
    async def complain(_, writer):
        writer.write(b"HTTP/1.1 408 Request Timeout\r\n\r\n")
        writer.close()

    monkeypatch.setattr(proxy, "_IDLE_SECONDS", -1)
    network = Network()
    async with await asyncio.start_server(complain, "127.0.0.1", 0) as server:
        url = await network.relay(f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        reader, writer = await asyncio.open_connection("127.0.0.1", httpx.URL(url).port)
        assert await reader.read() == b""
        writer.close()
        network.close()


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        (r"print('ok 1 1 2\nb\na')", None),
        (r"print('ok 1 1 1\na')", "wrong rows: 1, of which 1 are right"),
        (r"print('ok 1 1 2\na\na')", "wrong rows: 2, of which 1 are right"),
        ("print('error no')", "error no"),
        ("exit()", "crashed"),
        (r"time.sleep(1); print('ok 1 1 2\nb\na')", "cut off"),
    ],
)
async def test_only_the_right_rows_in_time_count(reply, fault, tmp_path):
    script = f"import sys, time\nprint('ready')\nfor _ in sys.stdin: {reply}"
    contender = Contender("peer", [sys.executable, "-uc", script], Network(), tmp_path / "log")
    await contender.start()
    flags = Namespace(runs=2, budget=1, cutoff=0 if "sleep" in reply else 60)
    runs = await measure([contender], "", Shape("", ""), Counter("ab"), flags)
    await contender.stop()
    assert runs["peer"].fault == fault


@pytest.mark.full
def test_the_engines_give_the_rows_of_one_merged_store(tmp_path):
    flags = ["--entities=300", "--runs=1", "--delays=0", "--cutoff=60", f"--chart={tmp_path / 'chart.svg'}"]
    flags += ["--engines", *(name for name in CONTENDERS if "fedx" not in name)]  # only `make bench` installs FedX
    done = subprocess.run([sys.executable, "-m", "benchmarks.federation", *flags], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert "failed" not in done.stdout.decode()
    assert len(ElementTree.parse(tmp_path / "chart.svg").findall("{*}circle")) > 14 * 2
