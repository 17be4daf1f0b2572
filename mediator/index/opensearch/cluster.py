"""The connection to the cluster. Here its failures become StateErrors, which never hold a credential."""

import asyncio
import logging
import ssl
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any
from urllib.parse import unquote, urlsplit

import orjson

from mediator.deadline import remaining
from mediator.errors import ConfigError, StateError

try:
    from opensearchpy import AsyncTransport, JSONSerializer, exceptions
except ImportError:
    raise ConfigError("index.opensearch needs the opensearch extra: pip install '.[opensearch]'") from None

# The client logs every request and reply, and a traceback for each node that it passes over.
for _logger in ("opensearch", "opensearchpy.trace"):
    logging.getLogger(_logger).setLevel(logging.ERROR)

Json = dict[str, Any]
# Pauses before a request that the cluster was too busy for, or answered only in part, is sent again.
PAUSES = (0.05, 0.2, 1.0, 4.0)


class RefusedError(StateError):
    """The cluster understood a request and said no."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class _Serializer(JSONSerializer):
    def loads(self, s: str) -> Any:
        try:
            return orjson.loads(s)
        except ValueError as error:
            raise exceptions.SerializationError(s, error) from None


class Cluster:
    """Requests go to the nodes in turn, and on to the next when one does not answer."""

    def __init__(self, urls: Iterable[str]) -> None:
        nodes = list(map(_node, urls))
        self._places = ", ".join(f"{node['host']}:{node['port']}" for node in nodes)
        self._transport = AsyncTransport(
            nodes, serializer=_Serializer(), max_retries=len(nodes), retry_on_timeout=True, maxsize=64
        )

    async def call(
        self, method: str, path: str, body: Json | list[Json] | None = None, patience: float = 120, **params: Any
    ) -> Json:
        """A list is sent as one JSON document a line. Each node gets `patience` seconds at most."""
        for pause in PAUSES:
            try:
                return await self._send(method, path, body, patience, params)
            except RefusedError as error:
                if error.status != 429:
                    raise
            await asyncio.sleep(pause)
        return await self._send(method, path, body, patience, params)

    async def call_unless(
        self, status: int, method: str, path: str, body: Json | None = None, **params: Any
    ) -> Json | None:
        """None if the cluster answers with `status`."""
        try:
            return await self.call(method, path, body, **params)
        except RefusedError as error:
            if error.status != status:
                raise
            return None

    async def _send(
        self, method: str, path: str, body: Json | list[Json] | None, patience: float, params: Mapping[str, object]
    ) -> Json:
        lines = isinstance(body, list)
        try:
            reply = await self._transport.perform_request(
                method,
                f"/{path}",
                params={key: str(value).lower() if isinstance(value, bool) else value for key, value in params.items()},
                body=None if body is None else _encode(body if isinstance(body, list) else [body]),
                headers={"content-type": "application/x-ndjson" if lines else "application/json"},
                # Half of the time that is left, so that a node that hangs leaves time to ask another.
                timeout=max(min(remaining() / 2, patience), 0.1),
            )
        except exceptions.ConnectionTimeout:
            raise self.error("no node answered in time") from None
        except exceptions.ConnectionError as error:
            raise self.error(f"no node can be reached ({error.error})") from None
        except exceptions.TransportError as error:
            raise self._refusal(int(error.status_code), error.info) from None
        except exceptions.SerializationError:
            reply = None
        if not isinstance(reply, dict):
            raise self.error("the reply is not JSON; is this the address of a cluster?")
        return reply

    def _refusal(self, status: int, reply: object) -> RefusedError:
        if status == 401:
            cause = "the user and password in index.opensearch were not accepted"
        else:
            cause = reason(reply.get("error")) if isinstance(reply, dict) else "the reply is not from OpenSearch"
        return RefusedError(str(self.error(f"status {status}: {cause}")), status)

    def error(self, cause: str, kind: type[StateError] = StateError) -> StateError:
        return kind(f"OpenSearch at {self._places}: {cause}")

    async def aclose(self) -> None:
        # The transport's own close() forgets the nodes that it has marked as dead.
        for connection, _ in self._transport.connection_pool.connection_opts:
            await connection.close()


def reason(error: object) -> str:
    """The gist of one of OpenSearch's error objects."""
    if not isinstance(error, dict):
        return str(error)[:300]
    root = (error.get("root_cause") or [error])[0]
    return f"{root.get('type')}: {root.get('reason') or error.get('reason')}"[:300]


def _encode(documents: Iterable[Json]) -> bytes:
    return b"".join([orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE) for document in documents])


@cache
def _tls_context() -> ssl.SSLContext:
    """Loading the authorities is slow, and a server connects anew each time that it looks for a new generation."""
    return ssl.create_default_context()


def _node(url: str) -> Json:
    """The loader has checked the URL."""
    parts = urlsplit(url.strip())
    secure = parts.scheme == "https"
    port = parts.port or (443 if secure else 80)
    node: Json = {"host": parts.hostname, "port": port, "use_ssl": secure, "url_prefix": parts.path}
    if secure:
        node["ssl_context"] = _tls_context()
    if parts.username:
        node["http_auth"] = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
    return node
