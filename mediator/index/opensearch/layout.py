"""How a generation lies in one OpenSearch index: its mapping, its documents, and queries for them.

Each kind of document has fields of its own, so that a fuzzy search among words never walks the terms of entities.
Files are documents too, a piece each, so that one alias swaps everything and one clone copies everything.
"""

import base64
import hashlib
from collections.abc import Iterable
from typing import Literal, TypeAlias

from mediator.index.opensearch.cluster import Json
from mediator.index.storage import KINDS, Condition, Document, Kind

# Of this layout. What the documents say has a version of its own, kept by the reader.
FORMAT = 1
Section: TypeAlias = Kind | Literal["files"]
ORDER = ("rank", "serial")

# Lucene refuses a term of over 32,766 bytes, and a character may take four.
_TERM = {"type": "keyword", "ignore_above": 8191}
_FILTER_ONLY = _TERM | {"doc_values": False}
MAPPING: Json = {
    "dynamic": "strict",
    # Payloads are read from doc values, which is several times as fast as from the source.
    "_source": {"enabled": False},
    "properties": {
        "section": _FILTER_ONLY,
        "rank": {"type": "long", "index": False},
        # Unique in the index, and the document's id: it breaks ties, and makes a repeated bulk request harmless.
        "serial": {"type": "long", "index": False},
        "payload": {"type": "binary", "doc_values": True},
        **{
            f"{section}_{field}": _TERM if field == "tags" else _FILTER_ONLY
            for section in (*KINDS, "files")
            for field in ("key", "tags", "text")
        },
    },
}
# Documents lie in the order in which they are asked for, so a search stops at its last hit.
FIXED_SETTINGS: Json = {"sort.field": ORDER, "max_terms_count": 2**31 - 1}


def source(section: Section, document: Document, serial: int) -> Json:
    return {
        "section": section,
        "rank": document.rank,
        "serial": serial,
        "payload": base64.b64encode(document.payload).decode(),
        f"{section}_key": _digest(document.key),
        f"{section}_tags": list(document.tags),
        f"{section}_text": document.text.split(" ") if document.text else [],
    }


def payload(hit: Json) -> bytes:
    # OpenSearch 2 leaves the padding out, and the decoder ignores any that is spare.
    return base64.b64decode(hit["fields"]["payload"][0] + "==")


def query(section: Section, conditions: Iterable[Condition]) -> Json:
    clauses: dict[str, list[Json]] = {"filter": [{"term": {"section": section}}], "must_not": []}
    for condition in conditions:
        clauses["must_not" if condition.negated else "filter"].append(_clause(section, condition))
    return {"bool": clauses}


def _clause(section: Section, condition: Condition) -> Json:
    field = f"{section}_{condition.field}"
    values = list(map(_digest, condition.values) if condition.field == "key" else condition.values)
    if values and condition.prefix:
        return {"prefix": {field: values[0]}}
    if values and condition.edits:
        # The default rewrite would keep only the nearest fifty terms.
        return {"fuzzy": {field: {"value": values[0], "fuzziness": condition.edits, "rewrite": "constant_score"}}}
    return {"term": {field: values[0]}} if len(values) == 1 else {"terms": {field: values}}


def _digest(key: str) -> str:
    """Keys are only compared, and may be longer than a term."""
    return base64.b64encode(hashlib.blake2b(key.encode(errors="surrogatepass"), digest_size=15).digest()).decode()
