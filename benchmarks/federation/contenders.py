"""Starts each contender's driver, and has it answer queries within a cut-off."""

import asyncio
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.federation.proxy import Network

ROOT = Path(__file__).parents[2]
DRIVERS = Path(__file__).with_name("drivers")
TOOLS = ROOT / ".tools"

PEERS = ("oxigraph", "arq", "arq-tuned", "fedx", "fedx-tuned", "comunica")
# Oxigraph and ARQ have no source selection: they federate only where a query says SERVICE.
NEEDS_SERVICE = ("oxigraph", "arq", "arq-tuned")
# Comunica works on after a failed query, and is slow for long afterwards. So it gets longer, and then a restart.
UNINTERRUPTIBLE = ("comunica",)
LONGER = 10


@dataclass(frozen=True)
class Run:
    """One answer, or else the reason (`fault`) why there is none that counts."""

    milliseconds: float
    requests: int
    bytes: int
    cpu_milliseconds: float = 0.0
    fault: str | None = None


def driver_command(name: str) -> list[str]:
    """Install what the contender needs, and give the command that starts it."""
    engine, _, tuned = name.partition("-")
    if engine not in ("comunica", "arq", "fedx"):
        return [sys.executable, "-m", "benchmarks.federation.drivers", name]
    subprocess.run([ROOT / ".ci/install-peers", engine], check=True, stdout=sys.stderr)
    if engine == "comunica":
        return ["node", str(DRIVERS / "comunica.js")]
    main, classes, jars = engine.capitalize(), TOOLS / engine / "classes", TOOLS / engine / "lib/*"
    sources = [DRIVERS / "Driver.java", DRIVERS / f"{main}.java"]
    subprocess.run(["javac", "-proc:none", "-d", classes, "-cp", jars, *sources], check=True, stdout=sys.stderr)
    return ["java", "-Xmx2g", f"-Dtuned={bool(tuned)}", "-cp", f"{classes}{os.pathsep}{jars}", main]


class Contender:
    def __init__(self, name: str, command: Sequence[str], network: Network, log: Path) -> None:
        self.name, self._command, self._network, self._log = name, command, network, log
        self._process: asyncio.subprocess.Process | None = None

    async def start(self) -> None:
        environment = os.environ | {"NODE_PATH": str(TOOLS / "comunica/node_modules")}
        with self._log.open("a") as log:
            self._process = await asyncio.create_subprocess_exec(
                *self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, cwd=ROOT, env=environment
            )
        if await self._process.stdout.readline() != b"ready\n":
            raise RuntimeError(f"{self.name} did not start:\n{self._log.read_text()}")

    async def stop(self) -> None:
        if self._process and self._process.returncode is None:
            self._process.stdin.close()
            try:
                await asyncio.wait_for(self._process.wait(), 1)
            except TimeoutError:
                self._process.kill()
                await self._process.wait()

    async def run(self, query: str, cutoff: float) -> tuple[Run, Counter[str]]:
        network, process = self._network, self._process
        network.requests = network.bytes = 0
        lingers = self.name in UNINTERRUPTIBLE
        cutoff *= LONGER if lingers else 1
        process.stdin.write(query.encode() + b"\n")
        reply = asyncio.create_task(self._reply())
        if not (await asyncio.wait([reply], timeout=cutoff))[0]:
            run = Run(cutoff * 1000, network.requests, network.bytes, fault="cut off")
            if lingers or not await self._interrupt(reply):
                reply.cancel()
                await self.stop()
                await self.start()
            await network.settle(0.1)
            return run, Counter()
        await network.settle(0.25 if lingers else 0.02)
        head, rows = reply.result()
        if not head.startswith("ok "):
            if not head:
                await self.start()
            return Run(0, network.requests, network.bytes, fault=head[:300] or "crashed"), rows
        _, wall, cpu, _ = head.split()
        return Run(int(wall) / 1e6, network.requests, network.bytes, int(cpu) / 1e6), rows

    async def _reply(self) -> tuple[str, Counter[str]]:
        output = self._process.stdout
        head = (await output.readline()).decode().strip()
        count = int(head.split()[-1]) if head.startswith("ok ") else 0
        return head, Counter([(await output.readline()).decode().rstrip("\n") for _ in range(count)])

    async def _interrupt(self, reply: asyncio.Task[tuple[str, Counter[str]]]) -> bool:
        """Try to end the query by taking the network down, which leaves the process warm."""
        self._network.down = True
        answered = (await asyncio.wait([reply], timeout=2))[0]
        self._network.down = False
        return bool(answered and reply.result()[0])
