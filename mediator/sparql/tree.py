"""Walking, rebuilding and asking about query trees."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mediator.sparql.algebra import (
    Aggregate,
    Bgp,
    Call,
    Exists,
    Expression,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Path,
    Pattern,
    Select,
    Service,
    Triple,
    Union,
    Values,
    Var,
)

# What the parser admits, so that code may recurse over any parsed tree, and so may the engines it is sent to.
MAX_DEPTH = 128
MAX_WIDTH = 10_000


def children(pattern: Pattern) -> tuple[Pattern, ...]:
    """The operands of a pattern. Patterns inside EXISTS are not among them."""
    if isinstance(pattern, (Bgp, Values)):
        return ()
    if isinstance(pattern, (Join, Union)):
        return pattern.parts
    if isinstance(pattern, (LeftJoin, Minus)):
        return pattern.left, pattern.right
    return (pattern.pattern,)


def map_children(pattern: Pattern, change: Callable[[Pattern], Pattern]) -> Pattern:
    """The same operator over changed operands. Patterns inside EXISTS are left alone."""
    if isinstance(pattern, (Bgp, Values)):
        return pattern
    if isinstance(pattern, (Join, Union)):
        return type(pattern)(tuple([change(part) for part in pattern.parts]))
    if isinstance(pattern, (LeftJoin, Minus)):
        return replace(pattern, left=change(pattern.left), right=change(pattern.right))
    return replace(pattern, pattern=change(pattern.pattern))


def expressions(pattern: Pattern) -> tuple[Expression, ...]:
    """The expressions that this operator itself holds."""
    if isinstance(pattern, (Filter, LeftJoin)):
        return () if pattern.condition is None else (pattern.condition,)
    if isinstance(pattern, Extend):
        return (pattern.expression,)
    if isinstance(pattern, Select):
        return (
            *(item.expression for item in pattern.projection or () if item.expression is not None),
            *(key.expression for key in pattern.group_by),
            *pattern.having,
            *(key.expression for key in pattern.order_by),
        )
    return ()


def operands(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Call):
        return expression.arguments
    if isinstance(expression, Aggregate) and expression.argument is not None:
        return (expression.argument,)
    return ()


def conjuncts(condition: Expression) -> tuple[Expression, ...]:
    """The operands of a top-level `&&`, or else the condition itself."""
    return condition.arguments if isinstance(condition, Call) and condition.function == "&&" else (condition,)


def walk_expression(expression: Expression) -> Iterator[Expression]:
    """An expression and all its operands, in written order. An EXISTS is yielded but not entered."""
    stack = [expression]
    while stack:
        yield (current := stack.pop())
        stack.extend(reversed(operands(current)))


def walk(pattern: Pattern) -> Iterator[Pattern]:
    """A pattern and every pattern under it, those inside EXISTS too. Parents come first."""
    stack = [pattern]
    while stack:
        yield (current := stack.pop())
        if isinstance(current, (Bgp, Values)):
            continue
        for expression in reversed(expressions(current)):
            stack.extend(part.pattern for part in walk_expression(expression) if isinstance(part, Exists))
        stack.extend(reversed(children(current)))


def depth(pattern: Pattern) -> int:
    """The number of levels of patterns, expressions and paths."""
    level: list[Pattern | Expression | Path] = [pattern]
    levels = 0
    while level:
        below: list[Pattern | Expression | Path] = []
        for node in level:
            if isinstance(node, (Call, Aggregate)):
                below += operands(node)
            elif isinstance(node, Bgp):
                below += [triple.predicate for triple in node.triples]
            elif isinstance(node, Path):
                below += node.parts
            elif isinstance(node, Exists):
                below.append(node.pattern)
            elif not isinstance(node, (Var, str)):
                below += children(node) + expressions(node)
        level = [node for node in below if not isinstance(node, (Var, str))]
        levels += 1
    return levels


def has_service(pattern: Pattern) -> bool:
    return any(isinstance(part, Service) for part in walk(pattern))


def in_scope(pattern: Pattern) -> tuple[Var, ...]:
    """The variables that `SELECT *` would project, in order of first mention."""
    found: dict[str, Var] = {}
    stack: list[Pattern | Var] = [pattern]
    while stack:
        match current := stack.pop():
            case Var():
                found.setdefault(current.name, current)
            case Bgp():
                stack.extend(reversed(_triple_variables(current.triples)))
            case Values():
                stack.extend(reversed(current.variables))
            case Minus():
                stack.append(current.left)
            case Extend():
                stack += current.variable, current.pattern
            case Graph(name=Var() as name):
                stack += current.pattern, name
            case Select(projection=tuple() as projection):
                stack.extend(item.variable for item in reversed(projection))
            case Select(values=Values() as values):
                stack += values, current.pattern
            case _:
                stack.extend(reversed(children(current)))
    return tuple(found.values())


def certainly_bound(pattern: Pattern) -> frozenset[Var]:
    """Variables that every solution binds. An expression can fail, so only constants and copies count."""
    match pattern:
        case Bgp():
            return frozenset(_triple_variables(pattern.triples))
        case Values(variables, rows):
            return frozenset(v for i, v in enumerate(variables) if all(row[i] is not None for row in rows))
        case Join(parts):
            return frozenset[Var]().union(*[certainly_bound(part) for part in parts])
        case Union(parts):
            return frozenset.intersection(*[certainly_bound(part) for part in parts]) if parts else frozenset()
        case Extend(inner, variable, expression):
            bound = certainly_bound(inner)
            return bound | {variable} if _cannot_fail(expression, bound) else bound
        case Graph(Var() as name, inner):
            return certainly_bound(inner) | {name}
        case Service(silent=True):
            return frozenset()
        case Select():
            return _certainly_projected(pattern)
    return certainly_bound(children(pattern)[0])


def expression_variables(expression: Expression) -> frozenset[Var]:
    """Every variable that an expression can read, those mentioned inside EXISTS too."""
    found: set[Var] = set()
    for part in walk_expression(expression):
        if isinstance(part, Var):
            found.add(part)
        elif isinstance(part, Exists):
            found |= mentioned_variables(part.pattern)
    return frozenset(found)


def mentioned_variables(pattern: Pattern) -> frozenset[Var]:
    """Every variable written anywhere in a pattern, in scope or not."""
    found: list[object] = []
    for part in walk(pattern):
        for expression in expressions(part):
            found.extend(item for item in walk_expression(expression) if isinstance(item, Var))
        match part:
            case Bgp() | Values():
                found.extend(in_scope(part))
            case Extend(variable=node) | Graph(name=node) | Service(endpoint=node):
                found.append(node)
            case Select():
                found.extend(item.variable for item in part.projection or ())
                found.extend(key.variable for key in part.group_by)
                found.extend(part.values.variables if part.values else ())
    return frozenset(item for item in found if isinstance(item, Var))


def is_grouped(select: Select) -> bool:
    """Whether solutions are grouped, by GROUP BY or by an aggregate alone."""
    return bool(select.group_by) or any(
        isinstance(part, Aggregate) for expression in expressions(select) for part in walk_expression(expression)
    )


def has_movable_values(select: Select) -> bool:
    """Whether it has a trailing VALUES that means the same when joined with its pattern."""
    if (values := select.values) is None:
        return False
    bound = certainly_bound(select.pattern)
    if not is_grouped(select):
        # HAVING comes before the join, and must not see what only VALUES binds.
        return not select.having or bound.issuperset(values.variables)
    # Distinct, fully bound rows only choose among the groups. A group with an unbound key would match them all.
    keys = bound.intersection(key.expression for key in select.group_by if key.variable is None)
    return keys.issuperset(values.variables) and is_distinct_and_bound(values)


def is_distinct_and_bound(values: Values) -> bool:
    return all(map(all, values.rows)) and len(set(values.rows)) == len(values.rows)


def join(*parts: Pattern) -> Pattern:
    """The join in its simplest form: flat, with neighbouring basic patterns merged and empty ones dropped."""
    flat: list[Pattern] = []
    triples: list[Triple] = []
    for part in parts:
        for inner in part.parts if isinstance(part, Join) else (part,):
            if isinstance(inner, Bgp):
                triples.extend(inner.triples)
                continue
            if triples:
                flat.append(Bgp(tuple(triples)))
                triples = []
            flat.append(inner)
    if triples or not flat:
        flat.append(Bgp(tuple(triples)))
    return flat[0] if len(flat) == 1 else Join(tuple(flat))


def _triple_variables(triples: tuple[Triple, ...]) -> list[Var]:
    return [node for t in triples for node in (t.subject, t.predicate, t.object) if isinstance(node, Var)]


def _cannot_fail(expression: Expression, bound: frozenset[Var] | set[Var]) -> bool:
    return isinstance(expression, str) or (isinstance(expression, Var) and expression in bound)


def _certainly_projected(select: Select) -> frozenset[Var]:
    bound = set(certainly_bound(select.pattern))
    if is_grouped(select):
        keys = [key.variable or key.expression for key in select.group_by if _cannot_fail(key.expression, bound)]
        bound = {key for key in keys if isinstance(key, Var)}
    if select.values:
        bound |= certainly_bound(select.values)
    if select.projection is None:
        return frozenset(bound)
    for item in select.projection:
        if item.expression is not None and _cannot_fail(item.expression, bound):
            bound.add(item.variable)
    return frozenset(bound.intersection(item.variable for item in select.projection))
