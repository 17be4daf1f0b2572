"""A real `mediator serve`, in a process of its own, on a free loopback port."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Server:
    url: str
    process: subprocess.Popen[str]
    log: Path


@contextmanager
def server(config_path: Path | str, state_dir: Path | str | None = None, *flags: str) -> Iterator[Server]:
    """For tests that also need the process or its log. With no `state_dir`, the state is temporary."""
    with tempfile.TemporaryDirectory() as scratch, Path(scratch, "log").open("w") as log:
        command = [sys.executable, "-m", "mediator", "serve", "--config", str(config_path), "--port", "0"]
        command += ["--state", str(state_dir or Path(scratch, "state")), *flags]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, text=True
        ) as process:
            try:
                address = re.search(r"http://\S+", process.stdout.readline())
                if not address:
                    raise RuntimeError(f"the server did not start:\n{Path(log.name).read_text()}")
                yield Server(address[0], process, Path(log.name))
            finally:
                process.terminate()
                try:
                    process.wait(60)
                except subprocess.TimeoutExpired:
                    process.kill()
                    raise


@contextmanager
def served(config_path: Path | str, state_dir: Path | str | None = None, *flags: str) -> Iterator[str]:
    """The base URL of a server that is ready."""
    with server(config_path, state_dir, *flags) as running:
        yield running.url
