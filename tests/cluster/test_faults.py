"""Faults that a real cluster cannot be made to show on demand, played by a scripted server."""

import asyncio
import base64
import logging
from contextlib import aclosing, asynccontextmanager

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from federated_schema.loader import load_config
from federated_schema.settings import IndexSettings
from mediator.deadline import deadline
from mediator.errors import ConfigError, StateError
from mediator.index.opensearch import cluster, draft, generation
from mediator.index.opensearch.storage import OpenSearchStorage
from mediator.index.storage import Document, Search
from tests.support.certificates import self_signed
from tests.support.servers import free_port

EVERYTHING = [Search("words", (), 10)]
MAPPING = {"mediator.g-1": {"mappings": {"_meta": {"format": 1, "next_serial": 1}}}}
WHOLE = {
    "timed_out": False,
    "_shards": {"total": 2, "successful": 2, "failed": 0},
    "hits": {"total": {"value": 0}, "hits": [{"fields": {"payload": ["MQ"]}}]},
}
FLAWED = {
    "only 1 of 2 shards": WHOLE | {"_shards": {"total": 2, "successful": 1, "failed": 1}},
    "only 2 of 3 shards": WHOLE | {"_shards": {"total": 3, "successful": 2, "failed": 0}},
    "timed out": WHOLE | {"timed_out": True},
    "all shards failed": {"status": 503, "error": {"type": "search_phase", "reason": "all shards failed"}},
}


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    for module in (cluster, draft, generation):
        monkeypatch.setattr(module, "PAUSES", (0, 0))


@asynccontextmanager
async def scripted(handler, credentials=""):
    async with RawTestServer(handler, host="127.0.0.1") as server:
        url = f"http://{credentials}127.0.0.1:{server.port}"
        async with aclosing(OpenSearchStorage(IndexSettings(opensearch=[url]))) as storage:
            yield storage


def searches(*replies):
    """Gives the replies in turn, and the last for ever."""
    pending = list(replies)

    async def handle(request):
        if request.path != "/_msearch":
            return web.json_response(MAPPING)
        return web.json_response({"responses": [pending.pop(0) if len(pending) > 1 else pending[0]]})

    return handle


@pytest.mark.parametrize("cause", FLAWED)
async def test_a_partial_answer_is_a_failure(cause):
    async with scripted(searches(FLAWED[cause])) as storage:
        with pytest.raises(StateError, match=cause):
            await (await storage.open()).search(EVERYTHING)


@pytest.mark.parametrize("cause", FLAWED)
async def test_a_passing_fault_is_asked_past(cause):
    async with scripted(searches(FLAWED[cause], WHOLE)) as storage:
        [found] = await (await storage.open()).search(EVERYTHING)
    assert found.payloads == [b"1"]


async def test_only_the_documents_that_a_busy_node_rejected_are_sent_again():
    outcomes = [
        [{"status": 201}, {"status": 429, "error": {"type": "rejected", "reason": "queue full"}}],
        [{"status": 400, "error": {"type": "mapper_parsing", "reason": "bad document"}}],
    ]
    sent = []

    async def handle(request):
        if request.path.endswith("_bulk"):
            sent.append((await request.read()).count(b'"_id"'))
            return web.json_response({"errors": True, "items": [{"index": each} for each in outcomes.pop(0)]})
        if request.path.endswith("/_alias"):
            return web.json_response({})
        return web.json_response({"responses": [WHOLE]})

    async with scripted(handle) as storage, storage.draft(None) as written:
        await written.add("words", [Document(key, 0, (), key, b"1") for key in "ab"])
        with pytest.raises(StateError, match="bad document"):
            await written.publish()
    assert sent == [2, 1]


@pytest.mark.parametrize(
    ("status", "media_type", "cause"),
    [(401, "text/plain", "not accepted"), (200, "text/html", "not JSON"), (502, "text/html", "status 502")],
)
async def test_credentials_are_sent_but_never_shown(status, media_type, cause, caplog):
    caplog.set_level(logging.DEBUG, "")
    token = base64.b64encode(b"admin:s3cret,p@ss").decode()
    received = []

    async def echo(request):
        received.append(request.headers["Authorization"])
        return web.Response(status=status, text=f"<p>{received}", content_type=media_type)

    async with scripted(echo, "admin:s3cret,p%40ss@") as storage:
        with pytest.raises(StateError, match=cause) as failure:
            await storage.current()
    assert set(received) == {f"Basic {token}"}
    assert not any(secret in f"{failure.value} {caplog.text}" for secret in ("s3cret", token))


async def test_a_cluster_that_is_down_is_named_without_its_password():
    port = free_port()
    async with aclosing(
        OpenSearchStorage(IndexSettings(opensearch=[f"http://admin:s3cret@127.0.0.1:{port}"]))
    ) as storage:
        with pytest.raises(StateError, match=rf"OpenSearch at 127\.0\.0\.1:{port}: no node can be reached") as failure:
            await storage.open()
    assert "s3cret" not in str(failure.value)


@pytest.mark.full
async def test_a_certificate_must_come_from_a_trusted_authority(tmp_path, monkeypatch):
    certificate, tls = self_signed(tmp_path)
    server = RawTestServer(searches(WHOLE))
    await server.start_server(ssl=tls)

    async def current():
        cluster._tls_context.cache_clear()
        async with aclosing(OpenSearchStorage(IndexSettings(opensearch=[str(server.make_url("/"))]))) as storage:
            return await storage.current()

    async with server:
        with pytest.raises(StateError, match="certificate verify failed"):
            await current()
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert await current() == "mediator.g-1"


async def test_a_node_that_hangs_leaves_time_to_ask_another():
    async def hang(request):
        await asyncio.Event().wait()

    async with RawTestServer(hang) as silent, RawTestServer(searches(WHOLE)) as sound:
        settings = IndexSettings(opensearch=[str(server.make_url("/")) for server in (silent, sound)])
        async with aclosing(OpenSearchStorage(settings)) as storage, deadline(4):
            assert [await storage.current() for _ in range(3)] == ["mediator.g-1"] * 3


@pytest.mark.parametrize("url", ["localhost:9200", "ftp://localhost", "http://a:s3cret/x@localhost", "http://[::1"])
def test_a_malformed_address_is_refused_without_being_repeated(url, tmp_path):
    config = tmp_path / "endpoints.yaml"
    config.write_text(
        f"endpoints: {{a: {{url: 'http://127.0.0.1/'}}}}\nindex: {{opensearch: ['http://127.0.0.1', '{url}']}}"
    )
    with pytest.raises(ConfigError, match=r"endpoints\.yaml:2: this needs a URL") as refusal:
        load_config(config)
    assert "s3cret" not in str(refusal.value)
