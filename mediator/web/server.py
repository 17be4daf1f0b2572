"""`mediator serve`: one process, or a supervisor that builds the index and then keeps workers alive."""

import asyncio
import gc
import multiprocessing
import os
import signal
import socket
import tempfile
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    ExitStack,
    asynccontextmanager,
    contextmanager,
    nullcontext,
)
from functools import partial
from multiprocessing import resource_tracker
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from mediator.errors import MediatorError
from mediator.mediator import Mediator
from mediator.progress import Progress
from mediator.web.app import create_app
from mediator.web.guard import CacheClearings
from mediator.web.logs import configure_logging
from mediator.web.observe import METRICS_DIRECTORY

_LONGEST_HEAD = 1_000_000
# Longer than proxies keep an idle connection (60 s), so that none sends a request down one that is closing.
_KEEP_ALIVE_SECONDS = 75
# A worker that is busy in a long computation is not dead.
_WORKER_SILENCE_SECONDS = 60


def serve(
    config: Path,
    state: Path | None,
    host: str,
    port: int,
    workers: int,
    progress: AbstractContextManager[Progress] | None = None,
) -> None:
    """Serve until SIGINT or SIGTERM. `progress` is entered while the index is prepared."""
    with _bind(host, port) as listener:
        url = _url(listener, host)
        prepared = _prepared(config, state, url, progress)
        with asyncio.Runner(loop_factory=uvicorn.Config("", log_config=None).get_loop_factory()) as runner:
            if workers == 1:
                return runner.run(_serve_alone(prepared, listener, url))
            timeout = runner.run(_prepare_only(prepared))
        _supervise(
            partial(_worker_app, config, state, url, CacheClearings(), gc.get_threshold()),
            workers,
            timeout,
            listener,
            url,
        )
        return None


def _bind(host: str, port: int) -> socket.socket:
    """Take the port before the index is built, so that a port in use is reported at once."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        with ExitStack() as on_failure:
            listener = on_failure.enter_context(socket.socket(family, kind, protocol))
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            on_failure.pop_all()
    except (OSError, UnicodeError) as error:
        raise MediatorError(
            f"cannot listen on {host} port {port}: {error}; choose another with --host or --port"
        ) from None
    return listener


def _url(listener: socket.socket, host: str) -> str:
    address, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@asynccontextmanager
async def _prepared(
    config: Path, state: Path | None, url: str, progress: AbstractContextManager[Progress] | None
) -> AsyncIterator[Mediator]:
    with ExitStack() as preparing:
        shown = preparing.enter_context(progress or nullcontext())

        def report(task: str, done: int, total: int | None) -> None:
            if shown:
                shown(task, done, total)

        async with Mediator.open(config, state, progress=report, public_url=url) as mediator:
            await mediator.prepare()
            shown = None
            preparing.close()
            yield mediator


async def _prepare_only(prepared: AbstractAsyncContextManager[Mediator]) -> float:
    async with prepared as mediator:
        return mediator.config.limits.timeout


async def _serve_alone(prepared: AbstractAsyncContextManager[Mediator], listener: socket.socket, url: str) -> None:
    async with prepared as mediator:
        server = uvicorn.Server(_settings(partial(create_app, mediator), 1, mediator.config.limits.timeout))
        # uvicorn repeats a signal once it has stopped, which by default would end the process before it has closed.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        _announce(listener, url)
        await server.serve([listener])


class _Supervisor(Multiprocess):
    def init_processes(self) -> None:
        with _ctrl_c_held_back():
            super().init_processes()

    def keep_subprocess_alive(self) -> None:
        # While we hold a worker's own end of its pipe, one that dies before it answers looks merely slow.
        for worker in self.processes:
            worker.child_conn.close()
        with _ctrl_c_held_back():
            super().keep_subprocess_alive()

    def terminate_all(self) -> None:
        # While any process holds the port, new connections would queue there and never be answered.
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker that starts meanwhile inherits this, so Ctrl+C cannot end it with a traceback amid its imports."""
    resource_tracker.ensure_running()  # starting it would lift the block
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})


def _supervise(app: Callable[[], Starlette], workers: int, timeout: float, listener: socket.socket, url: str) -> None:
    with tempfile.TemporaryDirectory(prefix="mediator-metrics-") as metrics:
        os.environ[METRICS_DIRECTORY] = metrics
        supervisor = _Supervisor(_settings(app, workers, timeout), [listener])
        _announce(listener, url)
        supervisor.run()
    if any(worker.exitcode == STARTUP_FAILURE for worker in supervisor.processes):
        raise MediatorError("a worker could not start; the log above says why")


def _worker_app(
    config: Path, state: Path | None, url: str, clearings: CacheClearings, gc_threshold: tuple[int, int, int]
) -> Starlette:
    gc.set_threshold(*gc_threshold)  # a spawned process inherits nothing of how the command line tuned it
    _admit_ctrl_c()
    configure_logging()
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    return create_app(Mediator.open(config, state, public_url=url), clearings)


def _admit_ctrl_c() -> None:
    """One that was held back is dropped: the supervisor acts on it, and uvicorn would take it for a second."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    signal.signal(signal.SIGINT, handler)


def _stop_with_supervisor() -> None:
    """Workers that outlived a killed supervisor would keep its port."""
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        signal.raise_signal(signal.SIGTERM)


def _settings(app: Callable[[], Starlette], workers: int, timeout: float) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        factory=True,
        workers=workers,
        # httptools is faster, but reads a head of any size and loses the body of a request that offers HTTP/2.
        http="h11",
        h11_max_incomplete_event_size=_LONGEST_HEAD,
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=int(timeout) + 2,
        timeout_worker_healthcheck=_WORKER_SILENCE_SECONDS,
    )


def _announce(listener: socket.socket, url: str) -> None:
    listener.listen()
    configure_logging()
    print(f"Serving {url} (SPARQL at {url}/sparql). Press Ctrl+C to stop.", flush=True)
