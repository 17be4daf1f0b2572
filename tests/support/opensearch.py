"""Real OpenSearch nodes on loopback, run from the jars that .ci/install-opensearch fetches."""

import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

from tests.support.servers import free_port
from tests.support.shared import ROOT

JARS = ROOT / ".tools/opensearch/lib"
LAUNCHER = Path(__file__).with_name("OpenSearchNode.java")
# Tests are over before the optimizing compiler has paid for itself.
FRUGAL = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")


@dataclass
class Node:
    name: str
    url: str
    process: subprocess.Popen[bytes]
    log: Path

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()


@contextmanager
def opensearch_cluster(
    nodes: Sequence[Mapping[str, str]] = ({}, {}), java_options: Sequence[str] = FRUGAL
) -> Iterator[list[Node]]:
    """One node for each mapping, which holds its settings apart from those of the network."""
    if not JARS.exists():
        raise FileNotFoundError(f"{JARS} is missing: run .ci/install-opensearch")
    names = [settings.get("node.name", f"node{number}") for number, settings in enumerate(nodes)]
    ports = [free_port() for _ in nodes]
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        started = []
        for name, port, own in zip(names, ports, nodes, strict=True):
            settings = {
                "node.name": name,
                "cluster.initial_cluster_manager_nodes": ",".join(names),
                # The watermarks are shares of the disk, which a developer's may be past with gigabytes free.
                "cluster.routing.allocation.disk.threshold_enabled": "false",
                **own,
                "path.home": str(home / name),
                "network.host": "127.0.0.1",
                "http.port": str(free_port()),
                "transport.port": str(port),
                "discovery.seed_hosts": ",".join(f"127.0.0.1:{seed}" for seed in ports),
            }
            started.append(_start(settings, java_options))
            stack.callback(started[-1].kill)
        for node in started:
            _await_cluster(node, len(nodes))
        yield started


def _start(settings: Mapping[str, str], java_options: Sequence[str]) -> Node:
    home = Path(settings["path.home"])
    home.mkdir()
    java = ["java", *java_options, "-cp", f"{JARS}/*", LAUNCHER]
    with (home / "log").open("wb") as log:
        command = [*java, *(f"{name}={value}" for name, value in settings.items())]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=home)
    return Node(settings["node.name"], f"http://127.0.0.1:{settings['http.port']}", process, home / "log")


def _await_cluster(node: Node, size: int) -> None:
    give_up = time.monotonic() + 240
    while node.process.poll() is None and time.monotonic() < give_up:
        with suppress(httpx.TransportError):
            if httpx.get(f"{node.url}/_cluster/health?wait_for_nodes={size}&wait_for_status=green").is_success:
                return
        time.sleep(0.3)
    raise RuntimeError(f"OpenSearch did not start:\n{node.log.read_text()[-4000:]}")
