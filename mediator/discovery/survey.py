"""Pay as you go: every pair of endpoints is compared once, and again only when one of the two has changed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

from mediator import __version__
from mediator.discovery.cache import ComparisonCache, fingerprint_of
from mediator.discovery.compare import compare_endpoints
from mediator.discovery.linksets import propose_held_linksets
from mediator.discovery.proposals import Proposal, TermAt, writable
from mediator.discovery.records import Dataset
from mediator.discovery.snapshot import read_snapshot
from mediator.discovery.vocabulary import Vocabulary
from mediator.endpoints.members import Members
from mediator.errors import EndpointError
from mediator.index.catalog import THING, Catalog, EndpointCatalog
from mediator.lexicon import wordnet_folder
from mediator.progress import Progress


@dataclass
class Survey:
    members: Members
    catalog: Catalog
    vocabularies: Mapping[str, Vocabulary]
    cache: ComparisonCache
    max_triples: int
    fresh: bool
    progress: Progress
    # The pairs that this run compared, and the endpoints that it could not read, with the cause.
    compared: list[tuple[str, str]] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    _datasets: dict[str, Dataset] = field(default_factory=dict)

    async def run(self, declared: Collection[tuple[TermAt, TermAt]]) -> list[Proposal]:
        """`declared` holds the terms that the administrator has matched, both ways round."""
        catalogs = self.catalog.endpoints
        self.failures = {name: one.gap for name, one in catalogs.items() if one.gap and not one.classes}
        marks = {name: self._fingerprint(name) for name in catalogs}
        pairs = list(combinations(catalogs, 2))
        proposals = []
        for done, pair in enumerate(pairs):
            self.progress("Comparing endpoints", done, len(pairs))
            terms = sorted((a[1], b[1]) for a, b in declared if (a[0], b[0]) == pair)
            inputs = [marks[pair[0]], marks[pair[1]], terms]
            proposals += await self._result(pair, pair, inputs, partial(self._compare, terms))
        for name in catalogs:
            if len(catalogs) > 2 and _may_hold_links(catalogs[name]):
                others = [other for other in catalogs if other != name and other not in self.failures]
                proposals += await self._result([name], [name, *others], marks, _held)
        self.progress("Comparing endpoints", len(pairs), len(pairs))
        self._datasets.clear()
        return proposals

    def _fingerprint(self, name: str) -> str:
        names = [concept.names for concept in self.vocabularies[name].concepts.values()]
        catalog = self.catalog.endpoints[name]
        return fingerprint_of(
            self.members[name].fingerprint, catalog.classes, catalog.relations, catalog.attributes, catalog.terms, names
        )

    def _compare(self, terms: Collection[tuple[str, str]], datasets: Sequence[Dataset]) -> list[Proposal]:
        left, right = datasets
        pair = left.snapshot.name, right.snapshot.name
        self.compared.append(pair)
        return compare_endpoints(left, right, [self.vocabularies[name] for name in pair], terms)

    async def _result(
        self,
        key: Sequence[str],
        needed: Sequence[str],
        inputs: object,
        work: Callable[[Sequence[Dataset]], list[Proposal]],
    ) -> list[Proposal]:
        """While an endpoint is down, what was found for it before stands."""
        fingerprint = fingerprint_of(inputs, __version__, self.max_triples, wordnet_folder() is not None)
        stored = self.cache.read(key)
        if stored and stored.fingerprint == fingerprint and not self.fresh:
            return stored.proposals
        try:
            datasets = [await self._dataset(name) for name in needed]
        except EndpointError as error:
            self.failures[error.endpoint] = error.cause
            return stored.proposals if stored else []
        proposals = list(writable(work(datasets)))
        self.cache.write(key, fingerprint, proposals)
        return proposals

    async def _dataset(self, name: str) -> Dataset:
        if name in self.failures:
            raise EndpointError(name, self.failures[name])
        if name not in self._datasets:
            catalog = self.catalog.endpoints[name]
            snapshot = await read_snapshot(self.members[name], catalog, self.max_triples, self.progress)
            self._datasets[name] = Dataset(snapshot)
        return self._datasets[name]


def _may_hold_links(catalog: EndpointCatalog) -> bool:
    """A third party's links show as untyped subjects that lead to IRIs."""
    to_iris = [attribute.cls for attribute in catalog.attributes if attribute.kind == "iri"]
    return THING in to_iris or any(relation.cls == relation.target == THING for relation in catalog.relations)


def _held(datasets: Sequence[Dataset]) -> list[Proposal]:
    holder, *others = (dataset.snapshot for dataset in datasets)
    return list(propose_held_linksets(holder, others))
