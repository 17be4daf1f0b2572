"""Building and opening the index."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from federated_schema.config import Config
from federated_schema.errors import suggestion
from mediator.endpoints.members import Members
from mediator.errors import EndpointError, InputError, MediatorError, StateError
from mediator.index.base import Index
from mediator.index.catalog import Catalog, EndpointCatalog
from mediator.index.links import LinksEndpoint
from mediator.index.manifest import Manifest, NewerFormatError, computed_matches, part_fingerprint, read_manifest
from mediator.index.reader import NativeSearch, StoredIndex
from mediator.index.storage import SCRATCH_PREFIX, DamagedError, Generation, Storage
from mediator.progress import Progress

log = logging.getLogger(__name__)

Failures = Mapping[str, EndpointError]
_PATIENCE_SECONDS = 1


class IncompleteIndexError(MediatorError):
    """Some endpoints could not be indexed. The others were, and serve."""


async def build_index(
    config: Config, members: Members, state: Path, *, only: Sequence[str] = (), progress: Progress | None = None
) -> None:
    """Harvest all the endpoints afresh, or `only` these. An index that cannot be read is replaced."""
    for name in only:
        if name not in config.endpoints:
            raise InputError(f"no endpoint is named {name!r}{suggestion(name, config.endpoints)}")
    async with aclosing(_storage(config, state)) as storage:
        failures = await _update(config, members, storage, list(dict.fromkeys(only or config.endpoints)), progress)
    if failures:
        raise IncompleteIndexError("; ".join(_causes(failures)) + "; the rest of the index was built")


async def open_index(
    config: Config, members: Members, state: Path, *, build: bool = True, progress: Progress | None = None
) -> Index:
    """The current index, after building what is missing or outdated. Adds the links endpoint to `members`."""
    async with AsyncExitStack() as on_failure:
        storage = await on_failure.enter_async_context(aclosing(_storage(config, state)))
        generation, manifest = await _open(storage, DamagedError if build else ())
        failures: Failures = {}
        if build and not (generation and _is_current(config, members, manifest)):
            if generation:
                await generation.aclose()
            failures = await _update(config, members, storage, None, progress)
            generation, manifest = await _open(storage, ())
        if generation:
            on_failure.push_async_callback(generation.aclose)
        if not generation or manifest.parts.keys() - config.endpoints.keys():
            raise StateError("there is no index of this federation; run `mediator index`")
        catalog = _catalog(config, members, manifest, failures)
        index = StoredIndex(storage, generation, catalog, _natives(config, members, catalog), _causes(failures))
        missing = {
            predicate: f"the links from {match.source.endpoint} to {match.target.endpoint} are not computed yet"
            + (f" ({failures[predicate]})" if predicate in failures else "")
            for predicate, match in computed_matches(config).items()
            if predicate not in catalog.links
        }
        members.add(LinksEndpoint(index, missing, config.limits))
        on_failure.pop_all()
        return index


async def current_generation(config: Config, state: Path) -> str | None:
    async with aclosing(_storage(config, state)) as storage:
        return await storage.current()


async def is_up_to_date(config: Config, members: Members, state: Path) -> bool:
    """Whether the current generation is of this very federation, so that opening it would build nothing."""
    async with aclosing(_storage(config, state)) as storage:
        generation, manifest = await _open(storage, ())
        if generation:
            await generation.aclose()
        return generation is not None and _is_current(config, members, manifest)


def _storage(config: Config, state: Path) -> Storage:
    if config.index.opensearch:
        from mediator.index.opensearch.storage import OpenSearchStorage

        return OpenSearchStorage(config.index)
    from mediator.index.embedded import EmbeddedStorage

    return EmbeddedStorage(state / "index")


async def _open(
    storage: Storage, tolerated: type[StateError] | tuple[type[StateError], ...]
) -> tuple[Generation | None, Manifest]:
    """With a tolerated error, as if there were no index."""
    try:
        async with AsyncExitStack() as on_failure:
            if not (generation := await storage.open()):
                return None, Manifest()
            on_failure.push_async_callback(generation.aclose)
            manifest = await read_manifest(generation)
            on_failure.pop_all()
            return generation, manifest
    except tolerated as error:
        log.info("%s; it will be rebuilt", error)
        return None, Manifest()


async def _update(
    config: Config, members: Members, storage: Storage, names: Sequence[str] | None, progress: Progress | None
) -> Failures:
    """With no `names`, whatever is still outdated once the lock is ours: another build may have done it."""
    from mediator.index.update import Update  # numpy is slow to import

    report = progress or (lambda task, done, total: None)

    async def update(base: Generation | None, old: Manifest, names: Sequence[str]) -> Failures:
        with _scratch(storage) as scratch:
            work = Update(config, members, scratch, report, base, old)
            await work.run(storage, names)
            return work.failures

    async with _locked(storage, report):
        base, old = await _open(storage, DamagedError if names is None else (DamagedError, NewerFormatError))
        try:
            return await update(base, old, _outdated(config, members, old) if names is None else names)
        except DamagedError as error:
            log.info("%s; it will be rebuilt", error)
            return await update(None, Manifest(), list(config.endpoints))
        finally:
            if base:
                await base.aclose()


@asynccontextmanager
async def _locked(storage: Storage, progress: Progress) -> AsyncIterator[None]:
    loop, task = asyncio.get_running_loop(), "Waiting for another build of the index"
    notice = loop.call_later(_PATIENCE_SECONDS, progress, task, 0, None)
    try:
        async with storage.lock():
            notice.cancel()
            if loop.time() >= notice.when():
                progress(task, 1, 1)
            yield
    finally:
        notice.cancel()


@contextmanager
def _scratch(storage: Storage) -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=storage.scratch, ignore_cleanup_errors=True) as directory:
            yield Path(directory)
    except OSError as error:
        place = storage.scratch or "the temporary directory"
        raise StateError(f"cannot write the index in {place}: {error.strerror or error}") from None


def _outdated(config: Config, members: Members, manifest: Manifest) -> list[str]:
    return [
        name
        for name in config.endpoints
        if not (part := manifest.parts.get(name))
        or part.fingerprint != part_fingerprint(config, members[name], part.was_cut)
    ]


def _is_current(config: Config, members: Members, manifest: Manifest) -> bool:
    wanted = {predicate: manifest.link_fingerprint(match) for predicate, match in computed_matches(config).items()}
    stored = {predicate: part.fingerprint for predicate, part in manifest.links.items()}
    same_endpoints = manifest.parts.keys() == config.endpoints.keys()
    return same_endpoints and wanted == stored and not _outdated(config, members, manifest)


def _catalog(config: Config, members: Members, manifest: Manifest, failures: Failures) -> Catalog:
    catalogs = {
        name: part.catalog if (part := manifest.parts.get(name)) else EndpointCatalog(name) for name in config.endpoints
    }
    for name in _outdated(config, members, manifest):
        state = "its index is out of date" if name in manifest.parts else "it is not indexed"
        cause = f" ({failures[name].cause})" if name in failures else ""
        catalogs[name] = replace(catalogs[name], gap=f"{state}{cause}; run `mediator index {name}`")
    wanted = computed_matches(config)
    links = {
        predicate: (part.pairs, part.confidence) for predicate, part in manifest.links.items() if predicate in wanted
    }
    return Catalog(catalogs, links)


def _natives(config: Config, members: Members, catalog: Catalog) -> dict[str, NativeSearch]:
    dialects = {name: settings.text for name, settings in config.endpoints.items() if settings.text != "index"}
    if not dialects:
        return {}
    from mediator.index.native import search_native

    return {
        name: partial(search_native, members[name], dialect, catalog.endpoints[name])
        for name, dialect in dialects.items()
        if catalog.endpoints[name].attributes
    }


def _causes(failures: Failures) -> list[str]:
    return sorted(set(map(str, failures.values())))
