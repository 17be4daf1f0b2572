"""A pattern that no member can match takes with it whatever depends on it."""

from mediator.engine.trees import union
from mediator.sparql.algebra import LeftJoin, Minus, Pattern, Select, Service, Union, Values
from mediator.sparql.tree import children, in_scope, is_grouped, map_children


def prune_empty(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Service | Values):
        return pattern
    pattern = map_children(pattern, prune_empty)
    parts = children(pattern)
    if not any(map(_is_empty, parts)):
        return pattern
    if isinstance(pattern, Union) and (others := [part for part in parts if not _is_empty(part)]):
        return union(others)
    if isinstance(pattern, LeftJoin | Minus) and not _is_empty(pattern.left):
        return pattern.left
    # An aggregate over no solutions still has one.
    if isinstance(pattern, Select) and is_grouped(pattern) and not pattern.group_by:
        return pattern
    return Values(in_scope(pattern), ())


def _is_empty(pattern: Pattern) -> bool:
    return isinstance(pattern, Values) and not pattern.rows
