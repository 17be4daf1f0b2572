"""How long the command line takes from start to exit, beside a bare Python in the same run."""

import argparse
import compileall
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import federated_schema
import mediator
from benchmarks.measure import print_table
from mediator.demo.files import DEFAULT_KEYWORDS, write_config

MEDIATOR = str(Path(sys.executable).with_name("mediator"))
COMMANDS = {
    "python -c pass": [sys.executable, "-c", "pass"],
    "mediator --help": [MEDIATOR, "--help"],
    "mediator query": [MEDIATOR, "query", "ASK { ?s ?p ?o }"],
    "mediator search": [MEDIATOR, "search", DEFAULT_KEYWORDS],
}


def timed(command: list[str], directory: str) -> tuple[float, float]:
    """Wall and CPU seconds."""

    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    started, cpu_before = time.perf_counter(), cpu()
    subprocess.run(command, cwd=directory, check=True, capture_output=True)
    return time.perf_counter() - started, cpu() - cpu_before


def main(runs: int) -> None:
    # As after any installation; with PYTHONDONTWRITEBYTECODE an edited checkout would compile at every start.
    for package in (mediator, federated_schema):
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as directory:
        write_config(Path(directory))
        cold = timed(COMMANDS["mediator search"], directory)
        rounds = [{name: timed(command, directory) for name, command in COMMANDS.items()} for _ in range(runs)]
    times = {name: [statistics.median(one[name][i] for one in rounds) for i in (0, 1)] for name in COMMANDS}
    times["first search (generates, loads and indexes the demo)"] = list(cold)
    floor = times["python -c pass"][0]
    rows = [(name, f"{wall:.3f}", f"{cpu:.3f}", f"{wall / floor:.1f}") for name, (wall, cpu) in times.items()]
    print_table(("Command", "Seconds", "CPU seconds", "Times bare Python"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9, help="the median is of this many warm runs")
    main(parser.parse_args().runs)
