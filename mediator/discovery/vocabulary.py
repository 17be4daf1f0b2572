"""An endpoint's classes and properties, whether they are declared, used, or both."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote

from mediator.discovery.names import Name, parse_name
from mediator.index.catalog import THING, EndpointCatalog
from mediator.sparql.terms import OWL, RDF, RDFS, XSD, local_name

_MAX_LABELS = 4
# A word is the theme of a vocabulary if it opens class names in more ways than any other: this many, and this share.
_THEME_NAMES = 3
_THEME_SHARE = 0.06


@dataclass(eq=False)
class Concept:
    """A class or property. `holds` says whether a property leads to things or to values."""

    iri: str
    kind: Literal["class", "property"]
    title: str
    names: list[Name]
    uses: int = 0
    parents: set[str] = field(default_factory=set)
    children: set[str] = field(default_factory=set)
    domains: set[str] = field(default_factory=set)
    ranges: set[str] = field(default_factory=set)
    holds: set[Literal["things", "values"]] = field(default_factory=set)


class Vocabulary:
    def __init__(self, catalog: EndpointCatalog, synonyms: Iterable[Sequence[str]] = ()) -> None:
        """A term that is named by one of a group of `synonyms` also goes by the others."""
        self._synonyms = {parse_name(text): group for group in synonyms for text in group}
        self.endpoint = catalog.name
        self._catalog = catalog
        self.concepts: dict[str, Concept] = {}
        for iri, info in catalog.terms.items():
            concept = self._concept(iri, info.kind)
            concept.parents.update(info.parents)
            concept.domains.update(set(info.domains) - {THING})
            for target in info.ranges:
                is_value = target.startswith((XSD, RDF)) or target == RDFS + "Literal"
                concept.holds.add("values" if is_value else "things")
                concept.ranges.update(() if is_value or target == THING else (target,))
        for cls in catalog.classes:
            concept = self._concept(cls.iri, "class")
            concept.uses = cls.count
            concept.parents.update(cls.within)
        for attribute in catalog.attributes:
            if len(attribute.path) == 1:
                self._use(attribute.path[0], attribute.cls).holds.add("things" if attribute.kind == "iri" else "values")
        for relation in catalog.relations:
            if len(relation.path) == 1:
                concept = self._use(relation.path[0], relation.cls)
                concept.holds.add("things")
                concept.ranges.update({relation.target} - {THING})
        # The vocabulary of RDF itself says nothing of the subject.
        self.concepts = {iri: one for iri, one in sorted(self.concepts.items()) if not iri.startswith((RDF, RDFS, OWL))}
        for concept in self.concepts.values():
            concept.parents &= self.concepts.keys()
            for parent in concept.parents:
                self.concepts[parent].children.add(concept.iri)
        self.theme = self._theme()
        self._property_names: dict[str, set[Name]] = defaultdict(set)
        for concept in self.concepts.values():
            for domain in concept.domains:
                self._property_names[domain].update(concept.names[:1])

    def uses(self, iri: str) -> int:
        return self.concepts[iri].uses if iri in self.concepts else 0

    def title(self, iri: str) -> str:
        return self.concepts[iri].title if iri in self.concepts else local_name(iri)

    def property_names(self, cls: Concept) -> set[Name]:
        return self._property_names[cls.iri]

    def with_ancestors(self, iris: set[str]) -> set[str]:
        found, pending = set(iris), list(iris)
        while pending:
            concept = self.concepts.get(pending.pop())
            fresh = concept.parents - found if concept else set()
            found |= fresh
            pending += fresh
        return found

    def implied_words(self, concept: Concept) -> set[str]:
        """Words that add nothing to this name: the vocabulary's theme, and the names of a property's two ends."""
        ends = (self.concepts[iri] for iri in concept.domains | concept.ranges if iri in self.concepts)
        return self.theme | {word for end in ends for name in end.names for word in name}

    def _concept(self, iri: str, kind: Literal["class", "property"]) -> Concept:
        if iri not in self.concepts:
            labels = self._catalog.terms[iri].labels[:_MAX_LABELS] if iri in self._catalog.terms else ()
            texts = [*labels, unquote(local_name(iri))]
            # An identifier such as Q42 or C0001 is no name: another vocabulary numbers its terms too.
            texts = [text for text in texts if 2 * sum(map(str.isdigit, text)) < len(text)]
            texts += [other for text in texts for other in self._synonyms.get(parse_name(text), ())]
            names = dict.fromkeys(parse_name(text, is_property=kind == "property") for text in texts)
            self.concepts[iri] = Concept(iri, kind, texts[0] if texts else local_name(iri), list(filter(None, names)))
        return self.concepts[iri]

    def _use(self, iri: str, cls: str) -> Concept:
        concept = self._concept(iri, "property")
        concept.uses += 1
        concept.domains.update({cls} - {THING})
        return concept

    def _theme(self) -> set[str]:
        """A vocabulary about conferences has Conference_fee where another has Fee."""
        names = [one.names[0] for one in self.concepts.values() if one.kind == "class" and one.names]
        counts = Counter(first for first, _ in {name[:2] for name in names if len(name) > 1})
        least = max(_THEME_NAMES, _THEME_SHARE * len(names), *counts.values())
        leaders = {word for word, count in counts.items() if count >= least}
        return leaders if len(leaders) == 1 else set()
