"""What one endpoint can answer alone travels in one request."""

from collections.abc import Iterator, Sequence

from mediator.engine.trees import conjoin_all, joined, own_variables
from mediator.sparql.algebra import Bgp, Exists, Graph, Join, LeftJoin, Node, Pattern, Service, Values
from mediator.sparql.rewrite import map_patterns
from mediator.sparql.terms import Term
from mediator.sparql.tree import (
    certainly_bound,
    children,
    expressions,
    has_service,
    in_scope,
    map_children,
    mentioned_variables,
    walk_expression,
)

# A larger VALUES block stays with the mediator and is sent in batches, because some stores refuse it.
_MOST_VALUES_SENT = 1000


def group_services(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Service):
        return pattern
    if endpoint := sole_endpoint(pattern):
        return Service(endpoint, _unwrapped(pattern))
    if isinstance(pattern, Join):
        pattern = joined(pattern.parts)
    pattern = map_children(pattern, group_services)
    if isinstance(pattern, Join):
        return merge_connected(pattern.parts)
    if isinstance(pattern, LeftJoin) and isinstance(pattern.right, Service):
        return _attached(pattern) or pattern
    return pattern


def sole_endpoint(pattern: Pattern) -> Term | None:
    """The endpoint that could evaluate the whole pattern, if there is one."""
    sole = None
    for endpoint in _endpoints(pattern):
        if endpoint is None or endpoint != (sole or endpoint):
            return None
        sole = endpoint
    return sole


def is_large(pattern: Pattern) -> bool:
    return isinstance(pattern, Values) and len(pattern.rows) > _MOST_VALUES_SENT


def _endpoints(pattern: Pattern) -> Iterator[Term | None]:
    """None stands for a part that only the mediator can evaluate."""
    if isinstance(pattern, Service):
        is_plain = isinstance(pattern.endpoint, str) and not pattern.silent and not has_service(pattern.pattern)
        yield pattern.endpoint if is_plain and isinstance(pattern.endpoint, str) else None
    elif isinstance(pattern, Graph) or (isinstance(pattern, Bgp) and pattern.triples) or _is_unsendable(pattern):
        yield None
    else:
        for part in children(pattern):
            yield from _endpoints(part)
        for expression in expressions(pattern):
            for test in walk_expression(expression):
                if isinstance(test, Exists):
                    yield from _endpoints(test.pattern)


def _is_unsendable(pattern: Pattern) -> bool:
    """Some stores also refuse an empty VALUES block, and here it ends a join without any request."""
    return isinstance(pattern, Values) and (is_large(pattern) or not pattern.rows)


def _unwrapped(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Service):
        return pattern.pattern
    pattern = map_patterns(pattern, _unwrapped)
    return conjoin_all(pattern.parts) if isinstance(pattern, Join) else pattern


def merge_connected(parts: Sequence[Pattern]) -> Pattern:
    """Blocks of one endpoint that share a variable or a subject become one. Others would multiply."""
    groups: list[tuple[Term | None, set[Node], list[int]]] = []
    for position, part in enumerate(parts):
        endpoint = sole_endpoint(part) if isinstance(part, Service) else None
        nodes, members = _nodes(part) if endpoint else set(), [position]
        for group in [group for group in groups if endpoint and group[0] == endpoint and group[1] & nodes]:
            groups.remove(group)
            nodes, members = nodes | group[1], group[2] + members
        groups.append((endpoint, nodes, members))
    return joined(
        Service(endpoint, conjoin_all([_unwrapped(parts[position]) for position in members]))
        if endpoint
        else parts[members[0]]
        for endpoint, _, members in sorted(groups, key=lambda group: min(group[2]))
    )


def _nodes(service: Pattern) -> set[Node]:
    (inner,) = children(service)
    return {*in_scope(inner), *(triple.subject for triple in (inner.triples if isinstance(inner, Bgp) else ()))}


def _attached(optional: LeftJoin) -> Pattern | None:
    """The left side with the OPTIONAL inside the block that it hangs on, if that is at the same endpoint."""
    endpoint = sole_endpoint(optional.right)
    if not endpoint or sole_endpoint(LeftJoin(Bgp(), optional.right, optional.condition)) != endpoint:
        return None
    shared = (mentioned_variables(optional.right) | own_variables(optional)) & mentioned_variables(optional.left)

    def attach(part: Pattern) -> Pattern | None:
        if isinstance(part, Service) and sole_endpoint(part) == endpoint and shared <= certainly_bound(part):
            return Service(endpoint, _unwrapped(LeftJoin(part, optional.right, optional.condition)))
        if isinstance(part, LeftJoin) and (left := attach(part.left)):
            return LeftJoin(left, part.right, part.condition)
        if isinstance(part, Join):
            for position, inner in enumerate(part.parts):
                if attached := attach(inner):
                    return Join((*part.parts[:position], attached, *part.parts[position + 1 :]))
        return None

    return attach(optional.left) if shared else None
