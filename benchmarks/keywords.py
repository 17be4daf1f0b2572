"""Times keyword search over the gold suites, and its exploration of a large generated schema."""

import argparse
import asyncio
import math
import random
import tempfile
import time
import tomllib
from collections.abc import Awaitable, Callable
from pathlib import Path

from benchmarks.measure import percentile, print_table
from mediator import Mediator, MediatorError
from mediator.configuration import open_config
from mediator.endpoints.members import Members
from mediator.index.build import open_index
from mediator.keyword import weights
from mediator.keyword.emit import Emitter
from mediator.keyword.rank import next_wave
from mediator.keyword.translate import Translator
from mediator.sparql.printer import print_query
from tests.support.shared import shared_path

SUITES = {"mondial": "coffman", "mondial-split": "coffman", "geo": "geo", "scholarly": "scholarly"}
WORDS = ["amber", "basil", "cedar", "delta", "ember", "flint", "grove", "heron", "ivory", "jasper"]


async def timed(run: Callable[[str], Awaitable[object]], queries: list[str], rounds: int) -> list[float]:
    """Milliseconds, after one round to warm up. Trailing spaces keep a remembered ranking from answering."""
    samples = []
    for number in range(rounds + 1):
        for query in queries:
            started = time.perf_counter()
            await run(query + " " * number)
            samples += [(time.perf_counter() - started) * 1000] * bool(number)
    return samples


async def translation_times(path: Path, state: Path, queries: list[str], rounds: int) -> list[float]:
    """From the keywords to the printed SPARQL of up to five interpretations."""
    config = open_config(path)
    members = await Members.open(config, state)
    index = await open_index(config, members, state)
    translator = Translator(config.schema, index, config.limits.keywords)
    emitter = Emitter(config.schema, translator.graph, members.address)

    async def translate(query: str) -> None:
        translation = await translator.translate(query)
        tier = next(translation.tiers())
        readings = next_wave(tier, weights.INTERPRETATIONS, math.inf)
        await translation.complete(readings)
        for reading in readings:
            print_query(emitter.emit(reading.branches).query)

    try:
        return await timed(translate, queries, rounds)
    finally:
        await index.aclose()
        await members.aclose()


async def suites(scratch: Path, rounds: int) -> None:
    samples: dict[str, tuple[list[float], list[float]]] = {}
    for federation, suite in SUITES.items():
        gold = tomllib.loads(shared_path("gold", f"{suite}.toml").read_text(encoding="utf-8"))
        queries = [query["keywords"] for query in gold["query"]]
        config, state = shared_path("data", federation, "endpoints.yaml"), scratch / federation
        translations = await translation_times(config, state, queries, rounds)
        async with Mediator.open(config, state) as mediator:
            samples[federation] = translations, await timed(mediator.search, queries, rounds)
    samples["all"] = tuple([one for pair in samples.values() for one in pair[kind]] for kind in (0, 1))
    print_table(
        ("Federation", "Translation, median ms", "p95", "Whole search, median ms", "p95"),
        [(name, *(f"{percentile(kind, p):.0f}" for kind in pair for p in (50, 95))) for name, pair in samples.items()],
    )


def large_schema(classes: int) -> str:
    """Every word names hundreds of classes, of relations and of instances."""
    chance, lines = random.Random(1), ["@prefix : <http://example.org/> ."]
    for number in range(classes):
        name = "".join(word.title() for word in chance.sample(WORDS, 2))
        lines.append(f':i{number} a :{name}{number} ; :name "{chance.choice(WORDS)}" .')
        lines += [f":i{number} :{chance.choice(WORDS)}Link :i{chance.randrange(classes)} ." for _ in range(4)]
    return "\n".join(lines)


async def ambiguity(scratch: Path, classes: int) -> None:
    (scratch / "large.ttl").write_text(large_schema(classes))
    (scratch / "endpoints.yaml").write_text("endpoints: {large: {files: [large.ttl]}}")
    chance, rows = random.Random(2), []
    async with Mediator.open(scratch / "endpoints.yaml") as mediator:
        await mediator.search("warmup")
        for _ in range(5):
            query, started = " ".join(chance.sample(WORDS, len(WORDS))), time.perf_counter()
            try:
                result = await mediator.search(query)
                outcome = f"{len(result.interpretations)} interpretations, {len(result.unmatched)} unmatched"
            except MediatorError as error:
                outcome = f"refused: {error}"
            rows.append((outcome, f"{time.perf_counter() - started:.2f}"))
    print_table((f"Ten ambiguous keywords, {classes} classes", "Seconds"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="over the gold suites; 0 leaves them out")
    parser.add_argument("--classes", type=int, default=2000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.rounds:
            asyncio.run(suites(Path(scratch), options.rounds))
        asyncio.run(ambiguity(Path(scratch), options.classes))


if __name__ == "__main__":
    main()
