"""The files that discovery writes."""

import os
from pathlib import Path

from mediator.errors import StateError

SCHEMA = "schema.yaml"
MATCHES = "matches.sssom.tsv"
LINKS = "links.sssom.tsv"
LINK_TRIPLES = "links.nt"
REVIEW = "review.sssom.tsv"
DECISIONS = "decisions.sssom.tsv"
# One file for each instance match that needs more than its key.
JOINS_FOLDER = "joins"
# In the tables, a row that stands for a join has a predicate that starts so.
JOIN_PREDICATE = "urn:sparql-mediator:join-by-"
INCLUDABLE = (SCHEMA, MATCHES, LINKS, REVIEW, DECISIONS)


def write_file(path: Path, content: bytes) -> None:
    """Whole or not at all. A file that would not change is left alone, so that a running server does not reload."""
    path = path.resolve()
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.is_file() and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            unfinished.touch(path.stat().st_mode if path.exists() else 0o666)
            unfinished.write_bytes(content)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise StateError(f"cannot write {path}: {error.strerror}") from None
