"""One document for each IRI, merged from the descriptions of all the endpoints."""

import heapq
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import blake2b
from itertools import groupby, starmap
from operator import itemgetter
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import orjson

from mediator.index.catalog import THING
from mediator.index.documents import CLASS, ENDPOINT, OBJECT_OF, SUBJECT_OF, UNDESCRIBED, entity_document
from mediator.index.forms import display_name, iri_text
from mediator.index.spread import spread
from mediator.index.staging import BATCH
from mediator.index.storage import Document
from mediator.text import index_terms

_KEY_LENGTH = 16
# Longer ones, such as whole images in data: IRIs, do not fit in the term dictionary of a text index.
_LONGEST_IRI = 8000
_READ_BYTES = 1 << 16


def sort_key(address: str) -> bytes:
    return blake2b(address.encode(), digest_size=_KEY_LENGTH // 2).hexdigest().encode()


@dataclass(eq=False, slots=True)
class Source:
    """A file of descriptions: `kept` from the last generation, `new`, or `gone` because it is replaced or removed."""

    endpoint: str
    path: Path
    state: Literal["kept", "new", "gone"]
    tables: list[list[list[str]]] = field(default_factory=list)

    def lines(self) -> Iterator[tuple[bytes, bytes, "Source"]]:
        # Reopened for each piece: there may be more endpoints than a process can have open files.
        with self.path.open("rb") as file:
            self.tables = orjson.loads(file.readline())
            offset = file.tell()
        while True:
            with self.path.open("rb") as file:
                file.seek(offset)
                lines, offset = file.readlines(_READ_BYTES), file.tell()
            if not lines:
                return
            for line in lines:
                yield line[:_KEY_LENGTH], line[_KEY_LENGTH:], self


class Changes(NamedTuple):
    removed: list[str]
    added: list[Document]


class _Description(NamedTuple):
    address: str
    classes: int  # these three are positions in the source's tables
    subject_of: int
    object_of: int
    degree: int
    names: list[str]
    stems: str


class _Tags(NamedTuple):
    tags: list[str]
    classes: list[str]
    endpoints: list[str]
    is_link: bool


_Shapes: TypeAlias = tuple[tuple[Source, int, int, int], ...]
_Entity: TypeAlias = tuple[str, _Tags, int, list[str], str]  # the arguments of `_document`
_Batch: TypeAlias = tuple[list[str], list[_Entity]]  # the IRIs to remove, and the entities to add


def merge_entities(sources: Sequence[Source]) -> Generator[Changes, None, None]:
    """The changes to the last generation's entities, in batches. IRIs that only kept sources mention are left alone."""
    return spread(_changes, _batches(sources))


def _batches(sources: Sequence[Source]) -> Iterator[_Batch]:
    removed, added, tagged = list[str](), list[_Entity](), lru_cache(maxsize=20_000)(_tags)
    merged = heapq.merge(*(source.lines() for source in sources), key=itemgetter(0))
    for seen, (_, group) in enumerate(groupby(merged, itemgetter(0)), 1):
        lines = list(group)
        if len(lines) == 1 and lines[0][2].state == "new":  # by far the commonest case
            said = [(_Description(*orjson.loads(lines[0][1])), lines[0][2])]
        else:
            said = _replace(lines, removed)
        if said and len(said[0][0].address) <= _LONGEST_IRI:
            added.append(_entity(said, tagged))
        if seen % BATCH == 0:
            yield removed, added
            removed, added = [], []
    yield removed, added


def _changes(batch: _Batch) -> Changes:
    removed, added = batch
    return Changes(removed, list(starmap(_document, added)))


def _replace(lines: list[tuple[bytes, bytes, Source]], removed: list[str]) -> list[tuple[_Description, Source]]:
    """What is now said of an IRI, if that has changed. Its stored document joins `removed`."""
    states = {source.state for _, _, source in lines}
    if states == {"kept"}:
        return []
    said = [(_Description(*orjson.loads(line)), source) for _, line, source in lines]
    if states != {"new"}:
        removed.append(said[0][0].address)
    return [(description, source) for description, source in said if source.state != "gone"]


def _entity(said: list[tuple[_Description, Source]], tagged: Callable[[_Shapes], _Tags]) -> _Entity:
    address, _, _, _, degree, names, stems = said[0][0]
    if len(said) > 1:
        # The endpoint that says most comes first, and gives the name to show.
        said.sort(key=lambda one: (not one[0].names, _is_untyped(*one), -len(one[0].stems), one[1].endpoint))
        degree = sum(description.degree for description, _ in said)
        names = list(dict.fromkeys(name for description, _ in said for name in description.names))
        stems = " ".join(description.stems for description, _ in said)
    tags = tagged(tuple([(source, one.classes, one.subject_of, one.object_of) for one, source in said]))
    return address, tags, degree, names, stems


def _document(address: str, tags: _Tags, degree: int, names: list[str], stems: str) -> Document:
    if not names and (own := iri_text(address)):
        stems = " ".join((stems, *index_terms(own)))
        names = [display_name(address)] if tags.endpoints and not tags.is_link else []
    return entity_document(address, tags.tags, tags.classes, tags.endpoints, degree, names, stems)


def _is_untyped(description: _Description, source: Source) -> bool:
    return source.tables[0][description.classes] in ([], [THING])


def _tags(shapes: _Shapes) -> _Tags:
    classes, subject_of, object_of = (
        sorted({name for source, *sets in shapes for name in source.tables[table][sets[table]]}) for table in range(3)
    )
    if len(classes) > 1:
        classes = [name for name in classes if name != THING]
    endpoints = [source.endpoint for source, types, _, _ in shapes if types]
    groups = {CLASS: classes, SUBJECT_OF: subject_of, OBJECT_OF: object_of, ENDPOINT: endpoints}
    tags = [prefix + name for prefix, names in groups.items() for name in names]
    return _Tags(tags if endpoints else [*tags, UNDESCRIBED], classes, endpoints, len(subject_of) > 1 and not object_of)
