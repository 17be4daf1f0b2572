"""Rewrites that make a query mean at one server what it means by the standard. Each follows a dialect's flag."""

import re
from dataclasses import replace

from federated_schema.endpoint_settings import Dialect
from mediator.endpoints.string_forms import with_string_forms
from mediator.sparql.algebra import (
    Aggregate,
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Path,
    Pattern,
    Projection,
    Select,
    Union,
    Values,
    Var,
)
from mediator.sparql.rewrite import map_expressions, map_patterns, select_only
from mediator.sparql.terms import XSD, literal
from mediator.sparql.tree import children, expressions, in_scope, is_grouped, join, map_children, walk_expression

# Servers want at least one column.
UNIT = Projection(Var("_unit"), literal("1", XSD + "integer"))
# Some servers drop FILTER(false).
_NOTHING = Filter(Bgp(), Call("=", (literal("0", XSD + "integer"), literal("1", XSD + "integer"))))
_NO_LIMIT = 2_000_000_000
_NUMBER = re.compile(rf'".*"\^\^<{XSD}(integer|decimal|double|float)>')


def with_columns(select: Select) -> Select:
    """With its columns written out, so that rewrites may add variables and paging may sort by them."""
    if select.projection:
        return select
    return replace(select, projection=tuple(map(Projection, in_scope(select))) or (UNIT,))


def columns(select: Select) -> tuple[Var, ...]:
    return tuple(item.variable for item in select.projection or ())


def adapt(select: Select, dialect: Dialect, *, duplicate_triples: bool) -> Select:
    """For the body of a query. Its own OFFSET and LIMIT are left for `with_safe_slice`, as paging moves them."""
    pattern = _inline_values(select)
    if duplicate_triples:
        pattern = _in_sub_selects(pattern)
    if dialect.typed_strings or dialect.cased_language_tags:
        pattern = with_string_forms(pattern, dialect)
    pattern = map_patterns(pattern, lambda part: _adapt(part, dialect))
    assert isinstance(pattern, Select)
    return pattern


def with_safe_slice(select: Select, dialect: Dialect) -> Select:
    limit = _NO_LIMIT if dialect.offset_needs_limit and select.offset and select.limit is None else select.limit
    if select.order_by and limit and dialect.max_sorted_rows and select.offset + limit > dialect.max_sorted_rows:
        return sliced_outside(with_columns(select), select.offset, limit)
    if dialect.loses_outer_slice and limit is not None and not select.order_by:
        select = replace(select, pattern=_with_own_limits(select.pattern))
    return select if limit == select.limit else replace(select, limit=limit)


def _with_own_limits(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Select):
        if pattern.order_by or pattern.limit is not None:
            return pattern
        if pattern.distinct or is_grouped(pattern):
            return replace(pattern, limit=_NO_LIMIT)
    return map_children(pattern, _with_own_limits)


def sliced_outside(select: Select, offset: int, limit: int) -> Select:
    """A sort with no LIMIT of its own is not subject to a server's limit on sorted rows."""
    return replace(select_only(replace(select, offset=0, limit=None), columns(select)), offset=offset, limit=limit)


def _adapt(pattern: Pattern, dialect: Dialect) -> Pattern:
    if isinstance(pattern, Bgp):
        return pattern
    pattern = map_patterns(pattern, lambda part: _adapt(part, dialect))
    match pattern:
        case Values(rows=()):
            return _NOTHING
        case Values(variables, rows) if (size := dialect.max_values_block) and len(rows) > size:
            blocks = [Values(variables, rows[start : start + size]) for start in range(0, len(rows), size)]
            return select_only(Union(tuple(map(_shielded, blocks))), variables)
        case Join(parts):
            # Servers that join in written order need the keys first.
            return Join(tuple(sorted(parts, key=lambda part: not isinstance(part, Values))))
        case Union() | LeftJoin() if dialect.fragile_values:
            pattern = map_children(pattern, _shielded)
        case Select():
            return with_safe_slice(pattern, dialect)
    if dialect.compares_any_terms and isinstance(pattern, Filter | LeftJoin):
        return map_expressions(pattern, _only_numbers)
    return pattern


def _shielded(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Extend | Filter):
        return map_children(pattern, _shielded)
    return select_only(pattern, pattern.variables) if isinstance(pattern, Values) else pattern


def _inline_values(pattern: Pattern) -> Pattern:
    """A trailing VALUES goes wrong on a sub-select, which any query becomes when it is counted or paged."""
    pattern = map_patterns(pattern, _inline_values)
    if not isinstance(pattern, Select) or pattern.values is None:
        return pattern
    if not is_grouped(pattern):
        return replace(pattern, pattern=join(pattern.values, pattern.pattern), values=None)
    # After grouping only the keys are left to join on, and a restriction of keys may as well come first.
    keys = {key.expression for key in pattern.group_by if key.variable is None}
    if keys.issuperset(pattern.values.variables) and _is_set(pattern.values):
        return replace(pattern, pattern=join(pattern.values, pattern.pattern), values=None)
    return pattern


def _only_numbers(condition: Expression) -> Expression:
    """Where an error and false are alike, a comparison with a number holds for numbers alone."""
    if not isinstance(condition, Call):
        return condition
    if condition.function in ("&&", "||"):
        return Call(condition.function, tuple(map(_only_numbers, condition.arguments)))
    if condition.function in ("<", "<=", ">", ">="):
        for one, other in (condition.arguments, condition.arguments[::-1]):
            if isinstance(one, Var) and isinstance(other, str) and _NUMBER.fullmatch(other):
                return Call("&&", (Call("ISNUMERIC", (one,)), condition))
    return condition


def _without_duplicates(select: Select) -> Select:
    """Count a triple once, however many graphs of the default graph hold it."""
    parts = (part for expression in expressions(select) for part in walk_expression(expression))
    counts = any(isinstance(part, Aggregate) and not part.distinct for part in parts)
    if not counts and (select.distinct or is_grouped(select)):
        return replace(select, pattern=_in_sub_selects(select.pattern))
    keeps_all = select.projection is None or set(columns(select)) >= set(in_scope(select.pattern))
    if not counts and keeps_all and select.values is None and _is_set(select.pattern):
        return replace(select, distinct=True)
    return replace(select, pattern=_as_sets(select.pattern))


def _in_sub_selects(pattern: Pattern) -> Pattern:
    return _without_duplicates(pattern) if isinstance(pattern, Select) else map_children(pattern, _in_sub_selects)


def _as_sets(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Select):
        return _without_duplicates(pattern)
    if isinstance(pattern, Graph | Values) or pattern == Bgp():
        return pattern
    if _is_set(pattern):
        return with_columns(Select(pattern, distinct=True))
    return map_children(pattern, _as_sets)


def _is_set(pattern: Pattern) -> bool:
    """Whether the pattern, over a set of triples, never gives a solution twice."""
    match pattern:
        case Bgp(triples):
            nodes = (node for triple in triples for node in (triple.subject, triple.predicate, triple.object))
            return not any(_hides_a_node(node) for node in nodes)
        case Values(rows=rows):
            return all(map(all, rows)) and len(set(rows)) == len(rows)
        case Union() | Select():
            return False
        case Minus(left=left):
            return _is_set(left)
    return all(map(_is_set, children(pattern)))


def _hides_a_node(node: object) -> bool:
    if isinstance(node, Path):
        return node.operator not in "*+?" and (node.operator != "^" or _hides_a_node(node.parts[0]))
    return isinstance(node, str) and node[0] == "_"
