"""The default storage: Tantivy indexes and plain files, in one directory for each generation.

The file CURRENT names the generation that serves, and is replaced in one step. A draft starts as hard links to
its base, whose files never change. A reader holds its files open, so it outlives their removal.
"""

import asyncio
import os
import secrets
import shutil
import threading
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path

import filelock
import orjson

from mediator.errors import StateError
from mediator.index.collection import Collection, CollectionWriter
from mediator.index.storage import (
    BUILD_FILE,
    KINDS,
    SCRATCH_PREFIX,
    DamagedError,
    Document,
    Draft,
    Found,
    Generation,
    Kind,
    Search,
    Storage,
)

_CURRENT, _LOCK, _SIZES, _FILES = "CURRENT", "lock", "sizes.json", "files"
_GENERATION, _HEX = "g", "[0-9a-f]" * 16
_PIECE_BYTES = 1 << 20
_LOCK_POLL_SECONDS = 0.05
# Searches that touch fewer documents than this end sooner than a thread would start.
_QUICK_DOCUMENTS = 20_000


class EmbeddedStorage(Storage):
    def __init__(self, directory: Path) -> None:
        self._directory = self.scratch = directory

    async def current(self) -> str | None:
        with _as_state_error(self._directory, "read"):
            try:
                return (self._directory / _CURRENT).read_text(errors="replace").strip()
            except FileNotFoundError:
                return None

    async def open(self) -> Generation | None:
        while (name := await self.current()) is not None:
            try:
                if not name.isalnum():
                    raise ValueError(f"{_CURRENT} names no generation")
                generation = await asyncio.to_thread(_Generation, self._directory / name)
            except PermissionError as error:
                raise StateError(f"cannot read the index in {self._directory}: {error.strerror}") from None
            except (OSError, ValueError) as error:
                if name == await self.current():
                    raise DamagedError(f"the index in {self._directory} is damaged: {error}") from None
            else:
                # A build may have swapped this generation out, and removed a part of it, while it was opened.
                if name == await self.current():
                    return generation
                await generation.aclose()
        return None

    @asynccontextmanager
    async def lock(self) -> AsyncIterator[None]:
        lock = filelock.FileLock(self._directory / _LOCK, thread_local=False)
        with _as_state_error(self._directory, "write"):
            self._directory.mkdir(parents=True, exist_ok=True)
            while not _acquire(lock):
                await asyncio.sleep(_LOCK_POLL_SECONDS)
        try:
            # What killed builds left.
            await self._collect(_GENERATION + _HEX)
            await self._collect(SCRATCH_PREFIX + "*")
            yield
        finally:
            lock.release()

    @asynccontextmanager
    async def draft(self, base: Generation | None) -> AsyncIterator[Draft]:
        draft = _Draft(self._directory / (_GENERATION + secrets.token_hex(8)))
        try:
            await draft.start(self._directory / base.name if base else None)
            yield draft
        finally:
            await draft.close()
            await self._collect(_GENERATION + _HEX)

    async def aclose(self) -> None:
        """Nothing is held between calls."""

    async def _collect(self, pattern: str) -> None:
        keep = await self.current()
        for path in list(self._directory.glob(pattern)):
            if path.is_dir() and path.name != keep:
                await asyncio.to_thread(shutil.rmtree, path, ignore_errors=True)


class _Generation(Generation):
    def __init__(self, directory: Path) -> None:
        self.name, self._directory = directory.name, directory
        sizes = orjson.loads((directory / _SIZES).read_bytes())
        if not isinstance(sizes, dict) or any((directory / name).stat().st_size != n for name, n in sizes.items()):
            raise ValueError("a file has changed")
        self._collections = {kind: Collection(directory / kind) for kind in KINDS}
        paths = [path for path in (directory / _FILES).iterdir() if not path.name.startswith(BUILD_FILE)]
        self._files = {path.name: path.open("rb") for path in paths}
        self._reading = threading.Lock()

    async def search(self, searches: Sequence[Search]) -> list[Found]:
        def run() -> list[Found]:
            with _as_state_error(self._directory.parent, "read"):
                return [self._collections[search.kind].search(search) for search in searches]

        work = sum(self._collections[search.kind].estimate_work(search) for search in searches)
        return run() if work < _QUICK_DOCUMENTS else await asyncio.to_thread(run)

    async def read(self, file: str) -> AsyncIterator[bytes]:
        offset = 0
        while piece := await asyncio.to_thread(self._piece, file, offset):
            offset += len(piece)
            yield piece

    async def aclose(self) -> None:
        self._collections.clear()
        for file in self._files.values():
            file.close()

    def _piece(self, name: str, offset: int) -> bytes:
        with _as_state_error(self._directory.parent, "read"), self._reading, ExitStack() as stack:
            file = self._files.get(name) or stack.enter_context((self._directory / _FILES / name).open("rb"))
            file.seek(offset)
            return file.read(_PIECE_BYTES)


class _Draft(Draft):
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self._writers: dict[Kind, CollectionWriter] = {}
        # One thread, so that after a cancellation the clean-up waits for the step that is under way.
        self._thread = ThreadPoolExecutor(1, "index-writer")

    async def start(self, base: Path | None) -> None:
        def copy() -> None:
            if base:
                shutil.copytree(
                    base, self.directory, copy_function=_link, ignore=shutil.ignore_patterns("*.lock", _SIZES)
                )
            (self.directory / _FILES).mkdir(parents=True, exist_ok=True)
            self._writers = {kind: CollectionWriter(self.directory / kind) for kind in KINDS}

        await self._run(copy)

    async def add(self, kind: Kind, documents: Sequence[Document]) -> None:
        await self._run(lambda: self._writers[kind].add(documents))

    async def remove(self, kind: Kind, keys: Sequence[str]) -> None:
        await self._run(lambda: self._writers[kind].remove(keys))

    async def put_file(self, file: str, source: Path) -> None:
        await self.remove_file(file)  # never write through a hard link
        await self._run(lambda: shutil.move(source, self.directory / _FILES / file))

    async def remove_file(self, file: str) -> None:
        await self._run(lambda: (self.directory / _FILES / file).unlink(missing_ok=True))

    async def publish(self) -> None:
        await self._run(self._publish)

    async def close(self) -> None:
        with suppress(StateError):
            await self._run(self._abandon)
        self._thread.shutdown(wait=False)

    def _publish(self) -> None:
        with ThreadPoolExecutor(len(self._writers)) as threads:
            list(threads.map(CollectionWriter.commit, self._writers.values()))
        paths = [path for path in self.directory.rglob("*") if path.is_file() and not path.name.startswith(".")]
        sizes = {str(path.relative_to(self.directory)): path.stat().st_size for path in paths}
        (self.directory / _SIZES).write_bytes(orjson.dumps(sizes))
        (self.directory / _CURRENT).write_text(self.directory.name)
        files = self.directory / _FILES
        for path in (*files.iterdir(), files, self.directory / _SIZES, self.directory / _CURRENT, self.directory):
            _sync(path)
        (self.directory / _CURRENT).replace(self.directory.parent / _CURRENT)
        _sync(self.directory.parent)

    def _abandon(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()

    async def _run(self, step: Callable[[], object]) -> None:
        with _as_state_error(self.directory.parent, "write"):
            await asyncio.wrap_future(self._thread.submit(step))


def _acquire(lock: filelock.BaseFileLock) -> bool:
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return False
    return True


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # a file system without hard links
        shutil.copyfile(source, target)


def _sync(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _as_state_error(directory: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:  # Tantivy reports everything as ValueError
        raise StateError(
            f"cannot {verb} the index in {directory}: {getattr(error, 'strerror', None) or error}"
        ) from None
