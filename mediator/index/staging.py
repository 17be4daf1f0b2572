"""An endpoint's documents, held in scratch files between its harvest and the writing of a generation."""

import marshal
from collections.abc import Iterator, Sequence
from pathlib import Path

from mediator.index.storage import Document, Kind

BATCH = 10_000
_WITHOUT_REFERENCES = 2  # the version of marshal that does not look for shared objects, and is quicker for it


class Staged:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._files: dict[Kind, list[Path]] = {"values": [], "words": []}
        self.descriptions = scratch / "descriptions"
        self.descriptions.write_bytes(b"[]\n")
        self.count = 0  # of the documents, entities included

    def add(self, kind: Kind, documents: Sequence[Document]) -> None:
        path = self._scratch / f"{kind}-{len(self._files[kind])}"
        path.write_bytes(marshal.dumps(list(zip(*documents, strict=True)), _WITHOUT_REFERENCES))
        self._files[kind].append(path)
        self.count += len(documents)

    def drain(self) -> Iterator[tuple[Kind, list[Document]]]:
        for kind, paths in self._files.items():
            for path in paths:
                columns = marshal.loads(path.read_bytes())
                path.unlink()
                yield kind, list(map(Document, *columns))
