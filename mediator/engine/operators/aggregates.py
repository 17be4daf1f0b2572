"""GROUP BY and aggregates."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from mediator.engine.canonical import canonical, integer, number_of
from mediator.engine.context import Context, Scope
from mediator.engine.operators.expressions import Column, compute
from mediator.engine.operators.ordering import ranks
from mediator.engine.operators.scratch import ROW, ask_oxigraph, cell
from mediator.engine.tables import keys_of, unique
from mediator.engine.tasks import chunks, drain
from mediator.engine.trees import map_expressions
from mediator.sparql.algebra import Aggregate, Expression, GroupKey, Pattern, Projection, Select, Var
from mediator.sparql.terms import Row, Table, Term, is_blank, literal, value_of
from mediator.sparql.tree import expressions, walk_expression

T = TypeVar("T")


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
    if aggregate.argument is None:
        rows = table.rows
        if aggregate.distinct:
            rows = [key async for chunk in chunks(rows) for key in keys_of(chunk, range(len(table.variables)))]
        return await _each_group(
            await _spread(rows, membership, count), lambda rows: integer(len(set(rows) if aggregate.distinct else rows))
        )
    values = await compute(context, table, aggregate.argument, scope)
    groups = await _spread(values, membership, count)
    if aggregate.distinct:
        groups = await drain(map(_different, groups), [])
    if aggregate.function == "COUNT":
        return await _each_group(groups, lambda terms: integer(len(terms) - terms.count(None)))
    if aggregate.function == "SAMPLE":
        return await _each_group(groups, lambda terms: next(filter(None, terms), None))
    if aggregate.function in ("MIN", "MAX"):
        rank = await ranks(context, [term async for chunk in chunks(groups) for g in chunk if len(g) > 1 for term in g])
        extreme = min if aggregate.function == "MIN" else max
        return await _each_group(
            groups, lambda terms: extreme(terms, key=lambda term: rank.get(term, 0)) if terms and all(terms) else None
        )
    if aggregate.function == "GROUP_CONCAT":
        separator = " " if aggregate.separator is None else aggregate.separator
        return await _each_group(groups, lambda terms: _concatenation(terms, separator))
    return await _arithmetic(context, aggregate.function, values, groups)


async def _spread(values: Sequence[T], membership: list[int], count: int) -> list[list[T]]:
    groups: list[list[T]] = await drain(([] for _ in range(count)), [])
    async for positions in chunks(range(len(values))):
        span = slice(positions[0], positions[-1] + 1)
        for number, value in zip(membership[span], values[span], strict=True):
            groups[number].append(value)
    return groups


async def _each_group(groups: list[list[T]], reduce: Callable[[list[T]], Term | None]) -> Column:
    return await drain(map(reduce, groups), [])


def _different(terms: Column) -> Column:
    return list({canonical(term): term for term in dict.fromkeys(terms)}.values()) if len(terms) > 1 else terms


def _concatenation(terms: Column, separator: str) -> Term | None:
    texts = [value_of(term) for term in terms if term and not is_blank(term)]
    return literal(separator.join(texts)) if len(texts) == len(terms) else None


async def _arithmetic(context: Context, function: str, values: Column, groups: list[Column]) -> Column:
    """SUM, AVG and extension aggregates, where Oxigraph knows the rules for datatypes."""
    if function == "SUM":
        terms = await unique(values)
        whole = {t: n async for chunk in chunks(terms) for t in chunk if t and isinstance(n := number_of(t), int)}
        if len(whole) == len(terms):
            return await _each_group(groups, lambda terms: integer(sum([whole[term] for term in terms if term])))
    owners = await drain((number for number, terms in enumerate(groups) for _ in terms), [])
    rows: list[Row] = await drain(((f"<g:{n}>", term) for n, terms in enumerate(groups) for term in terms), [])

    def by_group(data: Pattern) -> Select:
        items = Projection(Var("any"), Aggregate("SAMPLE", ROW)), Projection(Var("value"), Aggregate(function, cell(1)))
        return Select(data, items, group_by=(GroupKey(cell(0)),))

    results: Column = [integer(0) if function in ("SUM", "AVG") else None] * len(groups)
    for row, value in await ask_oxigraph(context, rows, by_group) if rows else ():
        results[owners[row]] = value
    return results
