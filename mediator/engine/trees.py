"""Small tree operations that planning shares."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import cast

from mediator.engine.canonical import integer
from mediator.errors import InputError
from mediator.sparql.algebra import (
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Node,
    OrderKey,
    Pattern,
    Projection,
    Select,
    Service,
    Union,
    Values,
    Var,
)
from mediator.sparql.rewrite import fresh_variables, map_patterns
from mediator.sparql.tree import (
    certainly_bound,
    children,
    conjuncts,
    expression_variables,
    expressions,
    has_service,
    in_scope,
    is_grouped,
    join,
    mentioned_variables,
    walk,
    walk_expression,
)

_VOLATILE = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})


def names(variables: Iterable[Var]) -> tuple[str, ...]:
    return tuple([variable.name for variable in variables])


def joined(parts: Iterable[Pattern]) -> Pattern:
    """A flat join. Unlike `tree.join` it keeps basic patterns apart: outside SERVICE each is one path."""
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, Join) else (part,))]
    flat = [part for part in flat if not isinstance(part, Bgp) or part.triples] or [Bgp()]
    return flat[0] if len(flat) == 1 else Join(tuple(flat))


def union(parts: Sequence[Pattern]) -> Pattern:
    return parts[0] if len(parts) == 1 else Union(tuple(parts))


def combine(operator: str, conditions: Sequence[Expression]) -> Expression:
    return conditions[0] if len(conditions) == 1 else Call(operator, tuple(conditions))


def filtered(pattern: Pattern, *conditions: Expression) -> Pattern:
    if not conditions:
        return pattern
    if isinstance(pattern, Filter):
        return Filter(pattern.pattern, Call("&&", (*conjuncts(pattern.condition), *conditions)))
    return Filter(pattern, combine("&&", conditions))


def is_sliced(select: Select) -> bool:
    return select.limit is not None or select.offset > 0


def tie_breakers(select: Select) -> tuple[OrderKey, ...]:
    """Keys that order the rows that ORDER BY leaves tied, so that pages fit together whatever the plan."""
    given = {key.expression for key in select.order_by}
    return tuple(OrderKey(variable) for variable in in_scope(select) if variable not in given)


def is_volatile(expression: Expression) -> bool:
    """Whether two evaluations on the same solution can differ."""
    return any(isinstance(part, Call) and part.function in _VOLATILE for part in walk_expression(expression))


def own_variables(pattern: Pattern) -> frozenset[Var]:
    """The variables that this operator's own expressions read."""
    return frozenset[Var]().union(*map(expression_variables, expressions(pattern)))


def address_variables(pattern: Pattern) -> list[Var]:
    """The variables by which SERVICE blocks name their endpoints. They are read, not bound."""
    if not isinstance(pattern, Service):
        return [variable for part in children(pattern) for variable in address_variables(part)]
    return [pattern.endpoint] if isinstance(pattern.endpoint, Var) else []


def passed_through(select: Select) -> frozenset[Var]:
    """Variables on which a restriction gives the same result inside a sub-select as outside it."""
    if is_sliced(select) or select.values:
        return frozenset()
    if select.projection is None:
        return frozenset(in_scope(select.pattern))
    kept = frozenset(item.variable for item in select.projection if item.expression is None)
    if is_grouped(select):
        return kept.intersection(key.expression for key in select.group_by if key.variable is None)
    return kept


def sees_only_bound(pattern: Pattern, outer: frozenset[Var]) -> bool:
    """Whether binding `outer` before this FILTER, BIND, OPTIONAL or MINUS is the same as joining after it."""
    seen = own_variables(pattern)
    if isinstance(pattern, LeftJoin | Minus):
        seen |= mentioned_variables(pattern.right)
    elif isinstance(pattern, Extend):
        seen |= {pattern.variable}
    return seen.isdisjoint(outer) or seen & outer <= certainly_bound(children(pattern)[0])


def with_first(pattern: Filter | Extend | LeftJoin | Minus, operand: Pattern) -> Pattern:
    if isinstance(pattern, LeftJoin | Minus):
        return replace(pattern, left=operand)
    return replace(pattern, pattern=operand)


def conjoin(first: Pattern, second: Pattern) -> Pattern:
    """The join, with `first` moved next to the triples of `second`: only there do stores pass bindings on."""
    if (
        isinstance(second, Filter | Extend | LeftJoin | Minus)
        and sees_only_bound(second, frozenset(in_scope(first)))
        and not any(map(is_volatile, expressions(second)))
    ):
        return with_first(second, conjoin(first, children(second)[0]))
    return join(first, second)


def conjoin_all(parts: Sequence[Pattern]) -> Pattern:
    return reduce(conjoin, parts) if parts else Bgp()


def restrict(pattern: Pattern, keys: Values | Select) -> Pattern:
    """The join with distinct, fully bound keys, placed as deep as they can go."""
    wanted = frozenset(in_scope(keys))
    match pattern:
        case Filter() | Extend() | LeftJoin() | Minus() if sees_only_bound(pattern, wanted):
            return with_first(pattern, restrict(children(pattern)[0], keys))
        case Union(parts):
            return Union(tuple([restrict(part, keys) for part in parts]))
        case Select() if wanted <= passed_through(pattern) & certainly_bound(pattern.pattern):
            return replace(pattern, pattern=restrict(pattern.pattern, keys))
        case Join(parts):
            for position, part in enumerate(parts):
                if wanted <= certainly_bound(part):
                    return join(*parts[:position], restrict(part, keys), *parts[position + 1 :])
    return join(keys, pattern)


def printable(body: Select) -> Select:
    """The grammar has no empty projection. Each gets a constant under a name of its own, so that none meet."""
    if not any(isinstance(part, Select) and part.projection == () for part in walk(body)):
        return body
    fresh = fresh_variables(mentioned_variables(body), "unit")

    def visit(pattern: Pattern) -> Pattern:
        if isinstance(pattern, Select) and pattern.projection == ():
            pattern = replace(pattern, projection=(Projection(fresh(), integer(1)),))
        return map_patterns(pattern, visit)

    return cast(Select, visit(body))


def open_service(endpoint: Node, pattern: Pattern) -> Pattern:
    """`SERVICE endpoint { pattern }` with the pattern's top operator left to the mediator."""
    if isinstance(pattern, Service | Values):
        return pattern
    if isinstance(pattern, Graph):
        inner, name = pattern.pattern, pattern.name
        if isinstance(inner, Bgp):
            return Service(endpoint, pattern)
        if isinstance(inner, Graph):
            return Join((Service(endpoint, Graph(name, Bgp())), open_service(endpoint, inner)))
        if isinstance(inner, Service | Values):
            return Join((Service(endpoint, Graph(name, Bgp())), inner))
        if isinstance(inner, Select) and isinstance(name, Var):
            inner = _showing_graph(inner, name)
        pattern = map_patterns(inner, lambda part: Graph(name, part))
    return map_patterns(
        pattern, lambda part: open_service(endpoint, part) if has_service(part) else Service(endpoint, part)
    )


def _showing_graph(select: Select, name: Var) -> Select:
    """A sub-select that can take GRAPH inside it, because it passes the graph's name on."""
    if is_sliced(select) or is_grouped(select) or name in mentioned_variables(select):
        raise InputError(
            f"inside SERVICE, GRAPH ?{name.name} cannot hold a sub-select that has a further SERVICE and also "
            f"groups, limits or uses ?{name.name}; name the graph, or move the inner SERVICE out"
        )
    return select if select.projection is None else replace(select, projection=(*select.projection, Projection(name)))
