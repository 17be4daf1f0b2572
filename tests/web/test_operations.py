import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import pyoxigraph
import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.processes import family
from mediator import Mediator
from mediator.web.app import create_app
from tests.support import faults
from tests.support.library import BOOKS, CONFIG, PEOPLE, PREFIXES, write_library
from tests.support.served import server
from tests.support.shared import ROOT
from tests.support.waiting import eventually
from tests.web import patient

BOOK_COUNT = {"query": PREFIXES + "SELECT (COUNT(*) AS ?n) { ?b a lib:Book }", "format": "csv"}


def log_of(running):
    *lines, _unfinished = running.log.read_text().split("\n")
    return [json.loads(line) for line in lines if line.startswith("{")]


def metric(url, name, **labels):
    samples = (
        s for family in text_string_to_metric_families(patient.get(f"{url}/metrics").text) for s in family.samples
    )
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def remote_config(directory, endpoint, more=""):
    (directory / "endpoints.yaml").write_text(f'endpoints: {{people: {{url: "{endpoint.url}"}}}}\n{more}')
    return directory / "endpoints.yaml"


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", httpx.URL(url).port)) == 0


def test_every_route_is_in_the_api_description_and_in_the_manual(http):
    routes = {route.path: route.methods - {"HEAD"} for route in create_app(Mediator.open()).routes}
    del routes["/static/{name:path}"]
    described = http.get("/openapi.json").json()["paths"]
    assert routes == {
        path: {key.upper() for key in item} - {"SUMMARY", "PARAMETERS"} for path, item in described.items()
    }
    rows = re.findall(r"^\| `([A-Z, ]+) (/\S*)` \|", (ROOT / "docs" / "http.md").read_text("utf-8"), re.MULTILINE)
    assert routes == {path.replace("NAME", "{name}"): set(methods.split(", ")) for methods, path in rows}


def test_every_metric_is_in_the_manual(http):
    manual = (ROOT / "docs" / "operations.md").read_text("utf-8")
    served = re.findall(r"^# TYPE (mediator_\w+)", http.get("/metrics").text, re.MULTILINE)
    assert {name for name in served if not name.endswith("_created")} == set(re.findall(r"`(mediator_\w+)`", manual))


def test_a_request_is_logged_under_its_id_without_its_query(http, library):
    given = http.get("/search?q=private", headers={"X-Request-ID": "trace-1"}).headers["x-request-id"]
    replaced = http.get("/health", headers={"X-Request-ID": 'a" b'}).headers["x-request-id"]
    eventually(lambda: replaced in library.log.read_text())
    (line,) = (line for line in log_of(library) if line["request_id"] == given == "trace-1")
    assert (line["method"], line["path"], line["status"]) == ("GET", "/search", 200)
    assert re.fullmatch("[0-9a-f]{16}", replaced)
    assert "private" not in library.log.read_text()


def test_metrics_count_requests_by_route_and_by_endpoint(http, library):
    def counts():
        route = {"route": "/endpoints/{name}/sparql", "status": "200"}
        return (
            metric(library.url, "mediator_http_requests_total", **route),
            metric(library.url, "mediator_endpoint_rows_total", endpoint="books"),
        )

    requests, rows = counts()
    http.get("/endpoints/books/sparql", params={"query": PREFIXES + "SELECT * { ?b a lib:Book }"})
    assert counts() == (requests + 1, rows + 4)


async def test_an_unexpected_failure_is_a_500_that_tells_only_the_log(tmp_path, monkeypatch, caplog):
    async with Mediator.open(write_library(tmp_path)) as mediator:
        monkeypatch.setattr(mediator, "schema", lambda: {}["internal detail"])
        async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(mediator))) as client:
            reply = await client.get("http://mediator/schema")
    assert (reply.status_code, reply.headers["content-type"]) == (500, "application/problem+json")
    assert "internal detail" in caplog.text
    assert "internal detail" not in reply.text


def test_a_port_in_use_is_one_line_of_error(library, tmp_path):
    port = str(httpx.URL(library.url).port)
    command = [sys.executable, "-m", "mediator", "serve", "--config", write_library(tmp_path), "--port", port]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"cannot listen on 127.0.0.1 port {port}" in done.stderr


def test_new_data_is_served_and_a_bad_configuration_is_not_with_no_request_dropped(tmp_path):
    config, stop, replies = write_library(tmp_path), threading.Event(), []

    def keep_asking(path, parameters):
        with httpx.Client(timeout=60) as client:
            while not stop.wait(0.005):
                replies.append(client.get(running.url + path, params=parameters))

    def counts():
        return {reply.text.split()[1] for reply in replies if reply.url.path == "/sparql"}

    def save(text):
        """In one step, as editors do: the server would rightly refuse a file that is half written."""
        (tmp_path / "saving").write_text(text)
        (tmp_path / "saving").replace(config)

    with server(config) as running, ThreadPoolExecutor() as pool:
        askers = [pool.submit(keep_asking, "/sparql", BOOK_COUNT), pool.submit(keep_asking, "/search", {"q": "book"})]
        try:
            eventually(counts)
            (tmp_path / "new.ttl").write_text(BOOKS + 'lib:ubik a lib:Book ; lib:title "Ubik" .', encoding="utf-8")
            save(CONFIG.replace("books.ttl", "new.ttl"))
            eventually(lambda: patient.get(f"{running.url}/search?q=ubik").json()["results"]["bindings"])
            eventually(lambda: "5" in counts())
            save("endpoints: [")
            eventually(lambda: any(line["level"] == "warning" for line in log_of(running)))
            assert patient.get(f"{running.url}/sparql", params=BOOK_COUNT).text.split() == ["n", "5"]
        finally:
            stop.set()
    assert [asker.result() for asker in askers] == [None, None]
    assert {(reply.status_code, reply.headers["mediator-complete"]) for reply in replies} == {(200, "true")}
    assert counts() == {"4", "5"}


@pytest.mark.parametrize("workers", ["1", pytest.param("2", marks=pytest.mark.full)])
def test_shutdown_finishes_the_requests_under_way(tmp_path, workers):
    release = threading.Event()
    with (
        faults.FaultyEndpoint(PEOPLE) as people,
        server(remote_config(tmp_path, people), None, "--workers", workers) as running,
        ThreadPoolExecutor() as pool,
    ):
        people.requests.clear()
        people.fault = lambda request: release.wait(60) and request.answer()
        reply = pool.submit(patient.get, f"{running.url}/sparql", params={"query": "ASK { ?s ?p ?o }"})
        eventually(lambda: people.requests)
        running.process.terminate()
        eventually(lambda: not is_listening(running.url))
        release.set()
        assert reply.result().json()["boolean"] is True
        assert running.process.wait(60) == 0
        assert {line["level"] for line in log_of(running)} == {"info"}
        assert "INFO:" not in running.log.read_text(), "uvicorn wrote a line that is not JSON"


def importing_workers(running):
    """Those that have got as far as our own imports, which take most of their start."""
    found = []
    for pid in family(running.process.pid)[1:]:
        with suppress(OSError):
            entry = Path(f"/proc/{pid}")
            if "spawn_main" in (entry / "cmdline").read_text() and "pydantic" in (entry / "maps").read_text():
                found.append(pid)
    return found


@pytest.mark.full
def test_ctrl_c_while_the_workers_start_is_quiet(tmp_path):
    with server(write_library(tmp_path), None, "--workers", "2") as running:
        eventually(lambda: importing_workers(running))
        for pid in (*importing_workers(running), running.process.pid):
            os.kill(pid, signal.SIGINT)
        assert running.process.wait(60) == 0
        assert "Traceback" not in running.log.read_text()


@pytest.mark.full
def test_a_worker_that_dies_while_it_is_asked_for_a_sign_of_life_is_not_waited_for(tmp_path):
    with server(write_library(tmp_path), None, "--workers", "2") as running:
        eventually(lambda: len(importing_workers(running)) == 2)
        victim = min(importing_workers(running))
        os.kill(victim, signal.SIGSTOP)
        time.sleep(1.5)  # the supervisor asks twice a second, and would then wait for a minute
        os.kill(victim, signal.SIGKILL)
        running.process.terminate()
        assert running.process.wait(50) == 0


@pytest.mark.full
def test_the_deadline_holds_for_a_hanging_endpoint_for_local_work_and_for_slow_clients(tmp_path):
    with (
        faults.FaultyEndpoint(PEOPLE) as people,
        server(remote_config(tmp_path, people, "limits: {timeout: 3}")) as running,
    ):
        people.fault = faults.hang
        endless = "ASK { FILTER(" + "SUBSTR(" * 40 + "'a'" + ", 1)" * 40 + ") }"  # Oxigraph's parser backtracks
        for query in ("ASK { ?s ?p ?o }", endless):
            assert patient.get(f"{running.url}/sparql", params={"query": query}).status_code == 504
        with socket.create_connection(("127.0.0.1", httpx.URL(running.url).port)) as connection:
            connection.sendall(b"POST /browse HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{")
            assert connection.recv(100).startswith(b"HTTP/1.1 408")
        rows = f"SELECT * {{ VALUES ?a {{ '{'x' * 10_000}' }} VALUES ?b {{ {'1 ' * 10_000} }} }}"
        unread = {"data": {"query": rows}, "headers": {"Accept-Encoding": "identity"}, "timeout": 60}
        with httpx.stream("POST", f"{running.url}/sparql", **unread) as reply:
            eventually(lambda: any(line.get("status") == 499 for line in log_of(running)))
            with pytest.raises(httpx.RemoteProtocolError):
                reply.read()


@pytest.mark.full
def test_workers_share_the_index_the_metrics_and_an_order_to_clear_the_cache(tmp_path):
    def on_each_worker(query):
        """The distinct answers, from as many new connections as it takes to meet two workers."""
        label = f"round{len(log_of(running))}"

        def ask(_):
            return patient.get(f"{running.url}/sparql", params={"query": query}, headers={"X-Request-ID": label})

        answers = []
        while len({line["pid"] for line in log_of(running) if line["request_id"] == label}) < 2:
            with ThreadPoolExecutor(8) as pool:
                answers += [reply.json()["boolean"] for reply in pool.map(ask, range(8))]
        asked.extend(answers)
        return set(answers)

    asked, query = [], "ASK { ?s <a:new> ?o }"
    write_library(tmp_path)
    with faults.FaultyEndpoint(PEOPLE) as people:
        (config := tmp_path / "endpoints.yaml").write_text(
            CONFIG.replace("files: [people.ttl]", f'url: "{people.url}"')
        )
        with server(config, None, "--workers", "2") as running:
            people.requests.clear()
            assert on_each_worker("ASK {}") == {True}
            assert not people.requests, "a worker harvested again"
            assert on_each_worker(query) == {False}
            people.store.load("<a:s> <a:new> 1 .", pyoxigraph.RdfFormat.TURTLE)
            assert on_each_worker(query) == {False}
            assert patient.delete(f"{running.url}/cache").status_code == 204
            assert on_each_worker(query) == {True}
            assert running.url in patient.get(f"{running.url}/search?q=dune").json()["interpretations"][0]["sparql"]

            os.kill(log_of(running)[-1]["pid"], signal.SIGKILL)
            eventually(lambda: patient.get(f"{running.url}/health").is_success)
            assert on_each_worker(query) == {True}
            eventually(lambda: metric(running.url, "mediator_http_requests_total", route="/sparql") == len(asked))

            running.process.kill()
            eventually(lambda: not is_listening(running.url))
