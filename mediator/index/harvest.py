"""Reading one endpoint through SPARQL."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from federated_schema.config import Config
from mediator.endpoints.base import Endpoint
from mediator.errors import EndpointError
from mediator.index.analysis import Analysis
from mediator.index.catalog import EndpointCatalog
from mediator.index.graph import GraphBuilder, IncompleteTripleError
from mediator.index.manifest import Part, checksum, part_fingerprint
from mediator.index.sampling import Sample, take_sample
from mediator.index.staging import Staged
from mediator.index.threads import in_stoppable_thread, in_thread
from mediator.progress import Progress
from mediator.sparql.algebra import Query
from mediator.sparql.parser import parse_query
from mediator.sparql.terms import RDF_TYPE, Row

_TRIPLES = parse_query("SELECT ?s ?p ?o { ?s ?p ?o }")
_TYPES = parse_query("SELECT ?s ?c { ?s a ?c }")
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True, slots=True)
class Harvest:
    part: Part
    staged: Staged


class Harvester:
    """Several endpoints may be read at once. They are analysed in turn, since that takes the most memory."""

    def __init__(self, config: Config, progress: Progress) -> None:
        self._config, self._progress = config, progress
        self._analysing = asyncio.Lock()

    async def harvest(self, endpoint: Endpoint, scratch: Path) -> Harvest:
        settings, graph, was_cut = self._config.endpoints[endpoint.name], GraphBuilder(scratch), False
        if settings.text == "index":
            was_cut = await self._read(endpoint, graph)
            catalog, staged = await self._analyse(endpoint.name, graph, scratch, None)
        else:
            from mediator.index.native import has_text_index

            sample = await take_sample(endpoint, graph, self._progress)
            catalog, staged = await self._analyse(endpoint.name, graph, scratch, sample)
            if catalog.attributes and not await has_text_index(endpoint, settings.text):
                raise EndpointError(
                    endpoint.name, f"no {settings.text} text index answers; build one there, or set `text: index`"
                )
        if was_cut:
            gap = (
                f"only its first {self._config.limits.harvest_triples:,} triples were harvested, so the values in the "
                "rest cannot be found; raise `limits.harvest_triples`, narrow `graphs`, or search the endpoint's own "
                "text index with `text: virtuoso` or `text: jena`"
            )
            catalog = replace(
                catalog, sampled=True, gap=gap, classes=tuple(replace(one, within=()) for one in catalog.classes)
            )
        fingerprint = part_fingerprint(self._config, endpoint, was_cut)
        digest = await in_thread(checksum, staged.descriptions)
        return Harvest(Part(fingerprint, secrets.token_hex(8), catalog, digest, was_cut), staged)

    async def _read(self, endpoint: Endpoint, graph: GraphBuilder) -> bool:
        """Whether the budget ran out before the triples did."""
        was_cut = await self._scan(endpoint, _TRIPLES, f"Harvesting {endpoint.name}", graph.add)
        if was_cut:
            # The types of what was read may lie beyond the cut, and without them it has no class.
            is_known = await in_thread(graph.known_terms)

            def add_types(rows: list[Row]) -> None:
                known = is_known([subject for subject, _ in rows])
                graph.add([(subject, RDF_TYPE, cls) for subject, cls in compress(rows, known)])

            await self._scan(endpoint, _TYPES, f"Harvesting the types of {endpoint.name}", add_types)
        return was_cut

    async def _scan(self, endpoint: Endpoint, query: Query, task: str, add: Callable[[list[Row]], None]) -> bool:
        budget, read = self._config.limits.harvest_triples, 0
        rows: list[Row] = []
        self._progress(task, 0, None)
        try:
            async with aclosing(endpoint.scan(query)) as batches:
                async for batch in batches:
                    rows += batch.rows[: budget - read]
                    read += len(batch.rows)
                    if read > budget:
                        break
                    if len(rows) >= _ROWS_AT_ONCE:
                        await in_thread(add, rows)
                        rows = []
                    self._progress(task, read, None)
            await in_thread(add, rows)
        except IncompleteTripleError:
            raise EndpointError(endpoint.name, "gave a triple with a part missing") from None
        finally:
            self._progress(task, min(read, budget), min(read, budget))
        return read > budget

    async def _analyse(
        self, name: str, graph: GraphBuilder, scratch: Path, sample: Sample | None
    ) -> tuple[EndpointCatalog, Staged]:
        task, labels = f"Analysing {name}", self._config.endpoints[name].labels

        def analyse(stopped: Callable[[], None]) -> tuple[EndpointCatalog, Staged]:
            def advance(done: int, total: int) -> None:
                stopped()
                self._progress(task, done, max(total, done + 1))

            analysis = Analysis(name, graph.finish(), scratch, advance)
            if sample:
                classes = sample.described_classes(analysis.count_classes(), analysis.instances)
                return sample.scale(analysis.catalog(classes, labels)), Staged(scratch)
            catalog = analysis.catalog(analysis.count_classes(), labels)
            analysis.stage(catalog)
            return catalog, analysis.staged

        async with self._analysing:
            analysed = await in_stoppable_thread(analyse)
        self._progress(task, 1, 1)
        return analysed
