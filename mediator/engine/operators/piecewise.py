"""Doing a block's work here, for an endpoint that can be trusted with little more than triple patterns."""

from collections.abc import Iterator
from dataclasses import replace

from mediator.endpoints.base import Endpoint
from mediator.engine.context import Context, Scope
from mediator.engine.decompose import Decomposer
from mediator.engine.rules.push_filters import push_filters
from mediator.sparql.algebra import Aggregate, Bgp, Call, Path, Pattern, Service
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import XSD, Table, value_of
from mediator.sparql.tree import expressions, in_scope, walk, walk_expression


async def evaluate_piecewise(
    context: Context, endpoint: Endpoint, service: Service, scope: Scope, *, send_filters: bool
) -> Table | None:
    """The block's solutions; None if it is a piece already, or needs what only the endpoint knows."""
    vendors = (name for name in _functions(service.pattern) if name.endswith(">") and name.startswith("<"))
    if context.decomposer.triples_only or any(not name.startswith(f"<{XSD}") for name in vendors):
        return None
    assert isinstance(service.endpoint, str)
    address = value_of(service.endpoint)
    decomposer = Decomposer(lambda _: address, [endpoint.name], triples_only=True)
    if (pieces := decomposer.piecewise(service.pattern)) is None:
        return None
    scope.note(f"{endpoint.name}, in pieces")
    # The sub-select keeps the new variables of the pieces apart from those outside.
    plan = select_only(push_filters(pieces) if send_filters else pieces, in_scope(service))
    return await replace(context, decomposer=decomposer).evaluate(plan, scope)


def has_function_or_path(pattern: Pattern) -> bool:
    predicates = (triple.predicate for part in walk(pattern) if isinstance(part, Bgp) for triple in part.triples)
    return any(_functions(pattern)) or any(isinstance(predicate, Path) for predicate in predicates)


def _functions(pattern: Pattern) -> Iterator[str]:
    for part in walk(pattern):
        for expression in expressions(part):
            yield from (call.function for call in walk_expression(expression) if isinstance(call, Call | Aggregate))
