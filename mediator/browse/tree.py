"""A tree-shaped hybrid query, and how one is read from JSON."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from federated_schema.config import Config
from federated_schema.errors import nearest, suggestion
from mediator.browse.vocabulary import Vocabulary
from mediator.errors import InputError, LimitError
from mediator.index.catalog import THING
from mediator.sparql.terms import RDF, local_name
from mediator.text import words

DEFAULT_LIMIT = 20
MAX_LIMIT = 1000
MAX_OFFSET = 1_000_000
MAX_RELATIONS = 32
MAX_TERMS = 200
MAX_IRIS = 20_000
MAX_TEXT = 2000

_NODE_KEYS = ("text", "classes", "exclude", "relations", "iris", "endpoints")
_RELATION_KEYS = ("property", "inverse", "target")
# Each relation opens a list, an object and its target.
_BRACKETS_PER_HOP = 3
_NAMED_SUBCLASSES = 5


@dataclass(frozen=True, slots=True)
class Concept:
    """One node of the tree: the entities of which all its parts hold."""

    text: str = ""
    classes: tuple[tuple[str, ...], ...] = ()  # one class of each group
    exclude: tuple[str, ...] = ()
    endpoints: tuple[str, ...] = ()
    iris: tuple[str, ...] | None = None
    hops: tuple[Hop, ...] = ()

    def walk(self) -> Iterator[Concept]:
        yield self
        for hop in self.hops:
            yield from hop.target.walk()


@dataclass(frozen=True, slots=True)
class Hop:
    property: str
    inverse: bool
    target: Concept


@dataclass(frozen=True, slots=True)
class HybridQuery:
    root: Concept
    limit: int
    offset: int
    warnings: tuple[str, ...]


def read_query(tree: object, config: Config, vocabulary: Vocabulary) -> HybridQuery:
    reader = _Reader(config, vocabulary)
    body = _object(tree, "the query", (*_NODE_KEYS, "limit", "offset"))
    limit, offset = read_page(body.pop("limit", DEFAULT_LIMIT), body.pop("offset", 0))
    return HybridQuery(reader.concept(body, "", 1), limit, offset, tuple(reader.warnings))


def read_page(limit: object, offset: object) -> tuple[int, int]:
    return _whole_number(limit, "limit", MAX_LIMIT), _whole_number(offset, "offset", MAX_OFFSET)


def read_string(value: object, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place}: expected a string, found {_kind(value)}")
    if len(value) > MAX_TEXT:
        raise LimitError(f"{place}: longer than {MAX_TEXT} characters")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{place}: not valid Unicode") from None
    return value


class _Reader:
    """Errors name their place as a path, such as `relations[0].target.classes[1]`."""

    def __init__(self, config: Config, vocabulary: Vocabulary) -> None:
        self._config, self._vocabulary = config, vocabulary
        self._relations = self._terms = self._iris = 0
        self._may_hint = True
        self.warnings: list[str] = []

    def concept(self, node: dict[str, object], at: str, depth: int) -> Concept:
        if depth > self._config.limits.nesting:
            raise LimitError(f"the query is nested deeper than limits.nesting ({self._config.limits.nesting})")
        groups = (self._any_of(item, place) for place, item in _items(node, at, "classes"))
        text = self._text(node.get("text", ""), at + "text")
        endpoints = dict.fromkeys(self._endpoint(item, place) for place, item in _items(node, at, "endpoints"))
        classes = tuple(group for group in groups if THING not in group)
        exclude = tuple(self._excluded(item, place) for place, item in _items(node, at, "exclude"))
        for key, group in (*(("classes", group) for group in classes), ("exclude", exclude)):
            self._note_subclasses(group, at + key)
        return Concept(
            text=text,
            classes=classes,
            exclude=exclude,
            # Text is what some endpoint says, so it never matches an IRI that is only pointed at.
            endpoints=tuple(endpoints or (self._config.endpoints if text else ())),
            iris=self._entities(node, at) if "iris" in node else None,
            hops=tuple(self._hop(item, place, depth) for place, item in _items(node, at, "relations")),
        )

    def _hop(self, value: object, place: str, depth: int) -> Hop:
        self._relations += 1
        if self._relations > MAX_RELATIONS:
            raise LimitError(f"the query has more than {MAX_RELATIONS} relations")
        relation = _object(value, place, _RELATION_KEYS)
        if "property" not in relation:
            raise InputError(f"{place}: a relation needs a property")
        inverse = relation.get("inverse", False)
        if not isinstance(inverse, bool):
            raise InputError(f"{place}.inverse: expected true or false, found {_kind(inverse)}")
        term = self._term(relation["property"], f"{place}.property", "relation", self._vocabulary.relations)
        if term == RDF + "type":
            raise InputError(f"{place}.property: rdf:type is no relation; name the class under `classes`")
        target = _object(relation.get("target", {}), f"{place}.target", _NODE_KEYS)
        return Hop(term, inverse, self.concept(target, f"{place}.target.", depth + _BRACKETS_PER_HOP))

    def _text(self, value: object, place: str) -> str:
        text = read_string(value, place).strip()
        if len(words(text)) > self._config.limits.keywords:
            raise LimitError(f"{place}: more words than limits.keywords ({self._config.limits.keywords})")
        return text

    def _any_of(self, value: object, place: str) -> tuple[str, ...]:
        if not isinstance(value, list):
            return (self._class(value, place),)
        if not value:
            raise InputError(f"{place}: a list of alternatives needs at least one class")
        return tuple(self._class(item, f"{place}[{position}]") for position, item in enumerate(value))

    def _note_subclasses(self, classes: tuple[str, ...], place: str) -> None:
        """Keyword search takes them in, so their absence here would come as a surprise."""
        if missing := self._vocabulary.left_out(classes):
            more = f" and {len(missing) - _NAMED_SUBCLASSES} more" * (len(missing) > _NAMED_SUBCLASSES)
            self.warnings.append(
                f"{place}: only stated types count, so {' or '.join(map(local_name, classes))} does not take in "
                f"its subclasses {', '.join(missing[:_NAMED_SUBCLASSES])}{more}"
            )

    def _excluded(self, value: object, place: str) -> str:
        term = self._class(value, place)
        if term == THING:
            raise InputError(f"{place}: every entity is an owl:Thing")
        return term

    def _class(self, value: object, place: str) -> str:
        return self._term(value, place, "class", self._vocabulary.classes)

    def _term(self, value: object, place: str, kind: str, known: Collection[str]) -> str:
        self._count_term()
        written = read_string(value, place)
        term = written if written in known else self._vocabulary.expand(written, place)
        if term not in known and term != THING and not term.startswith(RDF):
            # One hint is enough, and looking for it is slow in a large schema.
            close = nearest(local_name(term), names := {local_name(k): k for k in known}) if self._may_hint else None
            self._may_hint = False
            hint = f"; did you mean {names[close]}?" if close else ""
            self.warnings.append(f"{place}: no endpoint has the {kind} {written}{hint}")
        return term

    def _endpoint(self, value: object, place: str) -> str:
        self._count_term()
        name = read_string(value, place)
        if name not in self._config.endpoints:
            raise InputError(f"{place}: no endpoint is called {name!r}{suggestion(name, self._config.endpoints)}")
        return name

    def _entities(self, node: dict[str, object], at: str) -> tuple[str, ...]:
        found = {}
        for place, item in _items(node, at, "iris"):
            self._iris += 1
            if self._iris > MAX_IRIS:
                raise LimitError(f"the query lists more than {MAX_IRIS:,} IRIs")
            found[self._vocabulary.entity_iri(read_string(item, place), place)] = True
        return tuple(found)

    def _count_term(self) -> None:
        self._terms += 1
        if self._terms > MAX_TERMS:
            raise LimitError(f"the query names more than {MAX_TERMS} classes, properties and endpoints")


def _object(value: object, place: str, keys: tuple[str, ...]) -> dict[str, object]:
    """A copy without the keys set to null, which clients write for what they leave out."""
    if not isinstance(value, dict):
        raise InputError(f"{place}: expected an object, found {_kind(value)}")
    for key in value:
        if key not in keys:
            name = str(key)[:60]
            raise InputError(f"{place}: unknown key {name!r}{suggestion(name, keys)}")
    return {key: item for key, item in value.items() if item is not None}


def _items(node: dict[str, object], at: str, key: str) -> Iterator[tuple[str, object]]:
    items = node.get(key, [])
    if not isinstance(items, list | tuple):
        raise InputError(f"{at}{key}: expected a list, found {_kind(items)}")
    return ((f"{at}{key}[{position}]", item) for position, item in enumerate(items))


def _whole_number(value: object, place: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value <= most:
        raise InputError(f"{place}: expected a whole number from 0 to {most:,}")
    return value


def _kind(value: object) -> str:
    kinds = {dict: "an object", list: "a list", str: "a string", bool: "a boolean", type(None): "null"}
    return kinds.get(type(value), "a number")
