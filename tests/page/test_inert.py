"""Data and queries stay text, in the browser and in downloads."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.browse.films import EX, write_films
from tests.page.support import downloaded_rows, search, settled
from tests.support.served import served

pytestmark = pytest.mark.full
MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"
SCRIPT = "javascript:alert(3)"
DIRT = f"""
    <{SCRIPT}> a :Film, :Odd ; :title "Trap {MARKUP}" ; :director :sum ; :homepage <javascript:alert(4)> ;
        :says "{MARKUP}" .
    :sum a :Director ; :name "=1+1" .
    :Odd a owl:Class ; <http://www.w3.org/2000/01/rdf-schema#label> "{MARKUP}" .
    :says a owl:DatatypeProperty ; <http://www.w3.org/2000/01/rdf-schema#label> "{MARKUP}" .
"""
ACTIVE = "main img, main script, main [onerror], a:not([href^='./'], [href^='http'])"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with served(write_films(tmp_path_factory.mktemp("dirty"), more=DIRT)) as address:
        yield address


@pytest.mark.parametrize(
    "state",
    [
        {"q": "trap film"},
        {"q": "qqq" + MARKUP.replace("=", " ")},
        {"view": "browse", "tree": json.dumps({"text": MARKUP, "classes": [EX + "Odd"]})},
        {"view": "entity", "iri": SCRIPT},
        {"view": "entity", "iri": EX + "sum"},
        {"view": "sparql", "query": f"SELECT * {{ <{SCRIPT}> ?p ?o }} # {MARKUP}"},
        {"view": "map"},
    ],
    ids=["search", "keywords", "browse", "entity", "incoming", "editor", "map"],
)
def test_markup_and_script_iris_stay_text(page, url, state):
    page.goto(f"{url}/{'#' if 'view' in state else '?'}{urlencode(state)}")
    settled(page)
    expect(page.locator("main")).to_contain_text("<script>alert(2)</script>")
    expect(page.locator(ACTIVE)).to_have_count(0)


def test_a_completion_with_markup_and_a_link_to_a_script_iri_do_nothing(page, url):
    page.goto(url)
    page.get_by_role("combobox").fill("tra")
    expect(page.get_by_role("option").first).to_contain_text(MARKUP)
    expect(page.locator(ACTIVE)).to_have_count(0)
    search(page, "trap film")
    page.get_by_title(SCRIPT).first.click()
    page.get_by_role("link", name="javascript:alert(4)").click()
    expect(page.get_by_role("heading", name="No endpoint describes this")).to_be_visible()


@pytest.mark.parametrize(
    "state",
    [
        {"q": "director of trap"},
        {"view": "browse", "tree": json.dumps({"classes": [EX + "Director"]})},
        {"view": "sparql", "query": f"SELECT * {{ ?s <{EX}name> ?name }}"},
    ],
    ids=["search", "browse", "editor"],
)
def test_a_formula_stays_text_in_a_download(page, url, state):
    page.goto(f"{url}/{'#' if 'view' in state else '?'}{urlencode(state)}")
    cells = [cell for row in downloaded_rows(page) for cell in row.values()]
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
