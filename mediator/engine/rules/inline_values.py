"""A VALUES clause after the query becomes part of its pattern, where it gives keys to the other parts."""

from dataclasses import replace

from mediator.engine.trees import joined
from mediator.sparql.algebra import Pattern, Select, Service
from mediator.sparql.tree import has_movable_values, map_children


def inline_values(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Service):
        return pattern
    if isinstance(pattern, Select) and pattern.values and has_movable_values(pattern):
        pattern = replace(pattern, pattern=joined([pattern.pattern, pattern.values]), values=None)
    return map_children(pattern, inline_values)
