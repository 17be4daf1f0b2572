"""Each block sends only the variables that are used outside it, and no repeats where they cannot count."""

from collections import Counter
from dataclasses import replace

from mediator.engine.trees import address_variables, is_sliced, is_volatile, own_variables
from mediator.sparql.algebra import Aggregate, Graph, Join, LeftJoin, Minus, Pattern, Select, Service, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.tree import (
    children,
    expressions,
    has_service,
    in_scope,
    is_grouped,
    map_children,
    walk_expression,
)


def push_projections(pattern: Pattern) -> Pattern:
    return narrow(pattern, frozenset(in_scope(pattern)))


def narrow(pattern: Pattern, needed: frozenset[Var], as_set: bool = False) -> Pattern:
    """The pattern for a user of `needed` alone; with `as_set`, one to whom repeated solutions are the same as one."""
    if isinstance(pattern, Service):
        return _narrow_service(pattern, needed, as_set)
    if isinstance(pattern, Select):
        return _narrow_select(pattern, needed, as_set)
    if isinstance(pattern, Graph):
        return pattern
    needed |= own_variables(pattern)
    as_set = as_set and not any(map(is_volatile, expressions(pattern)))
    if isinstance(pattern, Join | LeftJoin | Minus):
        uses = Counter(
            variable for part in children(pattern) for variable in {*in_scope(part), *address_variables(part)}
        )
        shared = frozenset(variable for variable, count in uses.items() if count > 1)
        if isinstance(pattern, Minus):
            return Minus(narrow(pattern.left, needed | shared, as_set), narrow(pattern.right, shared, True))
        needed |= shared
    return map_children(pattern, lambda part: narrow(part, needed, as_set))


def _narrow_service(service: Service, needed: frozenset[Var], as_set: bool) -> Pattern:
    variables = in_scope(service.pattern)
    kept = [variable for variable in variables if variable in needed or variable == service.endpoint]
    if len(kept) == len(variables) or has_service(service.pattern):
        return service
    return replace(service, pattern=select_only(service.pattern, kept, distinct=as_set))


def _narrow_select(select: Select, needed: frozenset[Var], as_set: bool) -> Pattern:
    only_projects = not (expressions(select) or is_sliced(select))
    if select.projection is not None and only_projects and (as_set or not select.distinct):
        select = replace(select, projection=tuple(item for item in select.projection if item.variable in needed))
    inner = (
        frozenset(in_scope(select))
        | own_variables(select)
        | frozenset(select.values.variables if select.values else ())
    )
    as_set = select.distinct or (as_set and not is_sliced(select))
    if is_grouped(select):
        parts = (part for expression in expressions(select) for part in walk_expression(expression))
        aggregates = [part for part in parts if isinstance(part, Aggregate)]
        as_set = all(part.distinct or part.function in ("MIN", "MAX", "SAMPLE") for part in aggregates)
        if any(part.distinct and part.argument is None for part in aggregates):
            inner |= frozenset(in_scope(select.pattern))
    as_set = as_set and not any(map(is_volatile, expressions(select)))
    return replace(select, pattern=narrow(select.pattern, inner, as_set))
