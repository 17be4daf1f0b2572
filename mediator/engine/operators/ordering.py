"""SPARQL's order of terms, for ORDER BY, MIN and MAX."""

import math
from collections.abc import Sequence

from mediator.engine.canonical import canonical, number_of
from mediator.engine.context import Context, Scope
from mediator.engine.operators.expressions import compute
from mediator.engine.operators.scratch import ROW, ask_oxigraph, cell
from mediator.engine.tables import unique
from mediator.engine.tasks import chunks, drain, sort
from mediator.engine.trees import is_sliced, tie_breakers
from mediator.sparql.algebra import OrderKey, Projection, Select
from mediator.sparql.terms import Table, Term, language_of, value_of

_KINDS = {"_": 0, "<": 1, '"': 2}


async def order(context: Context, table: Table, select: Select, scope: Scope) -> Table:
    """The rows in order. Those past the LIMIT may be left out."""
    places = await _places(context, table, select.order_by, [0] * len(table.rows), scope)
    most = math.inf if select.limit is None or select.distinct else select.offset + select.limit
    numbers = await sort(range(len(places)), places.__getitem__, most)
    if is_sliced(select) and numbers:
        last = places[numbers[int(min(most, len(numbers))) - 1]]
        numbers = await drain((number for number, place in enumerate(places) if place <= last), [])
        table = await _rows_at(table, numbers)
        places = await drain(map(places.__getitem__, numbers), [])
        if len(await unique(places)) < len(places):
            places = await _places(context, table, tie_breakers(select), places, scope)
        numbers = await sort(range(len(places)), places.__getitem__, most)
    return await _rows_at(table, numbers)


async def _places(
    context: Context, table: Table, keys: Sequence[OrderKey], places: list[int], scope: Scope
) -> list[int]:
    """Each key's ranks become further digits of one number, which compares much faster than a tuple of terms."""
    for key in keys:
        values = await compute(context, table, key.expression, scope)
        rank = await ranks(context, values)
        base, sign = 2 * len(rank) + 1, -1 if key.descending else 1
        places = await drain((place * base + sign * rank[term] for place, term in zip(places, values, strict=True)), [])
    return places


async def _rows_at(table: Table, numbers: list[int]) -> Table:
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
