"""Rewrite rules, in the order in which they run. Each is a pure function from tree to tree."""

from collections.abc import Callable

from mediator.engine.rules.group_services import group_services
from mediator.engine.rules.inline_values import inline_values
from mediator.engine.rules.join_on_equalities import join_on_equalities
from mediator.engine.rules.prune_empty import prune_empty
from mediator.engine.rules.push_filters import push_filters
from mediator.engine.rules.push_limits import push_limits
from mediator.engine.rules.push_projections import push_projections
from mediator.sparql.algebra import Pattern

RULES: tuple[Callable[[Pattern], Pattern], ...] = (
    inline_values,
    prune_empty,
    push_filters,
    group_services,
    join_on_equalities,
    push_limits,
    push_projections,
)


def rewrite(pattern: Pattern) -> Pattern:
    for rule in RULES:
        pattern = rule(pattern)
    return pattern


def rewrite_correlated(pattern: Pattern) -> Pattern:
    """For the pattern of an EXISTS: only the rules that hide no variable from the rows outside."""
    return group_services(push_filters(prune_empty(pattern)))
