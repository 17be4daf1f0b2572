"""Counting a triple once at a server whose default graph holds it once for each graph that has it.

Where a pattern could never give a solution twice over a set of triples, DISTINCT around it removes just the surplus.
The parts of a join are never wrapped one by one, as the server would then compute each of them whole.
"""

from collections.abc import Sequence
from dataclasses import replace

from federated_schema.endpoint_settings import Dialect
from mediator.endpoints.columns import columns, with_columns
from mediator.sparql.algebra import (
    Aggregate,
    Bgp,
    Extend,
    Filter,
    Graph,
    Minus,
    Path,
    Pattern,
    Select,
    Union,
    Values,
)
from mediator.sparql.tree import (
    children,
    expressions,
    in_scope,
    is_distinct_and_bound,
    is_grouped,
    map_children,
    walk_expression,
)


def repeats_triples(graphs: Sequence[str], dialect: Dialect) -> bool:
    """`graphs` are those chosen as the default graph, if any."""
    return len(graphs) > 1 if graphs else dialect.union_default_graph


def without_duplicates(pattern: Pattern) -> Pattern:
    """Mends each SELECT in the pattern, as far as it can be mended."""
    pattern = map_children(pattern, without_duplicates)
    if not isinstance(pattern, Select) or not _counts_rows(pattern):
        return pattern
    if not is_grouped(pattern) and set(in_scope(pattern)) >= set(in_scope(pattern.pattern)) and is_set(pattern.pattern):
        return replace(pattern, distinct=True)
    return replace(pattern, pattern=_as_sets(pattern.pattern))


def keeps_duplicates(pattern: Pattern) -> bool:
    """Whether surplus solutions could remain in a request for this pattern."""
    return not _is_exact(without_duplicates(pattern if isinstance(pattern, Select) else Select(pattern)))


def is_set(pattern: Pattern) -> bool:
    """Whether the pattern, over a set of triples, never gives a solution twice."""
    match pattern:
        case Bgp(triples):
            return not any(_hides_a_node(node) for t in triples for node in (t.subject, t.predicate, t.object))
        case Values():
            return is_distinct_and_bound(pattern)
        case Select():
            keys = {key.variable or key.expression for key in pattern.group_by}
            return pattern.distinct or (is_grouped(pattern) and keys <= set(columns(pattern)))
        case Union():
            return False
        case Minus(left=left):
            return is_set(left)
    return all(map(is_set, children(pattern)))


def _counts_rows(select: Select) -> bool:
    """Whether it matters to the result how often a solution of the pattern comes."""
    if not is_grouped(select):
        return not select.distinct
    parts = (part for expression in expressions(select) for part in walk_expression(expression))
    return any(
        isinstance(part, Aggregate) and not part.distinct and part.function not in ("MIN", "MAX", "SAMPLE")
        for part in parts
    )


def _as_sets(pattern: Pattern) -> Pattern:
    if _is_exact(pattern):
        return pattern
    if is_set(pattern):
        return with_columns(Select(pattern, distinct=True))
    return map_children(pattern, _as_sets) if isinstance(pattern, Union | Filter | Extend) else pattern


def _is_exact(pattern: Pattern) -> bool:
    """Whether each solution comes as often as it should."""
    match pattern:
        case Bgp(triples):
            return not triples
        case Graph():
            return True
        case Select() if not _counts_rows(pattern):
            return True
        case Minus(left=left):
            return _is_exact(left)
    return all(map(_is_exact, children(pattern)))


def _hides_a_node(node: object) -> bool:
    if isinstance(node, Path):
        return node.operator not in "*+?" and (node.operator != "^" or _hides_a_node(node.parts[0]))
    return isinstance(node, str) and node[0] == "_"
