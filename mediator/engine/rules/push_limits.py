"""Under ORDER BY and LIMIT, each branch of a UNION sends only its own first rows.

A LIMIT without an order needs no rule: the operators stop early by themselves.
"""

from dataclasses import replace

from mediator.engine.rules.group_services import sole_endpoint
from mediator.engine.trees import is_sliced, is_volatile, passed_through, tie_breakers
from mediator.sparql.algebra import Pattern, Select, Service, Union
from mediator.sparql.rewrite import has_exists
from mediator.sparql.tree import expression_variables, expressions, in_scope, is_grouped, map_children


def push_limits(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Service):
        return pattern
    pattern = map_children(pattern, push_limits)
    if not isinstance(pattern, Select) or pattern.limit is None or not pattern.order_by:
        return pattern
    computed = {item.variable for item in pattern.projection or () if item.expression is not None}
    keys = [key.expression for key in pattern.order_by]
    if pattern.distinct or pattern.having or pattern.values or is_grouped(pattern):
        return pattern
    if any(has_exists(key) or is_volatile(key) or computed & expression_variables(key) for key in keys):
        return pattern
    order = (*pattern.order_by, *(key for key in tie_breakers(pattern) if key.expression not in computed))
    first_rows = Select(pattern.pattern, order_by=order, limit=pattern.offset + pattern.limit)
    return replace(pattern, pattern=_limited(pattern.pattern, first_rows))


def _limited(pattern: Pattern, first_rows: Select) -> Pattern:
    if isinstance(pattern, Union):
        return map_children(pattern, lambda part: _limited(part, first_rows))
    if isinstance(pattern, Service) and sole_endpoint(pattern):
        return replace(pattern, pattern=replace(first_rows, pattern=pattern.pattern))
    if (
        isinstance(pattern, Select)
        and not (is_sliced(pattern) or expressions(pattern))
        and passed_through(pattern) == frozenset(in_scope(pattern.pattern))
    ):
        inner = _limited(pattern.pattern, replace(first_rows, distinct=first_rows.distinct or pattern.distinct))
        return replace(pattern, pattern=inner)
    return pattern
