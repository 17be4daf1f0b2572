"""The pool of worker processes in which Oxigraph runs.

Oxigraph cannot be interrupted in a thread, has no bound on its memory, and takes its process down when a stack
overflows. A process can be ended at the deadline, and its death harms one query only.
"""

import asyncio
import itertools
import marshal
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import AsyncGenerator
from contextlib import suppress
from pathlib import Path

import pyoxigraph

from mediator.endpoints import worker as protocol
from mediator.errors import InputError, LimitError, StateError

_MOST_WORKERS = 64
_USUAL_WORKERS = min(os.cpu_count() or 1, 4)
# About what it costs to start a worker: how long a query waits for a busy one, and how long a
# cancelled query may run on before its worker is given up.
_PATIENCE = 0.05
_IDLE_SECONDS = 60.0
# Open stores do not count against a query's memory. One in memory takes several times the size of its N-Quads,
# and one on disk has buffers and a cache.
_MEMORY_PER_BYTE, _MEMORY_ON_DISK = 8, 64_000_000
_keys = itertools.count(1)


class Source:
    """What a query runs over: a store's directory or N-Quads. Workers keep a `lasting` one open until it is dropped."""

    def __init__(self, data: Path | bytes, *, lasting: bool = True) -> None:
        self.data = str(data) if isinstance(data, Path) else data
        self.key = next(_keys) if lasting else 0
        self.memory = _MEMORY_ON_DISK if isinstance(data, Path) else len(data) * _MEMORY_PER_BYTE


class _Worker:
    def __init__(self) -> None:
        self._channel, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-S", "-P", protocol.__file__],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": str(Path(pyoxigraph.__file__).parents[1]), "MALLOC_ARENA_MAX": "1"},
                start_new_session=True,  # Ctrl-C is for the mediator, which may still want to finish a query
            )
        self._channel.setblocking(False)
        self._received = bytearray()
        self._open: dict[int, weakref.ref[Source]] = {}
        self.stop = weakref.finalize(self, _stop, self._process, self._channel)
        self.idle_since = 0.0

    def is_alive(self) -> bool:
        return self.stop.alive and self._process.poll() is None

    async def send(self, source: Source, query: str, memory: int) -> None:
        sources = {key: reference() for key, reference in self._open.items()}
        closed = [key for key, held in sources.items() if held is None]
        for key in closed:
            del self._open[key]
        memory += sum(held.memory for held in {source, *sources.values()} if held)
        request = marshal.dumps((source.key, None if source.key in sources else source.data, closed, query, memory))
        if source.key:
            self._open[source.key] = weakref.ref(source)
        with suppress(ConnectionError):  # `receive` tells why it died
            frame = protocol.HEADER.pack(protocol.REQUEST, len(request)) + request
            await asyncio.get_running_loop().sock_sendall(self._channel, frame)

    async def receive(self) -> tuple[bytes, bytes]:
        # `sock_recv` may lose what it read when it is cancelled.
        loop = asyncio.get_running_loop()
        while (frame := self._take_frame()) is None:
            readable = loop.create_future()
            loop.add_reader(self._channel.fileno(), _resolve, readable)
            try:
                await readable
            finally:
                loop.remove_reader(self._channel.fileno())
            if not self._read():
                raise _cause_of_death(await asyncio.to_thread(self._process.wait))
        return frame

    def drain(self) -> bool:
        """Throw away the rest of a reply; False unless it ends soon and well. This blocks."""
        ends_at = time.monotonic() + _PATIENCE
        with suppress(OSError):  # a timeout, or the interpreter is exiting and has closed the channel
            while (left := ends_at - time.monotonic()) > 0:
                self._channel.settimeout(left)
                if (frame := self._take_frame()) is None:
                    if not self._read():
                        break
                elif frame[0] != protocol.ROWS:
                    self._channel.setblocking(False)
                    return frame[0] != protocol.FAILED
        return False

    def _read(self) -> bool:
        try:
            data = self._channel.recv(256 * 1024)
        except BlockingIOError:
            return True
        except ConnectionError:
            return False
        self._received += data
        return bool(data)

    def _take_frame(self) -> tuple[bytes, bytes] | None:
        start = protocol.HEADER.size
        if len(self._received) < start:
            return None
        kind, length = protocol.HEADER.unpack_from(self._received)
        if len(self._received) < start + length:
            return None
        payload = bytes(self._received[start : start + length])
        del self._received[: start + length]
        return kind, payload


def _resolve(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)


def _stop(process: subprocess.Popen[bytes], channel: socket.socket) -> None:
    channel.close()
    process.kill()
    # Giving back gigabytes takes the kernel a while.
    with suppress(RuntimeError):  # no new thread while the interpreter exits
        threading.Thread(target=process.wait, daemon=True).start()


def _cause_of_death(status: int) -> Exception:
    if status in (protocol.OUT_OF_MEMORY, -signal.SIGABRT):
        return LimitError("the query needs more memory than limits.evaluation_bytes allows")
    if status in (-signal.SIGSEGV, -signal.SIGBUS):
        return LimitError("the query has too many parts to be evaluated")
    return StateError(f"the process that evaluated the query ended with status {status}")


class _Pool:
    """A few workers take turns at light queries. When all are held by heavy ones, another starts."""

    def __init__(self) -> None:
        self._all: weakref.WeakSet[_Worker] = weakref.WeakSet()
        self._idle: deque[_Worker] = deque()
        self._waiting: deque[asyncio.Future[_Worker]] = deque()
        self._last_given = self._last_started = 0.0

    def warm_up(self) -> None:
        if not self._size():
            self.release(self._start())

    async def acquire(self) -> _Worker:
        if worker := self._idle_or_new():
            return worker
        turn: asyncio.Future[_Worker] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            while not (await asyncio.wait([turn], timeout=_PATIENCE))[0]:
                if self._waiting[0] is turn and (worker := self._idle_or_new(waited=True)):
                    return worker
            return turn.result()
        except asyncio.CancelledError:
            if turn.done():
                self.release(turn.result())
            raise
        finally:
            if not turn.done():
                self._waiting.remove(turn)

    def release(self, worker: _Worker) -> None:
        worker.idle_since = time.monotonic()
        self._idle.append(worker)
        self._hand_over()
        while self._idle and worker.idle_since - self._idle[0].idle_since > _IDLE_SECONDS:
            self._idle.popleft().stop()

    def abandon(self, worker: _Worker) -> None:
        """Most cancelled queries are light and about to end, so their worker is worth a short wait."""
        loop = asyncio.get_running_loop()

        def recover() -> None:
            if not worker.drain():
                worker.stop()
                return
            worker.idle_since = time.monotonic()
            self._idle.append(worker)
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(self._hand_over)

        threading.Thread(target=recover, daemon=True).start()

    def _hand_over(self) -> None:
        if self._waiting and self._idle:
            self._last_given = time.monotonic()
            self._waiting.popleft().set_result(self._idle.pop())

    def _idle_or_new(self, *, waited: bool = False) -> _Worker | None:
        now = time.monotonic()
        while self._idle:
            if (worker := self._idle.pop()).is_alive():
                self._last_given = now
                return worker
            worker.stop()
        size = self._size()
        stuck = now - self._last_given > _PATIENCE
        crowded = waited and size < _USUAL_WORKERS and now - self._last_started > _PATIENCE
        return self._start() if not size or (size < _MOST_WORKERS and (stuck or crowded)) else None

    def _size(self) -> int:
        return sum(worker.stop.alive for worker in self._all)

    def _start(self) -> _Worker:
        try:
            worker = _Worker()
        except OSError as error:
            raise StateError(f"cannot start a process to evaluate queries: {error.strerror}") from None
        self._all.add(worker)
        self._last_given = self._last_started = time.monotonic()
        return worker


class _Pools(threading.local):
    """One pool for each thread, so that it needs no lock and outlives an event loop."""

    def __init__(self) -> None:
        self.pool = _Pool()


_pools = _Pools()


def warm_up() -> None:
    """Start the first worker ahead of its first query."""
    _pools.pool.warm_up()


async def run_query(source: Source, query: str, memory: int) -> AsyncGenerator[bytes, None]:
    """The results as TSV, in pieces of whole lines."""
    pool = _pools.pool
    worker = await pool.acquire()
    sent = False
    try:
        await worker.send(source, query, memory)
        sent = True
        kind, payload = await worker.receive()
        while kind == protocol.ROWS:
            yield payload
            kind, payload = await worker.receive()
    except BaseException as error:
        if sent and isinstance(error, asyncio.CancelledError):
            pool.abandon(worker)
        else:
            worker.stop()
        raise
    if kind == protocol.FAILED:
        worker.stop()
        raise StateError(f"the store cannot be read: {payload.decode()}")
    pool.release(worker)
    if kind == protocol.REFUSED:
        raise InputError(f"the query cannot be evaluated: {payload.decode()[:300]}")
    yield payload
