"""The documents of the index: their tokens, tags, ranks and payloads, for the writer and the reader alike."""

from collections.abc import Iterable, Sequence
from zlib import crc32

import orjson

from mediator.index.storage import Document
from mediator.sparql.terms import Term
from mediator.text import index_terms, stem, words

# Prefixes of an entity's tags.
CLASS, SUBJECT_OF, OBJECT_OF, ENDPOINT = "c", "s", "o", "e"
# The tag of an IRI that is only ever an object.
UNDESCRIBED = "u"
# Prefixes of the tokens of an entity's names: a word, its first letters, a stem, and all the stems as one.
WORD, START, STEM, WHOLE = "w:", "b:", "n:", "=:"
START_LETTERS = 2
_MAX_WHOLE = 200


def value_document(
    endpoint: str, term: Term, stems: str, length: int, attributes: Sequence[str], degrees: Sequence[int]
) -> Document:
    """Fewest words first, then the best connected."""
    payload = orjson.dumps((term, attributes, degrees))
    rank = min(length, 1023) << 53 | max(0, 0x1FFFFF - max(degrees)) << 32 | crc32(payload)
    return Document(endpoint, rank, attributes, stems, payload)


def word_document(endpoint: str, word: str, count: int) -> Document:
    """Commonest first."""
    payload = orjson.dumps((word, count))
    return Document(endpoint, max(0, 0x7FFFFFFF - count) << 32 | crc32(payload), (), word, payload)


def entity_document(
    address: str,
    tags: Sequence[str],
    classes: Sequence[str],
    endpoints: Sequence[str],
    degree: int,
    names: Sequence[str],
    stems: str,
) -> Document:
    """Best connected first."""
    payload = orjson.dumps((address, names, classes, endpoints, degree))
    tokens = [stems]
    for name in names:
        if found := words(name):
            name_stems = index_terms(name)
            tokens += name_stems
            tokens += (
                WORD + f" {WORD}".join(found),
                START + f" {START}".join([word[:n] for word in found for n in range(1, START_LETTERS + 1)]),
                STEM + f" {STEM}".join(name_stems),
                whole_name(map(stem, found)),
            )
    return Document(address, max(0, 0x7FFFFFFF - degree) << 32 | crc32(payload), tags, " ".join(tokens), payload)


def whole_name(stems: Iterable[str]) -> str:
    return WHOLE + "_".join(sorted(stems))[:_MAX_WHOLE]
