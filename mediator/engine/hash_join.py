"""Joins of two tables in memory. An unbound value is compatible with any other."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress

from mediator.engine.tables import has_unbound, keys_of, partition, picker, positions
from mediator.engine.tasks import chunks, drain
from mediator.sparql.terms import Row, Table

# Which of the shared variables a row binds.
_Mask = tuple[bool, ...]
_Matches = list[list[Row]]


async def hash_join(left: Table, right: Table, most: float, *, optional: bool = False) -> Table:
    """The join, or with `optional` the left join. It stops soon after passing `most` rows."""
    if not optional and len(right.rows) > len(left.rows):
        left, right = right, left
    lookup = await _Lookup.build(left, right)
    rows: list[Row] = []
    async for chunk in chunks(left.rows):
        await drain(await lookup.extend(chunk, optional), rows, most)
        if len(rows) > most:
            break
    return Table(left.variables + lookup.added, rows)


async def minus(left: Table, right: Table) -> Table:
    lookup = await _Lookup.build(left, right)
    rows: list[Row] = []
    async for chunk in chunks(left.rows):
        for row, key in zip(chunk, keys_of(chunk, lookup.left_columns), strict=True):
            if not await lookup.compatible(key, overlapping=True):
                rows.append(row)
    return Table(left.variables, rows)


class _Lookup:
    """The right table, found by the values of the variables that it shares with the left."""

    def __init__(self, left: Table, right: Table) -> None:
        shared = [name for name in left.variables if name in right.variables]
        self.added = tuple(name for name in right.variables if name not in shared)
        self.left_columns = positions(left, shared)
        self._right_columns = positions(right, shared)
        self._addition = picker(positions(right, self.added))
        # Most keys have one row, and a list for each would take more memory than the index itself.
        self._first: dict[Row, Row] = {}
        self._further: defaultdict[Row, list[Row]] = defaultdict(list)
        self._has_unbound = False
        self._keys_by_mask: dict[_Mask, list[Row]] = {}
        self._partial_indexes: dict[tuple[_Mask, _Mask], dict[Row, list[Row]]] = {}

    @classmethod
    async def build(cls, left: Table, right: Table) -> "_Lookup":
        self = cls(left, right)
        first, further = self._first, self._further
        async for chunk in chunks(right.rows):
            keys = keys_of(chunk, self._right_columns)
            self._has_unbound |= has_unbound(keys)
            for key, row in zip(keys, chunk, strict=True):
                if key in first:
                    further[key].append(row)
                else:
                    first[key] = row
        return self

    async def extend(self, rows: Sequence[Row], optional: bool) -> Iterator[Row]:
        keys = keys_of(rows, self.left_columns)
        padding = (None,) * len(self.added) if optional else None
        if self._has_unbound or has_unbound(keys):
            matches = [await self.compatible(key) for key in keys]
            return self._extended(self._filled(rows, matches), padding)
        return self._extended(zip(rows, keys, strict=True), padding)

    async def compatible(self, key: Row, *, overlapping: bool = False) -> _Matches:
        """Runs of the right table's keys that agree with `key`; with `overlapping`, on at least one variable."""
        if key and all(key) and not self._has_unbound:
            return [[key]] if key in self._first else []
        if not self._keys_by_mask:
            async for chunk in chunks(list(self._first)):
                for other in chunk:
                    self._keys_by_mask.setdefault(tuple(map(bool, other)), []).append(other)
        found: _Matches = []
        for mask, others in self._keys_by_mask.items():
            common = tuple(bound and term is not None for bound, term in zip(mask, key, strict=True))
            if overlapping and not any(common):
                continue
            if (mask, common) not in self._partial_indexes:
                self._partial_indexes[mask, common] = await partition(others, list(compress(range(len(key)), common)))
            if matches := self._partial_indexes[mask, common].get(tuple(compress(key, common))):
                found.append(matches)
        return found

    def _extended(self, keyed: Iterable[tuple[Row, Row | None]], padding: Row | None) -> Iterator[Row]:
        first, further, addition = self._first, self._further, self._addition
        for row, key in keyed:
            if key is not None and (match := first.get(key)) is not None:
                yield row + addition(match)
                for match in further.get(key, ()):
                    yield row + addition(match)
            elif padding is not None:
                yield row + padding

    def _filled(self, rows: Sequence[Row], matches: list[_Matches]) -> Iterator[tuple[Row, Row | None]]:
        """Each row with each of its compatible keys, taking from the key the values that it lacks."""
        for row, keys in zip(rows, matches, strict=True):
            if not keys:
                yield row, None
            for key in chain.from_iterable(keys):
                filled = list(row)
                for position, term in zip(self.left_columns, key, strict=True):
                    filled[position] = filled[position] or term
                yield tuple(filled), key
