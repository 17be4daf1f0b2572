"""From keywords to interpretations in order of cost: parse, match, cover, connect, federate, unite."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from federated_schema.model import FederatedSchema
from mediator.index.base import Index
from mediator.keyword import weights
from mediator.keyword.covers import Cover, Coverer
from mediator.keyword.federate import literal_plan, spanning_forest
from mediator.keyword.fields import ParsedQuery, parse
from mediator.keyword.lookup import Common, Lookup
from mediator.keyword.match import Matcher
from mediator.keyword.matches import Match
from mediator.keyword.parse import Keyword, split, tokenize
from mediator.keyword.routes import Routes
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.steiner import Candidate, Exploration, Steiner
from mediator.keyword.tree import Tree
from mediator.keyword.union import Uniter
from mediator.keyword.vocabulary import Vocabulary


@dataclass(frozen=True, eq=False, slots=True)
class Reading:
    """An interpretation before it is printed: trees to be combined by UNION."""

    cost: float
    cover: Cover
    branches: tuple[Tree, ...]
    # Whether further classes or sources could answer, beyond the bounds on branches.
    cut_short: bool = False

    @property
    def matches(self) -> list[Match]:
        return [match for nucleus in self.cover.nuclei for match in nucleus.matches]


class Translator:
    """What one generation of the index gives to every search."""

    def __init__(self, schema: FederatedSchema, index: Index, most_keywords: int) -> None:
        self._index, self._most_keywords = index, most_keywords
        self.graph = SchemaGraph(schema, index.catalog)
        self.vocabulary = Vocabulary(schema, self.graph)
        self.routes = Routes(self.graph)
        # Values from an endpoint's own text index can change within a generation.
        self._common: Common | None = None if any(part.sampled for part in index.catalog.endpoints.values()) else {}

    async def translate(self, text: str) -> "Translation":
        query = parse(text, tokenize(text, self._most_keywords), self.vocabulary)
        lookup = Lookup(self._index, self.graph, self.vocabulary, self._common)
        matches = await Matcher(query, self.graph, self.vocabulary, lookup).matches()
        covered = {at for match in matches for at in range(match.start, match.end)}
        parts = [[keyword] if at in covered else split(keyword) for at, keyword in enumerate(query.keywords)]
        keywords = tuple(keyword for part in parts for keyword in part)
        if not query.fields and len(query.keywords) < len(keywords) <= self._most_keywords:
            again = await Matcher(ParsedQuery(keywords), self.graph, self.vocabulary, lookup).matches()
            # A keyword is cut up only if its parts are whole names.
            pieces = {at for at, keyword in enumerate(keywords) if keyword not in query.keywords and not keyword.stop}
            again = [match for match in again if match.is_whole or pieces.isdisjoint(range(match.start, match.end))]
            if pieces <= {at for match in again for at in range(match.start, match.end)}:
                query, matches = ParsedQuery(keywords), again
        return Translation(query, matches, lookup, self.graph, self.routes)


class Translation:
    """The readings of one query. They are worked out only as far as they are asked for."""

    def __init__(self, query: ParsedQuery, matches: list[Match], lookup: Lookup, graph: SchemaGraph, routes: Routes):
        self.query, self.matches, self.lookup = query, matches, lookup
        self.steiner = Steiner(graph, routes)
        self._coverer = Coverer(query.keywords, matches, graph, routes)
        self._uniter = Uniter(matches, graph, self.steiner)
        self._seen: set[Hashable] = set()

    def unmatched(self) -> list[Keyword]:
        """The keywords that match nothing at all. A field's name is known, even if its value is not."""
        covered = {at for match in self.matches for at in range(match.start, match.end)}
        covered |= {at for field in self.query.fields for at in range(field.start, field.colon)}
        return [keyword for at, keyword in enumerate(self.query.keywords) if at not in covered and not keyword.stop]

    def tiers(self) -> Iterator["Tier"]:
        """First the readings that use every keyword, then those that give up one, two and so on.

        A field or a comparison is an explicit demand: once a reading meets it, none that ignores it follows.
        """
        demands = {at for field in self.query.fields for at in range(field.start, field.end)}
        unmatched = self.unmatched()
        if any(self.query.keywords[at] in unmatched for at in demands):
            return
        demands |= {at for at, keyword in enumerate(self.query.keywords) if keyword.comparison}
        whole = self._coverer.whole_covers()
        demands -= set.intersection(*(set(cover.left_out) for cover in whole)) if whole else demands
        yield Tier(self, [cover for cover in whole if demands.isdisjoint(cover.left_out)], weights.PROBES)
        for covers in self._coverer.partial_covers():
            yield Tier(self, [cover for cover in covers if demands.isdisjoint(cover.left_out)], weights.PARTIAL_PROBES)

    def is_new(self, tree: Tree) -> bool:
        return tree.signature not in self._seen

    def unite(self, candidate: Candidate, alone: bool) -> Reading:
        branches = [candidate.tree] if alone else self._uniter.branches(candidate)
        self._seen.update(tree.signature for tree in branches)
        kept = tuple(branches[: weights.UNION_BRANCHES])
        cut_short = len(kept) < len(branches) or (not alone and self._uniter.cut_short)
        return Reading(candidate.cost, candidate.cover, kept, cut_short)

    async def complete(self, readings: Sequence[Reading]) -> None:
        """Fetch the rest of the matched values, so that the readings can be emitted."""
        nodes = (node for reading in readings for tree in reading.branches for node in tree.nodes)
        await self.lookup.complete(c.values for node in nodes for c in node.conditions if c.values)


def _strays(tree: Tree) -> bool:
    """Whether a field is about a second instance of a class that no other field asked for."""
    entities = tree.entities
    instances: dict[str, dict[int, bool]] = defaultdict(dict)
    for at in tree.targets.values():
        vertex, nucleus, *_ = tree.nodes[at]
        if not (nucleus and nucleus.vias):
            named = nucleus is not None and any(match.names_class for match in nucleus.matches)
            instances[vertex.family][entities[at]] = named or instances[vertex.family].get(entities[at], False)
    return any(len(named) > 1 and not all(named.values()) for named in instances.values())


class Tier:
    """Readings that give up the same number of keywords, and how many of them are worth a probe."""

    def __init__(self, translation: Translation, covers: Sequence[Cover], probes: int) -> None:
        self._translation, self.probes = translation, probes
        self._exploration = Exploration(translation.steiner, covers)
        self._federated: set[Tree] = set()
        self._literal: set[Tree] = set()
        # Candidates that say what a reading under way says. They matter only if that one proves empty.
        self._waiting: dict[Hashable, list[Candidate]] = {}

    def reject(self, reading: Reading) -> None:
        """The reading has no answers, so other ways to ask the same get their turn."""
        for candidate in self._waiting.pop(reading.branches[0].gist, ()):
            self._exploration.offer(candidate)

    def next(self, bound: float) -> Reading | None:
        """The cheapest reading left, unless it costs more than `bound`."""
        while candidate := self._exploration.next(bound):
            tree = candidate.tree
            if not self._translation.is_new(tree) or (self._translation.query.fields and _strays(tree)):
                continue
            if tree.gist in self._waiting and tree not in self._literal:
                self._waiting[tree.gist].append(candidate)
                continue
            if tree not in self._federated and (heaviest := spanning_forest(tree)) is not tree:
                self._federated |= {tree, heaviest}
                self._exploration.offer(replace(candidate, tree=heaviest))
                self._exploration.offer(
                    replace(candidate, cost=candidate.cost + weights.LIGHTER_FOREST, cheapest=False)
                )
                continue
            self._waiting.setdefault(tree.gist, [])
            reading = self._translation.unite(candidate, alone=tree in self._literal)
            if len(reading.branches) > 1 and (literal := literal_plan(reading.branches)):
                self._federated.add(literal)
                self._literal.add(literal)
                self._exploration.offer(replace(candidate, cost=candidate.cost + weights.LITERAL_PLAN, tree=literal))
            return reading
        return None
