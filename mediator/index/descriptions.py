"""What one endpoint says of each IRI, written in the order in which entities.py merges the endpoints."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import orjson

from mediator.index.arrays import NOTHING, Ints, Sets, batches, distinct, lefts, pack, rights, spans
from mediator.index.catalog import ClassInfo, EndpointCatalog
from mediator.index.entities import sort_key
from mediator.index.graph import Graph
from mediator.index.instances import Instances
from mediator.index.ontology import TYPE, readable_first
from mediator.index.values import Values
from mediator.sparql.terms import Term, value_of

_MAX_NAMES = 64


def write_descriptions(
    path: Path,
    graph: Graph,
    instances: Instances,
    values: Values,
    catalog: EndpointCatalog,
    advance: Callable[[int], None],
) -> int:
    """A line of tables, then a line for each IRI: its sort key, and JSON that points into the tables.

    Gives the number of IRIs.
    """
    properties = sorted(graph.pairs.keys() - {TYPE})
    subject_of, object_of = (_linked(graph, properties, end) for end in (lefts, rights))
    nodes = np.flatnonzero(graph.is_iri & ((instances.types.of > 0) | (subject_of.of > 0) | (object_of.of > 0)))
    keys = np.empty(len(nodes), "S16")
    for at in batches(np.arange(len(nodes))):
        keys[at] = list(map(sort_key, graph.values(nodes[at])))
    order = np.argsort(keys)

    names = _Names(graph, instances, catalog.classes)
    texts = distinct(
        *(
            pairs[graph.is_literal[rights(pairs)] & (values.length[rights(pairs)] > 0)]
            for pairs in instances.attributes.values()
        )
    )
    tables = [
        [[table[item] for item in items] for items in sets.lists()]
        for table, sets in ((instances.classes, instances.types), (properties, subject_of), (properties, object_of))
    ]
    with path.open("wb") as file:
        file.write(orjson.dumps(tables) + b"\n")
        for at in batches(order):
            batch = nodes[at]
            found, slices = _objects(texts, batch)
            stems = values.stems(found)
            rows = zip(
                graph.values(batch),
                instances.types.of[batch].tolist(),
                subject_of.of[batch].tolist(),
                object_of.of[batch].tolist(),
                instances.degree[batch].tolist(),
                names.of(batch),
                map(" ".join, map(stems.__getitem__, slices)),
                strict=True,
            )
            file.write(b"".join(map(b"%b%b\n".__mod__, zip(keys[at].tolist(), map(orjson.dumps, rows), strict=True))))
            advance(3 * len(batch))
    return len(nodes)


def _linked(graph: Graph, properties: list[str], end: Callable[[Ints], Ints]) -> Sets:
    """For each term, the properties between two IRIs of which it is this end."""
    parts = []
    for number, name in enumerate(properties):
        pairs = graph.pairs[name]
        nodes = distinct(end(pairs[graph.is_iri[lefts(pairs)] & graph.is_iri[rights(pairs)]]))
        parts.append(pack(nodes, np.full(len(nodes), number)))
    return Sets.from_pairs(distinct(*parts), graph.size)


def _positions(pairs: Ints, nodes: Ints) -> tuple[Ints, Iterator[slice]]:
    """Where the nodes are on the left of the sorted pairs, and each node's share of those positions."""
    starts = np.searchsorted(pairs, nodes << 32)
    lengths = np.searchsorted(pairs, nodes + 1 << 32) - starts
    ends = np.cumsum(lengths).tolist()
    return spans(starts, lengths)[1], map(slice, [0, *ends[:-1]], ends)


def _objects(pairs: Ints, nodes: Ints) -> tuple[Ints, Iterator[slice]]:
    at, slices = _positions(pairs, nodes)
    return rights(pairs[at]), slices


class _Names:
    """The names of instances, the one to show first."""

    def __init__(self, graph: Graph, instances: Instances, classes: tuple[ClassInfo, ...]) -> None:
        self._graph, self._types = graph, instances.types.of
        properties = sorted({name for cls in classes for name in (*cls.label, *cls.aliases)})
        number = {name: at for at, name in enumerate(properties)}
        self._ways: list[list[tuple[int, ...]]] = []
        for types in instances.types.lists():
            specific_first = sorted((classes[cls] for cls in types), key=lambda cls: (cls.count, cls.iri))
            ways = [cls.label for cls in specific_first if cls.label]
            ways += [(alias,) for cls in specific_first for alias in cls.aliases]
            self._ways.append([tuple(number[name] for name in way) for way in dict.fromkeys(ways)])
        parts = [instances.attributes[name,] for name in properties]
        parts = [pairs[graph.is_literal[rights(pairs)]] for pairs in parts]
        pairs = np.concatenate((NOTHING, *parts))
        order = np.argsort(pairs)
        self._pairs = pairs[order]
        self._properties = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part) for part in parts])[order]

    def of(self, nodes: Ints) -> Iterator[list[str]]:
        at, slices = _positions(self._pairs, nodes)
        terms, properties = self._graph.terms(rights(self._pairs[at])), self._properties[at].tolist()
        for types, span in zip(self._types[nodes].tolist(), slices, strict=True):
            ways = self._ways[types]
            if not ways or span.start == span.stop:
                yield []
            elif span.stop - span.start == 1 and properties[span.start] in ways[0]:
                yield [name] if (name := value_of(terms[span.start]).strip()) else []
            else:
                yield _in_order(ways, properties[span], terms[span])


def _in_order(ways: list[tuple[int, ...]], properties: list[int], terms: list[Term]) -> list[str]:
    said: dict[int, list[Term]] = {}
    for number, term in zip(properties, terms, strict=True):
        said.setdefault(number, []).append(term)
    names = []
    for way in ways:
        parts = [readable_first(said[number]) for number in way if number in said]
        names += parts[0] if len(parts) == 1 else [" ".join(part[0] for part in parts)]
    return list(dict.fromkeys(filter(None, map(str.strip, names))))[:_MAX_NAMES]
