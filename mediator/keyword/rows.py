"""Put the rows of an answer in a useful order."""

import math
import re

from mediator.keyword import weights
from mediator.keyword.emit import Emitted
from mediator.sparql.terms import Row, Table, Term, is_blank, value_of
from mediator.text import fold

_NUMBERS = re.compile(r"(?:^-)?[0-9]{1,30}(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")


def _magnitude(term: Term | None, descending: bool) -> list[float]:
    """The numbers in a value, which orders numbers, years and dates alike."""
    numbers = _NUMBERS.findall(value_of(term).replace(",", "")) if term else []
    return [-float(number) if descending else float(number) for number in numbers] or [math.inf]


def in_order(table: Table, emitted: Emitted) -> list[Row]:
    """Best match first; then by a compared value; then by name. Ties fall by IRI, so pages are stable."""
    at = {name: position for position, name in enumerate(table.variables)}
    target = emitted.target
    costs = [
        (at[name], {term: round(scored.cost, 3) for term, scored in scores.items()})
        for name, scores in target.scores.items()
        if name in at
    ]
    compared = [(at[name], descending) for name, descending in target.descending.items() if name in at]
    names = [at[column.name] for column in emitted.columns if column.name]
    # A value that only a FILTER found is longer than all that the index listed.
    unlisted = weights.PART_OF_VALUE + weights.PER_HALVING * weights.MOST_HALVINGS + weights.OBSCURITY

    def key(row: Row) -> tuple[object, ...]:
        return (
            sum(by_term.get(term, unlisted) for position, by_term in costs if (term := row[position])),
            [_magnitude(row[position], descending) for position, descending in compared],
            [fold(term) if (term := row[position]) else "\U0010ffff" for position in names],
            ["" if not term or is_blank(term) else term for term in row],
        )

    return sorted(table.rows, key=key)
