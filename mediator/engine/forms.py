"""The graphs of CONSTRUCT and DESCRIBE."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import cast

from mediator.engine.context import Context, Scope
from mediator.engine.tables import distinct, partition, project, unique
from mediator.engine.tasks import chunks, drain, sort
from mediator.engine.trees import filtered, names, union
from mediator.sparql.algebra import Bgp, Call, Graph, Join, Node, Pattern, Service, Triple, Union, Values, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import Row, Table, Term, blank, iri, is_blank, is_iri, is_literal

GroundTriple = tuple[Term, Term, Term]

_SPO = _SUBJECT, _PREDICATE, _OBJECT = Var("s"), Var("p"), Var("o")
# How many blank nodes deep a description looks. If these fall short, it fetches all triples about blank nodes.
_DEPTHS = (1, 6)


async def construct(context: Context, template: Sequence[Triple], table: Table) -> list[GroundTriple]:
    nodes = list(dict.fromkeys(node for t in template for node in (t.subject, t.predicate, t.object)))
    variables = [node for node in nodes if isinstance(node, Var)]
    blank_nodes = [node for node in nodes if isinstance(node, str) and is_blank(node)]
    constants = [node for node in nodes if isinstance(node, str) and not is_blank(node)]
    place: dict[object, int] = {node: position for position, node in enumerate([*variables, *constants, *blank_nodes])}
    shapes = [(place[t.subject], place[t.predicate], place[t.object]) for t in template]
    labels = count()

    def triples(rows: list[Row]) -> Iterator[Row]:
        for row in rows:
            terms = (*row, *constants, *[blank(f"new{next(labels)}") for _ in blank_nodes])
            for s, p, o in shapes:
                subject, predicate = terms[s], terms[p]
                if subject and predicate and terms[o] and not is_literal(subject) and is_iri(predicate):
                    yield subject, predicate, terms[o]

    return await _graph(context, triples((await project(table, names(variables))).rows))


async def describe(context: Context, nodes: Sequence[Node], table: Table, scope: Scope) -> list[GroundTriple]:
    """Each resource's own triples, and those of the blank nodes that they lead to."""
    if nodes:
        table = await project(table, tuple(node.name for node in nodes if isinstance(node, Var)))
    found = [node for node in nodes if isinstance(node, str)]
    async for chunk in chunks(table.rows):
        found += [term for row in chunk for term in row if term and not is_literal(term)]
    # In a fixed order, so that a query that starts again sends the same patterns.
    resources = await sort(await unique(found), str)
    if not resources:
        return []
    size = context.tuning.batch_keys
    for depth in _DEPTHS if all(map(is_portable, resources)) else ():
        patterns = [_around(resources[start : start + size], depth) for start in range(0, len(resources), size)]
        triples, levels = await _reachable(resources, await _from_every_member(context, patterns, scope))
        if levels <= depth:
            return await _graph(context, iter(triples))
    anything = Bgp((Triple(*_SPO),))
    named = Table((_SUBJECT.name,), [(resource,) for resource in resources if not is_blank(resource)])
    rows = await _from_every_member(context, [filtered(anything, Call("ISBLANK", (_SUBJECT,)))], scope)
    rows += await _from_every_member(context, [anything], scope.exact(named)) if named.rows else []
    return await _graph(context, iter((await _reachable(resources, rows))[0]))


def _around(resources: list[Term], depth: int) -> Pattern:
    """The triples of the resources, and of blank nodes up to `depth` steps from them."""
    levels: list[Pattern] = []
    for level in range(depth + 1):
        chain = [*(Var(f"node{i}") for i in range(level)), _SUBJECT]
        steps = [Triple(chain[i], Var(f"link{i}"), chain[i + 1]) for i in range(level)]
        pattern = Join((Values((chain[0],), tuple(zip(resources))), Bgp((*steps, Triple(*_SPO)))))
        levels.append(filtered(pattern, *[Call("ISBLANK", (node,)) for node in chain[1:]]))
    return Union(tuple(levels))


async def _from_every_member(context: Context, patterns: list[Pattern], scope: Scope) -> list[Row]:
    blocks = [
        Service(
            iri(context.members.address(name)),
            select_only(pattern if graph is None else Graph(graph, pattern), _SPO, distinct=True),
        )
        for name in context.decomposer.names
        for graph in context.decomposer.default_graphs()
        for pattern in patterns
    ]
    return (await project(await context.evaluate(union(blocks), scope), names(_SPO))).rows


async def _reachable(resources: list[Term], triples: list[Row]) -> tuple[list[Row], int]:
    """The triples that describe the resources, and how many blank nodes deep they go."""
    by_subject = await partition(triples, [0])
    reached: list[Row] = []
    seen, frontier, levels = set(resources), resources, -1
    while frontier:
        level = await drain((triple for node in frontier for triple in by_subject.get((node,), ())), [])
        reached += level
        frontier = await unique([node for _, _, node in level if node and is_blank(node) and node not in seen])
        seen.update(frontier)
        levels += 1
    return reached, levels


async def _graph(context: Context, triples: Iterator[Row]) -> list[GroundTriple]:
    rows = await drain(triples, [], context.limits.rows)
    context.check_size(len(rows))
    return cast(list[GroundTriple], (await distinct(Table(names(_SPO), rows))).rows)
