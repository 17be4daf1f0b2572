"""What is sent, to whom, and what never leaks."""

import logging
import ssl
import subprocess
from base64 import b64encode

import pytest

from federated_schema.config import Config
from federated_schema.endpoint_settings import EndpointSettings
from federated_schema.settings import ServerSettings
from mediator.endpoints.members import Members
from mediator.errors import ConfigError, EndpointError, ForbiddenError
from tests.endpoints.support import NUMBERS, numbered, numbers, opened, query
from tests.support import faults
from tests.support.faults import FaultyEndpoint, Response

ASK = query("ASK {}")
SECRET = "s3cret/word"


async def test_the_user_agent_names_product_version_and_contact(tmp_path):
    with FaultyEndpoint() as server:
        config = Config({"a": EndpointSettings(url=server.url)}, server=ServerSettings(contact="ops@example.org"))
        members = await Members.open(config, tmp_path)
        await members["a"].ask(ASK)
        await members.aclose()
    product, contact = server.requests[0].headers["User-Agent"].split()
    assert (product[:17].rstrip("0123456789"), contact) == ("sparql-mediator/", "(ops@example.org)")


@pytest.mark.parametrize(
    ("settings", "header", "value"),
    [
        ({"auth": {"bearer": SECRET}}, "Authorization", f"Bearer {SECRET}"),
        (
            {"auth": {"user": "ü", "password": SECRET}},
            "Authorization",
            f"Basic {b64encode(f'ü:{SECRET}'.encode()).decode()}",
        ),
        ({"headers": {"X-Key": SECRET}}, "X-Key", SECRET),
    ],
)
@pytest.mark.parametrize("code", [301, 302, 307, 308])
async def test_a_redirect_keeps_the_query_and_credentials_stay_with_their_origin(settings, header, value, code):
    with FaultyEndpoint(numbered(3)) as other, FaultyEndpoint() as first:
        first.fault = faults.in_turn(faults.status(code, Location="/moved"), faults.status(code, Location=other.url))
        async with opened(first.url, **settings) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == [0, 1, 2]
            await endpoint.ask(ASK)
    assert [request.target for request in first.requests[:2]] == ["/sparql", "/moved"]
    assert {request.headers[header] for request in first.requests} == {value}
    assert {request.headers[header] for request in other.requests} == {None}
    assert len(other.requests) == (2 if code in (301, 308) else 1), "a permanent redirect is remembered"


async def test_see_other_is_fetched_and_a_loop_or_another_scheme_is_a_failure():
    with FaultyEndpoint(fault=faults.in_turn(faults.status(303, Location="/result?query=ASK%7B%7D"))) as server:
        async with opened(server.url) as endpoint:
            assert await endpoint.ask(ASK)
            assert server.requests[-1].method == "GET"
            for location, cause in [("/sparql", "redirects more than"), ("file:///nothing", "not HTTP")]:
                server.fault = faults.status(302, Location=location)
                with pytest.raises(EndpointError, match=cause):
                    await endpoint.ask(ASK)


@pytest.mark.parametrize(("method", "verb"), [("post", "POST"), ("direct", "POST"), ("get", "GET")])
async def test_each_method_carries_text_and_graphs_intact(method, verb):
    text = "50% +a&b=c;#d é😀"
    with FaultyEndpoint() as server:
        async with opened(server.url + "?key=1", graphs=["http://e/g#1"], dialect={"method": method}) as endpoint:
            assert (await endpoint.select(query(f'SELECT ("{text}" AS ?x) {{}}'))).rows == [(f'"{text}"',)]
            await endpoint.ask(query(f'ASK {{ ?s ?p "{"long" * 3000}" }}'))
    short, long = server.requests
    assert (short.method, long.method) == (verb, "POST")
    assert (short.parameters["default-graph-uri"], short.parameters["key"]) == (["http://e/g#1"], ["1"])


async def test_a_trailing_values_is_not_moved_before_groups_that_lack_their_key():
    text = "SELECT ?n (COUNT(*) AS ?k) { { ?s :n ?n } UNION { ?s :n [] } } GROUP BY ?n VALUES ?n { 1 }"
    with FaultyEndpoint(numbered(3)) as server:
        async with opened(server.url) as endpoint:
            assert numbers(await endpoint.select(query(text))) == [1, 3]


async def test_a_server_that_refuses_post_gets_get():
    def get_only(request):
        return request.answer() if request.method == "GET" else Response(status=405)

    with FaultyEndpoint(fault=get_only, spare_probe=False) as server:
        async with opened(server.url) as endpoint:
            assert await endpoint.ask(ASK)
    assert [request.method for request in server.requests] == ["POST", "GET", "GET"]


async def test_requests_go_through_a_proxy_with_its_own_credentials():
    with FaultyEndpoint() as server, FaultyEndpoint() as proxy:
        url = server.url
        async with opened(url, proxy=proxy.url.replace("//", "//me:pass@").removesuffix("/sparql")) as endpoint:
            assert await endpoint.ask(ASK)
    assert (proxy.requests[0].target, proxy.requests[0].headers["Proxy-Authorization"]) == (url, "Basic bWU6cGFzcw==")


@pytest.mark.full
async def test_a_private_authority_is_trusted_only_when_named(tmp_path):
    certificate, key = tmp_path / "ca.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    arguments = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *arguments], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with FaultyEndpoint(tls=tls) as server:
        async with opened(server.url, ca_file=certificate) as endpoint:
            assert await endpoint.ask(ASK)
        async with opened(server.url) as endpoint:
            with pytest.raises(EndpointError, match=r"not trusted.*`ca_file`"):
                await endpoint.ask(ASK)
        with pytest.raises(ConfigError, match=r"key\.pem"):
            async with opened(server.url, ca_file=key):
                pass


def echo(code):
    return lambda request: Response(f"denied: {request.target} {request.headers}".encode(), code)


@pytest.mark.parametrize("fault", [echo(400), echo(403), echo(502), echo(200), faults.hang_up])
async def test_secrets_stay_out_of_errors_logs_and_addresses(fault, caplog):
    caplog.set_level(logging.DEBUG)
    settings = {"auth": {"user": "me", "password": "s3cret-1"}, "headers": {"X-Key": "Token s3cret-2"}}
    with FaultyEndpoint(fault=fault) as server:
        async with opened(server.url + "?key=s3cret%2F3", **settings) as endpoint:
            with pytest.raises(EndpointError) as failure:
                await endpoint.ask(ASK)
    shown = f"{failure.value} {caplog.text} {endpoint.address} {endpoint.fingerprint} {endpoint.monitor.health()}"
    assert "s3cret" not in shown
    assert b64encode(b"me:s3cret-1").decode() not in shown


async def test_service_resolves_to_members_and_allowed_urls_alone(tmp_path):
    (tmp_path / "a.ttl").write_text(numbered(1))
    url, allowed = "http://127.0.0.1:1/sparql", "http://127.0.0.1:2/sparql"
    endpoints = {
        "files": EndpointSettings(files=[tmp_path / "a.ttl"]),
        "one": EndpointSettings(url=url, graphs=["http://e/1"]),
        "two": EndpointSettings(url=url, graphs=["http://e/2"]),
        "keyed": EndpointSettings(url="http://localhost/sparql?key=s3cret"),
    }
    server = ServerSettings(public_url="https://example.org/m/", allow_services=[allowed])
    members = await Members.open(Config(endpoints, server=server), tmp_path)
    assert [members.address(name) for name in members.names] == [
        "https://example.org/m/endpoints/files/sparql",
        f"{url}?default-graph-uri=http://e/1",
        f"{url}?default-graph-uri=http://e/2",
        "http://localhost/sparql",
    ]
    assert [members.resolve(members.address(name)).name for name in members.names] == list(endpoints)
    assert members.resolve("https://example.org/m/endpoints/two/sparql").name == "two"
    assert members.resolve("HTTP://LOCALHOST:80/sparql").name == "keyed"
    assert members.resolve(allowed) is members.resolve(allowed)
    for other in (
        url,
        allowed + "/x",
        allowed + "?x=1",
        "http://u:s3cret@[",
        "https://example.org/m/endpoints/x/sparql",
    ):
        with pytest.raises(ForbiddenError) as refusal:
            members.resolve(other)
        assert "s3cret" not in str(refusal.value)
    await members.aclose()
