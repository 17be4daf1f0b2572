"""The page behind a proxy and a token, and when things fail.

Each test closes the page before its server stops: a late request, such as one for the icon, would log an error.
"""

import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import httpx
import pytest
from playwright.sync_api import expect

from tests.browse.films import DATA, EX, HEAD, write_films
from tests.page.support import download, search, take_refusals
from tests.support.faults import FaultyEndpoint, Request, hang_up, status
from tests.support.served import served

pytestmark = pytest.mark.full
PREFIX = "/tools/search/"


@contextmanager
def behind_prefix(upstream: str):
    """A proxy that passes on what lies under PREFIX, and knows nothing else."""

    class Proxy(BaseHTTPRequestHandler):
        def do_POST(self):
            if not self.path.startswith(PREFIX):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            path = "/" + self.path.removeprefix(PREFIX)
            reply = client.request(self.command, path, content=body, headers=dict(self.headers))
            self.send_response(reply.status_code)
            for name in reply.headers.keys() & {"content-type", "content-security-policy"}:
                self.send_header(name, reply.headers[name])
            self.end_headers()
            return self.wfile.write(reply.content)

        do_GET = do_POST

        def log_message(self, *_):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 64  # the page asks for its modules all at once

    # A kept connection may be closed by the mediator just as it is used again.
    fresh = httpx.Limits(max_keepalive_connections=0)
    with (
        httpx.Client(base_url=upstream, trust_env=False, timeout=60, limits=fresh) as client,
        Server(("127.0.0.1", 0), Proxy) as proxy,
    ):
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}{PREFIX}"
        proxy.shutdown()


def test_behind_a_path_prefix_the_page_asks_for_the_token_and_keeps_it(page, console, tmp_path):
    config = write_films(tmp_path, settings="server: {token: sesame}")
    with served(config) as upstream, behind_prefix(upstream) as url, closing(page):
        page.goto(f"{url}search?q=martial+film")
        for token in ("wrong", "sesame"):
            page.get_by_label("Access token").fill(token)
            page.get_by_role("button", name="Continue").click()
            if token == "wrong":
                expect(page.get_by_role("alert")).to_have_text("That token was not accepted.")
        page.get_by_role("link", name="Refine").click()
        page.get_by_role("region", name="Results").get_by_role("link", name="SPARQL").click()
        expect(page.get_by_role("region", name="Answer rows")).to_contain_text("ex:martial")
        take_refusals(console, 401)
        page.reload()
        page.get_by_role("link", name="ex:martial").click()
        expect(page.get_by_role("heading", name="Martial", exact=True)).to_be_visible()
        assert page.url.startswith(url)
        assert "sesame" not in page.url


def test_a_failed_endpoint_is_plain_to_see_in_every_view(page, tmp_path):
    with (
        FaultyEndpoint(HEAD + DATA["people"]) as people,
        served(write_films(tmp_path, urls={"people": people.url})) as url,
        closing(page),
    ):
        people.fault = hang_up
        page.goto(url)
        search(page, "person born in Hong Kong")
        expect(page.get_by_role("alert").first).to_contain_text("This answer is incomplete.")
        expect(page.get_by_role("alert").first).to_contain_text("people")
        page.goto(f"{url}/#{urlencode({'view': 'entity', 'iri': EX + 'lee'})}")
        expect(page.get_by_role("region", name="What films says")).to_be_visible()
        expect(page.get_by_role("alert")).to_contain_text("people")
        page.goto(f"{url}/#{urlencode({'view': 'browse', 'tree': '{}'})}")
        expect(page.get_by_role("heading", name="Everything")).to_be_visible()
        assert download(page, "CSV")[0] == "everything-partial.csv"
        silent = f"SELECT * {{ SERVICE SILENT <{people.url}> {{ ?s ?p ?o }} }}"
        page.goto(f"{url}/#{urlencode({'view': 'sparql', 'query': silent})}")
        expect(page.get_by_role("region", name="Answer", exact=True)).to_be_visible()
        expect(page.get_by_role("alert")).to_contain_text("people")
        page.get_by_role("link", name="Federation").click()
        expect(page.get_by_role("region", name="people")).to_contain_text("Down")


def test_a_failed_request_can_be_tried_again(page, console, tmp_path):
    tree = '{"relations": [{"property": "ex:bornIn", "target": {"text": "kong"}}]}'
    with (
        FaultyEndpoint(HEAD + DATA["people"]) as people,
        served(write_films(tmp_path, urls={"people": people.url})) as url,
        closing(page),
    ):
        people.fault = status(400, "out of order")
        page.goto(f"{url}/#{urlencode({'view': 'browse', 'tree': tree})}")
        expect(page.get_by_role("heading", name="An endpoint failed")).to_be_visible()
        people.fault = Request.answer
        page.get_by_role("button", name="Try again").click()
        expect(page.get_by_role("link", name="John Woo")).to_be_visible()
        take_refusals(console, 502)
