"""A server with a token and tight limits, over an endpoint that can be made to fail."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import unquote, urlencode

import httpx
import pytest

from tests.support import faults
from tests.support.library import BOOKS, PEOPLE, PREFIXES
from tests.support.served import server
from tests.support.waiting import eventually
from tests.web import patient

TOKEN, PASSWORD, KEY = "mediator-token", "member-password", "member-key"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
CONFIG = f"""
prefixes: {{lib: "http://example.org/library#", who: "http://example.org/people#"}}
endpoints:
  books: {{files: [books.ttl]}}
  people: {{url: "URL?key={KEY}"}}
matches:
  person: {{books: lib:Author, people: who:Person}}
limits: {{concurrent_requests: 2, query_bytes: 2000, rows: 1000}}
server: {{token: {TOKEN}, cors_origins: ["https://friend.example"], public_url: "https://search.example/api"}}
"""
PERSONS = {"query": PREFIXES + "SELECT * { ?x a who:Person }"}
DATA_ROUTES = ["/search", "/suggest", "/schema", "/entity", "/sparql", "/sparql/mediated", "/endpoints/books/sparql"]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    directory = tmp_path_factory.mktemp("exposed")
    (directory / "books.ttl").write_text(BOOKS, encoding="utf-8")
    with faults.FaultyEndpoint(PEOPLE) as people:
        (directory / "endpoints.yaml").write_text(CONFIG.replace("URL", people.url.replace("//", f"//me:{PASSWORD}@")))
        with (
            server(directory / "endpoints.yaml", directory / "state") as process,
            httpx.Client(base_url=process.url, headers=BEARER, timeout=60) as client,
        ):
            yield SimpleNamespace(people=people, http=client, url=process.url, log=process.log, directory=directory)


@pytest.fixture
def site(running):
    yield running
    running.people.fault = faults.Request.answer
    eventually(lambda: running.http.get("/sparql", params=PERSONS).status_code == 200)


@pytest.mark.parametrize(
    ("method", "path"),
    [*(("GET", path) for path in (*DATA_ROUTES, "/metrics")), ("POST", "/browse"), ("DELETE", "/cache")],
)
def test_every_route_with_data_needs_the_token(site, method, path):
    for header in ("Bearer", "Bearer wrong", f"Basic {TOKEN}", f"Bearer {TOKEN}x", "Bearer é".encode()):
        reply = site.http.request(method, path, headers={"Authorization": header})
        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
    assert site.http.request(method, path).status_code in (200, 204, 400)


def test_without_the_token_there_is_the_page_and_a_bare_health(site):
    assert patient.get(f"{site.url}/sparql").status_code == 401
    assert patient.get(f"{site.url}/health").json() == {"status": "ready"}
    assert site.http.get("/health").json()["endpoints"]["people"]["state"] == "up"
    assert patient.get(f"{site.url}/search?q=dune", headers={"Accept": "text/html"}).text == patient.get(site.url).text


def test_only_the_listed_origins_may_call_and_a_preflight_needs_no_token(site):
    for origin, allowed in (("https://friend.example", "https://friend.example"), ("https://foe.example", None)):
        asking = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        assert (
            patient.options(f"{site.url}/sparql", headers=asking).headers.get("access-control-allow-origin") == allowed
        )
        assert (
            site.http.get("/schema", headers={"Origin": origin}).headers.get("access-control-allow-origin") == allowed
        )


@pytest.mark.parametrize("path", [path for path in DATA_ROUTES if "sparql" in path])
def test_no_route_is_a_relay(site, path):
    with faults.FaultyEndpoint(PEOPLE, spare_probe=False) as outsider:
        service = f"SERVICE <{outsider.url}> {{ ?s ?p ?o }}"
        for pattern in (
            service,
            service.replace("SERVICE", "SERVICE SILENT"),
            f"FILTER EXISTS {{ {service} }}",
            f"SERVICE <{site.people.url}> {{ {service} }}",
            f"VALUES ?e {{ <{outsider.url}> }} SERVICE ?e {{ ?s ?p ?o }}",
        ):
            assert site.http.get(path, params={"query": f"ASK {{ {pattern} }}"}).status_code == 403, pattern
        for parameters in (
            {"query": f"ASK FROM <{outsider.url}> {{ ?s ?p ?o }}"},
            {"query": "ASK { ?s ?p ?o }", "default-graph-uri": outsider.url},
        ):
            assert site.http.get(path, params=parameters).json()["boolean"] is False
        site.http.get("/entity", params={"iri": outsider.url})
        assert not outsider.requests


def test_a_failed_endpoint_is_a_502_that_names_it(site):
    site.people.fault = faults.login_page
    problem = site.http.get("/sparql", params=PERSONS).json()
    assert (problem["status"], problem["endpoint"]) == (502, "people")


def test_a_failure_that_silent_hides_is_named_in_a_header_that_it_cannot_break(site):
    query = {"query": f"SELECT * {{ SERVICE SILENT <{site.people.url}> {{ ?s ?p ?o }} }}"}
    assert site.http.get("/sparql", params=query).headers["mediator-complete"] == "true"
    site.people.fault = faults.status(400, "é\r\nSet-Cookie: a=b " + "北" * 5000)
    reply = site.http.get("/sparql", params=query)
    assert (reply.json()["results"]["bindings"], reply.headers["mediator-complete"]) == ([{}], "false")
    assert unquote(reply.headers["mediator-warning"]).startswith("endpoint people:")
    assert len(reply.headers["mediator-warning"]) <= 240
    assert "set-cookie" not in reply.headers


def test_an_export_of_a_search_that_lost_an_endpoint_says_so(site):
    site.people.fault = faults.login_page
    reply = site.http.get("/search", params={"q": "person", "format": "csv"})
    assert "Frank Herbert" in reply.text
    assert reply.headers["mediator-complete"] == "false"
    assert "people" in reply.headers["mediator-warning"]


def test_secrets_are_in_no_reply_log_or_state_even_if_the_endpoint_echoes_them(site):
    replies = [site.http.get(target) for target in ("/search?q=person", "/schema", "/sparql", "/openapi.json")]
    replies.append(site.http.get("/sparql", params=PERSONS | {"explain": "true"}))
    assert "https://search.example/api/endpoints/books/sparql" in replies[0].text
    assert site.people.url in replies[0].text
    site.people.fault = lambda request: faults.Response(f"{request.target} {request.headers} {PASSWORD}".encode(), 400)
    replies += [
        site.http.get("/sparql", params=PERSONS),
        *map(site.http.get, ("/search?q=person", "/health", "/metrics")),
    ]
    seen = [reply.content + str(reply.headers).encode() for reply in replies] + [site.log.read_bytes()]
    seen += [path.read_bytes() for path in (site.directory / "state").rglob("*") if path.is_file()]
    assert [secret for secret in (TOKEN, PASSWORD, KEY) if any(secret.encode() in text for text in seen)] == []


def test_past_a_size_limit_is_a_413_that_names_the_setting(site):
    long, direct = "ASK {}" + " " * 2000, {"Content-Type": "application/sparql-query"}
    replies = [
        site.http.get("/sparql", params={"query": long}),
        site.http.post("/sparql", content=long, headers=direct),
        site.http.post("/sparql", content=iter([long.encode()]), headers=direct),
        site.http.post("/browse", json={"text": long}),
        site.http.get("/sparql", params={"query": "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"}),
    ]
    assert [reply.status_code for reply in replies] == [413] * 5
    assert [reply.json()["detail"].rpartition("limits.")[2][:4] for reply in replies] == ["quer"] * 4 + ["rows"]


def test_a_busy_server_refuses_more_work_but_still_reports_its_health(site):
    release = threading.Event()
    site.people.fault = lambda request: release.wait(60) and request.answer()
    queries = [{"query": f"ASK {{ SERVICE <{site.people.url}> {{ ?s ?p <urn:held:{n}> }} }}"} for n in range(2)]
    with ThreadPoolExecutor() as pool:
        held = [pool.submit(site.http.get, "/sparql", params=query) for query in queries]
        eventually(lambda: len({request.query for request in site.people.requests if "urn:held" in request.query}) == 2)
        refused, health = site.http.get("/search?q=dune"), site.http.get("/health")
        release.set()
    assert (refused.status_code, refused.headers["retry-after"], health.status_code) == (503, "1", 200)
    assert [reply.result().status_code for reply in held] == [200, 200]


def test_a_client_that_hangs_up_cancels_the_call_to_the_endpoint(site):
    site.people.requests.clear()
    site.people.fault = faults.hang
    with socket.create_connection(("127.0.0.1", httpx.URL(site.url).port)) as connection:
        head = f"Host: a\r\nAuthorization: Bearer {TOKEN}\r\nX-Request-ID: impatient\r\n\r\n"
        connection.sendall(f"GET /sparql?{urlencode(PERSONS)} HTTP/1.1\r\n{head}".encode())
        eventually(lambda: site.people.requests)
    eventually(lambda: site.people.requests[0].connection not in site.people.connections)
    eventually(lambda: "impatient" in site.log.read_text())
    (line,) = (json.loads(line) for line in site.log.read_text().splitlines() if "impatient" in line)
    assert line["status"] == 499
