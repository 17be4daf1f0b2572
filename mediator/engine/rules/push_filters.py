"""Each condition moves down to the blocks that bind its variables, and into them."""

from dataclasses import replace

from mediator.engine.trees import combine, filtered, is_volatile, passed_through, with_first
from mediator.sparql.algebra import (
    Expression,
    Extend,
    Filter,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Select,
    Service,
    Union,
    Var,
)
from mediator.sparql.rewrite import has_exists
from mediator.sparql.tree import certainly_bound, children, conjuncts, expression_variables, map_children


def push_filters(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Service):
        return pattern
    pattern = map_children(pattern, push_filters)
    if isinstance(pattern, Filter):
        inner, kept = _sink_all(pattern.pattern, pattern.condition)
        return filtered(inner, *kept)
    if isinstance(pattern, LeftJoin) and pattern.condition is not None:
        right, kept = _sink_all(pattern.right, pattern.condition)
        return LeftJoin(pattern.left, right, combine("&&", kept) if kept else None)
    return pattern


def _sink_all(pattern: Pattern, condition: Expression) -> tuple[Pattern, list[Expression]]:
    """The pattern with the conditions that it can decide alone, and the others."""
    kept = []
    bound = certainly_bound(pattern)
    for part in conjuncts(condition):
        variables = expression_variables(part)
        if variables and variables <= bound and not has_exists(part) and not is_volatile(part):
            pattern = _sink(pattern, part, variables)
        else:
            kept.append(part)
    return pattern, kept


def _sink(pattern: Pattern, condition: Expression, variables: frozenset[Var]) -> Pattern:
    def decides(part: Pattern) -> bool:
        return variables <= certainly_bound(part)

    def sink(part: Pattern) -> Pattern:
        return _sink(part, condition, variables) if decides(part) else part

    match pattern:
        case Service():
            return replace(pattern, pattern=filtered(pattern.pattern, condition))
        case Join() | Union() if any(map(decides, pattern.parts)):
            return map_children(pattern, sink)
        case Filter(inner) if (sunk := sink(inner)) != filtered(inner, condition):
            return Filter(sunk, pattern.condition)
        case Extend() | LeftJoin() | Minus() if decides(first := children(pattern)[0]):
            return with_first(pattern, sink(first))
        case Select() if variables <= passed_through(pattern) and decides(pattern.pattern):
            return map_children(pattern, sink)
    return filtered(pattern, condition)
