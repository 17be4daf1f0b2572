"""The program of a worker process, which runs Oxigraph queries one after another.

It is started as a script and imports nothing of the project, so that it is up in a few hundredths of a second.
Its standard input is a socket. Each message is a frame: a kind, a length and that many bytes.
"""

import io
import marshal
import os
import resource
import select
import socket
import struct
import threading
from contextlib import suppress
from typing import IO, cast

import pyoxigraph

HEADER = struct.Struct("!cQ")
REQUEST, ROWS, LAST_ROWS, REFUSED, FAILED = b"Q", b"R", b"L", b"X", b"F"
OUT_OF_MEMORY = 3  # exit status
_FRAME_BYTES = 128 * 1024
# Oxigraph recurses once for each part of a long join, union or expression.
_STACK_BYTES = 64 * 1024 * 1024


class _Reply(io.RawIOBase):
    """Cuts what Oxigraph writes into frames of whole lines."""

    def __init__(self, channel: socket.socket) -> None:
        self._channel = channel
        self._held = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._held += data
        if len(self._held) >= _FRAME_BYTES and (last := data.rfind(b"\n")) >= 0:
            end = len(self._held) - len(data) + last + 1
            self.send(ROWS, self._held[:end])
            del self._held[:end]
        return len(data)

    def finish(self) -> None:
        self.send(LAST_ROWS, self._held)

    def send(self, kind: bytes, payload: bytes | bytearray) -> None:
        self._channel.sendall(HEADER.pack(kind, len(payload)) + payload)


def _open(data: str | bytes) -> pyoxigraph.Store:
    if isinstance(data, str):
        return pyoxigraph.Store.read_only(data)
    store = pyoxigraph.Store()
    if data:
        # Unlike `load`, this keeps the labels of blank nodes.
        store.bulk_extend(pyoxigraph.parse(data, pyoxigraph.RdfFormat.N_QUADS, lenient=True))
    return store


def _limit_memory(allowance: int) -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_DATA)
    wanted = allowance + _STACK_BYTES
    resource.setrlimit(resource.RLIMIT_DATA, (wanted if hard == resource.RLIM_INFINITY else min(wanted, hard), hard))


def _answer(request: bytes, stores: dict[int, pyoxigraph.Store], reply: _Reply) -> None:
    key, data, closed, query, memory = marshal.loads(request)
    for gone in closed:
        stores.pop(gone, None)
    _limit_memory(memory)
    try:
        store = stores[key] if data is None else _open(data)
        if key:
            stores[key] = store
    except (OSError, SyntaxError, RuntimeError) as error:
        reply.send(FAILED, str(error).encode())
        return
    try:
        results = cast(pyoxigraph.QuerySolutions | pyoxigraph.QueryBoolean, store.query(query))
        results.serialize(cast(IO[bytes], reply), pyoxigraph.QueryResultsFormat.TSV)
    except OSError as error:
        reply.send(FAILED, str(error).encode())
    except (SyntaxError, RuntimeError, ValueError) as error:
        reply.send(REFUSED, str(error).encode())
    else:
        reply.finish()


def _serve(channel: socket.socket) -> None:
    stores: dict[int, pyoxigraph.Store] = {}
    incoming = channel.makefile("rb")
    status = 1
    try:
        while header := incoming.read(HEADER.size):
            _answer(incoming.read(HEADER.unpack(header)[1]), stores, _Reply(channel))
    except MemoryError:
        status = OUT_OF_MEMORY
    finally:
        os._exit(status)


def _main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # each open store holds its files
        most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    channel = socket.socket(fileno=0)
    threading.stack_size(_STACK_BYTES)
    threading.Thread(target=_serve, args=(channel,), daemon=True).start()
    # However the mediator ends, its side of the socket closes, and that ends a query in mid-run too.
    watch = select.poll()
    watch.register(channel, select.POLLHUP)
    watch.poll()
    os._exit(0)


if __name__ == "__main__":
    _main()
