"""Measure the mediator, its peers and the floor on three Oxigraph servers. Exits with 1 if the mediator errs."""

import argparse
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path

import pyoxigraph
import uvloop

from benchmarks.federation import chart
from benchmarks.federation.contenders import LONGER, NEEDS_SERVICE, PEERS, Contender, Run, driver_command
from benchmarks.federation.proxy import Network
from benchmarks.federation.report import Case, print_results
from benchmarks.federation.workload import SHAPES, Shape, generate
from tests.support.servers import oxigraph_server

CONTENDERS = ("mediator", "floor", *PEERS)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.federation", description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    shapes = [shape.name for shape in SHAPES]
    add("--engines", nargs="+", choices=CONTENDERS, default=CONTENDERS, help="the contenders")
    add("--shapes", nargs="+", choices=shapes, default=shapes, help="the queries")
    add(
        "--forms", nargs="+", choices=("service", "plain"), default=("service", "plain"), help="with SERVICE or without"
    )
    add("--delays", nargs="+", type=int, default=(0, 20), help="milliseconds added to each request")
    add("--entities", type=int, default=15_000, help="subjects at each endpoint, of seven triples each")
    add("--seed", type=int, default=1, help="of the generated data")
    add("--runs", type=int, default=15, help="timed runs of each case, at most")
    add("--budget", type=float, default=1.0, help="seconds after which a contender gets no further run of a case")
    add(
        "--cutoff",
        type=float,
        default=3.0,
        help=f"seconds after which a run is cut off; Comunica gets {LONGER} times that",
    )
    add("--chart", type=Path, help="write an SVG chart of the longest delay here")
    arguments = parser.parse_args()
    if arguments.entities < 200 or arguments.runs < 1:
        parser.error("at least 200 entities and one run are needed")
    return arguments


def expected_rows(files: Mapping[str, Path], shapes: Sequence[Shape]) -> dict[str, Counter[str]]:
    """The answers of one store that holds all the data, before any LIMIT."""
    store = pyoxigraph.Store()
    for file in files.values():
        store.bulk_load(path=file)
    return {
        shape.name: Counter(
            "\t".join(term.value if term else "" for term in row) for row in store.query(shape.unlimited)
        )
        for shape in shapes
    }


def row_count(shape: Shape, expected: Counter[str]) -> int:
    return min(shape.limit or expected.total(), expected.total())


async def measure(
    contenders: Sequence[Contender], query: str, shape: Shape, expected: Counter[str], arguments: argparse.Namespace
) -> dict[str, Run]:
    """Each contender's median run, or its first fault. They take turns, so that noise falls on all alike."""
    runs: dict[str, list[Run]] = {contender.name: [] for contender in contenders}
    for _ in range(arguments.runs):
        for contender in contenders:
            earlier = runs[contender.name]
            if any(run.fault for run in earlier) or sum(run.milliseconds for run in earlier) > arguments.budget * 1000:
                continue
            run, rows = await contender.run(query, arguments.cutoff)
            if not run.fault and (rows - expected or rows.total() != row_count(shape, expected)):
                run = replace(run, fault=f"wrong rows: {rows.total()}, of which {(rows & expected).total()} are right")
            earlier.append(run)
    return {name: done[-1] if done[-1].fault else _median(done) for name, done in runs.items()}


def _median(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.milliseconds)[(len(runs) - 1) // 2]


async def main(arguments: argparse.Namespace) -> int:
    started = time.monotonic()
    shapes = [shape for shape in SHAPES if shape.name in arguments.shapes]
    async with AsyncExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        files = generate(scratch, arguments.entities, arguments.seed)
        expected = expected_rows(files, shapes)
        network = Network()
        urls = {name: await network.relay(stack.enter_context(oxigraph_server([file]))) for name, file in files.items()}
        stack.callback(network.close)
        contenders = []
        for name in dict.fromkeys(arguments.engines):
            contender = Contender(name, [*driver_command(name), *urls.values()], network, scratch / f"{name}.log")
            stack.push_async_callback(contender.stop)
            await contender.start()
            contenders.append(contender)

        results: dict[Case, dict[str, Run]] = {}
        # A first pass without delay is thrown away. It warms the compilers, connections and source selection.
        for delay in (None, *arguments.delays):
            network.delay = (delay or 0) / 1000
            for shape in shapes:
                for form in arguments.forms:
                    service = form == "service"
                    stage = "warming up" if delay is None else f"{delay} ms"
                    print(f"{time.monotonic() - started:4.0f} s  {stage}: {shape.name}, {form}", file=sys.stderr)
                    able = [contender for contender in contenders if service or contender.name not in NEEDS_SERVICE]
                    runs = await measure(
                        able, shape.query(urls, service=service), shape, expected[shape.name], arguments
                    )
                    if delay is not None:
                        results[Case(delay, shape.name, service)] = runs

    print(f"Three Oxigraph servers of {arguments.entities * 7:,} triples each. A time after > is a cut-off.")
    rows = {shape.name: row_count(shape, expected[shape.name]) for shape in shapes}
    print_results(results, [contender.name for contender in contenders], rows)
    if arguments.chart:
        chart.draw(results, max(arguments.delays), arguments.chart)
    return int(any(run.fault for runs in results.values() for name, run in runs.items() if name not in PEERS))


if __name__ == "__main__":
    sys.exit(uvloop.run(main(parse_arguments())))
