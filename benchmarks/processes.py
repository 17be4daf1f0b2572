"""What a server and all its child processes use, read from Linux's /proc."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Usage:
    cpu_seconds: float = 0
    megabytes: float = 0
    sockets: int = 0


def family(pid: int) -> list[int]:
    """A process and its living descendants."""
    parents = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            parents[int(entry.name)] = int(_stat(entry)[1])
    found = [pid]
    for parent in found:
        found += [child for child, its_parent in parents.items() if its_parent == parent]
    return found


def usage(*pids: int) -> Usage:
    total = Usage()
    for pid in pids:
        with suppress(OSError):  # it may end meanwhile
            entry = Path(f"/proc/{pid}")
            stat = _stat(entry)
            total.cpu_seconds += sum(map(int, stat[11:15])) / os.sysconf("SC_CLK_TCK")
            total.megabytes += int(stat[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6
            for descriptor in (entry / "fd").iterdir():
                with suppress(OSError):
                    total.sockets += os.readlink(descriptor).startswith("socket:")
    return total


def _stat(entry: Path) -> list[str]:
    """The fields after the command's name, which may hold spaces."""
    return (entry / "stat").read_text().rpartition(")")[2].split()
