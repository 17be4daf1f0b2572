"""Operations on one table of solutions."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import TypeVar

from mediator.engine.canonical import canonical
from mediator.engine.tasks import chunks
from mediator.sparql.terms import Row, Table, Term

T = TypeVar("T")


def unit() -> Table:
    """One empty solution: what a join leaves unchanged."""
    return Table((), [()])


def positions(table: Table, variables: Iterable[str]) -> list[int]:
    return [table.variables.index(name) for name in variables]


def picker(columns: Sequence[int]) -> Callable[[Row], Row]:
    if len(columns) > 1:
        return itemgetter(*columns)
    return itemgetter(slice(columns[0], columns[0] + 1) if columns else slice(0))


def pick(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    return list(map(picker(columns), rows))


def keys_of(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    """The values in `columns`, spelled so that equal ones compare equal."""
    keys = pick(rows, columns)
    if '"^^' in "".join(filter(None, chain.from_iterable(keys))):
        return [tuple(map(canonical, key)) for key in keys]
    return keys


def has_unbound(rows: Iterable[Row]) -> bool:
    return not all(chain.from_iterable(rows))


def has_blank_node(rows: Iterable[Row]) -> bool:
    # No term holds a raw line break, and one search in C is much faster than a test of each term.
    return "\n_" in "\n" + "\n".join(filter(None, chain.from_iterable(rows)))


async def column(table: Table, variable: str) -> list[Term | None]:
    if variable not in table.variables:
        return [None] * len(table.rows)
    cell = itemgetter(table.variables.index(variable))
    values: list[Term | None] = []
    async for chunk in chunks(table.rows):
        values.extend(map(cell, chunk))
    return values


async def with_column(table: Table, variable: str, values: Sequence[Term | None]) -> Table:
    rows: list[Row] = []
    async for chunk in chunks(table.rows):
        rows += map(tuple.__add__, chunk, zip(values[len(rows) : len(rows) + len(chunk)]))
    return Table((*table.variables, variable), rows)


async def project(table: Table, variables: tuple[str, ...]) -> Table:
    """The table with exactly these columns. Those that it lacks are unbound."""
    if variables == table.variables:
        return table
    width = len(table.variables)
    position = dict(zip(table.variables, range(width), strict=True))
    columns = list(map(position.get, variables, repeat(width)))
    rows: list[Row] = []
    async for chunk in chunks(table.rows):
        rows += pick([(*row, None) for row in chunk] if width in columns else chunk, columns)
    return Table(variables, rows)


async def concatenate(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    variables = tuple(dict.fromkeys(name for table in tables for name in table.variables))
    rows: list[Row] = []
    for table in tables:
        rows += (await project(table, variables)).rows
    return Table(variables, rows)


async def distinct(table: Table) -> Table:
    """The first of each set of equal rows, in order."""
    first: dict[Row, Row] = {}
    columns = range(len(table.variables))
    async for chunk in chunks(table.rows):
        for key, row in zip(keys_of(chunk, columns), chunk, strict=True):
            first.setdefault(key, row)
    return Table(table.variables, list(first.values()))


async def distinct_values(table: Table, variables: Sequence[str]) -> list[Row]:
    """The different combinations of terms that `variables` take, spelled as they are."""
    seen: dict[Row, None] = {}
    columns = positions(table, variables)
    async for chunk in chunks(table.rows):
        seen.update(dict.fromkeys(pick(chunk, columns)))
    return list(seen)


async def unique(items: Sequence[T]) -> list[T]:
    seen: dict[T, None] = {}
    async for chunk in chunks(items):
        seen.update(dict.fromkeys(chunk))
    return list(seen)


async def partition(rows: Sequence[Row], columns: Sequence[int]) -> dict[Row, list[Row]]:
    """Rows by their key."""
    groups: dict[Row, list[Row]] = {}
    async for chunk in chunks(rows):
        for key, row in zip(keys_of(chunk, columns), chunk, strict=True):
            if key in groups:
                groups[key].append(row)
            else:
                groups[key] = [row]
    return groups
