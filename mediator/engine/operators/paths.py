"""`*`, `+` and `?` paths across endpoints, searched breadth first from whichever end is known."""

from collections.abc import Iterator, Sequence
from itertools import count

from mediator.engine.canonical import canonical
from mediator.engine.context import Context, Scope
from mediator.engine.decompose import FROM, TO
from mediator.engine.tables import distinct_values, has_unbound, keys_of, project, unique
from mediator.engine.tasks import chunks, drain
from mediator.sparql.algebra import Node, Path, Pattern, Triple, Var
from mediator.sparql.terms import Row, Table, Term

_Edges = dict[Term | None, set[Term | None]]


async def evaluate_path(context: Context, triple: Triple, graph: Term | None, scope: Scope) -> Table:
    path = triple.predicate
    assert isinstance(path, Path)
    start, end = triple.subject, triple.object
    starts, ends = await _known(start, scope), await _known(end, scope)
    backwards = ends is not None and (starts is None or len(ends) < len(starts))
    if backwards:
        start, end, starts = end, start, ends
    columns = (TO.name, FROM.name) if backwards else (FROM.name, TO.name)
    step, is_transitive = context.decomposer.path_step(path, graph)
    repeat = path.operator != "?" and not is_transitive
    edges = await _edges(context, step, columns, starts, repeat, scope)
    selves = set() if path.operator == "+" else await _nodes(context, graph, starts, edges, scope)

    def pairs() -> Iterator[Row]:
        for node in starts if starts is not None else {*edges, *selves}:
            reached = _closure(node, edges) if repeat else edges.get(node, set())
            if node in selves and node not in reached:
                yield node, node
            yield from ((node, other) for other in reached)

    rows = await drain(_matching(pairs(), start, end), [], context.limits.rows)
    context.check_size(len(rows))
    variables = tuple(dict.fromkeys(node.name for node in (start, end) if isinstance(node, Var)))
    return await project(Table(tuple(n.name if isinstance(n, Var) else "" for n in (start, end)), rows), variables)


async def _known(node: Node, scope: Scope) -> list[Term | None] | None:
    """The values that one end of the path can take, if anything restricts them."""
    if not isinstance(node, Var):
        return [canonical(node)]
    offers = [await distinct_values(hint, [node.name]) for hint in scope.hints if node.name in hint.variables]
    best = min((rows for rows in offers if not has_unbound(rows)), key=len, default=None)
    return None if best is None else await unique(await drain((canonical(term) for (term,) in best), []))


async def _edges(
    context: Context,
    step: Pattern,
    columns: tuple[str, str],
    frontier: Sequence[Term | None] | None,
    repeat: bool,
    scope: Scope,
) -> _Edges:
    """The steps out of every node that can be reached from `frontier`; with None, all steps."""
    edges: _Edges = {}
    asked: set[Term | None] = set()
    rows = 0
    for rounds in count(1):
        hints = () if frontier is None else (Table(columns[:1], list(zip(frontier))),)
        table = await project(await context.evaluate(step, scope.exact(*hints)), columns)
        asked.update(frontier or ())
        reached: set[Term | None] = set()
        async for chunk in chunks(table.rows):
            for source, target in keys_of(chunk, (0, 1)):
                if frontier is None or source in asked:
                    edges.setdefault(source, set()).add(target)
                    reached.add(target)
                    rows += 1
        context.check_size(rows)
        if frontier is None or not repeat or reached <= asked:
            break
        frontier = list(reached - asked) if rounds < context.tuning.path_rounds else None
    return edges


async def _nodes(
    context: Context, graph: Term | None, wanted: Sequence[Term | None] | None, edges: _Edges, scope: Scope
) -> set[Term | None]:
    """Those of `wanted` that occur in the data, which a path of length zero joins to themselves."""
    found = set(edges)
    for pattern in context.decomposer.node_patterns(graph):
        missing = None if wanted is None else [node for node in wanted if node not in found]
        if missing == []:
            break
        hints = () if missing is None else (Table((FROM.name,), list(zip(missing))),)
        table = await project(await context.evaluate(pattern, scope.exact(*hints)), (FROM.name,))
        async for chunk in chunks(table.rows):
            found.update(node for (node,) in keys_of(chunk, (0,)))
    return found


def _closure(node: Term | None, edges: _Edges) -> set[Term | None]:
    reached: set[Term | None] = set()
    frontier = edges.get(node, set())
    while frontier:
        reached |= frontier
        frontier = {target for source in frontier for target in edges.get(source, ())} - reached
    return reached


def _matching(pairs: Iterator[Row], start: Node, end: Node) -> Iterator[Row]:
    if not isinstance(end, Var):
        return (pair for pair in pairs if pair[1] == canonical(end))
    return (pair for pair in pairs if pair[0] == pair[1]) if start == end else pairs
