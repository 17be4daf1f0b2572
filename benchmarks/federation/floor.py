"""The floor: a plan written by hand for each shape. It parses no query, plans nothing and guards against nothing."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Mapping

import aiohttp

from benchmarks.federation.workload import PROLOGUE, Shape

BATCH = 500
Rows = list[list[str]]


class Floor:
    def __init__(self, session: aiohttp.ClientSession, urls: Mapping[str, str]) -> None:
        self._session, self._urls = session, urls

    async def run(self, shape: Shape) -> Rows:
        """Rows of terms as TSV spells them."""
        first, *others = shape.blocks
        match shape.name:
            case "union":
                branches = await asyncio.gather(*(self._select(block, "?thing ?name") for block in shape.blocks))
                return [row for rows in branches for row in rows]
            case "three":
                rows = await self._select(first, "?paper ?person")
                rows = await self._join(rows, 1, others[0], "?person ?name ?employer")
                return await self._join(rows, 3, others[1], "?employer ?label")
            case "aggregate":
                rows = await self._join(await self._select(first, "?person"), 0, others[0], "?person ?year")
                return [[year, str(count)] for year, count in Counter(year for _, year in rows).items()]
            case "limit":
                rows = await self._select(first, "?person ?name", tail="LIMIT 50")
                return (await self._join(rows, 0, others[0], "?person ?paper ?title"))[: shape.limit]
            case _:
                rows = await self._select(first, "?person ?name")
                unmatched = [["", ""]] if shape.name == "optional" else []
                return await self._join(rows, 0, others[0], "?person ?paper ?title", unmatched)

    async def _select(self, block: tuple[str, str], variables: str, values: str = "", tail: str = "") -> Rows:
        endpoint, patterns = block
        query = f"{PROLOGUE}SELECT {variables} WHERE {{ {values} {patterns} }} {tail}"
        headers = {"Accept": "text/tab-separated-values", "Content-Type": "application/sparql-query"}
        async with self._session.post(self._urls[endpoint], data=query.encode(), headers=headers) as reply:
            return [line.split("\t") for line in (await reply.read()).decode().splitlines()[1:]]

    async def _join(
        self, rows: Rows, column: int, block: tuple[str, str], variables: str, unmatched: Rows | None = None
    ) -> Rows:
        """A bind join of `column` with the first of `variables`, all batches at once."""
        keys = list({row[column] for row in rows})
        batches = (" ".join(keys[start : start + BATCH]) for start in range(0, len(keys), BATCH))
        variable = variables.split()[0]
        requests = (self._select(block, variables, f"VALUES {variable} {{ {batch} }}") for batch in batches)
        found = defaultdict(list)
        for reply in await asyncio.gather(*requests):
            for key, *rest in reply:
                found[key].append(rest)
        return [row + rest for row in rows for rest in found.get(row[column], unmatched or ())]
