"""The page as people use it, on the demo federation."""

import json
import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.page.support import download, downloaded_rows, search, settled, take_refusals

pytestmark = pytest.mark.full
GERMANY = urlencode({"view": "entity", "iri": "https://demo.example/countries/country/DEU"})
COUNTRIES = urlencode({"view": "browse", "tree": '{"classes": ["https://demo.example/atlas#Country"]}'})
VIEWS = ["", "?q=airports+in+Switzerland", "?q=qqqzzz", f"#{COUNTRIES}", f"#{GERMANY}", "#view=sparql", "#view=map"]
# Graphs are drawn in the frame after their view is shown.
DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
UNNAMED = """[...document.querySelectorAll('a, button, input, textarea, [role=img]')]
    .filter(e => !(e.ariaLabel || e.textContent.trim() || e.labels?.length)).map(e => e.outerHTML)"""


def test_from_keywords_through_facets_and_an_entity_to_the_editor_and_all_the_way_back(page, demo):
    visited = []

    def arrive():
        visited.append((settled(page).inner_text(), page.url))

    page.goto(demo)
    arrive()
    search(page, "Georgia")
    arrive()
    interpretations = page.get_by_role("navigation", name="Interpretations").get_by_role("link")
    interpretations.nth(1).click()
    expect(interpretations.nth(1)).to_have_attribute("aria-current", "true")
    arrive()
    assert visited[-1][0] != visited[-2][0]

    search(page, "airports in Switzerland")
    expect(page.get_by_role("link", name="Zurich Airport")).to_be_visible()
    expect(page.locator("mark").first).to_have_text("Switzerland")
    expect(page.get_by_role("img", name=re.compile("Query graph.*across endpoints"))).to_be_visible()
    arrive()
    swiss_airports = len(downloaded_rows(page))
    expect(page.get_by_role("heading", name=f"{swiss_airports} results")).to_be_visible()
    assert len(json.loads(download(page, "JSON")[1])["results"]["bindings"]) == swiss_airports

    page.get_by_role("link", name="Refine").click()
    expect(page.get_by_role("heading", name=f"{swiss_airports} entities")).to_be_visible()
    arrive()
    facet = page.get_by_role("region", name="Relations").get_by_role("link", name=re.compile("^Contained in place"))
    count = facet.locator(".count").inner_text()
    facet.click()
    expect(page.get_by_role("link", name="Remove Contained in place")).to_be_visible()
    expect(page.get_by_role("heading", name=f"{count} entities")).to_be_visible()
    arrive()

    page.get_by_role("link", name="Follow Located in to countries").click()
    expect(page.get_by_role("heading", name="1 entity")).to_be_visible()
    expect(page.get_by_role("navigation", name="Trail")).to_contain_text("airports in Switzerland")
    arrive()
    page.get_by_role("link", name="Switzerland", exact=True).click()
    expect(page.get_by_role("region", name="What countries says")).to_contain_text("Bern")
    expect(page.get_by_role("region", name="What iso says")).to_contain_text("CHE")
    arrive()
    page.get_by_role("link", name="Browse from here").click()
    arrive()

    page.get_by_role("region", name="Results").get_by_role("link", name="SPARQL").click()
    expect(page.get_by_role("textbox", name="SPARQL query")).to_have_value(re.compile("country/CHE"))
    expect(page.get_by_role("heading", name=re.compile("^2 rows"))).to_be_visible()
    arrive()
    page.get_by_role("button", name="Show the plan").click()
    expect(page.get_by_role("region", name="Plan")).to_contain_text("2 rows")

    for heading, url in reversed(visited):
        page.go_back()
        expect(settled(page)).to_have_text(heading)
        assert page.url == url
    for heading, url in visited:
        page.goto("about:blank")
        page.goto(url)
        expect(settled(page)).to_have_text(heading)


def test_every_example_has_results(page, demo):
    page.goto(demo)
    settled(page)
    examples = page.get_by_role("list", name="Examples").get_by_role("link").all_inner_texts()
    assert examples
    for example in examples:
        page.get_by_role("link", name=example, exact=True).click()
        expect(page.locator("tbody tr").first).to_be_visible()
        page.go_back()


def test_completion_and_search_work_by_keyboard_alone(page, demo):
    page.goto(demo + "#view=map")
    settled(page)
    page.keyboard.type("/switzerl")
    expect(page.get_by_role("option").first).to_contain_text("Switzerland")
    page.keyboard.press("Escape")
    expect(page.get_by_role("listbox")).to_be_hidden()
    page.keyboard.type("a")
    expect(page.get_by_role("option").first).to_be_visible()
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("option", selected=True)).to_contain_text("Switzerland")
    page.keyboard.press("Tab")
    page.keyboard.type("currency\n")
    expect(page.get_by_role("link", name="Swiss Franc")).to_be_visible()


def test_pages_turn_and_a_download_holds_them_all(page, demo):
    page.goto(f"{demo}?q=airports+in+Canada")
    settled(page)
    first = page.locator("tbody a").first.get_attribute("title")
    page.get_by_role("link", name="Next").click()
    expect(page.get_by_role("navigation", name="Pages")).to_contain_text("51–100")
    second = page.locator("tbody a").first.get_attribute("title")
    airports = [row["airport"] for row in downloaded_rows(page)]
    assert (airports[0], airports[50]) == (first, second)


def test_a_relation_takes_words_and_the_trail_leads_back(page, demo):
    page.goto(f"{demo}#{COUNTRIES}")
    page.get_by_role("region", name="Relations").get_by_role("link", name=re.compile("^Currency")).click()
    words = page.get_by_role("textbox", name="Words in Currency")
    words.fill("swiss franc")
    words.press("Enter")
    expect(page.locator("tbody a")).to_have_text(["Switzerland", "Liechtenstein"])
    expect(words).to_be_focused()
    page.get_by_role("link", name="Follow Capital").click()
    assert set(settled(page) and page.locator("tbody a").all_inner_texts()) == {"Bern", "Vaduz"}
    page.get_by_role("navigation", name="Trail").get_by_role("link", name="Country").click()
    expect(words).to_have_value("swiss franc")


def test_an_unmatched_keyword_and_a_bad_field_are_plain_to_see(page, demo, console):
    page.goto(f"{demo}?q=Switzerland+currency+qqqzzz")
    expect(page.get_by_role("alert")).to_contain_text("These results ignore “qqqzzz”")
    search(page, "airport:?, qqqzzz:Peru")
    expect(page.locator(".pointed .token-error")).to_have_text("qqqzzz")
    take_refusals(console, 400)


def test_the_editor_marks_an_error_in_place_and_answers_each_form(page, demo, console):
    page.goto(demo + "#view=sparql")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("heading", name=re.compile("^100 rows"))).to_be_visible()
    editor = page.get_by_role("textbox", name="SPARQL query")

    def run(query):
        editor.fill(query)
        editor.press("Control+Enter")

    run('SELECT * {\n  ?s ?p "😀" oops }')
    expect(page.locator(".editor .token-error")).to_have_text("oops")
    expect(page.get_by_role("alert")).to_contain_text("line 2")
    take_refusals(console, 400)
    run('ASK { ?s ?p "Switzerland" }')
    expect(page.get_by_role("heading", name=re.compile("^Yes"))).to_be_visible()
    expect(page.locator(".editor .token-keyword")).to_have_text("ASK")
    run('CONSTRUCT WHERE { ?s <https://demo.example/atlas#name> "Switzerland" }')
    expect(page.get_by_role("region", name="Turtle")).to_contain_text("country/CHE")

    editor.fill("ASK { not yet")
    page.wait_for_url(re.compile("draft"))
    page.reload()
    expect(editor).to_have_value("ASK { not yet")


def test_the_map_shows_health_joins_and_matches(page, demo):
    page.goto(demo + "#view=map")
    expect(page.get_by_role("region", name="airports")).to_contain_text("Up")
    expect(page.get_by_role("region", name="Joins")).to_contain_text("located in")
    expect(page.get_by_role("region", name="Matches")).to_contain_text("iso:Country")
    page.get_by_role("link", name="Browse iso").click()
    expect(page.get_by_role("link", name="Remove iso")).to_be_visible()


def test_every_view_fits_a_phone_and_names_its_controls(page, demo):
    page.set_viewport_size({"width": 340, "height": 700})
    for view in VIEWS:
        page.goto("about:blank")
        page.goto(f"{demo}/{view}")
        settled(page)
        page.evaluate(DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, view
        assert page.evaluate(UNNAMED) == [], view


def test_the_theme_follows_the_system_until_it_is_switched(page, demo):
    def brightness():
        return int(re.search(r"\d+", page.evaluate("getComputedStyle(document.documentElement).backgroundColor"))[0])

    page.emulate_media(color_scheme="dark")
    page.goto(demo)
    assert brightness() < 50
    page.get_by_role("button", name="Switch between light and dark").click()
    page.reload()
    assert brightness() > 200
