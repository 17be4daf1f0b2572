"""Runs the services of compose.yaml as plain processes: their own commands, settings and health checks.

Only what a container would supply is changed. Each service's address becomes a free loopback port, and each of
its directories a temporary one.
"""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import yaml

from tests.support.opensearch import opensearch_cluster
from tests.support.servers import free_port
from tests.support.shared import ROOT

COMPOSE = ROOT / "compose"
SERVICES = yaml.safe_load((COMPOSE / "compose.yaml").read_text())["services"]
_NODES = [name for name, service in SERVICES.items() if "opensearchproject" in service.get("image", "")]


class Project(ExitStack):
    def __init__(self, root: Path) -> None:
        super().__init__()
        self._root = root
        self._ports = {name: free_port() for name in SERVICES}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def url(self, name: str) -> str:
        return f"http://127.0.0.1:{self._ports[name]}"

    def up(self, name: str) -> None:
        """Start a service after those that it depends on, and wait until it is healthy or has done its job."""
        if name in self._processes:
            return
        service = SERVICES[name]
        for other in service.get("depends_on", ()):
            self.up(other)
        if name in _NODES:
            self._start_nodes()
        elif "healthcheck" in service:
            self._start(name)
        else:
            self.run(name)
            return
        give_up = time.monotonic() + 240
        while self._spawn(name, service["healthcheck"]["test"][1:]).wait():
            if time.monotonic() > give_up or self._processes[name].poll() is not None:
                raise RuntimeError(f"{name} is not healthy:\n{self._log(name).read_text()}")
            time.sleep(0.5)

    def run(self, name: str) -> None:
        """Run a service's command to its end."""
        self._start(name)
        if self._processes[name].wait():
            raise RuntimeError(f"{name} failed:\n{self._log(name).read_text()}")

    def kill(self, name: str) -> None:
        """With its children, as when a container dies."""
        process = self._processes[name]
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(process.pid if name in _NODES else -process.pid, signal.SIGKILL)
            process.wait()

    def _start(self, name: str) -> None:
        self._processes[name] = self._spawn(name, SERVICES[name]["command"])
        self.callback(self.kill, name)

    def _start_nodes(self) -> None:
        # The image takes the variables with a dot in their name as settings.
        settings = [{k: v for k, v in SERVICES[name]["environment"].items() if "." in k} for name in _NODES]
        for node in self.enter_context(opensearch_cluster(settings)):
            self._processes[node.name] = node.process
            self._ports[node.name] = int(node.url.rpartition(":")[2])

    def _spawn(self, name: str, command: list[str]) -> subprocess.Popen[bytes]:
        for directory in (f"{name}/tmp", f"{name}/config", "data", "state"):
            (self._root / directory).mkdir(parents=True, exist_ok=True)
        for file in (COMPOSE / "config").iterdir():
            # Written once: a running mediator watches these files.
            if not (copy := self._root / name / "config" / file.name).exists():
                copy.write_text(self._localize(name, file.read_text()))
        environment = {key: self._localize(name, text) for key, text in SERVICES[name].get("environment", {}).items()}
        environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
        environment["TMPDIR"] = str(self._root / name / "tmp")
        arguments = [
            str(self._ports[name]) if before == "--port" else self._localize(name, argument).replace("$$", "$")
            for before, argument in zip(["", *command], command, strict=False)
        ]
        with self._log(name).open("ab") as log:
            return subprocess.Popen(
                arguments, env=os.environ | environment, stdout=log, stderr=log, start_new_session=True
            )

    def _localize(self, name: str, text: str) -> str:
        def address(found: re.Match[str]) -> str:
            owner = "proxy" if found[2] == "8080" else found[1] if found[1] in SERVICES else name
            return f"127.0.0.1:{self._ports[owner]}"

        def directory(found: re.Match[str]) -> str:
            return f"{self._root / name / found[1] if found[1] in ('tmp', 'config') else self._root / found[1]}/"

        text = re.sub(r"([\w.-]+):(7878|8000|8080|9200)\b", address, text).replace("0.0.0.0", "127.0.0.1")
        return re.sub(r"(?<![\w./])/(tmp|config|data|state)/", directory, text)

    def _log(self, name: str) -> Path:
        return self._root / f"{name}.log"
