"""The part of a graph that describes its vocabulary, not its instances."""

from collections import defaultdict

import numpy as np

from mediator.index.arrays import Ints, Mask, distinct, lefts, rights
from mediator.index.catalog import LIST_ITEM, TermInfo
from mediator.index.graph import Graph
from mediator.sparql.terms import OWL, RDF, RDFS, SKOS, Term, is_blank, is_iri, is_literal, language_of, value_of

TYPE = RDF + "type"
CLASS_TYPES = frozenset({OWL + "Class", RDFS + "Class", OWL + "DeprecatedClass"})
PROPERTY_TYPES = frozenset(
    {RDF + "Property", RDFS + "ContainerMembershipProperty"}
    | {f"{OWL}{kind}Property" for kind in ("Object", "Datatype", "Annotation", "Ontology", "Deprecated", "Functional")}
    | {f"{OWL}{kind}Property" for kind in ("InverseFunctional", "Transitive", "Symmetric", "Asymmetric", "Reflexive")}
    | {OWL + "IrreflexiveProperty"}
)
AXIOM_TYPES = frozenset(
    {RDFS + "Datatype"}
    | {OWL + kind for kind in ("Ontology", "Restriction", "DataRange", "Axiom", "Annotation", "AllDifferent")}
    | {OWL + kind for kind in ("AllDisjointClasses", "AllDisjointProperties", "NegativePropertyAssertion")}
)
_BETWEEN_CLASSES = (RDFS + "subClassOf", OWL + "equivalentClass", OWL + "disjointWith")
_BETWEEN_PROPERTIES = (RDFS + "subPropertyOf", OWL + "equivalentProperty", OWL + "inverseOf")
_PROPERTY_TO_CLASS = (RDFS + "domain", RDFS + "range")
_IN_AXIOMS = (OWL + "onProperty", OWL + "unionOf", OWL + "intersectionOf", OWL + "oneOf", OWL + "imports")
_COMMENTS = (RDFS + "comment", SKOS + "definition", "http://purl.org/dc/terms/description")


class Ontology:
    def __init__(self, graph: Graph, typed: dict[str, Ints]) -> None:
        """`typed` gives the subjects of each rdf:type."""
        self._graph = graph

        def ends(properties: tuple[str, ...]) -> list[Ints]:
            return [end(graph.of(name)) for name in properties for end in (lefts, rights)]

        def declared(types: frozenset[str]) -> list[Ints]:
            return [typed[name] for name in types & typed.keys()]

        self._classes = graph.mask(*declared(CLASS_TYPES), *ends(_BETWEEN_CLASSES), rights(graph.of(TYPE)))
        self._properties = graph.mask(
            *declared(PROPERTY_TYPES),
            *ends(_BETWEEN_PROPERTIES),
            *(lefts(graph.of(name)) for name in _PROPERTY_TO_CLASS),
            graph.predicates,
        )
        axioms = graph.mask(*declared(AXIOM_TYPES), *(lefts(graph.of(name)) for name in _IN_AXIOMS))
        self.nodes: Mask = self._classes | self._properties | axioms

    def terms(self, described: Mask) -> dict[str, TermInfo]:
        """The classes and properties of which the graph says something."""
        graph = self._graph
        named = (self._classes | self._properties) & graph.is_iri & described
        labels = self._said(named, RDFS + "label", SKOS + "prefLabel", SKOS + "altLabel")
        comments = self._said(named, *_COMMENTS)
        parents = self._said(named, RDFS + "subClassOf", RDFS + "subPropertyOf")
        domains, ranges = (self._said(named, name) for name in _PROPERTY_TO_CLASS)
        inverses = self._said(named, OWL + "inverseOf")
        for term, others in list(inverses.items()):
            for other in others:
                inverses[other] = [*inverses[other], term]
        unions = self._unions()

        def iris(found: list[Term]) -> tuple[str, ...]:
            return tuple(sorted({value_of(one) for term in found for one in unions.get(term, [term]) if is_iri(one)}))

        numbers = np.flatnonzero(named)
        return {
            value_of(term): TermInfo(
                "property" if is_property else "class",
                labels=tuple(readable_first(labels[term])),
                comment=next(iter(readable_first(comments[term])), ""),
                parents=iris([parent for parent in parents[term] if is_iri(parent) and parent != term]),
                domains=iris(domains[term]),
                ranges=iris(ranges[term]),
                inverses=iris(inverses[term]),
            )
            for term, is_property in sorted(zip(graph.terms(numbers), self._properties[numbers].tolist(), strict=True))
        }

    def _said(self, subjects: Mask, *properties: str) -> defaultdict[Term, list[Term]]:
        pairs = distinct(*map(self._graph.of, properties))
        pairs = pairs[subjects[lefts(pairs)]]
        said = defaultdict(list)
        for subject, value in zip(self._graph.terms(lefts(pairs)), self._graph.terms(rights(pairs)), strict=True):
            said[subject].append(value)
        return said

    def _unions(self) -> dict[Term, list[Term]]:
        """The classes that each anonymous union names."""
        blank = self._graph.is_blank
        heads = self._said(blank, OWL + "unionOf")
        if not heads:
            return {}
        items, rests = self._said(blank, LIST_ITEM), self._said(blank, RDF + "rest")
        unions: dict[Term, list[Term]] = {}
        for union, cells in heads.items():
            for cell in cells:  # grows as the list is followed
                cells.extend(rest for rest in rests[cell] if is_blank(rest) and rest not in cells)
            unions[union] = [item for cell in cells for item in items[cell]]
        return unions


def readable_first(terms: list[Term]) -> list[str]:
    """The distinct texts of the literals: English or untagged ones first, then the shortest."""
    if len(terms) > 1:
        terms = sorted(terms, key=lambda term: ((language_of(term) or "en").partition("-")[0] != "en", len(term), term))
    return list(dict.fromkeys(value_of(term) for term in terms if is_literal(term)))
