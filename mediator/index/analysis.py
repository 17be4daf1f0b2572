"""From an endpoint's graph to its catalog and its documents, which wait in scratch files until they are stored."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np

from mediator.index.arrays import NOTHING, Ints, batches, firsts, lefts, matches, pack, rights, spans
from mediator.index.catalog import Attribute, ClassInfo, EndpointCatalog
from mediator.index.descriptions import write_descriptions
from mediator.index.documents import value_document, word_document
from mediator.index.graph import Graph
from mediator.index.instances import Instances, find_instances
from mediator.index.labels import link_classes, with_labels
from mediator.index.staging import BATCH, Staged
from mediator.index.statistics import count_attributes, count_classes, count_relations, mark_inverses
from mediator.index.values import Values

_LONGEST_WORD = 40


class Analysis:
    def __init__(self, endpoint: str, graph: Graph, scratch: Path, advance: Callable[[int, int], None]) -> None:
        """`advance` is told how much of the work is done, and how much there is."""
        self._endpoint, self._graph, self._advance = endpoint, graph, advance
        self.staged = Staged(scratch)
        self.instances: Instances = find_instances(graph)
        self._values = Values(graph, scratch, self._stage_words)
        found = np.flatnonzero(graph.mask(*map(rights, self.instances.attributes.values())))
        self._done, self._total = 0, 2 * len(found) + 3 * int(graph.is_iri.sum())
        self._values.analyse(found, self._step)

    def count_classes(self) -> list[ClassInfo]:
        return count_classes(self._endpoint, self._graph, self.instances)

    def catalog(self, classes: list[ClassInfo], labels: tuple[str, ...]) -> EndpointCatalog:
        """`labels` are the configured label properties."""
        instances = self.instances
        counted = [
            one
            for path in instances.attributes
            for one in count_attributes(self._endpoint, path, instances, self._values)
        ]
        attributes = [attribute for attribute, _ in counted]
        wordy = {attribute.key for attribute, is_wordy in counted if is_wordy}
        relations = mark_inverses(count_relations(self._endpoint, instances), attributes, instances)
        of_class = defaultdict(list)
        for attribute in attributes:
            of_class[attribute.cls].append(attribute)
        links = link_classes(classes, relations)
        classes = [
            with_labels(cls, of_class[cls.iri], wordy, cls.iri in links, instances.terms, labels) for cls in classes
        ]
        attributes += self._own_iris(classes)
        gap = None
        if instances.cut_paths:
            gap = (
                f"the values behind {' / '.join(instances.cut_paths[0])} were left out, for too many instances share "
                "the blank nodes there; give those nodes a type or an IRI"
            )
        return EndpointCatalog(
            self._endpoint,
            sum(map(len, self._graph.pairs.values())),
            tuple(classes),
            tuple(sorted(attributes, key=lambda attribute: (attribute.cls, attribute.path))),
            tuple(relations),
            instances.terms,
            gap=gap,
        )

    def stage(self, catalog: EndpointCatalog) -> None:
        self._stage_values(catalog.attributes)
        path = self.staged.descriptions
        self.staged.count += write_descriptions(path, self._graph, self.instances, self._values, catalog, self._step)

    def _own_iris(self, classes: list[ClassInfo]) -> list[Attribute]:
        """Let instances of the classes with no label be found by their IRIs."""
        instances = self.instances
        nameless = np.array([not cls.label for cls in classes], np.bool_)
        wanted = np.array([nameless[types].any() for types in instances.types.lists()])
        nodes = np.flatnonzero(wanted[instances.types.of] & self._graph.is_iri)
        self._total += 2 * len(nodes)
        self._values.analyse(nodes, self._step)
        instances.attributes[()] = pack(nodes, nodes)
        names = {cls.iri for cls in classes if not cls.label}
        return [one for one, _ in count_attributes(self._endpoint, (), instances, self._values) if one.cls in names]

    def _stage_words(self, counts: Counter[str]) -> None:
        spelled = (word for word in counts if 1 < len(word) < _LONGEST_WORD and (word.isalpha() or not word.isascii()))
        while some := list(islice(spelled, BATCH)):
            self.staged.add("words", [word_document(self._endpoint, word, counts[word]) for word in some])

    def _stage_values(self, attributes: tuple[Attribute, ...]) -> None:
        uses, degrees = self._uses(attributes)
        owners, keys = lefts(uses), np.array([attribute.key for attribute in attributes], object)
        for batch in batches(owners[firsts(owners)]):
            starts, lengths = matches(owners, batch)
            at = spans(starts, lengths)[1]
            batch_keys, batch_degrees = keys[rights(uses[at])].tolist(), degrees[at].tolist()
            ends = np.cumsum(lengths).tolist()
            documents = [
                value_document(self._endpoint, term, stems, length, batch_keys[span], batch_degrees[span])
                for term, stems, length, span in zip(
                    self._graph.terms(batch),
                    self._values.stems(batch),
                    self._values.length[batch].tolist(),
                    map(slice, [0, *ends[:-1]], ends),
                    strict=True,
                )
            ]
            self.staged.add("values", documents)
            self._step(len(batch))

    def _uses(self, attributes: tuple[Attribute, ...]) -> tuple[Ints, Ints]:
        """The sorted (value, attribute) pairs, and for each the highest degree of an instance that has it."""
        instances = self.instances
        position_of = {name: cls for cls, name in enumerate(instances.classes)}
        numbers: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
        for number, attribute in enumerate(attributes):
            numbers[attribute.path][position_of[attribute.cls]] = number
        uses, degrees = [NOTHING], [instances.degree[:0]]
        for path, of_class in numbers.items():
            pairs = instances.attributes[path]
            pairs = pairs[self._values.length[rights(pairs)] > 0]
            lookup = np.full(len(instances.classes), -1)
            lookup[list(of_class)] = list(of_class.values())
            position, classes = instances.types.expand(instances.types.of[lefts(pairs)])
            kept = lookup[classes] >= 0
            pairs = pairs[position[kept]]
            found = pack(rights(pairs), lookup[classes[kept]])
            order = np.argsort(found)
            starts = firsts(found[order])
            uses.append(found[order[starts]])
            degrees.append(np.maximum.reduceat(instances.degree[lefts(pairs[order])], starts))
        all_uses = np.concatenate(uses)
        order = np.argsort(all_uses)
        return all_uses[order], np.concatenate(degrees)[order]

    def _step(self, amount: int) -> None:
        self._done += amount
        self._advance(self._done, self._total)
