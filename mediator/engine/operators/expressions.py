"""FILTER and BIND. Oxigraph computes the values; the rows stay here, so their terms keep their spelling."""

from collections.abc import Sequence
from itertools import compress

from mediator.engine.canonical import FALSE, TRUE
from mediator.engine.context import Context, Scope
from mediator.engine.operators.exists import exists
from mediator.engine.operators.scratch import ROW, ask_oxigraph, cell
from mediator.engine.tables import column, unique, with_column
from mediator.engine.tasks import CHUNK, chunks, drain
from mediator.engine.trees import combine, is_volatile
from mediator.sparql.algebra import Call, Exists, Expression, Pattern, Projection, Select, Var
from mediator.sparql.rewrite import has_exists, substitute
from mediator.sparql.terms import Row, Table, Term
from mediator.sparql.tree import conjuncts, walk_expression

Column = list[Term | None]
_ROWS_AT_ONCE = 4 * CHUNK


async def keep(context: Context, table: Table, condition: Expression, scope: Scope) -> Table:
    """The rows that satisfy a condition. EXISTS comes last, when fewer rows are left to ask about."""
    plain = [part for part in conjuncts(condition) if not has_exists(part)]
    for part in [*([combine("&&", plain)] if plain else []), *filter(has_exists, conjuncts(condition))]:
        test = part if isinstance(part, Exists) or _is_simple_test(part) else Call("IF", (part, TRUE, FALSE))
        outcomes = await compute(context, table, test, scope)
        table = Table(table.variables, await drain(compress(table.rows, map({TRUE}.__contains__, outcomes)), []))
    return table


async def extend(context: Context, table: Table, variable: str, expression: Expression, scope: Scope) -> Table:
    return await with_column(table, variable, await compute(context, table, expression, scope))


async def compute(context: Context, table: Table, expression: Expression, scope: Scope) -> Column:
    """The expression's value in each row; None for an error."""
    if isinstance(expression, str) or not table.rows:
        return [expression if isinstance(expression, str) else None] * len(table.rows)
    if isinstance(expression, Var):
        return await column(table, expression.name)
    if isinstance(expression, Exists):
        return await exists(context, table, expression, scope)
    if (values := await _without_oxigraph(context, table, expression, scope)) is not None:
        return values

    inputs = list(dict.fromkeys(part for part in walk_expression(expression) if isinstance(part, Var | Exists)))
    columns = [await compute(context, table, part, scope) for part in inputs]
    rows: list[Row] = await drain(zip(*columns, strict=True), []) if columns else [()] * len(table.rows)
    cells: dict[Expression, Expression] = {part: cell(position) for position, part in enumerate(inputs)}
    renamed = substitute(expression, cells.get)
    if is_volatile(expression):
        return await _evaluate(context, rows, renamed)
    different = await unique(rows)
    results: dict[Row, Term | None] = {}
    async for chunk in chunks(different, _ROWS_AT_ONCE):
        results.update(zip(chunk, await _evaluate(context, chunk, renamed), strict=True))
    return await drain(map(results.__getitem__, rows), [])


async def _evaluate(context: Context, rows: Sequence[Row], expression: Expression) -> Column:
    values: Column = []
    async for chunk in chunks(rows, _ROWS_AT_ONCE):
        found = dict(await ask_oxigraph(context, chunk, lambda data: _selecting(data, expression)))
        values += map(found.get, range(len(chunk)))
    return values


def _selecting(data: Pattern, expression: Expression) -> Select:
    return Select(data, (Projection(ROW), Projection(Var("value"), expression)))


def _is_simple_test(expression: Expression) -> bool:
    """Whether the value is always a boolean, so that its effective boolean value is itself."""
    return isinstance(expression, Call) and expression.function in ("BOUND", "!", "=", "!=")


async def _without_oxigraph(context: Context, table: Table, expression: Expression, scope: Scope) -> Column | None:
    """The forms that generated queries are full of, and that need no knowledge of datatypes."""
    match expression:
        case Call("BOUND", (Var(name),)):
            return await drain((TRUE if term else FALSE for term in await column(table, name)), [])
        case Call("!", (Call("BOUND", (Var(name),)),)):
            return await drain((FALSE if term else TRUE for term in await column(table, name)), [])
        case Call("COALESCE", arguments) if arguments and all(isinstance(part, Var | str) for part in arguments):
            columns = [await compute(context, table, part, scope) for part in arguments]
            return await drain((next(filter(None, row), None) for row in zip(*columns, strict=True)), [])
        case Call("=" | "!=" as operator, (Var() | str() as first, Var() | str() as second)):
            left, right = [await compute(context, table, part, scope) for part in (first, second)]
            if await _has_literal(left) and await _has_literal(right):
                return None
            same, different = (TRUE, FALSE) if operator == "=" else (FALSE, TRUE)
            return await drain(
                (a and b and (same if a == b else different) for a, b in zip(left, right, strict=True)), []
            )
    return None


async def _has_literal(terms: Column) -> bool:
    async for chunk in chunks(terms):
        if '"' in "".join(filter(None, chunk)):
            return True
    return False
