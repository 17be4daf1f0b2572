"""`FILTER(a = b)` between unconnected parts gets a shared key, so that they are hashed and not multiplied."""

from mediator.engine.canonical import integer
from mediator.engine.trees import is_volatile, joined
from mediator.sparql.algebra import Call, Expression, Extend, Filter, Join, Pattern, Service, Var
from mediator.sparql.rewrite import fresh_variables, has_exists
from mediator.sparql.terms import XSD, XSD_STRING, iri, literal
from mediator.sparql.tree import (
    certainly_bound,
    conjuncts,
    expression_variables,
    in_scope,
    map_children,
    mentioned_variables,
)

_OTHER = literal("")


def join_on_equalities(pattern: Pattern) -> Pattern:
    return _visit(pattern, pattern, [])


def _visit(pattern: Pattern, root: Pattern, keys: list[Var]) -> Pattern:
    if isinstance(pattern, Service):
        return pattern
    pattern = map_children(pattern, lambda part: _visit(part, root, keys))
    if not isinstance(pattern, Filter) or not isinstance(pattern.pattern, Join):
        return pattern
    parts = list(pattern.pattern.parts)
    for condition in conjuncts(pattern.condition):
        if not isinstance(condition, Call) or condition.function not in ("=", "SAMETERM"):
            continue
        if has_exists(condition) or is_volatile(condition):
            continue
        first, second = (_binding(parts, side) for side in condition.arguments)
        if first is not None and second is not None and not _are_connected(parts, first, second):
            keys.append(fresh_variables(mentioned_variables(root).union(keys), "key")())
            for position, side in zip((first, second), condition.arguments, strict=True):
                parts[position] = Extend(parts[position], keys[-1], _key(side))
    return Filter(joined(parts), pattern.condition)


def _binding(parts: list[Pattern], expression: Expression) -> int | None:
    variables = expression_variables(expression)
    return next((i for i, part in enumerate(parts) if variables and variables <= certainly_bound(part)), None)


def _are_connected(parts: list[Pattern], first: int, second: int) -> bool:
    scopes = [set(in_scope(part)) for part in parts]
    reached, before = scopes[first], None
    while reached != before:
        reached, before = reached.union(*(scope for scope in scopes if scope & reached)), reached
    return not reached.isdisjoint(scopes[second])


def _key(value: Expression) -> Expression:
    """Equal values get the same key, which is never unbound. The filter stays, to tell unequal ones apart."""
    number = Call("+", (Call(iri(XSD + "float"), (value,)), integer(0)))
    is_typed = Call(
        "&&",
        (
            Call("ISLITERAL", (value,)),
            Call("=", (Call("LANG", (value,)), literal(""))),
            Call("!=", (Call("DATATYPE", (value,)), iri(XSD_STRING))),
        ),
    )
    key = Call("IF", (Call("ISNUMERIC", (value,)), number, Call("IF", (is_typed, _OTHER, value))))
    return Call("COALESCE", (key, _OTHER))
