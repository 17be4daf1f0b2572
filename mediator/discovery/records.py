"""The instances of each class as records: their own values, and the names of their neighbours."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from typing import Literal
from urllib.parse import unquote

from mediator.discovery.snapshot import Snapshot
from mediator.index.catalog import Relation, Template, ValueKind
from mediator.linking.similarity import comparable, is_number, signature
from mediator.sparql.terms import Term, is_blank, is_iri, local_name, value_of

# Shorter values are codes, and code lists overlap by accident.
NAME_CHARACTERS = 6

_MAX_ATTRIBUTES = 120
_MAX_RELATIONS = 20
_MAX_VALUES = 20
_PROSE_WORDS = 40
_RARE_SHARE = 0.02  # a field that fewer instances have is not compared


@dataclass(frozen=True, eq=False)
class Field:
    """`role` says where the values come from. A `full name` joins the values of the properties in `path`."""

    path: Template
    role: Literal["attribute", "full name", "relation", "inverse", "two steps"]
    kind: ValueKind
    values: list[tuple[str, ...]]
    is_name: bool = False

    @property
    def title(self) -> str:
        names = (" + " if self.role == "full name" else "/").join(map(local_name, self.path))
        return f"inverse of {names}" if self.role == "inverse" else names

    @property
    def is_own(self) -> bool:
        return self.role in ("attribute", "full name")

    @property
    def is_property(self) -> bool:
        """Whether a key can name this field."""
        return self.role == "attribute" and len(self.path) == 1

    @cached_property
    def holders(self) -> dict[str, list[int]]:
        """The positions of the records that have each signature."""
        found = defaultdict(list)
        for position, values in enumerate(self.values):
            for value in set(map(signature, values)):
                found[value].append(position)
        return dict(found)

    @cached_property
    def uniqueness(self) -> float:
        return len(self.holders) / max(sum(map(len, self.holders.values())), 1)

    @cached_property
    def mean_length(self) -> float:
        return sum(map(len, self.holders)) / max(len(self.holders), 1)


class Records:
    def __init__(self, snapshot: Snapshot, cls: str, texts: Callable[[Term], tuple[str, ...]]) -> None:
        self.snapshot = snapshot
        self.cls = cls
        self.instances = snapshot.instances[cls]
        self._texts = texts
        self._by_value: dict[int, dict[str, list[Field]]] = {}

    def __len__(self) -> int:
        return len(self.instances)

    def label(self, position: int) -> str:
        return self.snapshot.label(self.instances[position])

    @cached_property
    def attributes(self) -> list[Field]:
        """The instances' own values, the label first."""
        info = self.snapshot.info[self.cls]
        usable = [
            attribute
            for attribute in self.snapshot.catalog.attributes
            if attribute.cls == self.cls
            and attribute.path
            and attribute.mean_words <= _PROSE_WORDS
            and attribute.subjects >= _RARE_SHARE * info.count
        ]
        usable.sort(key=lambda attribute: (attribute.path != info.label, -attribute.subjects, attribute.path))
        names = [info.label, *((alias,) for alias in info.aliases)]
        fields = [
            Field(attribute.path, "attribute", attribute.kind, self._column(attribute.path), attribute.path in names)
            for attribute in usable[:_MAX_ATTRIBUTES]
        ]
        if len(info.label) > 1:
            full_names = [_distinct(map(comparable, self.snapshot.names(instance))) for instance in self.instances]
            fields.insert(0, Field(info.label, "full name", "text", full_names, is_name=True))
        return fields

    @property
    def name(self) -> Field | None:
        return next((field for field in self.attributes[:1] if field.is_name), None)

    @cached_property
    def fields(self) -> list[Field]:
        return self.attributes + list(self._neighbours())

    def fields_by_value(self, position: int) -> dict[str, list[Field]]:
        """One record, turned round: the fields that hold each signature."""
        if position not in self._by_value:
            found = self._by_value[position] = defaultdict(list)
            for field in self.fields:
                for value in field.values[position]:
                    found[signature(value)].append(field)
                    if field.kind == "number" and "." in value and is_number(value):
                        found[f"~{float(value):.3g}"].append(field)  # sources round differently
        return self._by_value[position]

    def _neighbours(self) -> Iterator[Field]:
        relations = sorted(self.snapshot.catalog.relations, key=lambda r: (-r.count, r.cls, r.path, r.target))
        common = _RARE_SHARE * len(self)
        outgoing = [r for r in relations if r.cls == self.cls and r.subjects >= common]
        for path in islice(dict.fromkeys(r.path for r in outgoing), _MAX_RELATIONS):
            yield Field(path, "relation", "text", self._column(path))
        incoming = [r for r in relations if r.target == self.cls and r.objects >= common and not r.inverse_of]
        for path in islice(dict.fromkeys(r.path for r in incoming), _MAX_RELATIONS):
            subjects = defaultdict(list)
            for subject in self.snapshot.classes:
                for target in self.snapshot.follow(subject, path):
                    subjects[target].append(subject)
            yield Field(path, "inverse", "text", [self._values(subjects.get(one, ())) for one in self.instances])
        # One dataset puts a city in its country, and another in a province of that country.
        chains = [
            first.path + second.path
            for first in filter(_is_functional, outgoing)
            for second in filter(_is_functional, relations)
            if second.cls == first.target and second.target != self.cls
        ]
        for path in islice(dict.fromkeys(chains), _MAX_RELATIONS):
            yield Field(path, "two steps", "text", self._column(path))

    def _column(self, path: Template) -> list[tuple[str, ...]]:
        return [self._values(self.snapshot.follow(instance, path)) for instance in self.instances]

    def _values(self, terms: Iterable[Term]) -> tuple[str, ...]:
        return _distinct(text for term in terms for text in self._texts(term))


class Dataset:
    """The records of every class of one endpoint."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        texts = cache(self._texts)
        self.records = {cls: Records(snapshot, cls, texts) for cls in snapshot.instances}

    @cached_property
    def identifiers(self) -> dict[str, list[tuple[Records, Field]]]:
        """For each signature, the fields that hold it and that mostly tell their instances apart."""
        found = defaultdict(list)
        for records in self.records.values():
            for field in filter(is_identifying, records.attributes):
                entry = (records, field)
                for value in field.holders:
                    found[value].append(entry)
        return dict(found)

    def _texts(self, term: Term) -> tuple[str, ...]:
        if term in self.snapshot.classes:
            return tuple(map(comparable, self.snapshot.names(term)))
        if is_blank(term):
            return ()
        text = value_of(term)
        if is_iri(term) and any(map(str.isalpha, ending := unquote(local_name(text)))):
            text = ending
        return (comparable(text),)


def is_identifying(field: Field) -> bool:
    if field.kind == "number":
        return field.uniqueness >= 0.95 and not any("." in value for value in islice(field.holders, 50))
    return field.kind in ("text", "iri") and (field.is_name or field.uniqueness >= 0.7)


def is_code(field: Field) -> bool:
    return field.kind == "text" and is_identifying(field) and field.mean_length < NAME_CHARACTERS


def _is_functional(relation: Relation) -> bool:
    return relation.count <= 1.1 * relation.subjects


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(texts) - {""})[:_MAX_VALUES])
