"""Keyword search over one generation of the index."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from federated_schema.config import Config
from mediator.deadline import deadline
from mediator.endpoints.members import Members
from mediator.engine.engine import Engine
from mediator.errors import DeadlineError, EndpointError, InputError, LimitError
from mediator.index.base import Index
from mediator.keyword import suggest, weights
from mediator.keyword.answer import Answerer, Page
from mediator.keyword.describe import browse_tree, describe, drawing
from mediator.keyword.emit import Emitted, Emitter
from mediator.keyword.parse import MAX_CHARACTERS
from mediator.keyword.rank import Probe, Ranking, rank
from mediator.keyword.result import Interpretation, SearchResult
from mediator.keyword.translate import Reading, Translation, Translator
from mediator.keyword.tree import Tree
from mediator.sparql.printer import print_query
from mediator.sparql.terms import Table

MOST_ROWS = 10_000
_REMEMBERED = 256
_EXAMPLE_TRIES = 4
_EXAMPLE_SECONDS = 5.0


@dataclass(frozen=True, slots=True)
class _Ranked:
    """The interpretations of one query, kept for a while so that its pages and other readings agree."""

    readings: list[Reading]
    emitted: list[Emitted]
    # Everything of a result that does not depend on which interpretation is selected.
    shared: SearchResult
    spellings: list[dict[str, str]]
    corrected: list[str | None]
    notes: list[list[str]]
    # Whether some endpoint's values could not be searched at all.
    blind: bool
    made_at: float


class KeywordSearch:
    def __init__(self, config: Config, index: Index, engine: Engine, members: Members) -> None:
        self._index, self._members = index, members
        self._lifetime = config.limits.source_cache_seconds
        self.translator = Translator(config.schema, index, config.limits.keywords)
        self._concepts = self.translator.graph.concepts
        self.emitter = Emitter(config.schema, self.translator.graph, members.address)
        self._answerer = Answerer(engine, self._concepts, members.address)
        self._ranked: OrderedDict[tuple[str, str], _Ranked] = OrderedDict()
        self._examples: list[str] | None = None

    def clear_cache(self) -> None:
        self._ranked.clear()

    async def search(
        self,
        q: str,
        *,
        interpretation: int = 0,
        limit: int = 750,
        offset: int = 0,
        columns: str = "target",
        run: bool = True,
    ) -> SearchResult:
        _check(q, interpretation, limit, offset, columns)
        every_node = columns == "all"
        early: dict[Reading, Page] = {}
        emit = cache(self.emitter.emit)

        async def run_leader(reading: Reading, _: float) -> bool | None:
            """The likeliest reading nearly always wins, so its own query serves as its probe."""
            try:
                page = await self._answerer.page(emit(reading.branches, every_node), 0, limit, every_node)
            except LimitError:
                return None
            early[reading] = page
            return True if page.table.rows or page.more else None if page.failures else False

        ranked = await self._rank(q, emit, run_leader if run and not interpretation and not offset else self._probe)
        result = replace(ranked.shared, selected=interpretation, warnings=list(ranked.shared.warnings))
        if not ranked.readings:
            return result
        if interpretation >= len(ranked.readings):
            raise InputError(f"interpretation must be from 0 to {len(ranked.readings) - 1} for this query")
        reading, emitted = ranked.readings[interpretation], ranked.emitted[interpretation]
        result.interpretations = list(result.interpretations)
        if every_node:
            emitted = emit(reading.branches, every_node)
            chosen = result.interpretations[interpretation]
            result.interpretations[interpretation] = replace(chosen, sparql=print_query(emitted.query))
        result.unmatched = list(result.interpretations[interpretation].unmatched)
        result.suggestions, result.did_you_mean = ranked.spellings[interpretation], ranked.corrected[interpretation]
        result.highlights, result.columns = _highlights(reading), emitted.columns
        result.warnings += ranked.notes[interpretation]
        if reading.cut_short:
            _mark_incomplete(result, "more classes or sources could answer than one query may unite")
        if ranked.blind and result.unmatched:
            _mark_incomplete(result, "no rows are given, since an endpoint that failed may hold the unmatched keywords")
            result.table = Table(tuple(one.variable.name for one in emitted.query.body.projection or ()), [])
        elif run:
            page = early.get(reading) or await self._answerer.page(emitted, offset, limit, every_node)
            result.table, result.columns, result.more = page.table, page.columns, page.more
            for failure in page.failures:
                _mark_incomplete(result, str(failure))
        return result

    async def _rank(self, q: str, emit: Callable[[tuple[Tree, ...], bool], Emitted], first_probe: Probe) -> _Ranked:
        key = (q, self._members.base_url)
        known = self._ranked.get(key)
        if known and time.monotonic() - known.made_at < self._lifetime:
            self._ranked.move_to_end(key)
            return known
        translation = await self.translator.translate(q)
        ranking = await rank(translation, first_probe, self._probe)
        readings = ranking.readings
        if not readings and translation.steiner.cut_short:
            raise LimitError("these keywords have too many readings to explore; use fewer, or name their fields")
        emitted = [emit(reading.branches, False) for reading in readings]
        spellings = [suggest.spellings(self.translator, translation, reading) for reading in readings]
        spellings = spellings or [suggest.spellings(self.translator, translation, None)]
        corrected = [suggest.corrected(q, translation.query.keywords, meant) for meant in spellings]
        notes = [suggest.broadenings(translation, reading) for reading in readings]
        missing = any(part.gap and not part.classes for part in self._index.catalog.endpoints.values())
        blind = missing or bool(translation.lookup.failures)
        shared = self._shared(translation, ranking, emitted)
        shared.suggestions, shared.did_you_mean = spellings[0], corrected[0]
        ranked = _Ranked(readings, emitted, shared, spellings, corrected, notes, blind, time.monotonic())
        if ranking.settled and not translation.lookup.failures:
            self._ranked[key] = ranked
            while len(self._ranked) > _REMEMBERED:
                self._ranked.popitem(last=False)
        return ranked

    async def _probe(self, reading: Reading, seconds: float) -> bool | None:
        # The index has seen an instance with this value, or of this class.
        if _is_attested(reading) and any(len(tree.nodes) == 1 for tree in reading.branches):
            return True
        failures: list[EndpointError] = []
        try:
            async with deadline(max(seconds, 0.001)):
                table = await self._answerer.run(self.emitter.probe(reading.branches), failures)
        except (DeadlineError, LimitError):
            return None
        return True if table.rows else None if failures else False

    def _shared(self, translation: Translation, ranking: Ranking, emitted: list[Emitted]) -> SearchResult:
        readings, keywords = ranking.readings, translation.query.keywords
        descriptions = [describe(self._concepts, reading.branches[0]) for reading in readings]
        result = SearchResult(unmatched=[keyword.text for keyword in translation.unmatched()])
        score = 1.0
        for reading, query, text in zip(readings, emitted, descriptions, strict=True):
            endpoints = list(dict.fromkeys(name for tree in reading.branches for name in tree.endpoints))
            if any(text == earlier.description for earlier in result.interpretations):
                text = describe(self._concepts, reading.branches[0], with_endpoints=True)
            score = min(score, math.exp(-reading.cost / weights.SCORE_SCALE))
            result.interpretations.append(
                Interpretation(
                    text,
                    round(score, 3),
                    endpoints,
                    print_query(query.query),
                    [keywords[at].text for at in reading.cover.left_out],
                    drawing(self._concepts, reading.branches),
                    browse_tree(reading.branches),
                )
            )
        if ranking.passed_over:
            result.warnings.append(f"only part of the query has answers; nothing was found for: {descriptions[-1]}")
        if translation.steiner.cut_short:
            result.warnings.append("the keywords have many readings, and only the likeliest were explored")
        for failure in translation.lookup.failures.values():
            _mark_incomplete(result, str(failure))
        for name, part in self._index.catalog.endpoints.items():
            if part.gap:
                _mark_incomplete(result, f"endpoint {name}: {part.gap}")
        return result

    async def suggest(self, prefix: str, limit: int = 10) -> list[dict[str, Any]]:
        if len(prefix) > MAX_CHARACTERS:
            raise LimitError(f"the text has {len(prefix)} characters; a keyword query may have {MAX_CHARACTERS}")
        return await suggest.completions(self.translator, self._index, prefix, limit)

    async def examples(self) -> list[str]:
        """Queries of several kinds that have answers in this federation."""
        if self._examples is None:
            found: list[str] = []
            try:
                async with deadline(_EXAMPLE_SECONDS):
                    for queries in await suggest.example_queries(self.translator, self._index):
                        found += await self._first_answering([query for query in queries if query not in found])
            except DeadlineError:
                pass  # slow endpoints get fewer examples
            self._examples = found
        return self._examples

    async def _first_answering(self, queries: list[str]) -> list[str]:
        for query in queries[:_EXAMPLE_TRIES]:
            try:
                result = await self.search(query, limit=1)
            except (InputError, LimitError):
                continue
            if result.table.rows and not result.unmatched:
                return [query]
        return []


def _check(q: str, interpretation: int, limit: int, offset: int, columns: str) -> None:
    if not q.strip():
        raise InputError("the query is empty: give one or more keywords")
    if not 0 <= limit <= MOST_ROWS:
        raise InputError(f"limit must be from 0 to {MOST_ROWS}")
    if offset < 0 or interpretation < 0:
        raise InputError("offset and interpretation cannot be negative")
    if columns not in ("target", "all"):
        raise InputError("columns must be target or all")


def _is_attested(reading: Reading) -> bool:
    nucleus = reading.cover.nuclei[0]
    tests = len(nucleus.conditions) + len(nucleus.subclasses)
    return len(reading.cover.nuclei) == 1 and tests <= 1 and not any(c.comparison for c in nucleus.conditions)


def _mark_incomplete(result: SearchResult, warning: str) -> None:
    result.complete = False
    if warning not in result.warnings:
        result.warnings.append(warning)


def _highlights(reading: Reading) -> list[str]:
    sets = (c.values for tree in reading.branches for node in tree.nodes for c in node.conditions if c.values)
    return sorted({word for values in sets for scored in values.scored.values() for word in scored.found})
