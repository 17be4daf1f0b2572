"""A SPARQL endpoint on loopback that fails as it is told to. Its answers come from Oxigraph in this process."""

import json
import random
import socket
import ssl
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from time import monotonic, sleep
from urllib.parse import parse_qs, urlsplit

from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from mediator.endpoints.dialects import PROBE

JSON, XML, TSV = QueryResultsFormat.JSON, QueryResultsFormat.XML, QueryResultsFormat.TSV


@dataclass
class Response:
    body: bytes = b""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    missing: int = 0  # bytes that Content-Length promises and that never come


@dataclass
class Request:
    method: str
    target: str
    headers: Message
    parameters: dict[str, list[str]]
    connection: socket.socket
    store: Store
    time: float = field(default_factory=monotonic)

    @property
    def query(self) -> str:
        return self.parameters.get("query", [""])[0]

    def answer(self, format: QueryResultsFormat | None = None) -> Response:
        """The right answer, by default in the format that was asked for first."""
        format = format or QueryResultsFormat.from_media_type(self.headers.get("Accept", "").split(",")[0]) or JSON
        try:
            body = self.store.query(self.query).serialize(format=format)
        except (SyntaxError, RuntimeError) as error:
            return Response(str(error).encode(), 400)
        return Response(body, headers={"Content-Type": format.media_type})


# None closes the connection with no reply.
Fault = Callable[[Request], Response | None]


class FaultyEndpoint:
    """`fault` may be changed at any time. It spares the dialect probe, which `requests` leaves out, unless told."""

    def __init__(
        self,
        turtle: str = "",
        fault: Fault = Request.answer,
        *,
        spare_probe: bool = True,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.store = Store()
        self.store.load(turtle, RdfFormat.TRIG)
        self.fault, self.spare_probe = fault, spare_probe
        self.requests: list[Request] = []
        self.connections: set[socket.socket] = set()
        self.most_at_once = self._at_once = 0
        self._lock = threading.Lock()
        self._server = _Server(self)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._server.server_port}/sparql"

    def __enter__(self) -> "FaultyEndpoint":
        threading.Thread(target=self._server.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()
        for connection in list(self.connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def respond(self, request: Request) -> Response | None:
        if self.spare_probe and request.query == PROBE:
            return request.answer()
        with self._lock:
            self.requests.append(request)
            self._at_once += 1
            self.most_at_once = max(self.most_at_once, self._at_once)
        try:
            return self.fault(request)
        finally:
            with self._lock:
                self._at_once -= 1


class _Server(ThreadingHTTPServer):
    request_queue_size = 256

    def __init__(self, endpoint: FaultyEndpoint) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.endpoint = endpoint


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _Server

    def handle(self) -> None:
        self.server.endpoint.connections.add(self.connection)
        with suppress(OSError):
            super().handle()
        self.server.endpoint.connections.discard(self.connection)

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        is_direct = self.headers.get("Content-Type") == "application/sparql-query"
        parameters = parse_qs(urlsplit(self.path).query) | ({"query": [body]} if is_direct else parse_qs(body))
        endpoint = self.server.endpoint
        response = endpoint.respond(
            Request(self.command, self.path, self.headers, parameters, self.connection, endpoint.store)
        )
        self.close_connection = response is None or response.missing > 0
        if response:
            self.send_response_only(response.status)
            for name, value in {
                "Content-Length": str(len(response.body) + response.missing),
                **response.headers,
            }.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(response.body)

    do_GET = do_POST


def status(code: int, text: str = "", **headers: str) -> Fault:
    """Header names are written with underscores: `Retry_After="1"`."""
    return lambda _: Response(text.encode(), code, {name.replace("_", "-"): value for name, value in headers.items()})


def in_turn(*faults: Fault) -> Fault:
    """One for each request, and right answers after them."""
    remaining = iter(faults)
    return lambda request: next(remaining, Request.answer)(request)


def sometimes(faults: Iterable[Fault], share: float, seed: int = 0) -> Fault:
    choices, chance = list(faults), random.Random(seed)
    return lambda request: (chance.choice(choices) if chance.random() < share else Request.answer)(request)


def capped(rows: int, *, declared: bool = False, shuffled: bool = False) -> Fault:
    """A silent row cap. With `shuffled`, a query that sets no order gets other rows each time."""

    def fault(request: Request) -> Response:
        response = request.answer(JSON)
        document = json.loads(response.body) if response.status == 200 else {}
        if bindings := document.get("results", {}).get("bindings"):
            if shuffled and "ORDER BY" not in request.query:
                random.Random(request.query).shuffle(bindings)
            if declared and len(bindings) >= rows:
                response.headers["X-SPARQL-MaxRows"] = str(rows)
            del bindings[rows:]
            response.body = json.dumps(document).encode()
        return response

    return fault


def timed_out(code: int = 200) -> Fault:
    """As Virtuoso gives the rows that it has found so far."""

    def fault(request: Request) -> Response:
        response = capped(1)(request)
        message = {"X-SQL-State": "S1TAT", "X-SQL-Message": "RC...: Returning incomplete results"}
        return Response(response.body, code, response.headers | message)

    return fault


def error_in_mid_body(request: Request) -> Response:
    response = request.answer()
    response.body = response.body[: len(response.body) // 2] + b"\njava.lang.OutOfMemoryError\n\tat org.example.Main\n"
    return response


def connection_cut(request: Request) -> Response:
    response = request.answer()
    half = len(response.body) // 2
    return Response(response.body[:half], headers=response.headers, missing=len(response.body) - half)


def hang_up(_: Request) -> None:
    return None


def hang(request: Request) -> None:
    """Until the client gives up."""
    request.connection.recv(1)


def slow(seconds: float) -> Fault:
    return lambda request: sleep(seconds) or request.answer()


login_page = status(200, "<!DOCTYPE html><html><body>Please log in</body></html>", Content_Type="text/html")
