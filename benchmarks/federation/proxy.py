"""A relay in front of each endpoint that delays requests and counts the traffic.

It parses no HTTP, so that it costs the engines next to nothing: on a connection without pipelining, a request
starts whenever the client speaks after the server has.
"""

import asyncio
import time
from typing import cast
from urllib.parse import urlsplit

_IDLE_SECONDS = 30


class Network:
    def __init__(self) -> None:
        self.delay = 0.0
        self.requests = 0
        self.bytes = 0
        self.down = False
        self.last_active = 0.0
        self.connections: set[_Client] = set()
        self._servers: list[asyncio.Server] = []

    async def relay(self, url: str) -> str:
        """Another address for the loopback endpoint at `url`."""
        parts = urlsplit(url)
        server = await asyncio.get_running_loop().create_server(lambda: _Client(self, parts.port), "127.0.0.1", 0)
        self._servers.append(server)
        return parts._replace(netloc=f"127.0.0.1:{server.sockets[0].getsockname()[1]}").geturl()

    async def settle(self, quiet_seconds: float) -> None:
        """Wait until requests that outlived their query are over, lest they slow or be charged to the next."""
        for _ in range(400):
            waiting = any(connection.waiting for connection in self.connections)
            if not waiting and time.monotonic() - self.last_active > quiet_seconds:
                return
            await asyncio.sleep(0.005)

    def close(self) -> None:
        for server in self._servers:
            server.close()
        for connection in list(self.connections):
            connection.transport.abort()


class _Side(asyncio.Protocol):
    transport: asyncio.Transport
    other: "_Side | None" = None

    def __init__(self, network: Network) -> None:
        self.network = network

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        if self.other:
            self.other.transport.close()

    def pause_writing(self) -> None:
        if self.other and not self.other.transport.is_closing():
            self.other.transport.pause_reading()

    def resume_writing(self) -> None:
        if self.other and not self.other.transport.is_closing():
            self.other.transport.resume_reading()

    def write(self, data: bytes) -> None:
        self.network.bytes += len(data)
        self.network.last_active = time.monotonic()
        if not self.transport.is_closing():
            self.transport.write(data)


class _Client(_Side):
    def __init__(self, network: Network, port: int | None) -> None:
        super().__init__(network)
        self.waiting = False
        self._port = port
        self._held: list[bytes] = []
        self._due = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.network.connections.add(self)
        self._connecting = asyncio.create_task(self._connect())

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self.network.connections.discard(self)
        self._connecting.cancel()

    async def _connect(self) -> None:
        _, self.other = await asyncio.get_running_loop().create_connection(
            lambda: _Server(self), "127.0.0.1", self._port
        )
        self._forward()

    def data_received(self, data: bytes) -> None:
        if self.network.down:
            self.transport.abort()
            return
        if not self.waiting:
            self.waiting = True
            self.network.requests += 1
            self._due = not self.network.delay
            if not self._due:
                asyncio.get_running_loop().call_later(self.network.delay, self._release)
        self._held.append(data)
        self._forward()

    def _release(self) -> None:
        self._due = True
        self._forward()

    def _forward(self) -> None:
        if self._due and self.other:
            self.other.write(b"".join(self._held))
            self._held.clear()


class _Server(_Side):
    def __init__(self, client: _Client) -> None:
        super().__init__(client.network)
        self.other = self._client = client
        self._spoke_at = time.monotonic()

    def data_received(self, data: bytes) -> None:
        silence, self._spoke_at = time.monotonic() - self._spoke_at, time.monotonic()
        if silence > _IDLE_SECONDS and not self._client.waiting:
            # Oxigraph ends an idle connection with an error, which FedX would read as the reply to its next request.
            self.transport.close()
            return
        self._client.waiting = False
        self._client.write(data)
