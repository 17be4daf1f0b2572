"""OPTIONAL, MINUS and UNION."""

from functools import partial

from mediator.engine.context import Context, Scope
from mediator.engine.hash_join import minus
from mediator.engine.operators.expressions import keep
from mediator.engine.operators.failures import tolerate
from mediator.engine.tables import column, concatenate, project, with_column
from mediator.engine.tasks import drain, each
from mediator.engine.trees import names
from mediator.errors import EndpointError
from mediator.sparql.algebra import Expression, LeftJoin, Minus, Pattern, Union
from mediator.sparql.terms import Table
from mediator.sparql.tree import in_scope, mentioned_variables

_ROW = "#left row"


async def evaluate_optional(context: Context, optional: LeftJoin, scope: Scope) -> Table:
    """A run of OPTIONALs that do not depend on one another is fetched at once."""
    base: Pattern = optional
    chain: list[LeftJoin] = []
    while isinstance(base, LeftJoin):
        chain.insert(0, base)
        base = base.left
    table = await context.evaluate(base, scope)
    while chain and table.rows:
        wave = _independent(chain, table)
        fetch = partial(context.evaluate, scope=scope._replace(hints=(table,), budget=None))
        rights = await each(fetch, [step.right for step in wave])
        for step, right in zip(wave, rights, strict=True):
            if step.condition is None:
                table = await context.join(table, right, scope.budget, optional=True)
            else:
                table = await _left_join_where(context, table, right, step.condition, scope)
        del chain[: len(wave)]
    return table


async def evaluate_minus(context: Context, pattern: Minus, scope: Scope) -> Table:
    left = await context.evaluate(pattern.left, scope)
    if not left.rows or set(left.variables).isdisjoint(names(in_scope(pattern.right))):
        return left
    return await minus(left, await context.evaluate(pattern.right, scope.exact(left)))


async def evaluate_union(context: Context, union: Union, scope: Scope) -> Table:
    rows = 0

    async def branch(part: Pattern) -> Table | EndpointError:
        nonlocal rows
        result = await (tolerate(context, part, scope) if scope.partial else context.evaluate(part, scope))
        if isinstance(result, Table):
            rows += len(result.rows)
            context.check_size(rows)
        return result

    results = await each(branch, union.parts)
    for result in results:
        if isinstance(result, EndpointError):
            context.report(result)
    return await concatenate([result for result in results if isinstance(result, Table)])


def _independent(chain: list[LeftJoin], table: Table) -> list[LeftJoin]:
    """The first OPTIONALs that need no keys but those in the table."""
    coming: set[str] = set()
    for position, step in enumerate(chain):
        new = set(names(mentioned_variables(step.right))).difference(table.variables)
        if not coming.isdisjoint(new):
            return chain[:position]
        coming |= new
    return list(chain)


async def _left_join_where(context: Context, left: Table, right: Table, condition: Expression, scope: Scope) -> Table:
    numbered = await with_column(left, _ROW, await drain(map(str, range(len(left.rows))), []))
    matched = await keep(context, await context.join(numbered, right, None), condition, scope)
    found = set(await column(matched, _ROW))
    unmatched = Table(numbered.variables, await drain((row for row in numbered.rows if row[-1] not in found), []))
    table = await concatenate([matched, unmatched])
    return await project(table, tuple(name for name in table.variables if name != _ROW))
