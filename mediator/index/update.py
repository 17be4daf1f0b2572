"""One build: harvest some endpoints, compute the links that they affect, and publish the result."""

import asyncio
import gc
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from pathlib import Path
from statistics import fmean

import orjson

from federated_schema.config import Config
from federated_schema.model import InstanceMatch
from mediator.endpoints.members import Members
from mediator.errors import DeadlineError, EndpointError, LimitError
from mediator.index.entities import Source, merge_entities
from mediator.index.harvest import Harvest, Harvester
from mediator.index.manifest import (
    MANIFEST_FILE,
    LinkPart,
    Manifest,
    checksum,
    computed_matches,
    descriptions_file,
    links_file,
)
from mediator.index.storage import DamagedError, Draft, Generation, Storage
from mediator.index.threads import T, in_thread
from mediator.linking.pairs import compute_links
from mediator.progress import Progress

_ENDPOINTS_AT_ONCE = 4
_WRITING = "Writing the index"


@dataclass(slots=True)
class Update:
    config: Config
    members: Members
    scratch: Path
    progress: Progress
    base: Generation | None
    old: Manifest
    # By endpoint, or by the predicate of an instance match.
    failures: dict[str, EndpointError] = field(default_factory=dict)
    _harvests: dict[str, Harvest] = field(default_factory=dict)
    _linked: list[str] = field(default_factory=list)

    async def run(self, storage: Storage, names: Sequence[str]) -> None:
        """Whatever fails keeps what the last generation had for it, and is noted in `failures`."""
        with _rare_garbage_collection():
            await self._harvest(names)
        parts = self.old.parts | {name: harvest.part for name, harvest in self._harvests.items()}
        new = Manifest({name: parts[name] for name in self.config.endpoints if name in parts})
        for predicate, match in computed_matches(self.config).items():
            if part := await self._link(match, new):
                new.links[predicate] = part
        if new == self.old and self.base:
            return
        kept = new.parts.keys() - self._harvests.keys() or new.links.keys() - self._linked
        if not kept:
            self.base, self.old = None, Manifest()
        async with storage.draft(self.base) as draft:
            with _rare_garbage_collection():
                await self._write_documents(draft, new)
            await self._write_files(draft, new)
            await draft.publish()
        self.progress(_WRITING, 1, 1)

    async def _harvest(self, names: Sequence[str]) -> None:
        harvester, waiting = Harvester(self.config, self.progress), enumerate(names)

        async def work() -> None:
            for number, name in waiting:
                scratch = self.scratch / str(number)
                scratch.mkdir()
                try:
                    self._harvests[name] = await harvester.harvest(self.members[name], scratch)
                except (EndpointError, DeadlineError, LimitError) as error:
                    self.failures[name] = _at_endpoint(name, error)

        try:
            async with asyncio.TaskGroup() as group:
                for _ in range(_ENDPOINTS_AT_ONCE):
                    group.create_task(work())
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    async def _link(self, match: InstanceMatch, new: Manifest) -> LinkPart | None:
        old, fingerprint = self.old.links.get(match.predicate), new.link_fingerprint(match)
        if old and old.fingerprint == fingerprint:
            return old
        source, target = match.source.endpoint, match.target.endpoint
        if down := self.failures.get(source) or self.failures.get(target):
            self.failures[match.predicate] = down
            return old
        task = f"Linking {source} and {target}"
        self.progress(task, 0, None)
        try:
            links = await compute_links(match, self.members[source], self.members[target])
        except (EndpointError, DeadlineError, LimitError) as error:
            self.failures[match.predicate] = _at_endpoint(source, error)
            return old
        finally:
            self.progress(task, 1, 1)

        def write() -> None:
            rows = sorted((link.source, link.target, link.confidence) for link in links)
            with (self.scratch / links_file(match.predicate)).open("wb") as file:
                file.writelines(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)

        await in_thread(write)
        self._linked.append(match.predicate)
        return LinkPart(
            fingerprint, len(links), fmean(link.confidence for link in links) if links else match.confidence
        )

    async def _write_documents(self, draft: Draft, new: Manifest) -> None:
        gone = [name for name, part in self.old.parts.items() if new.parts.get(name) is not part]
        if gone:
            await draft.remove("values", gone)
            await draft.remove("words", gone)
        elif not self._harvests:
            return
        done, total = 0, 1 + sum(harvest.staged.count for harvest in self._harvests.values())
        sources = [Source(name, harvest.staged.descriptions, "new") for name, harvest in self._harvests.items()]
        sources += [
            Source(name, await self._fetch(name), "gone" if name in gone else "kept") for name in self.old.parts
        ]
        staged = chain.from_iterable(harvest.staged.drain() for harvest in self._harvests.values())
        # In turns: the storage digests the staged documents, which are ready, while entities are being merged.
        with closing(merge_entities(sources)) as merged:
            turns = zip_longest(staged, merged)
            while turn := await in_thread(_next, turns):
                batch, changes = turn
                if batch:
                    await draft.add(*batch)
                    done += len(batch[1])
                if changes and changes.removed:
                    await draft.remove("entities", changes.removed)
                if changes and changes.added:
                    await draft.add("entities", changes.added)
                    done += len(changes.added)
                self.progress(_WRITING, done, max(total, done + 1))

    async def _fetch(self, endpoint: str) -> Path:
        assert self.base
        path = self.scratch / descriptions_file(endpoint)
        with path.open("wb") as file:
            async for piece in self.base.read(path.name):
                await in_thread(file.write, piece)
        if await in_thread(checksum, path) != self.old.parts[endpoint].checksum:
            raise DamagedError(f"the index is damaged: the descriptions of {endpoint} have changed")
        return path

    async def _write_files(self, draft: Draft, new: Manifest) -> None:
        for name in self.old.parts.keys() - new.parts.keys():
            await draft.remove_file(descriptions_file(name))
        for predicate in self.old.links.keys() - new.links.keys():
            await draft.remove_file(links_file(predicate))
        for name, harvest in self._harvests.items():
            await draft.put_file(descriptions_file(name), harvest.staged.descriptions)
        (self.scratch / MANIFEST_FILE).write_bytes(new.to_bytes())
        for name in (*map(links_file, self._linked), MANIFEST_FILE):
            await draft.put_file(name, self.scratch / name)


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Batches of documents hold no cycles, yet would set off a full collection every few batches."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _next(items: Iterator[T]) -> T | None:
    return next(items, None)


def _at_endpoint(name: str, error: Exception) -> EndpointError:
    return error if isinstance(error, EndpointError) else EndpointError(name, str(error))
