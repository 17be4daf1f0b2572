"""The result of each comparison, kept in the state, so that only what is new or changed is compared again."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import orjson
from pydantic import TypeAdapter, ValidationError

from mediator.discovery.files import write_file
from mediator.discovery.proposals import Proposal

# Raise this with any change to what is stored or to how it is worked out. Other formats are simply recomputed.
FORMAT = 1


@dataclass(frozen=True, slots=True)
class Stored:
    format: int
    fingerprint: str
    proposals: list[Proposal]


_STORED = TypeAdapter(Stored)


class ComparisonCache:
    def __init__(self, state: Path) -> None:
        self._folder = state / "discovery"

    def read(self, endpoints: Sequence[str]) -> Stored | None:
        try:
            stored = _STORED.validate_json(self._path(endpoints).read_bytes())
        except (OSError, ValidationError):
            return None
        return stored if stored.format == FORMAT else None

    def write(self, endpoints: Sequence[str], fingerprint: str, proposals: list[Proposal]) -> None:
        write_file(self._path(endpoints), _STORED.dump_json(Stored(FORMAT, fingerprint, proposals)))

    def _path(self, endpoints: Sequence[str]) -> Path:
        return self._folder / f"{fingerprint_of(endpoints)}.json"


def fingerprint_of(*parts: object) -> str:
    return hashlib.sha256(orjson.dumps(parts, option=orjson.OPT_SORT_KEYS)).hexdigest()[:24]
