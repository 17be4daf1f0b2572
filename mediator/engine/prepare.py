"""Making a query's implicit parts explicit, so that it can be taken apart."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from mediator.sparql.algebra import Aggregate, Bgp, Call, Expression, Node, Pattern, Select, Service, Triple, Var
from mediator.sparql.rewrite import map_expressions, map_patterns, select_only
from mediator.sparql.terms import XSD, Term, is_blank, literal
from mediator.sparql.tree import expressions, in_scope, walk_expression


def prepare(pattern: Pattern, fresh: Callable[[], Var]) -> Pattern:
    """Outside SERVICE: `*` is spelled out, blank nodes become variables, and NOW() becomes one moment."""
    variables: dict[Term, Var] = {}
    now = literal(datetime.now(UTC).isoformat().replace("+00:00", "Z"), XSD + "dateTime")

    def named(node: Node) -> Node:
        if isinstance(node, Var) or not is_blank(node):
            return node
        return variables[node] if node in variables else variables.setdefault(node, fresh())

    def moment(part: Expression) -> Expression | None:
        return now if isinstance(part, Call) and part.function == "NOW" else None

    def visit(current: Pattern) -> Pattern:
        if isinstance(current, Service):
            return current
        if isinstance(current, Bgp):
            return Bgp(tuple([Triple(named(t.subject), t.predicate, named(t.object)) for t in current.triples]))
        if isinstance(current, Select):
            current = _without_star(current)
        return map_expressions(map_patterns(current, visit), moment)

    return visit(pattern)


def _without_star(select: Select) -> Select:
    if select.projection is None:
        return replace(select, projection=select_only(select, in_scope(select)).projection)
    parts = (part for expression in expressions(select) for part in walk_expression(expression))
    if any(isinstance(part, Aggregate) and part.argument is None and part.distinct for part in parts):
        return replace(select, pattern=select_only(select.pattern, in_scope(select.pattern)))
    return select
