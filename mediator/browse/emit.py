"""The standard SPARQL of a hybrid query, which gives the same entities in no particular order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from mediator.browse.hops import Among, Hops, any_of, distinct, named
from mediator.browse.lookup import Lookup
from mediator.browse.propagation import at_far_end, own_constraints
from mediator.browse.tree import Concept, Hop
from mediator.browse.vocabulary import Vocabulary
from mediator.index.base import EntityQuery
from mediator.index.catalog import THING, ClassInfo, EndpointCatalog
from mediator.sparql.algebra import Bgp, Call, Filter, Join, Minus, Pattern, Query, Service, Triple, Var
from mediator.sparql.printer import print_query
from mediator.sparql.terms import RDF_TYPE, iri, literal, local_name
from mediator.sparql.tree import join
from mediator.text import name_words, stem, words

MAX_LISTED = 20_000
APPROXIMATE = f"more than {MAX_LISTED:,} entities match, too many to list, so the SPARQL only approximates the query"


async def emit(root: Concept, lookup: Lookup, hops: Hops, vocabulary: Vocabulary) -> tuple[str, bool]:
    """The query, and whether it is exact."""
    writer = _Writer(lookup, hops, vocabulary, nested=len(list(root.walk())) > 2)
    if root.iris is None and not (root.classes or root.endpoints or root.hops):
        root = replace(root, endpoints=tuple(vocabulary.catalog.endpoints))
    variable = writer.variable(root, "entity")
    select = distinct(await writer.concept(root, variable), variable)
    return print_query(Query(select, prefixes=tuple(vocabulary.schema.prefixes.items()))), writer.exact


class _Writer:
    def __init__(self, lookup: Lookup, hops: Hops, vocabulary: Vocabulary, *, nested: bool) -> None:
        self._lookup, self._hops, self._vocabulary = lookup, hops, vocabulary
        # Several hops joined flat would multiply each other's rows, so each then gets a sub-select.
        self._nested = nested
        self._names: Counter[str] = Counter()
        self.exact = True

    def variable(self, concept: Concept, fallback: str) -> Var:
        source = local_name(concept.classes[0][0]) if concept.classes else fallback
        return self._fresh("_".join(w for w in name_words(source) if w.isascii() and w.isalpha()) or "entity")

    async def concept(self, concept: Concept, variable: Var, via: tuple[Hop, Pattern] | None = None) -> Pattern:
        """`via` is the hop that leads here, with its pattern."""
        query = own_constraints(concept)
        if via and not self._vocabulary.matches(via[0].property):
            query = at_far_end(query, via[0])
        # SPARQL has no stemming, so the entities that a text matches are listed.
        needs_list = concept.text or concept.iris is not None
        listed = await self._listed(query, variable) if needs_list else None
        parts = [listed] if listed else []
        parts += [self._typed(variable, group) for group in concept.classes]
        if not listed:
            parts += [self._containing(variable, word, concept.endpoints) for word in words(concept.text)]
            if concept.endpoints and not concept.text and not self._implies_endpoints(concept):
                parts.append(any_of([await self._described(variable, name) for name in concept.endpoints]))
        for hop in concept.hops:
            far = self.variable(hop.target, "subject" if hop.inverse else local_name(hop.property))
            step = await self.concept(hop.target, far, (hop, await self._hops.pattern(concept, hop, variable, far)))
            parts.append(distinct(step, variable) if self._nested else step)
        pattern = _merged([*parts, via[1]] if via else parts)
        if concept.exclude:
            pattern = Minus(pattern, self._typed(variable, concept.exclude))
        has_no_blanks = any(not any(i.blank_nodes for i in self._holders(group)) for group in concept.classes)
        return pattern if listed or has_no_blanks else named(pattern, variable)

    async def _listed(self, query: EntityQuery, variable: Var) -> Pattern | None:
        """None if they are too many."""
        found = await self._lookup.at_most(query, MAX_LISTED)
        if found is None:
            self.exact = False
            return None
        among = Among(variable, sorted(found))
        if among.is_portable:
            return among.values()
        said = self._anything_said(variable)
        return any_of(
            [self._hops.at(e, distinct(among.restrict(said), variable)) for e in self._vocabulary.catalog.endpoints]
        )

    def _holders(self, classes: Sequence[str]) -> list[ClassInfo]:
        return [info for name in classes for info in self._vocabulary.classes.get(name, ())]

    def _implies_endpoints(self, concept: Concept) -> bool:
        return any(all(i.endpoint in concept.endpoints for i in self._holders(group)) for group in concept.classes)

    def _typed(self, variable: Var, classes: Sequence[str]) -> Pattern:
        typed = [(info.endpoint, Triple(variable, RDF_TYPE, iri(info.iri))) for info in self._holders(classes)]
        return any_of([self._hops.at(endpoint, Bgp((triple,))) for endpoint, triple in typed], variable)

    async def _described(self, variable: Var, endpoint: str) -> Pattern:
        """An endpoint's entities are its subjects, but for ontology terms and containers."""
        catalog = self._vocabulary.catalog.endpoints[endpoint]
        classes = tuple(info.iri for info in catalog.classes if info.iri != THING)
        untyped: Pattern | None = None
        if len(classes) < len(catalog.classes):
            if _has_other_subjects(catalog):
                untyped = await self._listed(EntityQuery(exclude=classes, endpoints=(endpoint,)), variable)
            if not untyped:
                return self._hops.at(endpoint, distinct(self._anything_said(variable), variable))
        cls = self._fresh("class")
        typed = self._hops.at(endpoint, Among(cls, classes).restrict(Bgp((Triple(variable, RDF_TYPE, cls),))))
        return any_of([typed, untyped] if untyped else [typed])

    def _anything_said(self, variable: Var) -> Pattern:
        return Bgp((Triple(variable, self._fresh("property"), self._fresh("value")),))

    def _containing(self, variable: Var, word: str, endpoints: Sequence[str]) -> Pattern:
        value = self._fresh("text")
        test = Call("CONTAINS", (Call("LCASE", (Call("STR", (value,)),)), literal(_shared_start(word))))
        found = Filter(
            Bgp((Triple(variable, self._fresh("property"), value),)), Call("&&", (Call("ISLITERAL", (value,)), test))
        )
        return any_of([self._hops.at(name, distinct(found, variable)) for name in endpoints])

    def _fresh(self, name: str) -> Var:
        self._names[name] += 1
        return Var(name if self._names[name] == 1 else f"{name}{self._names[name]}")


def _has_other_subjects(catalog: EndpointCatalog) -> bool:
    paths = (*(relation.path for relation in catalog.relations), *(attribute.path for attribute in catalog.attributes))
    return bool(catalog.terms) or any(len(path) > 1 for path in paths)


def _merged(parts: Sequence[Pattern]) -> Pattern:
    """The join, with neighbouring SERVICE blocks of one endpoint made one."""
    merged: list[Pattern] = []
    for part in (inner for outer in parts for inner in (outer.parts if isinstance(outer, Join) else (outer,))):
        last = merged[-1] if merged else None
        if isinstance(last, Service) and isinstance(part, Service) and last.endpoint == part.endpoint:
            both = join(last.pattern, part.pattern)
            merged[-1] = Service(
                part.endpoint, Bgp(tuple(dict.fromkeys(both.triples))) if isinstance(both, Bgp) else both
            )
        else:
            merged.append(part)
    return join(*merged)


def _shared_start(word: str) -> str:
    """What a word and its stem begin with: `citi` is the stem of `city`, but only `cit` is in both."""
    start = stem(word)
    while not word.startswith(start):
        start = start[:-1]
    return start
