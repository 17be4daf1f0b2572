"""What the index asks of a place to keep it. The harvest, text analysis and ranking all lie above this.

A generation is three collections of documents and some files. It never changes once published.
Every failure of the storage is a StateError.
"""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from mediator.errors import StateError

Kind: TypeAlias = Literal["values", "words", "entities"]
KINDS: tuple[Kind, ...] = ("values", "words", "entities")
# Files with this prefix are read only by builds, under the lock.
BUILD_FILE = "build-"
# Of the temporary directories of builds.
SCRATCH_PREFIX = "mediator-build-"


class Document(NamedTuple):
    key: str  # what it is removed by; not unique
    rank: int  # from 0 to 2**63 - 1; the lowest comes first
    tags: Sequence[str]  # distinct, matched whole, and counted
    text: str  # tokens between spaces, matched as they are
    payload: bytes  # JSON, only stored


@dataclass(frozen=True, slots=True)
class Condition:
    """The field holds one of the values. With no values, nothing does."""

    field: Literal["key", "tags", "text"]
    values: Collection[str]
    negated: bool = False
    # These two are for `text` alone, with one value.
    prefix: bool = False
    edits: int = 0  # up to 2; swapping two neighbours is one


@dataclass(frozen=True, slots=True)
class Search:
    """The documents that meet all the conditions; with none, every document."""

    kind: Kind
    conditions: tuple[Condition, ...]
    limit: int  # may be 0, or larger than the collection
    count_tags: bool = False


@dataclass(slots=True)
class Found:
    payloads: list[bytes] = field(default_factory=list)  # the first `limit` by rank
    # Exact, over all matches. Needed only with `count_tags`, and `tags` only if `total > limit`.
    total: int = 0
    tags: dict[str, int] = field(default_factory=dict)


class Generation(ABC):
    """Keeps answering after newer generations are published."""

    name: str

    @abstractmethod
    async def search(self, searches: Sequence[Search]) -> list[Found]:
        """Answer several searches in one round trip."""

    @abstractmethod
    def read(self, file: str) -> AsyncIterator[bytes]:
        """The content of a file, in pieces of any size."""

    @abstractmethod
    async def aclose(self) -> None:
        """Release what this generation holds."""


class Draft(ABC):
    """The next generation, which no reader sees before `publish`. Calls come one at a time and act in order."""

    @abstractmethod
    async def add(self, kind: Kind, documents: Sequence[Document]) -> None:
        """Add a batch of some thousands."""

    @abstractmethod
    async def remove(self, kind: Kind, keys: Sequence[str]) -> None:
        """Remove documents that came from the base. A key is never removed after it was added to this draft."""

    @abstractmethod
    async def put_file(self, file: str, source: Path) -> None:
        """Store or replace a file, perhaps empty. Its name is of `[a-z0-9.-]`. `source` may be moved away."""

    @abstractmethod
    async def remove_file(self, file: str) -> None:
        """Remove a file that came from the base."""

    @abstractmethod
    async def publish(self) -> None:
        """Make this the current generation in one step, then collect old ones."""


class Storage(ABC):
    # Where a build that holds the lock may keep large temporary files; None for the system's place.
    scratch: Path | None = None

    @abstractmethod
    async def current(self) -> str | None:
        """The name of the current generation, cheaply; None before the first."""

    @abstractmethod
    async def open(self) -> Generation | None:
        """The current generation. Raises DamagedError if it exists but cannot be used."""

    @abstractmethod
    def lock(self) -> AbstractAsyncContextManager[None]:
        """Wait until no other build, in any process, holds the lock. A killed holder must lose it."""

    @abstractmethod
    def draft(self, base: Generation | None) -> AbstractAsyncContextManager[Draft]:
        """Under the lock: a copy of `base`, or an empty generation. Discarded unless published in the block."""

    @abstractmethod
    async def aclose(self) -> None:
        """Release connections. Generations are closed first."""


class DamagedError(StateError):
    """A generation is there but unusable, so that only a new build can help."""
