"""Building blocks for rewriting query trees."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count

from mediator.sparql.algebra import (
    Aggregate,
    Call,
    Exists,
    Expression,
    Extend,
    Filter,
    LeftJoin,
    Pattern,
    Projection,
    Select,
    Var,
)
from mediator.sparql.tree import (
    expressions,
    map_children,
    walk_expression,
)


def fresh_variables(taken: frozenset[Var], stem: str) -> Callable[[], Var]:
    unused = (variable for number in count(1) if (variable := Var(f"_{stem}{number}")) not in taken)
    return unused.__next__


def select_only(pattern: Pattern, variables: Iterable[Var], *, distinct: bool = False) -> Select:
    return Select(pattern, tuple(map(Projection, variables)), distinct)


def has_exists(expression: Expression) -> bool:
    return any(isinstance(part, Exists) for part in walk_expression(expression))


def substitute(expression: Expression, change: Callable[[Expression], Expression | None]) -> Expression:
    """Replace, outermost first, each part for which `change` gives a replacement."""
    if (changed := change(expression)) is not None:
        return changed
    if isinstance(expression, Call):
        return Call(expression.function, tuple([substitute(part, change) for part in expression.arguments]))
    if isinstance(expression, Aggregate) and expression.argument is not None:
        return replace(expression, argument=substitute(expression.argument, change))
    return expression


def map_expressions(pattern: Pattern, change: Callable[[Expression], Expression | None]) -> Pattern:
    """The same operator after `substitute` in each of its own expressions."""
    match pattern:
        case Filter(condition=condition) | LeftJoin(condition=condition) if condition is not None:
            return replace(pattern, condition=substitute(condition, change))
        case Extend():
            return replace(pattern, expression=substitute(pattern.expression, change))
        case Select():
            items = pattern.projection and tuple(
                Projection(item.variable, item.expression and substitute(item.expression, change))
                for item in pattern.projection
            )
            return replace(
                pattern,
                projection=items,
                group_by=tuple(replace(key, expression=substitute(key.expression, change)) for key in pattern.group_by),
                having=tuple(substitute(condition, change) for condition in pattern.having),
                order_by=tuple(replace(key, expression=substitute(key.expression, change)) for key in pattern.order_by),
            )
    return pattern


def map_patterns(pattern: Pattern, change: Callable[[Pattern], Pattern]) -> Pattern:
    """The same operator over changed operands and changed EXISTS patterns."""

    def inside(part: Expression) -> Expression | None:
        return Exists(change(part.pattern), part.negated) if isinstance(part, Exists) else None

    changed = map_children(pattern, change)
    return map_expressions(changed, inside) if any(map(has_exists, expressions(pattern))) else changed
