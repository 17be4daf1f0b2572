"""Endpoints that cut or break their replies: the answer is whole, or it is a failure that names the endpoint."""

import gzip
import json
from dataclasses import replace

import pytest

from federated_schema.settings import Limits
from mediator.endpoints import remote_query
from mediator.errors import EndpointError, LimitError
from mediator.sparql.terms import value_of
from tests.endpoints.support import NUMBERS, PREFIXES, numbered, numbers, opened, query
from tests.support import faults
from tests.support.faults import FaultyEndpoint, Response

# Oxigraph's replies are proved whole by an end mark, and those of an unknown server by a count.
dialects = pytest.mark.parametrize("dialect", [{"name": "auto"}, {"name": "generic"}], ids=["marked", "counted"])


@dialects
@pytest.mark.parametrize("declared", [False, True])
async def test_a_row_cap_is_paged_past(dialect, declared):
    with FaultyEndpoint(numbered(2500), faults.capped(1000, declared=declared)) as server:
        async with opened(server.url, dialect=dialect) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(2500))
            assert sum([len(batch.rows) async for batch in endpoint.scan(query(NUMBERS))]) == 2500


@pytest.mark.parametrize(
    ("dialect", "declared"), [({}, False), ({"name": "generic"}, True), ({"name": "generic", "max_rows": 37}, False)]
)
async def test_a_cap_that_is_not_round_shows_by_mark_header_or_setting(dialect, declared):
    with FaultyEndpoint(numbered(120), faults.capped(37, declared=declared)) as server:
        async with opened(server.url, dialect=dialect) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(120))


@dialects
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (NUMBERS + " ORDER BY DESC(?n) LIMIT 130 OFFSET 7", list(range(322, 192, -1))),
        (NUMBERS + " ORDER BY ?n OFFSET 200", list(range(200, 330))),
        ("SELECT (FLOOR(?m / 110) AS ?n) { ?s :n ?m } ORDER BY ?m", [n // 110 for n in range(330)]),
    ],
)
async def test_pages_keep_order_slice_and_duplicates(dialect, text, expected):
    with FaultyEndpoint(numbered(330), faults.capped(50)) as server:
        async with opened(server.url, dialect=dialect) as endpoint:
            assert [int(value_of(n)) for (n,) in (await endpoint.select(query(text))).rows] == expected


async def test_a_server_with_no_steady_order_is_paged_sorted():
    with FaultyEndpoint(numbered(330), faults.capped(100, shuffled=True)) as server:
        async with opened(server.url) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(330))
            assert len(set(numbers(await endpoint.select(query(NUMBERS + " LIMIT 250"))))) == 250
        async with opened(server.url, dialect={"sort_pages_up_to": 0}) as endpoint:
            with pytest.raises(EndpointError, match=r"do not fit together.*sort_pages_up_to"):
                await endpoint.select(query(NUMBERS))


async def test_data_that_changes_between_pages_is_a_failure():
    def shrinking(request):
        if "OFFSET" in request.query:
            request.store.update(PREFIXES + "DELETE DATA { :s3 :n 3 }")
        return faults.capped(100)(request)

    with FaultyEndpoint(numbered(250), shrinking) as server:
        async with opened(server.url) as endpoint:
            with pytest.raises(EndpointError, match="endpoint far: caps its replies at 100 rows"):
                await endpoint.select(query(NUMBERS))


async def test_a_cap_that_cannot_be_checked_is_a_failure():
    with FaultyEndpoint(numbered(250), faults.in_turn(faults.capped(100), faults.status(400, "no COUNT"))) as server:
        async with opened(server.url) as endpoint:
            with pytest.raises(EndpointError, match="may have cut its answer"):
                await endpoint.select(query(NUMBERS))


async def test_pages_that_number_their_blank_nodes_anew_are_not_put_together():
    def renumbering(request):
        response = faults.capped(50)(request)
        document = json.loads(response.body)
        for number, row in enumerate(document["results"]["bindings"]):
            row.get("s", {})["value"] = f"b{number}"
        return replace(response, body=json.dumps(document).encode())

    with FaultyEndpoint(numbered(120).replace("\n:s", "\n_:s"), renumbering) as server:
        async with opened(server.url, dialect={"name": "generic"}) as endpoint:
            with pytest.raises(EndpointError, match="names blank nodes anew"):
                await endpoint.select(query("SELECT ?s ?n { ?s :n ?n }"))


@pytest.mark.parametrize(
    ("dialect", "text", "requests"),
    [("auto", NUMBERS, 1), ("generic", NUMBERS, 2), ("generic", NUMBERS + " LIMIT 100", 1)],
)
async def test_a_whole_answer_of_round_size_costs_one_count_at_most(dialect, text, requests):
    with FaultyEndpoint(numbered(100)) as server:
        async with opened(server.url, dialect={"name": dialect}) as endpoint:
            assert len((await endpoint.select(query(text))).rows) == 100
    assert len(server.requests) == requests


@dialects
async def test_a_long_scan_comes_in_batches_and_passes_the_limits_of_a_reply(dialect, monkeypatch):
    monkeypatch.setattr(remote_query, "_SCAN_ROWS", 2000)
    settings = {"dialect": dialect | {"sort_pages_up_to": 0}, "limits": Limits(rows=100, reply_bytes=400_000)}
    with FaultyEndpoint(numbered(9000).replace(":s", ":" + "s" * 50)) as server:
        async with opened(server.url, concurrency=1, **settings) as endpoint:
            batches = []
            async for batch in endpoint.scan(query("SELECT ?s ?n { ?s :n ?n }")):
                batches.append(numbers(batch))
                assert await endpoint.ask(query("ASK {}")), "a scan must not keep the only slot"
    assert len(batches) > 1
    assert sorted(n for batch in batches for n in batch) == list(range(9000))


def cancelled_by_oxigraph(request):
    response = request.answer()
    return replace(
        response, body=response.body[:-40].rpartition(b"\n")[0] + b"\nThe SPARQL operation has been cancelled"
    )


@dialects
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (faults.timed_out(200), "partial answer.*S1TAT"),
        (faults.timed_out(206), "partial answer.*S1TAT"),
        (faults.error_in_mid_body, "unusable reply"),
        (cancelled_by_oxigraph, "unusable reply"),
        (faults.login_page, "HTML page"),
        (faults.status(200), "unusable reply"),
        (faults.status(200, '{"boolean": true}'), "with a boolean"),
        (faults.status(204), "HTTP 204"),
        (faults.status(401), "HTTP 401.*`auth`"),
        (faults.status(500, "Virtuoso 22012 Error SR084: Division by 0.\n\nSPARQL query:\nSELECT"), r"by 0\.$"),
        (faults.status(404, "<h1>Gone\x1b[2J</h1>", Content_Type="text/html"), r"HTTP 404 Not Found: Gone \[2J$"),
    ],
)
async def test_a_lasting_fault_is_named_and_not_tried_again(dialect, fault, cause):
    with FaultyEndpoint(numbered(33), fault) as server:
        async with opened(server.url, dialect=dialect) as endpoint:
            with pytest.raises(EndpointError, match=f"^endpoint far: .*{cause}"):
                await endpoint.select(query(NUMBERS))
    assert len(server.requests) == 1


async def test_tsv_that_is_cut_between_two_rows_is_noticed():
    def cut(request):
        response = request.answer(faults.TSV)
        return replace(response, body=b"".join(response.body.splitlines(keepends=True)[:14]))

    with FaultyEndpoint(numbered(33), faults.in_turn(cut)) as server:
        async with opened(server.url) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(33))


@dialects
async def test_a_reply_is_read_in_the_format_that_it_has(dialect):
    with FaultyEndpoint(numbered(3), lambda request: request.answer(faults.XML)) as server:
        async with opened(server.url, dialect=dialect) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == [0, 1, 2]
            assert await endpoint.ask(query("ASK { :s1 :n 1 }"))
            server.fault = lambda request: Response(request.answer(faults.JSON).body.replace(b'"lit', b'"typed-lit'))
            assert numbers(await endpoint.select(query(NUMBERS))) == [0, 1, 2]


def gzipped(change):
    def fault(request):
        response = request.answer()
        return Response(change(response.body), headers=response.headers | {"Content-Encoding": "gzip"})

    return fault


@dialects
async def test_compressed_replies_are_whole_and_bounded(dialect):
    with FaultyEndpoint(
        numbered(33), gzipped(lambda body: gzip.compress(body[:9]) + gzip.compress(body[9:]))
    ) as server:
        async with opened(server.url, dialect=dialect, limits=Limits(reply_bytes=500_000)) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(33))
            server.fault = faults.in_turn(gzipped(lambda body: gzip.compress(body)[:-30]))
            assert numbers(await endpoint.select(query(NUMBERS))) == list(range(33))
            server.fault = gzipped(lambda body: gzip.compress(body + b" " * 5_000_000))
            with pytest.raises(LimitError, match=r"endpoint far: .*limits\.reply_bytes"):
                await endpoint.select(query(NUMBERS))


@dialects
@pytest.mark.parametrize("fault", [faults.Request.answer, faults.capped(50)])
async def test_the_limit_on_rows_holds_to_the_row(dialect, fault):
    with FaultyEndpoint(numbered(120), fault) as server:
        async with opened(server.url, dialect=dialect, limits=Limits(rows=119)) as endpoint:
            assert len((await endpoint.select(query(NUMBERS + " LIMIT 119"))).rows) == 119
            with pytest.raises(LimitError, match=r"limits\.rows"):
                await endpoint.select(query(NUMBERS))
