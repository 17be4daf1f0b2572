import csv
import io
from urllib.parse import unquote

import pytest

from mediator.sparql.read_results import read_results
from tests.web import patient
from tests.web.test_protocol import BROWSER


def test_a_search_is_a_sparql_result_with_more_keys(http):
    reply = http.get("/search", params={"q": "book solaris"}, headers={"Accept": "application/json"})
    assert reply.headers["content-type"] == "application/json"
    found = reply.json()
    assert "Solaris" in [cell["value"] for cell in found["results"]["bindings"][0].values()]
    assert (found["selected"], found["complete"], found["more"], found["warnings"]) == (0, True, False, [])


def test_no_match_is_not_an_error(http):
    reply = http.get("/search", params={"q": "qqqzzz"})
    assert (reply.status_code, reply.json()["interpretations"]) == (200, [])


def test_the_emitted_query_runs_at_the_address_it_names(http, library):
    sparql = http.get("/search", params={"q": "book solaris"}).json()["interpretations"][0]["sparql"]
    address = f"{library.url}/endpoints/books/sparql"
    assert f"<{address}>" in sparql
    assert "Solaris" in patient.post(address, data={"query": sparql}).text


@pytest.mark.parametrize("format", ["xml", "tsv"])
def test_other_formats_hold_the_same_rows(http, format):
    replies = [http.get("/search", params={"q": "author", "format": name}) for name in ("json", format)]
    first, second = (read_results(reply.content, reply.headers["content-type"], "") for reply in replies)
    assert first == second
    assert first.rows


def test_an_export_says_in_headers_what_it_leaves_out(http):
    reply = http.get("/search", params={"q": "book 北京", "limit": 2}, headers={"Accept": "text/csv"})
    assert len(list(csv.reader(io.StringIO(reply.text)))) == 3
    assert (reply.headers["mediator-more"], reply.headers["mediator-complete"]) == ("true", "true")
    assert unquote(reply.headers["mediator-unmatched"]) == "北京"


@pytest.mark.parametrize(("format", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_a_formula_in_the_data_stays_text_in_an_export(http, format, delimiter):
    text = http.get("/search", params={"q": "book trap", "format": format}).text
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row if "1+1" in cell]
    assert {cell[:5] for cell in cells} == {"'=1+1"}


def test_a_browser_gets_the_page_unless_it_follows_a_download_link(http):
    assert http.get("/search?q=book", headers={"Accept": BROWSER}).text == http.get("/").text
    assert "text/csv" in http.get("/search?q=book&format=csv", headers={"Accept": BROWSER}).headers["content-type"]


@pytest.mark.parametrize(
    ("parameters", "name"),
    [("", "q"), ("q=a&limit=10001", "limit"), ("q=a&offset=-1", "offset"), ("q=a&columns=some", "columns")],
)
def test_a_bad_parameter_is_named(http, parameters, name):
    problem = http.get(f"/search?{parameters}").json()
    assert problem["status"] == 400
    assert repr(name) in problem["detail"]


def test_suggestions_and_the_schema_are_json(http):
    assert "Solaris" in [suggestion["label"] for suggestion in http.get("/suggest?q=sola").json()]
    assert [endpoint["name"] for endpoint in http.get("/schema").json()["endpoints"]] == ["books", "people"]
