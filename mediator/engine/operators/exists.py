"""EXISTS for all rows at once: the rows are numbered and joined into the pattern wherever it reads them."""

from dataclasses import replace

from mediator.engine.canonical import FALSE, TRUE
from mediator.engine.context import Context, Scope
from mediator.engine.operators.failures import tolerate
from mediator.engine.rules import rewrite_correlated
from mediator.engine.rules.push_projections import narrow
from mediator.engine.tables import column, distinct_values, pick, positions
from mediator.engine.tasks import chunks, drain, each
from mediator.engine.trees import joined, names, open_service, sees_only_bound, with_first
from mediator.errors import EndpointError
from mediator.sparql.algebra import (
    Call,
    Exists,
    Extend,
    Filter,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Select,
    Service,
    Values,
    Var,
)
from mediator.sparql.terms import Row, Table, Term
from mediator.sparql.tree import children, in_scope, map_children, mentioned_variables, walk


async def exists(context: Context, table: Table, test: Exists, scope: Scope) -> list[Term | None]:
    pattern = _without_idle_limit(test.pattern)
    if not context.decomposer.triples_only:
        pattern = rewrite_correlated(pattern)
    mentioned = names(mentioned_variables(pattern))
    variables = [name for name in table.variables if name in mentioned]
    # An unbound variable is free inside the pattern, so rows that bind different ones are asked about apart.
    by_bound: dict[tuple[bool, ...], list[Row]] = {}
    async for chunk in chunks(await distinct_values(table, variables)):
        for key in chunk:
            by_bound.setdefault(tuple(map(bool, key)), []).append(key)
    satisfied: set[Row] = set()

    async def ask(keys: list[Row]) -> None:
        bound = tuple(Var(name) for name, term in zip(variables, keys[0], strict=True) if term)
        if not bound:
            if (await context.evaluate(narrow(Select(pattern, (), limit=1), frozenset()), scope.exact())).rows:
                satisfied.update(keys)
            return
        number = Var(f"#row {id(keys)}")
        seed = Values(
            (*bound, number), tuple(await drain(((*filter(None, k), str(i)) for i, k in enumerate(keys)), []))
        )
        settled = await _with_silent_blocks_answered(context, pattern, seed, scope.exact())
        matches = await context.evaluate(_seeded(settled, seed, only_existence=True), scope.exact())
        async for found in chunks(await column(matches, number.name)):
            satisfied.update(keys[int(position)] for position in found if position)

    await each(ask, list(by_bound.values()))
    present, absent = (FALSE, TRUE) if test.negated else (TRUE, FALSE)
    columns = positions(table, variables)
    outcomes: list[Term | None] = []
    async for chunk in chunks(table.rows):
        outcomes += [present if key in satisfied else absent for key in pick(chunk, columns)]
    return outcomes


def _without_idle_limit(pattern: Pattern) -> Pattern:
    """A LIMIT applies to each outer row's matches, so it cannot change whether there is one."""
    if isinstance(pattern, Select) and pattern.limit and not pattern.offset:
        return replace(pattern, limit=None)
    return pattern


async def _with_silent_blocks_answered(context: Context, pattern: Pattern, seed: Values, scope: Scope) -> Pattern:
    """A block that reads outer variables is taken apart. If it is SILENT, its parts must still fail as one."""
    if isinstance(pattern, Select) or not any(isinstance(part, Service) and part.silent for part in walk(pattern)):
        return pattern
    if not isinstance(pattern, Service):
        parts = iter([await _with_silent_blocks_answered(context, part, seed, scope) for part in children(pattern)])
        return map_children(pattern, lambda _: next(parts))
    if not (
        pattern.silent and isinstance(pattern.endpoint, str) and _is_correlated(pattern, frozenset(seed.variables))
    ):
        return pattern
    result = await tolerate(context, _seeded(pattern, seed), scope)
    if isinstance(result, EndpointError):
        context.report(result)
        return seed
    return Values(tuple(map(Var, result.variables)), tuple(result.rows))


def _seeded(pattern: Pattern, seed: Values, *, only_existence: bool = False) -> Pattern:
    """The pattern's solutions under each row of the seed, joined with that row."""
    outer = frozenset(seed.variables)
    if not _is_correlated(pattern, outer):
        return joined([seed, narrow(pattern, outer, as_set=True) if only_existence else pattern])
    match pattern:
        case Service():
            return _seeded(open_service(pattern.endpoint, pattern.pattern), seed)
        case Extend(inner, variable, expression) if variable in outer:
            agrees = Call("COALESCE", (Call("SAMETERM", (variable, expression)), TRUE))
            return Filter(_seeded(inner, seed), agrees)
        case Minus(left, right) if frozenset(in_scope(left)).isdisjoint(in_scope(right)):
            return _seeded(left, seed)
        case Join(parts):
            return Join(tuple(_seeded(part, seed) if _is_correlated(part, outer) else part for part in parts))
        case LeftJoin(left, right) if not _is_correlated(right, outer) and sees_only_bound(pattern, outer):
            return with_first(pattern, _seeded(left, seed))
    return map_children(pattern, lambda part: _seeded(part, seed))


def _is_correlated(pattern: Pattern, outer: frozenset[Var]) -> bool:
    """Whether the pattern reads outer variables in a way that a join afterwards would not reproduce."""
    if isinstance(pattern, Select):
        return False
    if isinstance(pattern, Filter | Extend | LeftJoin | Minus) and not sees_only_bound(pattern, outer):
        return True
    return any(_is_correlated(part, outer) for part in children(pattern))
