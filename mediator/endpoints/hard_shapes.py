"""The shapes of query that Virtuoso answers wrongly with status 200, found by comparing it with Oxigraph."""

from mediator.sparql.algebra import (
    Bgp,
    Call,
    Exists,
    Expression,
    Filter,
    LeftJoin,
    Minus,
    Path,
    Pattern,
    Select,
    Triple,
    Values,
    Var,
)
from mediator.sparql.tree import (
    certainly_bound,
    children,
    expression_variables,
    expressions,
    has_movable_values,
    in_scope,
    operands,
    walk,
    walk_expression,
)


def has_hard_shape(pattern: Pattern) -> bool:
    return any(map(_is_hard, walk(pattern)))


def _is_hard(pattern: Pattern) -> bool:
    match pattern:
        case Bgp(triples):
            return any(map(_has_hard_path, triples))
        case Values(rows=rows) | Select(values=Values(rows=rows)) if not all(map(all, rows)):
            return True
        case Select(values=Values()) if not has_movable_values(pattern):
            return True
        case Minus(left, right):
            shared = set(in_scope(left)).intersection(in_scope(right))
            return not (shared and isinstance(right, Bgp) and shared <= certainly_bound(left))
        case Filter(_, condition) | LeftJoin(_, _, condition) if condition is not None:
            bound = frozenset[Var]().union(*map(certainly_bound, children(pattern)))
            if not _reads_only(condition, bound):
                return True
    read = [part for expression in expressions(pattern) for part in walk_expression(expression)]
    if any(isinstance(part, Exists) and not isinstance(part.pattern, Bgp) for part in read):
        return True
    known = {variable for part in (pattern, *children(pattern)) for variable in in_scope(part)} if read else set()
    if isinstance(pattern, Select):
        known -= {item.variable for item in pattern.projection or () if item.expression is None}
        known |= {*in_scope(pattern.pattern), *(key.variable for key in pattern.group_by if key.variable)}
    return any(isinstance(part, Var) and part not in known for part in read)


def _reads_only(condition: Expression, bound: frozenset[Var]) -> bool:
    """An unbound variable makes a condition an error by the standard, and often true in Virtuoso."""
    if isinstance(condition, Exists):
        return not expression_variables(condition).isdisjoint(bound)
    if isinstance(condition, Call) and condition.function == "BOUND":
        return True
    return (
        condition in bound
        if isinstance(condition, Var)
        else all(_reads_only(one, bound) for one in operands(condition))
    )


def _has_hard_path(triple: Triple) -> bool:
    path = triple.predicate
    if not isinstance(path, Path) or _is_chain(path):
        return False
    has_start = not (isinstance(triple.subject, Var) and isinstance(triple.object, Var))
    return not (path.operator in "*+" and isinstance(path.parts[0], str) and has_start)


def _is_chain(path: Path | str) -> bool:
    return isinstance(path, str) or (path.operator in "/^" and all(map(_is_chain, path.parts)))
