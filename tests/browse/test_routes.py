import re

import httpx
import pytest
import pytest_asyncio

from mediator.web.app import create_app

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(loop_scope="module")
async def client(films):
    async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(films)), base_url="http://localhost") as http:
        yield http


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_a_tree_is_read_however_its_file_was_saved(client, encoding):
    reply = await client.post("/browse", content='{\r\n"text": "Mártial", "classes": null}'.encode(encoding))
    assert reply.json()["total"] == 3


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        (b'{\n"text": }', 400, "line 2, column 9: the body is not JSON"),
        (b'{"text": "a", "text": "b"}', 400, "the key 'text' stands twice"),
        (b'{"text": "\xff"}', 400, "byte 11 of the body"),
        (b'{"\\ud800": 1}', 400, "the query: unknown key"),
        (b'{"limit": ' + b"9" * 5000 + b"}", 400, "the body holds a number that is too long"),
        (b"[" * 100_000, 413, "the query is nested deeper"),
    ],
    ids=["syntax", "repeated key", "encoding", "surrogate", "long number", "nesting"],
)
async def test_a_bad_body_gets_a_problem_document(client, body, status, detail):
    reply = await client.post("/browse", content=body)
    assert (reply.status_code, reply.json()["detail"][: len(detail)]) == (status, detail)


async def test_an_entity_is_paged_by_its_parameters(client):
    reply = await client.get("/entity", params={"iri": "ex:hk", "limit": 1, "offset": 2})
    assert [link["subject_label"] for link in reply.json()["incoming"]["links"]] == ["Martial Fist"]
    assert (await client.get("/entity")).status_code == 400


async def test_the_page_and_all_that_it_loads_come_from_this_server_under_a_strict_policy(client):
    waiting, seen = [httpx.URL("http://localhost/")], set()
    while waiting:
        if (url := waiting.pop()) in seen:
            continue
        seen.add(url)
        reply = await client.get(url)
        assert (url.host, reply.status_code) == ("localhost", 200), url
        assert re.match("default-src 'none';(?!.*unsafe)", reply.headers["Content-Security-Policy"])
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|@import|url\(", reply.text), url
        waiting += map(url.join, re.findall(r'(?:src=|<link [^>]*href=|^import .* from )"([^"]+)"', reply.text, re.M))
    assert len(seen) > 30


async def test_assets_are_revalidated_and_nothing_else_is_served(client):
    tag = (await client.get("/static/app.js")).headers["ETag"]
    assert (await client.get("/static/app.js", headers={"If-None-Match": tag})).status_code == 304
    assert (await client.get("/static/%2e%2e/routes.py")).status_code == 404
