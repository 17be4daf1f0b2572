"""The simplest key that reproduces a set of links. Unlike a list of links, a key also joins tomorrow's data."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, product
from typing import Literal

from mediator.discovery.alignment import Alignment, FieldPair
from mediator.discovery.records import Field, Records
from mediator.linking.pairs import Key, key_form

_FIELDS = 5
_LEAST_PRECISION = 0.9
_LEAST_RECALL = 0.5
_HOPELESS = 5  # a key that yields this many pairs for each link is not worth listing
# What a further property must gain in F1 to be worth having.
_WORTHWHILE = 0.005


@dataclass(frozen=True, slots=True)
class FoundKey:
    fields: tuple[FieldPair, ...]
    compare: Literal["exact", "normalized"]
    pairs: set[tuple[int, int]]


def best_key(alignment: Alignment, links: Set[tuple[int, int]]) -> FoundKey | None:
    forms = cache(key_values)

    def pairs_of(fields: Sequence[FieldPair], compare: str) -> set[tuple[int, int]]:
        ours = _holders([forms(alignment.left, field, compare) for field, _ in fields])
        theirs = _holders([forms(alignment.right, field, compare) for _, field in fields])
        shared = ours.keys() & theirs.keys()
        if sum(len(ours[key]) * len(theirs[key]) for key in shared) > _HOPELESS * len(links):
            return set()
        return {pair for key in shared for pair in product(ours[key], theirs[key])}

    best, best_score = None, 0.0
    for fields in _candidates(alignment) if links else ():
        pairs = pairs_of(fields, "normalized")
        right = len(pairs & links)
        score = 2 * right / (len(pairs) + len(links))
        usable = right >= _LEAST_PRECISION * len(pairs) and right >= _LEAST_RECALL * len(links)
        if usable and score > best_score + _WORTHWHILE:
            best, best_score = FoundKey(fields, "normalized", pairs), score
            if score + _WORTHWHILE >= 1:
                break
    return replace(best, compare="exact") if best and pairs_of(best.fields, "exact") == best.pairs else best


def key_values(records: Records, field: Field, compare: str) -> list[tuple[str, ...]]:
    """Each instance's values as an instance match with this `compare` sees them."""
    form = cache(key_form(compare))
    terms = (records.snapshot.follow(instance, field.path) for instance in records.instances)
    return [tuple(set(map(form, values)) - {""}) for values in terms]


def _candidates(alignment: Alignment) -> Iterator[tuple[FieldPair, ...]]:
    """Single properties first. Measurements are no keys: they change, and sources round them."""
    pairs = dict.fromkeys([*alignment.anchor, *((a.left, a.right) for a in alignment.agreements if a.strength >= 0.5)])
    usable = [
        (a, b)
        for a, b in pairs
        if a.is_property and b.is_property and not (a.kind == "number" and any("." in value for value in a.holders))
    ][:_FIELDS]
    for size in (1, 2, 3):
        for fields in combinations(usable, size):
            if len({field for pair in fields for field in pair}) == 2 * size:
                yield fields


def _holders(columns: Sequence[Sequence[tuple[str, ...]]]) -> dict[Key, list[int]]:
    found = defaultdict(list)
    for position, values in enumerate(zip(*columns, strict=True)):
        for key in product(*values):
            found[key].append(position)
    return found
