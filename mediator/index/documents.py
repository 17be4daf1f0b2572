"""The documents of the index: their tokens, tags, ranks and payloads, for the writer and the reader alike."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from zlib import crc32

import orjson

from mediator.index.storage import Document
from mediator.sparql.terms import Term
from mediator.text import stem, word_parts, words

# Prefixes of an entity's tags.
CLASS, SUBJECT_OF, OBJECT_OF, ENDPOINT = "c", "s", "o", "e"
# The tag of an IRI that is linked but is no instance anywhere.
UNDESCRIBED = "u"
# Prefixes of the tokens of an entity's names: a word or its stem, its first letters, and all the stems as one.
WORD, START, WHOLE = "w:", "b:", "=:"
_NEXT_WORD, _NEXT_START = " " + WORD, " " + START
START_LETTERS = 2


def value_document(
    endpoint: str, term: Term, stems: str, length: int, attributes: Sequence[str], degrees: Sequence[int]
) -> Document:
    """Fewest words first, then the best connected."""
    payload = compact_json((term, attributes, degrees))
    rank = min(length, 1023) << 53 | max(0, 0x1FFFFF - max(degrees)) << 32 | crc32(payload)
    return Document(endpoint, rank, attributes, stems, payload)


def word_document(endpoint: str, word: str, count: int) -> Document:
    """Commonest first."""
    payload = compact_json((word, count))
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
    payload = compact_json((address, names, classes, endpoints, degree))
    tokens = [stems]
    for name in names:
        if found := words(name):
            name_stems = list(map(stem, found))
            parts = word_parts(name)
            forms = {*found, *name_stems, *map(stem, parts)} if parts or name_stems != found else found
            starts = [word[:START_LETTERS] for word in found]
            tokens += (WORD + _NEXT_WORD.join(forms), START + _NEXT_START.join(starts), whole_name(name_stems))
    return Document(address, max(0, 0x7FFFFFFF - degree) << 32 | crc32(payload), tags, " ".join(tokens), payload)


def whole_name(stems: Iterable[str]) -> str:
    """A digest, since long terms that all differ are what takes a text index longest to write."""
    return WHOLE + b64encode(blake2b(" ".join(sorted(stems)).encode(), digest_size=9).digest()).decode()


def compact_json(value: object) -> bytes:
    """orjson's own result keeps a buffer of several kilobytes, which adds up in a batch."""
    return bytes(memoryview(orjson.dumps(value)))
