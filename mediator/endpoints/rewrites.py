"""Rewrites that make a query mean at one server what it means by the standard. Each follows a dialect's flag."""

import re
from dataclasses import replace
from typing import cast

from federated_schema.endpoint_settings import Dialect
from mediator.endpoints.columns import columns, with_columns
from mediator.endpoints.duplicates import without_duplicates
from mediator.endpoints.keys_first import with_keys_first
from mediator.endpoints.string_forms import with_string_forms
from mediator.sparql.algebra import (
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    Join,
    LeftJoin,
    Pattern,
    Select,
    Union,
    Values,
    Var,
)
from mediator.sparql.rewrite import map_expressions, map_patterns, select_only
from mediator.sparql.terms import XSD, literal
from mediator.sparql.tree import has_movable_values, is_grouped, join, map_children

# Some servers drop FILTER(false).
_NOTHING = Filter(Bgp(), Call("=", (literal("0", XSD + "integer"), literal("1", XSD + "integer"))))
_NO_LIMIT = 2_000_000_000
_NUMBER = re.compile(rf'".*"\^\^<{XSD}(integer|decimal|double|float)>')


def adapt(select: Select, dialect: Dialect, *, duplicate_triples: bool) -> Select:
    """For the body of a query. Its own OFFSET and LIMIT are left for `with_safe_slice`, as paging moves them."""
    pattern = _inline_values(select)
    if duplicate_triples:
        pattern = without_duplicates(pattern)
    if dialect.typed_strings or dialect.cased_language_tags:
        pattern = with_string_forms(pattern, dialect)
    pattern = map_patterns(pattern, lambda part: _adapt(part, dialect))
    return cast(Select, with_keys_first(pattern) if dialect.plans_values_last else pattern)


def with_safe_slice(select: Select, dialect: Dialect) -> Select:
    limit = _NO_LIMIT if dialect.offset_needs_limit and select.offset and select.limit is None else select.limit
    if select.order_by and limit and dialect.max_sorted_rows and select.offset + limit > dialect.max_sorted_rows:
        return sliced_outside(with_columns(select), select.offset, limit)
    if dialect.loses_outer_slice and limit is not None:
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
    if isinstance(pattern, Select) and pattern.values and has_movable_values(pattern):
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
