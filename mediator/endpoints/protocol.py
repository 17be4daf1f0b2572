"""The SPARQL protocol over HTTP. The libraries' exceptions and the status codes become our errors here."""

import html
import re
import ssl
import zlib
from collections.abc import AsyncGenerator, AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass

import aiohttp
import httpx
import yarl

from federated_schema.endpoint_settings import Dialect, EndpointSettings
from mediator.endpoints.connections import Connections, credentials, is_loopback, proxy_for, user_agent
from mediator.endpoints.manners import PassingError, ThrottledError, retry_after
from mediator.endpoints.monitor import QueryRefusedError
from mediator.endpoints.secrets import Redactor, public_url
from mediator.errors import EndpointError

_JSON, _XML, _TSV = "application/sparql-results+json", "application/sparql-results+xml", "text/tab-separated-values"
_ACCEPT = {"json": f"{_JSON}, {_XML};q=0.8", "xml": f"{_XML}, {_JSON};q=0.8", "tsv": f"{_TSV}, {_JSON};q=0.8"}
# Oxigraph refuses a request head past 8 KB. Virtuoso cuts a URL at 10,000 bytes and runs what is left.
_LONGEST_GET = 6000
_REDIRECTS = 5
_PIECE_BYTES = 128 * 1024
_ERROR_BYTES = 16 * 1024
_PROTOCOL_PARAMETERS = (b"query", b"default-graph-uri", b"named-graph-uri")
# Virtuoso's states for a deadlock and for a busy server; its other 500s are the query's fault.
_PASSING_500 = re.compile(r"Virtuoso (40001|08C0[12])")
_MARKUP = re.compile(r"<(script|style)\b.*?(?:</\1>|$)|<[^<>]*>", re.DOTALL | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Request:
    query: str
    dialect: Dialect
    graphs: Sequence[str] = ()
    format: str = "json"
    is_page: bool = False


class Client:
    def __init__(self, name: str, settings: EndpointSettings, silence: float, contact: str | None) -> None:
        self._name, self._silence = name, silence
        self._origin = self._url = httpx.URL(settings.url or "").copy_with(userinfo=b"")
        self._agent, self._credentials = user_agent(contact), credentials(settings)
        self._connections = Connections(settings)
        self._timeouts = {"timeout": {"connect": min(10, silence), "read": silence}}
        self._refuses_post = False
        self.redact = Redactor(settings, proxy_for(self._url, settings))

    @asynccontextmanager
    async def send(self, request: Request) -> AsyncIterator[httpx.Response]:
        """A reply with status 200 that does not declare itself partial. Its body is still to be read."""
        with self._own_errors():
            response = await self._follow(request)
            try:
                if response.status_code != 200 or "x-sql-state" in response.headers:
                    await self._check(response)
                yield response
            finally:
                await response.aclose()

    async def pieces(self, response: httpx.Response) -> AsyncGenerator[bytes, None]:
        """The body, decompressed a piece at a time, so that a small body cannot fill the memory."""
        encoding = response.headers.get("content-encoding", "identity").lower()
        if encoding not in ("identity", "gzip", "x-gzip", "deflate"):
            raise EndpointError(self._name, f"sent a reply in the encoding {self.redact(encoding)}, unasked")
        inflater = None if encoding == "identity" else zlib.decompressobj(zlib.MAX_WBITS | 32)
        piece = bytearray()
        async for data in response.aiter_raw():
            while data:
                if inflater is None:
                    piece += data
                    data = b""
                else:
                    if inflater.eof:  # gzip may hold several members
                        inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
                    piece += inflater.decompress(data, _PIECE_BYTES)
                    data = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                if len(piece) >= _PIECE_BYTES:
                    yield bytes(piece)
                    piece.clear()
        if inflater and not inflater.eof:
            raise PassingError(self._name, "the compressed reply was cut short")
        yield bytes(piece)

    async def aclose(self) -> None:
        await self._connections.aclose()

    async def _follow(self, request: Request) -> httpx.Response:
        """Unlike a browser, send the query again after any redirect but 303, which points to the results."""
        url, permanent = self._url, True
        outgoing = self._build(url, request)
        for _ in range(_REDIRECTS + 1):
            response = await self._connections.send(outgoing)
            status = response.status_code
            if status in (405, 501) and outgoing.method == "POST" and not self._refuses_post:
                self._refuses_post = True
                outgoing = self._build(url, request)
            elif response.has_redirect_location:
                target = outgoing.url.join(response.headers["location"]).copy_with(userinfo=b"")
                url = _without_protocol_parameters(target, self._origin)
                if permanent := permanent and status in (301, 308):
                    self._url = url
                if status == 303:
                    outgoing = self._outgoing("GET", target, request, {}, None)
                else:
                    outgoing = self._build(url, request)
            else:
                return response
            await response.aclose()
        raise EndpointError(self._name, f"redirects more than {_REDIRECTS} times, last to {public_url(str(url))}")

    def _build(self, url: httpx.URL, request: Request) -> httpx.Request:
        graphs = [(kind, graph) for kind in ("default-graph-uri", "named-graph-uri") for graph in request.graphs]
        if request.dialect.method == "direct" and not self._refuses_post:
            kind = {"Content-Type": "application/sparql-query"}
            return self._outgoing("POST", _extended(url, _form(graphs)), request, kind, request.query.encode())
        form = _form([("query", request.query), *graphs])
        if (request.dialect.method == "get" or self._refuses_post) and len(form) <= _LONGEST_GET:
            return self._outgoing("GET", _extended(url, form), request, {}, None)
        return self._outgoing("POST", url, request, {"Content-Type": "application/x-www-form-urlencoded"}, form)

    def _outgoing(
        self, method: str, url: httpx.URL, request: Request, more: dict[str, str], body: bytes | None
    ) -> httpx.Request:
        gzip = request.dialect.gzip == "always" or (request.dialect.gzip == "pages" and request.is_page)
        headers = {
            "User-Agent": self._agent,
            "Accept": _ACCEPT[request.format],
            "Accept-Encoding": "gzip" if gzip and not is_loopback(url.host) else "identity",
            **more,
        }
        outgoing = httpx.Request(method, url, headers=headers, content=body, extensions=self._timeouts)
        if self._credentials and _is_trusted(url, self._origin):
            outgoing.headers.update(self._credentials)
        return outgoing

    async def _check(self, response: httpx.Response) -> None:
        status, headers = response.status_code, response.headers
        if status < 300:
            state = headers.get("x-sql-state", "")
            if status == 206 or (state and not state.startswith(("00", "01"))):  # those are success and warnings
                reason = self.redact(f"{state or 'HTTP 206'} {headers.get('x-sql-message', '')}")
                raise EndpointError(self._name, f"gave only a partial answer, most likely on a timeout ({reason})")
            if status in (200, 203):
                return
        seconds = retry_after(headers.get("retry-after"))
        cause = f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".rstrip()
        if status == 429 or (status == 503 and seconds is not None):
            raise ThrottledError(self._name, f"throttles us ({cause})", seconds)
        if text := await self._explanation(response):
            cause += f": {text}"
        if status in (408, 502, 503, 504) or (status == 500 and _PASSING_500.search(text)):
            raise PassingError(self._name, cause)
        if status in (401, 403, 407):
            raise EndpointError(self._name, f"{cause} (check `{'proxy' if status == 407 else 'auth'}`)")
        raise (QueryRefusedError if status in (400, 413, 414, 422, 500) else EndpointError)(self._name, cause)

    async def _explanation(self, response: httpx.Response) -> str:
        pieces = self.pieces(response)
        try:
            text = (await anext(pieces))[:_ERROR_BYTES].decode(errors="replace")
        except (httpx.HTTPError, zlib.error, EndpointError):
            return ""
        finally:
            await pieces.aclose()
        if "html" in response.headers.get("content-type", ""):
            text = html.unescape(_MARKUP.sub(" ", text))
        return self.redact(text.partition("SPARQL query:")[0])  # Virtuoso echoes the query

    @contextmanager
    def _own_errors(self) -> Iterator[None]:
        try:
            yield
        except httpx.ReadTimeout:
            cause = f"was silent for {self._silence:g} seconds (raise the endpoint's `timeout` to wait longer)"
            raise EndpointError(self._name, cause) from None
        except httpx.ConnectTimeout:
            raise EndpointError(self._name, "cannot be reached: the connection timed out") from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise EndpointError(self._name, "redirects to an address that is not HTTP") from None
        except zlib.error:
            raise EndpointError(self._name, "sent a compressed reply that is damaged") from None
        except (httpx.HTTPError, aiohttp.ClientError, OSError) as error:
            raise self._transport_error(error.__cause__ if isinstance(error, httpx.HTTPError) else error) from None

    def _transport_error(self, error: BaseException | None) -> EndpointError:
        """The libraries' own messages may hold the whole URL, so they are not passed on."""
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            reason = getattr(error.certificate_error, "verify_message", "not valid")
            return EndpointError(self._name, f"its certificate is not trusted: {reason} (see `ca_file`)")
        if isinstance(error, ssl.SSLError):
            return EndpointError(self._name, "the TLS handshake failed")
        if isinstance(error, aiohttp.ClientHttpProxyError):
            return EndpointError(self._name, f"the proxy answered HTTP {error.status}")
        if isinstance(error, aiohttp.ClientConnectorError):
            refused = isinstance(error.os_error, ConnectionRefusedError)
            reason = "connection refused" if refused else self.redact(error.strerror or "no connection")
            return PassingError(self._name, f"cannot be reached at {error.host}:{error.port}: {reason}")
        if isinstance(error, aiohttp.ClientResponseError):
            return PassingError(self._name, "sent a reply that is not valid HTTP")
        return PassingError(self._name, "the connection broke before the reply was complete")


def _form(parameters: Sequence[tuple[str, str]]) -> bytes:
    # Many times as fast as urllib, which counts for a long VALUES block.
    return yarl.URL().with_query(parameters).raw_query_string.encode()


def _extended(url: httpx.URL, parameters: bytes) -> httpx.URL:
    return url.copy_with(query=b"&".join(filter(None, (url.query, parameters))) or None)


def _without_protocol_parameters(target: httpx.URL, origin: httpx.URL) -> httpx.URL:
    """A redirect of a GET repeats its parameters, which are sent anew."""
    own = origin.query.split(b"&")
    kept = [one for one in target.query.split(b"&") if one in own or one.split(b"=")[0] not in _PROTOCOL_PARAMETERS]
    return target.copy_with(query=b"&".join(kept) or None)


def _is_trusted(url: httpx.URL, origin: httpx.URL) -> bool:
    """Credentials go to the configured origin alone, or to the same host once it moves us to HTTPS."""
    upgraded = url.scheme == "https" and url.port is None and origin.port is None
    return url.host == origin.host and (upgraded or (url.scheme, url.port) == (origin.scheme, origin.port))
