"""A keyword result, carried into browsing, is the same entities or says that it is not."""

import pytest
from playwright.sync_api import expect

from tests.keyword.support import write_federation
from tests.support.served import served

pytestmark = pytest.mark.full
MANY = 10_001
ZOO = """
    :Cat rdfs:subClassOf :Animal . :Dog rdfs:subClassOf :Animal .
    :tom a :Cat ; :name "Tom" . :rex a :Dog ; :name "Rex" . :nemo a :Animal ; :name "Nemo" .
    :oak a :Tree ; :name "Oak" . [] a :Tree ; :name "Elm" .
    :odd a :Ticket ; :colour "blue" ; :remark "green" .
""" + "".join(f':t{number} a :Ticket ; :colour "green" . ' for number in range(MANY))


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with served(write_federation(tmp_path_factory.mktemp("zoo"), {"zoo": ZOO})) as address:
        yield address


@pytest.mark.parametrize(
    ("keywords", "amount", "caveat"),
    [
        ("animals", "3 entities", None),
        ("tickets", f"{MANY + 1:,} entities", None),
        ("trees", "1 entity", "blank nodes"),
        ("ticket:?, colour:green", f"{MANY + 1:,} entities", "only approximated"),
    ],
)
def test_refining_keeps_the_results_or_says_why_not(page, url, keywords, amount, caveat):
    page.goto(f"{url}/?q={keywords}")
    page.get_by_role("link", name="Refine").click()
    expect(page.get_by_role("heading", name=amount, exact=True)).to_be_visible()
    if caveat:
        expect(page.get_by_role("alert")).to_contain_text(caveat)
    else:
        expect(page.get_by_role("alert")).to_have_count(0)
