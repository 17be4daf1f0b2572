"""Turning the rows in hand into restricted requests for one SERVICE block."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

from mediator.endpoints.base import Endpoint
from mediator.engine.canonical import has_spellings
from mediator.engine.tables import distinct_values, has_unbound, pick
from mediator.engine.tasks import chunks
from mediator.engine.trees import combine, names
from mediator.engine.tuning import Tuning
from mediator.sparql.algebra import Bgp, Call, Expression, Pattern, Values, Var
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import Row, Table, Term, is_blank, is_literal, literal, value_of
from mediator.sparql.tree import certainly_bound, walk

# A key in object position usually matches many more triples than one in subject position.
_OBJECT_FAN_OUT = 10
# A store tests every solution against the whole list, so a longer one costs more than it saves.
_LISTED_IN_FILTER = 100


@dataclass(frozen=True, slots=True)
class Keys:
    """Distinct, fully bound values of variables that every solution of the block binds."""

    variables: tuple[str, ...]
    rows: list[Row]
    # Values of the one variable that VALUES cannot carry, or could fail to match.
    awkward: Sequence[Term] = ()

    def __len__(self) -> int:
        return len(self.rows) + len(self.awkward)


async def choose_keys(pattern: Pattern, hints: Sequence[Table], endpoint: Endpoint, tuning: Tuning) -> Keys | None:
    """The most selective keys that the hints offer, combined while they fit in one batch."""
    bound = names(certainly_bound(pattern))
    options = [keys for hint in hints if (keys := await _keys_from(hint, bound, endpoint)) is not None]
    if len(options) < 2:
        return options[0] if options else None
    subjects = {triple.subject for part in walk(pattern) if isinstance(part, Bgp) for triple in part.triples}
    options.sort(key=lambda keys: len(keys) * (_OBJECT_FAN_OUT if subjects.isdisjoint(map(Var, keys.variables)) else 1))
    best = options[0]
    for other in options[1:]:
        independent = set(best.variables).isdisjoint(other.variables)
        if independent and not (best.awkward or other.awkward) and len(best) * len(other) <= tuning.batch_keys:
            best = Keys(best.variables + other.variables, [row + more for row in best.rows for more in other.rows])
    return best


def batches(keys: Keys, endpoint: Endpoint, tuning: Tuning) -> list[Values]:
    """Disjoint VALUES blocks of even size."""
    if not keys.rows:
        return []
    count = ceil(len(keys.rows) / min(tuning.batch_keys, endpoint.max_values_rows))
    size, variables = ceil(len(keys.rows) / count), tuple(map(Var, keys.variables))
    return [Values(variables, tuple(keys.rows[start : start + size])) for start in range(0, len(keys.rows), size)]


def awkward_condition(keys: Keys) -> Expression | None:
    """A filter that passes at least the solutions whose key is awkward and not a blank node."""
    variable = Var(keys.variables[0])
    conditions: list[Expression] = []
    terms = [term for term in keys.awkward if not is_blank(term)]
    if len(terms) > _LISTED_IN_FILTER:
        kinds = {"ISLITERAL" if is_literal(term) else "ISIRI" for term in terms}
        conditions += [Call(kind, (variable,)) for kind in sorted(kinds)]
    elif terms:
        # Equality of values finds every spelling, but NaN equals nothing.
        by_value = dict.fromkeys(term for term in terms if is_portable(term) and not term.startswith('"NaN"'))
        if by_value:
            conditions.append(Call("IN", (variable, *by_value)))
        if texts := [literal(value_of(term)) for term in terms if term not in by_value]:
            conditions.append(Call("IN", (Call("STR", (variable,)), *texts)))
    return combine("||", conditions) if conditions else None


async def _keys_from(hint: Table, bound: Sequence[str], endpoint: Endpoint) -> Keys | None:
    variables = [name for name in hint.variables if name in bound]
    if not variables:
        return None
    rows = await distinct_values(hint, variables)
    usable = dict.fromkeys(range(len(variables)), True)
    async for chunk in chunks(rows):
        for position in list(usable):
            cells = pick(chunk, [position])
            if has_unbound(cells):
                del usable[position]
            elif usable[position]:
                usable[position] = not any(is_awkward(term, endpoint) for (term,) in cells if term)
    if not usable:
        return None
    plain = [variables[position] for position, is_plain in usable.items() if is_plain]
    chosen = plain or [variables[next(iter(usable))]]
    if chosen != variables:
        rows = await distinct_values(Table(tuple(variables), rows), chosen)
    if plain:
        return Keys(tuple(chosen), rows)
    sent: list[Row] = []
    awkward: list[Term] = []
    async for chunk in chunks(rows):
        sent += [(term,) for (term,) in chunk if term and not is_awkward(term, endpoint)]
        awkward += [term for (term,) in chunk if term and is_awkward(term, endpoint)]
    return Keys(tuple(chosen), sent, awkward)


def is_awkward(term: Term, endpoint: Endpoint) -> bool:
    # A store may hold the value in a spelling that VALUES would miss.
    return not is_portable(term) or (term[0] == '"' and not endpoint.matches_by_value and has_spellings(term))
