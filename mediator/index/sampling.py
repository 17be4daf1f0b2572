"""The schema of an endpoint too large to harvest: sizes from VoID or counting, the rest from a sample of instances."""

import asyncio
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mediator.endpoints.base import Endpoint
from mediator.errors import EndpointError
from mediator.index.arrays import distinct, lefts
from mediator.index.catalog import ClassInfo, EndpointCatalog
from mediator.index.graph import GraphBuilder
from mediator.index.instances import Instances
from mediator.index.threads import in_thread
from mediator.progress import Progress
from mediator.sparql.parser import parse_query
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import RDF, RDF_TYPE, Row, Term, is_iri, value_of

CLASSES, INSTANCES_OF_CLASS = 500, 300
PROPERTIES, SUBJECTS_OF_PROPERTY = 500, 10
_ROWS = 30_000
_PREFIXES = "PREFIX void: <http://rdfs.org/ns/void#> "

# What VoID states; a count, which a large endpoint may refuse; and a count of the first million rows.
_CLASS_SIZES = (
    "SELECT ?c ?n { ?d void:classPartition ?part . ?part void:class ?c ; void:entities ?n }",
    f"SELECT ?c (COUNT(DISTINCT ?s) AS ?n) {{ ?s a ?c }} GROUP BY ?c ORDER BY DESC(?n) LIMIT {CLASSES}",
    "SELECT ?c (COUNT(*) AS ?n) { { SELECT ?c { ?s a ?c } LIMIT 1000000 } } GROUP BY ?c",
)
_PROPERTY_SIZES = (
    "SELECT ?p ?n { ?d void:propertyPartition ?part . ?part void:property ?p ; void:triples ?n }",
    "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p",
    "SELECT ?p (COUNT(*) AS ?n) { { SELECT ?p { ?s ?p ?o } LIMIT 1000000 } } GROUP BY ?p",
)
# All that is said of some subjects, the types of their objects, and what lies behind blank nodes and containers.
_DESCRIBE = f"""SELECT ?s ?p ?o ?q ?v ?t {{
  {{ SELECT ?s {{ %s }} LIMIT %d }}
  ?s ?p ?o
  OPTIONAL {{
    ?o ?q ?v FILTER (?q = {RDF_TYPE} || isBlank(?o) || STRSTARTS(STR(?q), "{RDF}_"))
    OPTIONAL {{ ?v a ?t }}
  }}
}} LIMIT {_ROWS}"""


@dataclass(frozen=True, slots=True)
class Sample:
    class_sizes: dict[str, int]
    triples: int

    @staticmethod
    def described_classes(classes: list[ClassInfo], instances: Instances) -> list[ClassInfo]:
        """Count only the instances that were sampled, not those of which just the type was read."""
        described = distinct(*map(lefts, (*instances.attributes.values(), *instances.relations.values())))
        counts = np.bincount(instances.types.expand(instances.types.of[described])[1], minlength=len(classes)).tolist()
        return [replace(cls, count=n or cls.count, within=()) for cls, n in zip(classes, counts, strict=True)]

    def scale(self, catalog: EndpointCatalog) -> EndpointCatalog:
        """Turn the counts of the sample into estimates for the whole."""
        sizes = {cls.iri: max(cls.count, self.class_sizes.get(cls.iri, 0)) for cls in catalog.classes}
        factors = {cls.iri: sizes[cls.iri] / cls.count for cls in catalog.classes}

        def up(count: int, cls: str) -> int:
            return round(count * factors[cls])

        return replace(
            catalog,
            triples=max(self.triples, catalog.triples),
            sampled=True,
            classes=tuple(
                replace(cls, count=sizes[cls.iri], blank_nodes=min(sizes[cls.iri], up(cls.blank_nodes, cls.iri)))
                for cls in catalog.classes
            ),
            attributes=tuple(
                replace(
                    one,
                    count=up(one.count, one.cls),
                    subjects=up(one.subjects, one.cls),
                    # Values that the sample already repeats will not multiply with the rest.
                    distinct=up(one.distinct, one.cls) if 2 * one.distinct > one.count else one.distinct,
                )
                for one in catalog.attributes
            ),
            relations=tuple(
                replace(
                    one,
                    count=up(one.count, one.cls),
                    subjects=up(one.subjects, one.cls),
                    objects=min(sizes[one.target], up(one.objects, one.cls)),
                )
                for one in catalog.relations
            ),
        )


async def take_sample(endpoint: Endpoint, graph: GraphBuilder, progress: Progress) -> Sample:
    """Add to `graph` some instances of each class, and some subjects of each property that those lack."""
    task = f"Sampling {endpoint.name}"
    progress(task, 0, None)
    seen: set[Term | None] = set()
    done = 0

    async def describe(patterns: list[str], subjects: int) -> None:
        nonlocal done
        for start in range(0, len(patterns), endpoint.concurrency):
            some = patterns[start : start + endpoint.concurrency]
            replies = await asyncio.gather(
                *(_rows(endpoint, _DESCRIBE % (pattern, subjects)) for pattern in some), return_exceptions=True
            )
            for rows in replies:
                if isinstance(rows, BaseException):
                    raise rows
                seen.update(row[1] for row in rows)
                triples = [one for s, p, o, q, v, t in rows for one in ((s, p, o), (o, q, v), (v, RDF_TYPE, t))]
                await in_thread(graph.add, [triple for triple in triples if None not in triple])
            done += len(some)
            progress(task, done, None)

    try:
        classes, properties = await _sizes(endpoint, _CLASS_SIZES), await _sizes(endpoint, _PROPERTY_SIZES)
        await describe([f"?s a {cls}" for cls in _largest(classes)[:CLASSES]], INSTANCES_OF_CLASS)
        unseen = [name for name in _largest(properties) if name not in seen and not name.startswith(f"<{RDF}")]
        await describe([f"?s {name} ?any" for name in unseen[:PROPERTIES]], SUBJECTS_OF_PROPERTY)
    finally:
        progress(task, done, done)
    return Sample({value_of(cls): n for cls, n in classes.items()}, properties.total())


async def _sizes(endpoint: Endpoint, queries: tuple[str, str, str]) -> Counter[Term]:
    async def ask(query: str) -> Counter[Term]:
        sizes: Counter[Term] = Counter()
        for term, size in await _rows(endpoint, query):
            if term and size and is_iri(term) and is_portable(term) and value_of(size).isdecimal():
                sizes[term] = max(sizes[term], int(value_of(size)))
        return sizes

    void, count_all, count_some = queries
    if not (stated := await ask(void)):
        with suppress(EndpointError):
            return await ask(count_all)
    # VoID may be old, or cover only a part of the endpoint.
    return stated | await ask(count_some)


def _largest(sizes: Counter[Term]) -> list[Term]:
    return sorted(sizes, key=lambda term: (-sizes[term], term))


async def _rows(endpoint: Endpoint, query: str) -> list[Row]:
    return (await endpoint.select(parse_query(_PREFIXES + query))).rows
