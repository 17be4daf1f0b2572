"""Steering Oxigraph's planner, which has no statistics.

It takes `?s a :Class` for smaller than a long VALUES block, starts there, and then reads the whole block again for
each instance. It may also compute the whole of an OPTIONAL for the sake of a few rows. LATERAL fixes the order.
"""

from collections import defaultdict

from mediator.sparql.algebra import Bgp, Join, Lateral, LeftJoin, Path, Pattern, Values, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import is_blank
from mediator.sparql.tree import certainly_bound, expression_variables, in_scope, map_children

# The planner's smallest guess for a triple pattern with a variable. It starts at a shorter block by itself.
_SHORT = 10
# The time to plan grows steeply with the number of triple patterns: 200 take many seconds.
_MOST_TRIPLES = 24


def with_keys_first(pattern: Pattern) -> Pattern:
    pattern = map_children(pattern, with_keys_first)
    match pattern:
        case Bgp(triples) if len(triples) > _MOST_TRIPLES:
            return _in_pieces(pattern)
        case LeftJoin(left, Bgp(triples) as right, condition) if len(triples) > 1:
            bound, own = certainly_bound(left), set(in_scope(right))
            # Under LATERAL a condition would also see what is bound further out.
            if bound & own and (condition is None or expression_variables(condition) <= bound | own):
                return Lateral((left, LeftJoin(Bgp(), right, condition)))
        case Join(parts) if any(map(_is_long, parts)):
            basic = Bgp(tuple(triple for part in parts if isinstance(part, Bgp) for triple in part.triples))
            variables = set(in_scope(basic))
            blocks = [part for part in parts if isinstance(part, Values) and variables.intersection(part.variables)]
            if keys := max(blocks, key=lambda block: len(block.rows), default=None):
                others = [part for part in parts if not isinstance(part, Bgp)]
                others.remove(keys)
                parts = (Lateral((keys, basic)), *others)
            return Join(tuple(map(_hashed, parts))) if parts[1:] else parts[0]
    return pattern


def _in_pieces(pattern: Bgp) -> Pattern:
    """Pieces that are quick to plan, each of which starts from what those before it bind."""
    nodes = [(triple.subject, triple.predicate, triple.object) for triple in pattern.triples]
    if any(isinstance(node, str) and is_blank(node) for three in nodes for node in three):
        return pattern  # a blank node's label cannot span two groups
    if any(isinstance(triple.predicate, Path) for triple in pattern.triples):
        return pattern  # a path of length zero means more when its end is given
    mentions = defaultdict(list)
    for at, three in enumerate(nodes):
        for node in three:
            mentions[node].append(at)
    order: dict[int, None] = {}
    for start in sorted(range(len(nodes)), key=lambda at: sum(isinstance(node, Var) for node in nodes[at])):
        reached = [start]
        for at in reached:
            order[at] = None
            reached += [other for node in nodes[at] if isinstance(node, Var) for other in mentions.pop(node, ())]
    triples = [pattern.triples[at] for at in order]
    return Lateral(tuple(Bgp(tuple(triples[at : at + _MOST_TRIPLES])) for at in range(0, len(triples), _MOST_TRIPLES)))


def _hashed(part: Pattern) -> Pattern:
    """A sub-select is joined by hashing, and not evaluated again for each row."""
    return select_only(part, in_scope(part)) if _is_long(part) or isinstance(part, Lateral) else part


def _is_long(pattern: Pattern) -> bool:
    return isinstance(pattern, Values) and len(pattern.rows) > _SHORT
