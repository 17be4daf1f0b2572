"""The names by which keywords find classes, attributes and relations."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from federated_schema.model import FederatedSchema
from mediator import lexicon
from mediator.index.catalog import THING, Attribute, Template
from mediator.keyword import weights
from mediator.keyword.elements import Edge, Vertex, named_steps
from mediator.keyword.forms import Forms, forms_of, schema_forms_of, word_cost
from mediator.keyword.parse import Keyword
from mediator.keyword.schema_graph import SchemaGraph
from mediator.text import STOP_WORDS, name_words, stem, words

Words = tuple[str, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Element:
    """Something in the schema that has a name: a class, or an attribute or relation that leads to `vertex`."""

    vertex: Vertex
    concept: str
    subclass: str | None = None
    attribute: Attribute | None = None
    edge: Edge | None = None
    # The name of the superclass that a class stands in for.
    heir_to: str | None = None


@dataclass(frozen=True, slots=True)
class Named:
    element: Element
    cost: float
    # Pairs of a mistyped word and the schema's own.
    corrections: tuple[tuple[str, str], ...] = ()
    loose: bool = False
    broader: bool = False


def content(found: Iterable[str], keep: Container[str] = ()) -> Words:
    listed = tuple(found)
    return tuple(word for word in listed if word not in STOP_WORDS or word in keep) or listed


class Vocabulary:
    def __init__(self, schema: FederatedSchema, graph: SchemaGraph) -> None:
        self._graph = graph
        self._elements: dict[Words, dict[Element, float]] = defaultdict(dict)
        self._shown: dict[str, tuple[float, Element]] = {}
        self._synonyms: dict[Words, list[Words]] = defaultdict(list)
        for group in schema.synonyms:
            phrases = [content(words(phrase)) for phrase in group]
            for phrase in phrases:
                self._synonyms[tuple(map(stem, phrase))] += [other for other in phrases if other and other != phrase]
        self._add_classes()
        self._add_properties()
        self._by_stem: dict[str, set[Words]] = defaultdict(set)
        self._by_letters: dict[str, list[Words]] = defaultdict(list)
        for name in self._elements:
            self._by_letters[stem("".join(name))].append(name)
            for word in name:
                self._by_stem[stem(word)].add(name)
        self._found = lru_cache(maxsize=2048)(self._find)
        self._words = sorted({word for name in self._elements for word in name})
        # The names to offer, each with one element that bears it; the most useful first.
        self.offered = {name: entry[1] for name, entry in sorted(self._shown.items(), key=lambda item: item[1][0])}
        self.field_names = list(self.offered)

    def _names(self, endpoint: str, iri: str) -> Iterator[tuple[str, float]]:
        concepts = self._graph.concepts
        concept = concepts.of(endpoint, iri)
        doubt = -math.log(max(concepts.confidence.get((endpoint, iri), 1.0), 0.01))
        yield from ((name, doubt) for name in concepts.given_names.get(concept, ()))
        yield from ((name, weights.OWN_NAME) for name in concepts.own_names(endpoint, iri))
        for other in concepts.members.get(concept, ()):
            yield from ((name, weights.MATCHED_NAME + doubt) for name in concepts.own_names(*other))

    def _add(self, element: Element, names: Iterable[tuple[str, float]], cost: float) -> None:
        for name, extra in names:
            # In capitals, "IT" or "IS" is a code rather than a stop word.
            codes = re.findall("(?<=[a-z_ ])[A-Z]{2,}", name)
            if found := content(name_words(name), keep={code.lower() for code in codes}):
                costs = self._elements[found]
                costs[element] = min(costs.get(element, math.inf), cost + extra)

    def _offer(self, name: str, element: Element, cost: float) -> None:
        cost -= element.concept in self._graph.concepts.given_names
        if name not in self._shown or cost < self._shown[name][0]:
            self._shown[name] = cost, element

    def _add_classes(self) -> None:
        graph = self._graph
        for part in graph.catalog.endpoints.values():
            for info in part.classes:
                if info.iri == THING and not graph.concepts.is_matched(part.name, THING):
                    continue
                vertex = graph.vertex_of[part.name, info.iri]
                subclass = info.iri if info.count < vertex.info.count else None
                element = Element(vertex, graph.concepts.of(part.name, subclass or vertex.info.iri), subclass)
                cost = weights.CLASS + weights.UNPOPULAR * graph.unpopularity(part.name, info.iri, info.count) / 2
                cost += (
                    weights.SMALL_SUBCLASS
                    * (1 - math.log(max(1, info.count)) / math.log(max(2, vertex.info.count)))
                    * bool(subclass)
                )
                self._add(element, self._names(part.name, info.iri), cost)
                self._offer(graph.concepts.name(part.name, info.iri), element, cost)
                for at, ancestor in graph.concepts.superclasses(part.name, info.iri):
                    if ancestor not in info.within:
                        concept, name = graph.concepts.of(at, ancestor), graph.concepts.name(at, ancestor)
                        heir = Element(vertex, concept, subclass, heir_to=name)
                        self._add(heir, self._names(at, ancestor), cost + weights.ANCESTOR_NAME)

    def _add_path(self, element: Element, endpoint: str, path: Template, cost: float) -> None:
        steps = named_steps(path)
        shown = " ".join(self._graph.concepts.name(endpoint, step) for step in steps)
        cost += weights.EXTRA_STEP * (len(path) - 1)
        self._add(element, self._names(endpoint, steps[0]), cost)
        if len(steps) > 1:
            self._add(element, [(shown, weights.OWN_NAME)], cost)
            self._add(element, self._names(endpoint, steps[-1]), cost + weights.OWN_NAME)
        self._offer(element.edge.name if element.edge else shown, element, cost)

    def _add_properties(self) -> None:
        graph = self._graph
        linked = {(edge.source, edge.paths[0]) for edge in graph.edges}
        for vertex, attribute in graph.attributes.values():
            if attribute.path and not (attribute.kind == "iri" and (vertex, attribute.path) in linked):
                element = Element(vertex, graph.concept_of(attribute), attribute=attribute)
                rarity = graph.unpopularity(vertex.endpoint, attribute.path[0], attribute.count)
                sparsity = 1 - min(1.0, attribute.subjects / max(1, vertex.info.count))
                cost = weights.PROPERTY + weights.UNPOPULAR * (rarity + sparsity) / 2
                self._add_path(element, vertex.endpoint, attribute.path, cost)
        for edge in graph.edges:
            if not edge.identity:
                element = Element(edge.target, edge.concept, edge=edge)
                role, cls = ([stem(word) for word in content(name.split())] for name in (edge.name, edge.target.name))
                cost = weights.PROPERTY + weights.NAMESAKE_RELATION * (role == cls)
                self._add(element, [(edge.name, weights.OWN_NAME)], cost)
                self._add_path(element, edge.source.endpoint, edge.paths[0], cost)

    def synonyms(self, typed: Words) -> list[Words]:
        """From the configuration."""
        return self._synonyms.get(tuple(map(stem, typed)), [])

    def spellings(self, word: str) -> list[str]:
        """Words of the schema within one edit, or two for a long word."""
        if len(word) < 4 or stem(word) in self._by_stem:
            return []
        edits = 2 if len(word) >= 8 else 1
        stems = {word, word.removesuffix("s")}
        near = [
            found
            for w in sorted(stems)
            for found in process.extract(w, self._words, scorer=OSA.distance, score_cutoff=edits)
        ]
        return list(dict.fromkeys(found for found, _, _ in sorted(near, key=lambda found: found[1])))

    def find(self, keywords: Sequence[Keyword], *, whole: bool = False, forgiving: bool = True) -> list[Named]:
        """The elements that these keywords name together, the cheapest first."""
        codes = {
            keyword.words[0] for keyword in keywords if not keyword.stop and (keyword.quoted or keyword.text.isupper())
        }
        typed = content((word for keyword in keywords for word in name_words(keyword.text)), keep=codes)
        return self._found(typed, whole, forgiving and not any(keyword.quoted for keyword in keywords))

    def _find(self, typed: Words, whole: bool, forgiving: bool) -> list[Named]:
        best: dict[Element, Named] = {}

        def consider(
            name: Words, cost: float, corrections: tuple[tuple[str, str], ...] = (), loose: bool = False
        ) -> None:
            for element, base in self._elements[name].items():
                if element not in best or base + cost < best[element].cost:
                    best[element] = Named(element, base + cost, corrections, loose)

        for name, cost in self._matching([schema_forms_of(word) for word in typed], whole):
            consider(name, cost)
        for name in self._by_letters.get(stem("".join(typed)), ()):
            consider(name, word_cost(forms_of("".join(typed)), "".join(name)) or 0.0)
        for synonym in self.synonyms(typed):
            for name, cost in self._matching([forms_of(word) for word in synonym], whole):
                consider(name, cost + weights.CONFIGURED_SYNONYM)
        if not forgiving:
            return sorted(best.values(), key=lambda named: named.cost)
        spelt = [self.spellings(word) for word in typed]
        if not best and any(spelt):
            forms = [
                forms_of(word) | dict.fromkeys(near, weights.TYPO) for word, near in zip(typed, spelt, strict=True)
            ]
            for name, cost in self._matching(forms, whole):
                fixed = tuple(
                    (word, meant) for word, near in zip(typed, spelt, strict=True) for meant in near if meant in name
                )
                consider(name, cost, fixed, loose=True)
        for name, cost in self._related(typed, lexicon.synonyms):
            consider(name, cost + weights.WORDNET_SYNONYM, loose=True)
        # A compound such as "love song" says more than its broader class, and is read word by word instead.
        if len(typed) == 1 and all(named.cost > weights.CLASS + weights.PART_OF_NAME for named in best.values()):
            for name, cost in self._related(typed, lexicon.broader):
                for element, base in self._elements[name].items():
                    if not element.attribute and not element.edge and element not in best:
                        best[element] = Named(element, base + cost + weights.WORDNET_BROADER, loose=True, broader=True)
        return sorted(best.values(), key=lambda named: named.cost)

    def _related(self, typed: Words, look_up: Callable[[str], Iterable[str]]) -> Iterator[tuple[Words, float]]:
        for other in look_up(" ".join(typed)) if len(typed) <= 2 else ():
            yield from self._matching([{word: 0.0} for word in content(words(other))], whole=True)

    def field(self, keywords: Sequence[Keyword]) -> list[Named]:
        """What a field name stands for: the metadata match of that name, else whatever bears the name."""
        found = self.find(keywords, whole=True, forgiving=False)
        typed = [stem(word) for word in content(w for keyword in keywords for w in name_words(keyword.text))]
        given = self._graph.concepts.given_names
        declared = [
            named
            for named in found
            if any(
                [stem(w) for w in content(name_words(name))] == typed for name in given.get(named.element.concept, ())
            )
        ]
        return declared or found

    def _matching(self, typed: Sequence[Forms], whole: bool) -> Iterator[tuple[Words, float]]:
        candidates = [{name for form in forms for name in self._by_stem.get(stem(form), ())} for forms in typed]
        for name in sorted(set.intersection(*candidates)) if candidates else ():
            left_out = 1 - len(typed) / len(name)
            if left_out < 0 or (left_out and whole):
                continue
            costs = ([cost for word in name if (cost := word_cost(forms, word)) is not None] for forms in typed)
            yield name, sum(map(min, costs)) + (weights.PART_OF_NAME + left_out if left_out else 0)
