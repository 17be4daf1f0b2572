"""The stores of file-backed endpoints, kept under the state directory and shared by any number of processes.

A store is built once, under a lock, renamed into place and never written again. Its directory is named for the
content of its files. Whoever uses a store holds a shared lock on it, and only stores that nobody holds are removed.
"""

import asyncio
import fcntl
import hashlib
import logging
import os
import shutil
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import pyoxigraph

from mediator.endpoints.loader import build_store
from mediator.errors import ConfigError, StateError
from mediator.progress import Progress

logger = logging.getLogger(__name__)
# Raise the number when the same files would give another store.
_FORMAT = "1-oxigraph-" + ".".join(pyoxigraph.__version__.split(".")[:2])
_IN_USE = "in-use.lock"


class HeldStore:
    """A store that no process removes until `release` is called."""

    def __init__(self, directory: Path, lock: BinaryIO) -> None:
        self.path = directory / "data"
        self.fingerprint = directory.name
        self.release = lock.close


class _Stopped(Exception):
    """Nobody waits for the store any more."""


def file_stamp(files: Sequence[Path]) -> str:
    """Changes when one of the files does, and costs no reading."""
    stamps: list[object] = []
    for path in files:
        try:
            status = path.stat()
            stamps.append((str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))
        except OSError:
            stamps.append(str(path))
    return _digest(stamps)


async def open_store(
    name: str, files: Sequence[Path], graphs: Sequence[str], state: Path, progress: Progress | None = None
) -> HeldStore:
    """The store of these files, built now if there is none."""
    shelf = _Shelf(name, files, graphs, state, progress)
    try:
        return shelf.remembered() or await asyncio.to_thread(shelf.find_or_build)
    except OSError as error:
        if error.filename and Path(error.filename) in files:
            raise ConfigError(f"cannot read the file: {error.strerror}", error.filename) from None
        raise StateError(f"cannot store endpoint {name} under {state}: {error.strerror or error}") from None
    finally:
        shelf.stopped.set()


class _Shelf:
    """The directory with the stores of one endpoint."""

    def __init__(
        self, name: str, files: Sequence[Path], graphs: Sequence[str], state: Path, progress: Progress | None
    ) -> None:
        self._name, self._files, self._graphs, self._progress = name, files, graphs, progress
        self._root = state.absolute() / "stores" / name
        self._stamp = self._current_stamp()
        self.stopped = threading.Event()

    def remembered(self) -> HeldStore | None:
        """The store last opened, if no file has been touched since."""
        with suppress(FileNotFoundError):
            stamp, _, fingerprint = (self._root / "current").read_text("latin-1").partition(" ")
            if stamp == self._stamp and fingerprint.isalnum():
                return self._hold(fingerprint)
        return None

    def find_or_build(self) -> HeldStore:
        self._root.mkdir(parents=True, exist_ok=True)
        with (self._root / "build.lock").open("ab") as lock:
            while not _try_lock(lock, fcntl.LOCK_EX):
                if self.stopped.wait(0.05):
                    raise _Stopped
            if held := self.remembered():
                return held
            fingerprint = _digest([_FORMAT, self._graphs, [_content_hash(path) for path in self._files]])
            held = self._hold(fingerprint) or self._build(fingerprint, lock.fileno())
            with suppress(OSError):  # without the note, the next start only hashes the files again
                (self._root / "current").write_text(f"{self._stamp} {fingerprint}")
            self._remove_unused()
            return held

    def _current_stamp(self) -> str:
        return _digest([_FORMAT, self._graphs, file_stamp(self._files)])

    def _hold(self, fingerprint: str) -> HeldStore | None:
        directory = self._root / fingerprint
        try:
            lock = (directory / _IN_USE).open("rb")
        except FileNotFoundError:
            return None
        # The store may have been removed between opening the file and locking it.
        if _try_lock(lock, fcntl.LOCK_SH) and (directory / _IN_USE).exists() and _is_sound(directory):
            return HeldStore(directory, lock)
        lock.close()
        return None

    def _build(self, fingerprint: str, build_lock: int) -> HeldStore:
        draft, directory = self._root / "draft", self._root / fingerprint
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        try:
            self._load(draft / "data", build_lock)
            if self._current_stamp() != self._stamp:
                raise StateError(f"a file of endpoint {self._name} changed while it was being read; try again")
            (draft / _IN_USE).write_text(_inventory(draft))
            shutil.rmtree(directory, ignore_errors=True)
            draft.rename(directory)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        lock = (directory / _IN_USE).open("rb")
        fcntl.flock(lock, fcntl.LOCK_SH)
        return HeldStore(directory, lock)

    def _load(self, directory: Path, lock: int) -> None:
        total = sum(path.stat().st_size for path in self._files) + 1

        def report(done: int) -> None:
            if self.stopped.is_set():
                raise _Stopped
            if self._progress:
                self._progress(f"Loading {self._name}", done, total)

        if not build_store(directory, self._files, self._graphs, lock, report):
            logger.warning("endpoint %s: its files hold no triples", self._name)
        report(total)

    def _remove_unused(self) -> None:
        for path in self._root.glob(f"*/{_IN_USE}"):
            with suppress(OSError), path.open("rb") as lock:
                if _try_lock(lock, fcntl.LOCK_EX):
                    # A removal that is cut short leaves a draft, which the next build clears away.
                    shutil.rmtree(self._root / "draft", ignore_errors=True)
                    shutil.rmtree(path.parent.rename(self._root / "draft"))


def _try_lock(file: BinaryIO, mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _inventory(directory: Path) -> str:
    with os.scandir(directory / "data") as entries:
        return _digest(sorted((entry.name, entry.stat().st_size) for entry in entries if "LOG" not in entry.name))


def _is_sound(directory: Path) -> bool:
    """A crash or a careless clean-up may have cut or removed a file."""
    try:
        return (directory / _IN_USE).read_text("latin-1") == _inventory(directory)
    except OSError:
        return False


def _content_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
