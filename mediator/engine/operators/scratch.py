"""Handing rows to Oxigraph. They go as triples, because VALUES takes neither blank nodes nor invalid IRIs."""

from collections.abc import Callable, Sequence

from mediator.endpoints.local import evaluate
from mediator.engine.context import Context
from mediator.engine.tasks import chunks
from mediator.sparql.algebra import Bgp, LeftJoin, Pattern, Query, Select, Triple, Var
from mediator.sparql.terms import Row, Table, Term

ROW = Var("row")


def cell(position: int) -> Var:
    return Var(f"cell{position}")


async def ask_oxigraph(
    context: Context, rows: Sequence[Row], query: Callable[[Pattern], Select]
) -> list[tuple[int, Term | None]]:
    """Run a query over the pattern that binds `ROW` and each `cell`. It must project a `ROW` and one value."""
    triples: list[Triple] = []
    optional: list[Triple] = []
    data: list[bytes] = []
    for position, terms in enumerate([*zip(*rows, strict=True)]):
        (triples if all(terms) else optional).append(Triple(ROW, f"<c:{position}>", cell(position)))
        data += await _triples(f"<c:{position}>", terms)
    if not triples:
        triples.append(Triple(ROW, "<c:row>", "<c:row>"))
        data += await _triples("<c:row>", ["<c:row>"] * len(rows))
    pattern: Pattern = Bgp(tuple(triples))
    for triple in optional:
        pattern = LeftJoin(pattern, Bgp((triple,)))
    table = await evaluate(b"".join(data), Query(query(pattern), base=context.base), context.limits)
    assert isinstance(table, Table)
    return [(int(row[3:-1]), value) async for chunk in chunks(table.rows) for row, value in chunk if row]


async def _triples(predicate: Term, terms: Sequence[Term | None]) -> list[bytes]:
    return [
        "".join([f"<r:{number}> {predicate} {term} .\n" for number in numbers if (term := terms[number])]).encode()
        async for numbers in chunks(range(len(terms)))
    ]
