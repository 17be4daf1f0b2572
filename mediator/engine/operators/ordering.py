"""SPARQL's order of terms, for ORDER BY, MIN and MAX."""

from collections.abc import Sequence

from mediator.engine.canonical import canonical, number_of
from mediator.engine.context import Context, Scope
from mediator.engine.operators.expressions import compute
from mediator.engine.operators.scratch import ROW, ask_oxigraph, cell
from mediator.engine.tables import unique
from mediator.engine.tasks import chunks, drain, sort
from mediator.sparql.algebra import OrderKey, Projection, Select
from mediator.sparql.terms import Table, Term, language_of, value_of

_KINDS = {"_": 0, "<": 1, '"': 2}


async def order(context: Context, table: Table, keys: Sequence[OrderKey], scope: Scope, most: float) -> Table:
    """The rows in order. Those after the first `most` may be left out."""
    # Ranks are digits of one number, which compares much faster than a tuple of terms.
    places = [0] * len(table.rows)
    for key in keys:
        values = await compute(context, table, key.expression, scope)
        rank = await ranks(context, values)
        base, sign = 2 * len(rank) + 1, -1 if key.descending else 1
        places = await drain((place * base + sign * rank[term] for place, term in zip(places, values, strict=True)), [])
    numbers = await sort(range(len(places)), places.__getitem__, most)
    return Table(table.variables, await drain(map(table.rows.__getitem__, numbers), []))


async def ranks(context: Context, values: Sequence[Term | None]) -> dict[Term | None, int]:
    """Each term's place, counting from 0 for unbound. Equal values share a place."""
    simple: list[Term] = []
    typed: list[Term] = []
    async for chunk in chunks(await unique(values)):
        for term in filter(None, chunk):
            (typed if term[0] == '"' and term[-1] == ">" else simple).append(term)
    ordered = await sort(simple, _text_key)
    if typed:
        numbers = await drain(map(number_of, typed), [])
        if (not ordered or ordered[-1][0] != '"') and all(n is not None and n == n for n in numbers):
            ordered += map(typed.__getitem__, await sort(range(len(typed)), numbers.__getitem__))
        else:
            ordered = await _order_in_oxigraph(context, [*simple, *typed])
    rank: dict[Term | None, int] = {None: 0}
    previous: object = None
    place = 0
    async for terms in chunks(ordered):
        for term in terms:
            value = _value(term) if typed else term
            place += value != previous
            rank[term], previous = place, value
    return rank


def _text_key(term: Term) -> tuple[int, str, str]:
    return _KINDS[term[0]], value_of(term), language_of(term) or ""


def _value(term: Term) -> object:
    number = number_of(term)
    return canonical(term) if number is None or number != number else number


async def _order_in_oxigraph(context: Context, terms: list[Term]) -> list[Term]:
    projection = (Projection(ROW), Projection(cell(0)))
    found = await ask_oxigraph(
        context, list(zip(terms)), lambda data: Select(data, projection, order_by=(OrderKey(cell(0)),))
    )
    return [terms[position] for position, _ in found]
