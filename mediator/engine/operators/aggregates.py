"""GROUP BY and aggregates."""

from collections import Counter
from collections.abc import AsyncIterator, Iterator, Sequence
from decimal import MAX_PREC, Decimal, localcontext
from itertools import compress
from operator import itemgetter
from typing import TypeVar

from mediator.engine.canonical import integer, number_of, spell_number
from mediator.engine.context import Context, Scope
from mediator.engine.operators.expressions import Column, compute
from mediator.engine.operators.ordering import ranks
from mediator.engine.tables import keys_of, unique
from mediator.engine.tasks import chunks, drain
from mediator.errors import InputError
from mediator.sparql.algebra import Aggregate, Call, Expression, Select, Var
from mediator.sparql.rewrite import map_expressions
from mediator.sparql.terms import XSD, Row, Table, Term, datatype_of, is_blank, literal, value_of
from mediator.sparql.tree import expressions, walk_expression

T = TypeVar("T")

# A sum has the last of these datatypes that any of its terms has.
_PROMOTION = tuple(XSD + name for name in ("integer", "decimal", "float", "double"))
_FLOAT = _PROMOTION.index(XSD + "float")


async def group(context: Context, table: Table, select: Select, scope: Scope) -> tuple[Table, Select]:
    """One row for each group, and the sub-select with each aggregate replaced by its column."""
    found = (part for expression in expressions(select) for part in walk_expression(expression))
    aggregates = list(dict.fromkeys(part for part in found if isinstance(part, Aggregate)))
    key_columns = [await compute(context, table, key.expression, scope) for key in select.group_by]
    membership, keys = await _groups(key_columns, len(table.rows))

    columns: dict[str, Column] = {}
    for position, key in enumerate(select.group_by):
        if isinstance(variable := key.variable or key.expression, Var):
            columns[variable.name] = [row[position] for row in keys]
    replacements: dict[Expression, Expression] = {}
    for position, aggregate in enumerate(aggregates):
        replacements[aggregate] = Var(name := f"#aggregate {position}")
        columns[name] = await _aggregate(context, table, aggregate, membership, len(keys), scope)
    rows: list[Row] = await drain(zip(*columns.values(), strict=True), []) if columns else [()] * len(keys)
    rest = map_expressions(select, lambda part: replacements.get(part) if isinstance(part, Aggregate) else None)
    assert isinstance(rest, Select)
    return Table(tuple(columns), rows), rest


async def _groups(key_columns: list[Column], rows: int) -> tuple[list[int], list[Row]]:
    """The number of each row's group, and each group's key."""
    if not key_columns:
        return [0] * rows, [()]
    written: list[Row] = await drain(zip(*key_columns, strict=True), [])
    numbers: dict[Row, int] = {}
    by_value: dict[Row, int] = {}
    keys: list[Row] = []
    async for chunk in chunks(await unique(written)):
        for key, value in zip(chunk, keys_of(chunk, range(len(key_columns))), strict=True):
            numbers[key] = by_value.setdefault(value, len(keys))
            if numbers[key] == len(keys):
                keys.append(key)
    return await drain(map(numbers.__getitem__, written), []), keys


async def _aggregate(
    context: Context, table: Table, aggregate: Aggregate, membership: list[int], count: int, scope: Scope
) -> Column:
    function = aggregate.function
    if aggregate.argument is None:
        if aggregate.distinct:
            membership = (await _without_repeats(membership, table.rows))[0]
        return await _counts(membership, count)
    values = await compute(context, table, aggregate.argument, scope)
    if aggregate.distinct:
        membership, rows = await _without_repeats(membership, await drain(zip(values), []))
        values = await drain((term for (term,) in rows), [])
    if function == "COUNT":
        return await _counts(await drain(compress(membership, values), []), count)
    if function in ("SUM", "AVG"):
        return await _sums(context, function, membership, values, count, scope)
    groups: list[Column] = await drain(([] for _ in range(count)), [])
    async for pairs in _paired(membership, values):
        for number, term in pairs:
            groups[number].append(term)
    if function == "SAMPLE":
        return await drain((next(filter(None, terms), None) for terms in groups), [])
    if function == "GROUP_CONCAT":
        separator = " " if aggregate.separator is None else aggregate.separator
        return await drain((_concatenation(terms, separator) for terms in groups), [])
    if function not in ("MIN", "MAX"):
        raise InputError(f"the aggregate {function} is known only inside a SERVICE block")
    rank = await ranks(context, await drain((term for terms in groups if len(terms) > 1 for term in terms), []))
    extreme = min if function == "MIN" else max

    def best(terms: Column) -> Term | None:
        if not terms or not all(terms):
            return None
        return extreme(terms, key=rank.__getitem__) if len(terms) > 1 else terms[0]

    return await drain(map(best, groups), [])


async def _paired(membership: list[int], values: Sequence[T]) -> AsyncIterator[Iterator[tuple[int, T]]]:
    async for span in chunks(range(len(values))):
        yield zip(membership[span[0] : span[-1] + 1], values[span[0] : span[-1] + 1], strict=True)


async def _without_repeats(membership: list[int], rows: list[Row]) -> tuple[list[int], list[Row]]:
    """Each different row once in each group."""
    keys = [key async for chunk in chunks(rows) for key in keys_of(chunk, range(len(rows[0])))]
    seen: dict[tuple[int, Row], None] = {}
    async for pairs in _paired(membership, keys):
        seen.update(dict.fromkeys(pairs))
    return await drain(map(itemgetter(0), seen), []), await drain(map(itemgetter(1), seen), [])


async def _counts(membership: list[int], count: int) -> Column:
    sizes: Counter[int] = Counter()
    async for chunk in chunks(membership):
        sizes.update(chunk)
    return await drain((integer(sizes[number]) for number in range(count)), [])


def _concatenation(terms: Column, separator: str) -> Term | None:
    texts = [value_of(term) for term in terms if term and not is_blank(term)]
    return literal(separator.join(texts)) if len(texts) == len(terms) else None


async def _sums(
    context: Context, function: str, membership: list[int], values: Column, count: int, scope: Scope
) -> Column:
    """Added up here, so that only one total for each group goes to Oxigraph to be divided and spelled."""
    addends = {term: _addend(term) async for chunk in chunks(await unique(values)) for term in chunk}
    totals: list[int | Decimal | float] = [0] * count
    kinds = [0] * count
    async for pairs in _paired(membership, values):
        with localcontext(prec=MAX_PREC):
            for number, term in pairs:
                kind, value = addends[term]
                if kind > kinds[number]:
                    kinds[number] = kind
                if kinds[number] < _FLOAT:
                    totals[number] += value  # type: ignore[operator]
                else:
                    totals[number] = float(totals[number]) + float(value)
    sums = await drain(map(_total, kinds, totals), [])
    if function == "SUM" and not any(kinds):
        return sums
    rows: list[Row] = await drain(zip(sums, await _counts(membership, count), strict=True), [])
    total, size, zero = Var("total"), Var("size"), integer(0)
    average = Call("IF", (Call("=", (size, zero)), zero, Call("/", (total, size))))
    result = Call("+", (total,)) if function == "SUM" else average
    return await compute(context, Table((total.name, size.name), rows), result, scope)


def _addend(term: Term | None) -> tuple[int, int | Decimal | float]:
    """A term's place in `_PROMOTION`, and its value."""
    if term is None or (number := number_of(term)) is None:
        return len(_PROMOTION), 0
    return 0 if isinstance(number, int) else _PROMOTION.index(datatype_of(term) or ""), number


def _total(kind: int, total: int | Decimal | float) -> Term | None:
    return literal(spell_number(total), _PROMOTION[kind]) if kind < len(_PROMOTION) else None
