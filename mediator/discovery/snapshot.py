"""One endpoint's triples, read once and held in memory while it is compared with others."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from mediator.endpoints.base import Endpoint
from mediator.index.catalog import CONTAINER_MEMBER, LIST_ITEM, THING, EndpointCatalog, Template
from mediator.progress import Progress
from mediator.sparql.algebra import Bgp, Join, Pattern, Projection, Query, Select, Triple, Var
from mediator.sparql.terms import RDF, RDF_TYPE, Term, iri, is_iri, is_literal, local_name, value_of

_TYPE = value_of(RDF_TYPE)
_ORDINAL = re.compile(re.escape(RDF) + r"_\d+")
_TRIPLES_PER_INSTANCE = 10  # assumed, to share a budget of triples among the classes
_S, _P, _O = Var("s"), Var("p"), Var("o")


class Snapshot:
    """`facts` holds the objects of each subject by predicate."""

    def __init__(self, catalog: EndpointCatalog) -> None:
        self.name = catalog.name
        self.catalog = catalog
        self.facts: dict[Term, dict[str, list[Term]]] = {}
        self.info = {info.iri: info for info in catalog.classes}

    @cached_property
    def classes(self) -> dict[Term, tuple[str, ...]]:
        """The classes of each instance that has an IRI, in a repeatable order."""
        known = {iri(cls): cls for cls in self.info if cls != THING}
        shared: dict[tuple[str, ...], tuple[str, ...]] = {}
        found = {}
        for subject in sorted(self.facts):
            if is_iri(subject) and value_of(subject) not in self.catalog.terms:
                classes = tuple(sorted({known[cls] for cls in self.facts[subject].get(_TYPE, ()) if cls in known}))
                if classes or (THING in self.info and self._has_values(subject)):
                    found[subject] = shared.setdefault(classes, classes or (THING,))
        return found

    @cached_property
    def instances(self) -> dict[str, list[Term]]:
        found = defaultdict(list)
        for instance, classes in self.classes.items():
            for cls in classes:
                found[cls].append(instance)
        return dict(found)

    def links(self) -> Iterator[tuple[Term, str, Term]]:
        """The triples between IRIs, but for rdf:type."""
        for subject, facts in self.facts.items():
            if is_iri(subject):
                for predicate, objects in facts.items():
                    if predicate != _TYPE:
                        yield from ((subject, predicate, target) for target in objects if is_iri(target))

    def follow(self, subject: Term, path: Template) -> list[Term]:
        nodes = [subject]
        for step in path:
            if step == LIST_ITEM:
                nodes = [cell for node in nodes for cell in self._cells(node)]
            nodes = [target for node in nodes if node in self.facts for target in self.facts[node].get(step, ())]
        return nodes

    def names(self, instance: Term) -> list[str]:
        """What an instance is called; for want of a label, the end of its IRI."""
        for cls in self.classes.get(instance, ()):
            parts = [sorted(map(value_of, self.follow(instance, (name,)))) for name in self.info[cls].label]
            if any(parts):
                return parts[0] if len(parts) == 1 else [" ".join(part[0] for part in parts if part)]
        return [local_name(value_of(instance))]

    def label(self, instance: Term) -> str:
        return self.names(instance)[0]

    def _has_values(self, subject: Term) -> bool:
        """An untyped subject with nothing but links is only mentioned here; it is described elsewhere."""
        return any(is_literal(term) for objects in self.facts[subject].values() for term in objects)

    def _cells(self, node: Term) -> list[Term]:
        cells = {node: None}
        while (rest := self.facts.get(node, {}).get(RDF + "rest")) and (node := rest[0]) not in cells:
            cells[node] = None
        return list(cells)


def is_too_large(catalog: EndpointCatalog, max_triples: int) -> bool:
    """Whether only a sample of each class is read."""
    return catalog.triples > max_triples or (catalog.sampled and not catalog.triples)


async def read_snapshot(endpoint: Endpoint, catalog: EndpointCatalog, max_triples: int, progress: Progress) -> Snapshot:
    snapshot = Snapshot(catalog)
    whole = _triples(Bgp((Triple(_S, _P, _O),)))
    task, done = f"Reading {catalog.name}", 0
    predicates: dict[Term, str] = {}
    for select in _samples(catalog, max_triples) if is_too_large(catalog, max_triples) else [whole]:
        facts: dict[Term, dict[str, list[Term]]] = {}
        async for table in endpoint.scan(Query(select)):
            s, p, o = (table.variables.index(variable.name) for variable in (_S, _P, _O))
            for row in table.rows:
                subject, predicate, target = row[s], row[p], row[o]
                if subject and predicate and target:
                    if predicate not in predicates:
                        name = value_of(predicate)
                        predicates[predicate] = CONTAINER_MEMBER if _ORDINAL.fullmatch(name) else name
                    objects = facts.setdefault(sys.intern(subject), {}).setdefault(predicates[predicate], [])
                    objects.append(sys.intern(target))
            done += len(table.rows)
            progress(task, done, max(min(catalog.triples, max_triples), done + 1))
        snapshot.facts |= facts
    progress(task, done, done)
    return snapshot


def _samples(catalog: EndpointCatalog, max_triples: int) -> Iterator[Select]:
    """Small classes are read whole, and leave what they do not need to the larger ones."""
    left = max_triples // _TRIPLES_PER_INSTANCE
    for place, info in enumerate(sorted(catalog.classes, key=lambda info: info.count)):
        share = max(left // (len(catalog.classes) - place), 1)
        left -= min(share, info.count)
        pattern: Pattern = Bgp((Triple(_S, _P, _O),))
        if info.iri != THING:
            members = Select(Bgp((Triple(_S, RDF_TYPE, iri(info.iri)),)), (Projection(_S),), limit=share)
            pattern = Join((members, pattern))
        yield _triples(pattern, share * _TRIPLES_PER_INSTANCE * (1 if info.iri == THING else 10))


def _triples(pattern: Pattern, limit: int | None = None) -> Select:
    return Select(pattern, (Projection(_S), Projection(_P), Projection(_O)), limit=limit)
