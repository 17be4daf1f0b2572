"""Solution modifiers, and stopping early under LIMIT."""

from mediator.engine.context import Budget, Context, Scope
from mediator.engine.operators.aggregates import group
from mediator.engine.operators.expressions import extend, keep
from mediator.engine.operators.ordering import order
from mediator.engine.tables import distinct, project
from mediator.engine.trees import is_sliced, names, passed_through
from mediator.sparql.algebra import Select
from mediator.sparql.terms import Table
from mediator.sparql.tree import in_scope, is_grouped

# Each attempt repeats the work of the last, so a steep growth keeps the waste small.
_LEAST_GROWTH, _MOST_GROWTH = 4, 16


async def evaluate_select(context: Context, select: Select, scope: Scope) -> Table:
    if select.limit == 0:
        return Table(names(in_scope(select)), [])
    grouped = is_grouped(select)
    if scope.hints:
        scope = scope.showing(names(passed_through(select)))
    if grouped or select.order_by or is_sliced(select):
        scope = scope._replace(budget=None)
    if grouped or select.order_by or select.limit is None:
        table = await _solutions(context, select, scope, grouped)
    else:
        table = await _first_solutions(context, select, scope, select.offset + select.limit)
    if is_sliced(select):
        return Table(table.variables, table.rows[select.offset :][: select.limit])
    return table


async def _first_solutions(context: Context, select: Select, scope: Scope, wanted: int) -> Table:
    """Any solutions will do, so look at a little of the data, and at more only if that gives too few."""
    rows, most = wanted + context.tuning.spare_rows, context.limits.rows
    while True:
        budget = Budget(min(rows, most))
        table = await _solutions(context, select, scope._replace(budget=budget), False)
        if len(table.rows) >= wanted or not budget.cut:
            return table
        if rows >= most:
            return await _solutions(context, select, scope, False)
        rows *= min(max(2 * wanted // len(table.rows), _LEAST_GROWTH), _MOST_GROWTH) if table.rows else _MOST_GROWTH


async def _solutions(context: Context, select: Select, scope: Scope, grouped: bool) -> Table:
    variables = names(in_scope(select))
    table = await context.evaluate(select.pattern, scope)
    if grouped:
        table, select = await group(context, table, select, scope)
    for condition in select.having:
        table = await keep(context, table, condition, scope)
    if select.values:
        table = await context.join(table, await context.evaluate(select.values, scope), None)
    for item in select.projection or ():
        if item.expression is not None:
            table = await extend(context, table, item.variable.name, item.expression, scope)
    if select.order_by:
        table = await order(context, table, select, scope)
    table = await project(table, variables)
    return await distinct(table) if select.distinct else table
