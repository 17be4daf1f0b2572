"""The classes and properties of the federation: what they are called, and which endpoints hold them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from federated_schema.errors import suggestion
from federated_schema.model import SAME_AS, FederatedSchema, InstanceMatch, Side
from mediator.errors import InputError
from mediator.index.base import Facets
from mediator.index.catalog import THING, Catalog, ClassInfo
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import iri, local_name
from mediator.text import name_words


def no_iri(written: str, place: str) -> InputError:
    return InputError(f"{place}: {written[:80]!r} holds a character that no IRI may, such as a space")


def _superclasses(cls: str, catalog: Catalog) -> set[str]:
    """Those that any endpoint declares."""
    found, level, parts = {cls}, {cls}, catalog.endpoints.values()
    while level:
        level = {above for one in level for p in parts if one in p.terms for above in p.terms[one].parents} - found
        found |= level
    return found - {cls, THING}


class Vocabulary:
    def __init__(self, schema: FederatedSchema, catalog: Catalog) -> None:
        self.schema, self.catalog = schema, catalog
        self.classes: dict[str, list[ClassInfo]] = {}
        holders: dict[str, dict[str, None]] = defaultdict(dict)
        self._labels: dict[str, str] = {}
        # For each class, the declared subclasses that have instances which are not typed with it.
        self._heirs: dict[str, list[ClassInfo]] = {}
        for part in catalog.endpoints.values():
            for info in part.classes:
                self.classes.setdefault(info.iri, []).append(info)
                for cls in _superclasses(info.iri, catalog).difference(info.within):
                    self._heirs.setdefault(cls, []).append(info)
            for path in (*(r.path for r in part.relations), *(a.path for a in part.attributes)):
                for step in path:
                    holders[step][part.name] = None
            for term, described in part.terms.items():
                if described.labels:
                    self._labels.setdefault(term, described.labels[0])
        for linkset in schema.linksets:
            if linkset.predicate:
                holders[linkset.predicate][linkset.stored_at] = None
        self._holders = {term: tuple(names) for term, names in holders.items()}
        self._matches: dict[str, list[InstanceMatch]] = {}
        for match in schema.instance_matches:
            self._matches.setdefault(match.relation, []).append(match)
        self.relations = self._holders.keys() | self._matches.keys()
        self._unharvested = tuple(part.name for part in catalog.endpoints.values() if part.gap or part.sampled)

    def holders(self, predicate: str) -> Sequence[str]:
        """The endpoints that may store triples of a property. The catalog leaves out those of ontologies and lists."""
        if predicate not in self.relations:
            return tuple(self.catalog.endpoints)
        return tuple(dict.fromkeys((*self._holders.get(predicate, ()), *self._unharvested)))

    def matches(self, relation: str) -> Sequence[InstanceMatch]:
        return self._matches.get(relation, ())

    def reaches(self, facets: Facets, side: Side) -> bool:
        """Whether some of the entities counted may belong to this side of a join, whose links may be of subclasses."""
        if side.endpoint not in facets.endpoints:
            return False
        heirs = (info.iri for info in self._heirs.get(side.cls, ()) if info.endpoint == side.endpoint)
        return side.cls == THING or not facets.classes.keys().isdisjoint((side.cls, *heirs))

    def left_out(self, classes: Collection[str]) -> list[str]:
        """The subclasses of these classes that have instances of none of them."""
        heirs = (info for cls in classes for info in self._heirs.get(cls, ()))
        return sorted({info.iri for info in heirs if {info.iri, *info.within}.isdisjoint(classes)})

    def label(self, term: str) -> str:
        if term == SAME_AS:
            return "same as"
        return self._labels.get(term) or " ".join(name_words(local_name(term))) or term

    def labelled(self, classes: Iterable[str]) -> list[dict[str, str]]:
        """Classes as replies list them."""
        return [{"iri": cls, "label": self.label(cls)} for cls in dict.fromkeys(classes) if cls != THING]

    def expand(self, written: str, place: str) -> str:
        """The IRI of a class or property, written in full or with a declared prefix."""
        prefix, colon, local = written.partition(":")
        if colon and not local.startswith("//") and prefix not in (*self.schema.prefixes, "urn"):
            raise InputError(
                f"{place}: the prefix {prefix!r} is not declared{suggestion(prefix, self.schema.prefixes)}"
            )
        term = self.entity_iri(written, place)
        if not is_portable(iri(term)):
            raise no_iri(written, place)
        return term

    def entity_iri(self, written: str, place: str) -> str:
        """Data holds IRIs of every scheme, so a word before the colon is a prefix only if it is declared."""
        prefix, colon, local = written.partition(":")
        if not colon:
            raise InputError(f"{place}: {written[:80]!r} is neither a full IRI nor a prefixed name")
        if prefix in self.schema.prefixes and not local.startswith("//"):
            return self.schema.prefixes[prefix] + local
        return written

    def gaps(self) -> list[str]:
        """Why counts taken from the index may fall short."""
        return [
            f"endpoint {name}: {self.catalog.endpoints[name].gap or 'its entities are not in the index'}"
            for name in self._unharvested
        ]
