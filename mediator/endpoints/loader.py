"""Builds a store in a process of its own, which gives all its memory back and whose crash harms nobody.

The process prints a line of JSON for each report: the number of bytes read so far, or an error.
"""

import json
import os
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

import pyoxigraph

from mediator.endpoints.rdf_files import fill_default_graph, load_file
from mediator.errors import ConfigError

_at_once = threading.Semaphore(min(os.cpu_count() or 1, 4))


def build_store(
    directory: Path, files: Sequence[Path], graphs: Sequence[str], lock: int, on_read: Callable[[int], None]
) -> bool:
    """Whether it has any triple. The loader shares the `lock`, which so stays held should it outlive this process."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "MALLOC_ARENA_MAX": "1"}
    with _at_once:
        on_read(0)
        with Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment, pass_fds=[lock]) as process:
            assert process.stdin and process.stdout
            try:
                with process.stdin as job:
                    job.write(json.dumps([str(directory), list(map(str, files)), graphs]).encode())
                for line in process.stdout:
                    match json.loads(line):
                        case {"read": position}:
                            on_read(position)
                        case {"mistake": [cause, file, number]}:
                            raise ConfigError(cause, file, number)
                        case {"failure": cause}:
                            raise OSError(cause)
                        case {"filled": filled}:
                            return bool(filled)
                raise OSError(f"the loader ended with status {process.wait()}, perhaps for lack of memory")
            finally:
                process.kill()


def _report(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _load(directory: str, files: Sequence[str], graphs: Sequence[str]) -> bool:
    store, done = pyoxigraph.Store(directory), 0

    def on_read(position: int) -> None:
        _report(read=done + position)

    for path in map(Path, files):
        load_file(store, path, on_read)
        done += path.stat().st_size
    fill_default_graph(store, graphs)
    store.flush()
    store.optimize()
    return bool(store)


def _main() -> None:
    try:
        _report(filled=_load(*json.load(sys.stdin)))
    except ConfigError as error:
        _report(mistake=[error.cause, error.file, error.line])
    except (OSError, RuntimeError) as error:
        _report(failure=str(error))


if __name__ == "__main__":
    _main()
