"""Searches one generation. An answer that lacks a shard is asked for again, and in the end is a failure."""

import asyncio
from collections.abc import AsyncIterator, Sequence

from mediator.index.opensearch import layout
from mediator.index.opensearch.cluster import PAUSES, Cluster, Json, reason
from mediator.index.storage import Condition, DamagedError, Found, Generation, Search

# OpenSearch's default ceiling on hits, and well below that on buckets.
PAGE = 10_000
_PIECES_A_PAGE = 16


class ClusterGeneration(Generation):
    """The index never changes, so paging needs no scroll, and any node may serve any page."""

    def __init__(self, cluster: Cluster, name: str, next_serial: int) -> None:
        self._cluster, self.name, self.next_serial = cluster, name, next_serial

    async def search(self, searches: Sequence[Search]) -> list[Found]:
        requests = [_request(search) for search in searches]
        replies = await self.ask(requests)
        return [await self._finish(*parts) for parts in zip(searches, requests, replies, strict=True)]

    async def _finish(self, search: Search, request: Json, reply: Json) -> Found:
        hits = reply["hits"]["hits"]
        found = Found(list(map(layout.payload, hits)))
        if len(hits) == PAGE:
            async for page in self.pages(request["query"], PAGE, search.limit - PAGE, hits[-1]):
                found.payloads += map(layout.payload, page)
        if search.count_tags:
            found.total = reply["hits"]["total"]["value"]
            while True:
                counts = reply["aggregations"]["tags"]
                found.tags |= {bucket["key"]["tag"]: bucket["doc_count"] for bucket in counts["buckets"]}
                if len(counts["buckets"]) < PAGE:
                    break
                further = _tag_counts(search, {"after": counts["after_key"]})
                [reply] = await self.ask([{"query": request["query"], "size": 0, "aggs": further}])
        return found

    async def read(self, file: str) -> AsyncIterator[bytes]:
        present = False
        async for page in self.pages(layout.query("files", [Condition("key", [file])]), _PIECES_A_PAGE):
            present = True
            for hit in page:
                yield layout.payload(hit)
        if not present:
            raise self._cluster.error(f"{self.name} lacks the file {file}", DamagedError)

    async def pages(
        self, query: Json, size: int, limit: int = 2**63, after: Json | None = None, *, payloads: bool = True
    ) -> AsyncIterator[list[Json]]:
        """The first `limit` hits that follow the hit `after`."""
        while limit > 0:
            request = _hits(query, min(size, limit), payloads=payloads)
            [reply] = await self.ask([request | {"search_after": after["sort"]} if after else request])
            hits = reply["hits"]["hits"]
            if hits:
                yield hits
            if len(hits) < size:
                return
            limit, after = limit - size, hits[-1]

    async def ask(self, requests: Sequence[Json]) -> list[Json]:
        """Whole replies to several search requests."""
        whole: dict[int, Json] = {}
        pauses = iter(PAUSES)
        while missing := [number for number in range(len(requests)) if number not in whole]:
            header = {"index": self.name, "allow_partial_search_results": False}
            lines = [line for number in missing for line in (header, requests[number])]
            replies = (await self._cluster.call("POST", "_msearch", lines)).get("responses", ())
            fault = "the reply lacks an answer"
            for number, reply in zip(missing, replies, strict=False):
                if flaw := self._flaw(reply):
                    fault = flaw
                else:
                    whole[number] = reply
            if len(whole) < len(requests):
                if (pause := next(pauses, None)) is None:
                    raise self._cluster.error(f"{self.name} gave no whole answer: {fault}")
                await asyncio.sleep(pause)
        return [whole[number] for number in range(len(requests))]

    def _flaw(self, reply: Json) -> str | None:
        """What is wrong with a reply that may be right the next time. Raises if it cannot be."""
        if "error" in reply:
            if reply["error"].get("type") == "index_not_found_exception":
                raise self._cluster.error(f"{self.name} has been replaced and removed; open the index again")
            if reply.get("status") in (400, 401, 403):
                raise self._cluster.error(reason(reply["error"]))
            return reason(reply["error"])
        shards = reply["_shards"]
        if shards["failed"] or shards["successful"] < shards["total"]:
            return f"only {shards['successful']} of {shards['total']} shards answered"
        return "the search timed out" if reply["timed_out"] else None

    async def aclose(self) -> None:
        """The connections belong to the storage."""


def _request(search: Search) -> Json:
    request = _hits(layout.query(search.kind, search.conditions), min(search.limit, PAGE), payloads=True)
    return request | {"track_total_hits": True, "aggs": _tag_counts(search, {})} if search.count_tags else request


def _hits(query: Json, size: int, *, payloads: bool) -> Json:
    return {
        "query": query,
        "size": size,
        "sort": layout.ORDER,
        "track_total_hits": False,
        "stored_fields": "_none_",
        "docvalue_fields": ["payload"] if payloads else [],
    }


def _tag_counts(search: Search, paging: Json) -> Json:
    """A composite aggregation is exact and can be paged; a terms aggregation is an estimate beyond its size."""
    sources = [{"tag": {"terms": {"field": f"{search.kind}_tags"}}}]
    return {"tags": {"composite": {"size": PAGE, "sources": sources} | paging}}
