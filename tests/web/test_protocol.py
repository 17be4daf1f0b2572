import socket
from urllib.parse import urlencode

import pytest
import rdflib
from rdflib.namespace import VOID

from tests.support.library import PREFIXES

LIB = rdflib.Namespace("http://example.org/library#")
SD = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
TITLES = PREFIXES + "SELECT ?title { ?book lib:title ?title ; lib:author lib:lem } ORDER BY ?title"
GRAPH = PREFIXES + "CONSTRUCT WHERE { lib:dune lib:title ?title }"
DIRECT = {"Content-Type": "application/sparql-query"}
BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"


def column(reply):
    assert reply.status_code == 200, reply.text
    return [cell["value"] for row in reply.json()["results"]["bindings"] for cell in row.values()]


def test_get_form_and_direct_post_answer_alike(http):
    assert column(http.get("/sparql", params={"query": TITLES})) == ["Eden", "Solaris"]
    assert column(http.post("/sparql", data={"query": TITLES})) == ["Eden", "Solaris"]
    assert column(http.post("/sparql", content=TITLES.encode("utf-8-sig"), headers=DIRECT)) == ["Eden", "Solaris"]


def test_a_post_that_offers_http2_as_java_does_keeps_its_body(http):
    headers = DIRECT | {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAEAAEAA"}
    assert column(http.post("/sparql", content=TITLES, headers=headers)) == ["Eden", "Solaris"]


def test_a_long_get_is_read_whole(library):
    target = "/sparql?" + urlencode({"query": f"SELECT (STRLEN('{'x' * 200_000}') AS ?n) {{}}", "format": "csv"})
    with socket.create_connection(("127.0.0.1", int(library.url.rpartition(":")[2]))) as connection:
        connection.sendall(f"GET {target} HTTP/1.0\r\n\r\n".encode())
        assert connection.makefile("rb").read().endswith(b"n\r\n200000\r\n")


@pytest.mark.parametrize(
    ("query", "accept", "parameters", "expected"),
    [
        (TITLES, "", "", "application/sparql-results+json"),
        (
            TITLES,
            "text/csv;q=0.5, application/sparql-results+xml;q=0.9, */*;q=0.1",
            "",
            "application/sparql-results+xml",
        ),
        (TITLES, "*/*, text/tab-separated-values", "", "text/tab-separated-values"),
        (TITLES, "text/*", "", "text/csv"),
        (TITLES, "text/*, text/csv;q=0", "", "text/tab-separated-values"),
        (TITLES, "Application/JSON; charset=utf-8; q=nonsense", "", "application/sparql-results+json"),
        (TITLES, BROWSER, "", "application/sparql-results+xml"),
        (TITLES, "application/json", "format=csv", "text/csv"),
        (TITLES, "*/*", "output=application/sparql-results+xml", "application/sparql-results+xml"),
        (TITLES, "text/csv", "format=turtle", "text/csv"),
        ("ASK {}", "text/csv", "", "text/csv"),
        (GRAPH, "*/*", "", "text/turtle"),
        (GRAPH, "application/sparql-results+xml, application/rdf+xml", "", "application/rdf+xml"),
        (GRAPH, "application/n-triples, text/turtle;q=0.9", "", "application/n-triples"),
        (GRAPH, "*/*", "format=json", "application/ld+json"),
    ],
    ids=lambda value: value[-30:],
)
def test_the_format_is_negotiated(http, query, accept, parameters, expected):
    reply = http.post(f"/sparql?{parameters}", content=query, headers=DIRECT | {"Accept": accept})
    assert (reply.status_code, reply.headers["content-type"].partition(";")[0]) == (200, expected)
    assert "Accept" in reply.headers["vary"].split(", ")


@pytest.mark.parametrize(
    ("method", "target", "options", "status", "cause"),
    [
        ("GET", "/sparql?query=ASK{}&query=ASK{}", {}, 400, "given 2 times"),
        ("GET", "/sparql?query=%FF", {}, 400, "UTF-8"),
        ("GET", "/sparql?query=ASK{}&format=pdf", {}, 400, "unknown format 'pdf'"),
        ("GET", "/sparql?query=ASK{}&explain=maybe", {}, 400, "true or false"),
        ("GET", "/sparql?query=ASK{}&default-graph-uri=a:b>", {}, 400, "not a valid IRI"),
        ("GET", "/sparql", {"headers": {"Accept": "application/sparql-results+json"}}, 400, "'query' is missing"),
        ("POST", "/sparql", {"data": {"q": "ASK {}"}}, 400, "'query' is missing"),
        ("POST", "/sparql", {"content": b"ASK {} #\xff", "headers": DIRECT}, 400, "byte 9"),
        ("POST", "/sparql", {"data": {"update": "CLEAR ALL"}}, 403, "read-only"),
        ("POST", "/sparql", {"data": {"query": "CLEAR ALL"}}, 403, "read-only"),
        (
            "POST",
            "/endpoints/books/sparql",
            {"headers": {"Content-Type": "application/sparql-update"}},
            403,
            "read-only",
        ),
        ("GET", "/endpoints/nobody/sparql?query=ASK{}", {}, 404, "'nobody'"),
        ("GET", "/nowhere", {}, 404, "Not Found"),
        ("PUT", "/sparql?query=ASK{}", {}, 405, "Not Allowed"),
        ("GET", "/sparql?query=ASK{}", {"headers": {"Accept": "image/png"}}, 406, "text/csv"),
        ("GET", "/sparql?query=ASK{}", {"headers": {"Accept": "text/turtle"}}, 406, "text/csv"),
        ("POST", "/sparql", {"json": {"query": "ASK {}"}}, 415, "application/sparql-query"),
    ],
)
def test_a_bad_request_gets_problem_details(http, method, target, options, status, cause):
    reply = http.request(method, target, **options)
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    problem = reply.json()
    assert (problem["status"], problem["request_id"]) == (status, reply.headers["x-request-id"])
    assert cause in problem["detail"]


def test_a_syntax_error_has_its_line_and_column(http):
    problem = http.get("/sparql", params={"query": "SELECT *\n{ ?s ?p }"}).json()
    assert (problem["status"], problem["line"], problem["column"]) == (400, 2, 9)


def test_each_route_has_its_own_view_of_the_data(http):
    query = {"query": PREFIXES + "SELECT (COUNT(*) AS ?n) { ?author a lib:Author }"}
    routes = ("/sparql", "/sparql/mediated", "/endpoints/books/sparql", "/endpoints/people/sparql")
    assert [column(http.get(route, params=query)) for route in routes] == [["2"], ["4"], ["2"], ["0"]]
    assert len(column(http.get("/endpoints/_links/sparql", params={"query": "SELECT ?s { ?s ?p ?o }"}))) == 2


def test_explain_gives_the_rewritten_query_its_plan_and_its_traffic(http, library):
    query = PREFIXES + "SELECT * { { ?x a lib:Author } UNION { ?x a who:Town } }"
    explanation = http.post("/sparql", data={"query": query, "explain": "true"}).json()
    assert f"SERVICE <{library.url}/endpoints/people/sparql>" in explanation["sparql"]
    assert "people" in explanation["plan"]
    assert explanation["rows"] == len(column(http.post("/sparql", data={"query": explanation["sparql"]}))) == 4
    assert explanation["endpoints"]["people"]["requests"] >= 1


def test_a_large_answer_is_streamed_and_compressed(http):
    numbers = " ".join(map(str, range(100)))
    query = f"SELECT * {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}"
    reply = http.get("/sparql", params={"query": query})
    assert (reply.headers["transfer-encoding"], reply.headers["content-encoding"]) == ("chunked", "gzip")
    assert len(column(reply)) == 20_000
    plain = http.get("/sparql", params={"query": query}, headers={"Accept-Encoding": "identity, gzip;q=0"})
    assert plain.num_bytes_downloaded == len(reply.content) > 10 * reply.num_bytes_downloaded


def test_the_protocols_csv_is_exact(http):
    assert http.get("/sparql", params={"query": "SELECT ('=1+1' AS ?x) {}", "format": "csv"}).text == "x\r\n=1+1\r\n"


def test_a_page_on_another_origin_may_ask_and_may_read_errors(http):
    origin = {"Origin": "https://yasgui.example"}
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "content-type,authorization"}
    preflight = http.options("/sparql", headers=origin | asking)
    assert preflight.is_success
    assert preflight.headers["access-control-allow-origin"] == "*"
    assert "authorization" in preflight.headers["access-control-allow-headers"].lower()
    for query in ("ASK {}", "ASK {"):
        reply = http.post("/sparql", data={"query": query}, headers=origin)
        assert reply.headers["access-control-allow-origin"] == "*"
        assert "Mediator-Complete" in reply.headers["access-control-expose-headers"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("media_type", ["text/turtle", "application/rdf+xml", "application/ld+json"])
def test_the_service_describes_itself_with_void(http, library, media_type):
    graph = rdflib.Graph().parse(data=http.get("/sparql", headers={"Accept": media_type}).text, format=media_type)
    service = graph.value(None, SD.endpoint, rdflib.URIRef(f"{library.url}/sparql"))
    assert (service, rdflib.RDF.type, SD.Service) in graph
    books = graph.value(None, VOID.sparqlEndpoint, rdflib.URIRef(f"{library.url}/endpoints/books/sparql"))
    assert (service, SD.defaultDataset / SD.defaultGraph / VOID.subset, books) in graph
    assert graph.value(books, VOID.triples).value == 19
    assert graph.value(graph.value(None, VOID["class"], LIB.Book), VOID.entities).value == 4
    assert graph.value(graph.value(None, VOID.linkPredicate, rdflib.OWL.sameAs), VOID.triples).value == 2
