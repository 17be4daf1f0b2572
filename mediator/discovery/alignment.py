"""Which fields of two classes say the same, judged on pairs of instances that some value already ties together.

The tying fields are the anchor, and the pairs are its seeds. A field that agrees on the seeds far more often than
on shuffled pairs bears the anchor out. One that should agree, and does not, contradicts it.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import TypeAlias

from mediator.discovery.names import same_name
from mediator.discovery.records import Field, Records, is_code
from mediator.linking.fuzzy import similar_keys
from mediator.linking.similarity import signature

FieldPair: TypeAlias = tuple[Field, Field]
Seeds: TypeAlias = Sequence[tuple[int, int]]

_SAMPLE = 400
_ANCHORS = 4
_NEAR_NAME = 0.85
_LEAST_STRENGTH = 0.25


@dataclass(frozen=True, slots=True)
class Agreement:
    """Of the seeds on which both fields have values, how many share one; `fresh` ones do not repeat the anchor."""

    left: Field
    right: Field
    compared: int
    agreed: int
    fresh: int
    by_chance: float

    @property
    def strength(self) -> float:
        """Cohen's kappa: 1 is full agreement, and 0 is what chance gives."""
        return (self.agreed - self.by_chance) / max(self.compared - self.by_chance, 1)

    @property
    def is_real(self) -> bool:
        beyond_chance = self.agreed - self.by_chance >= max(1.9, 3 * self.by_chance**0.5)
        return beyond_chance and self.strength >= _LEAST_STRENGTH

    def __str__(self) -> str:
        return f"{self.left.title} and {self.right.title} agree on {self.agreed} of {self.compared} pairs checked"


@dataclass(frozen=True)
class Alignment:
    left: Records
    right: Records
    anchor: tuple[FieldPair, ...]
    seeds: Seeds

    @cached_property
    def sample(self) -> Seeds:
        return random.Random(0).sample(self.seeds, min(_SAMPLE, len(self.seeds)))

    @cached_property
    def agreements(self) -> list[Agreement]:
        """The field pairs that really agree, those with the most seeds first."""
        return [agreement for agreement in self._measured.values() if agreement.is_real]

    @cached_property
    def support(self) -> list[Agreement]:
        """The agreements that are evidence apart from the anchor."""
        least = max(2, 0.1 * len(self.sample))
        return [a for a in self.agreements if a.fresh >= max(least, a.agreed / 2)]

    @cached_property
    def contradiction(self) -> str | None:
        """Why the seeds look like namesakes. Measurements and code lists differ between sources, and prove nothing."""
        for a, b in product(self.left.fields, self.right.fields):
            both_names = a is self.left.name and b is self.right.name
            alike = a.role == b.role and a.kind == b.kind != "number" and same_name(a.path[-1], b.path[-1])
            if (both_names or (alike and not is_code(a))) and (a, b) not in self.anchor:
                found = self.agreement(a, b)
                if 2 * found.compared >= len(self.sample) and found.agreed <= 0.2 * found.compared:
                    return f"but {a.title} and {b.title} agree on only {found.agreed} of {found.compared} pairs checked"
        return None

    def agreement(self, a: Field, b: Field) -> Agreement:
        return self._measured.get((a, b)) or Agreement(a, b, self._compared(a, b), 0, 0, 0)

    @property
    def names_agree(self) -> bool:
        """Whether each side's name for an instance is also a value of the other's."""
        own = [a for a in self.agreements if a.left.is_own and a.right.is_own]
        return any(a.left.is_name for a in own) and any(a.right.is_name for a in own)

    @property
    def is_by_name(self) -> bool:
        return any(a.is_name and b.is_name for a, b in self.anchor)

    @cached_property
    def _measured(self) -> dict[FieldPair, Agreement]:
        ours = [self.left.fields_by_value(i) for i, _ in self.sample]
        theirs = [self.right.fields_by_value(j) for _, j in self.sample]
        agreed: Counter[FieldPair] = Counter()
        fresh: Counter[FieldPair] = Counter()
        for (i, _), one, other in zip(self.sample, ours, theirs, strict=True):
            tying = {word for field, _ in self.anchor for value in field.values[i] for word in value.split()}
            agreed.update(_sharing(one, other, set()))
            fresh.update(_sharing(one, other, tying))
        shifts = range(1, min(4, len(ours)))
        chance = Counter(
            pair for shift in shifts for k, a in enumerate(ours) for pair in _sharing(a, theirs[k - shift], set())
        )
        place = {field: number for records in (self.left, self.right) for number, field in enumerate(records.fields)}
        measured = {}
        for a, b in sorted(agreed, key=lambda pair: (-agreed[pair], place[pair[0]], place[pair[1]])):
            compared = self._compared(a, b)
            # Shuffling also parts the seeds that have both fields, so fewer shuffled pairs can agree at all.
            having = sum(bool(a.values[i]) for i, _ in self.sample) * sum(bool(b.values[j]) for _, j in self.sample)
            rate = min(chance[a, b] * len(ours) / (max(len(shifts), 1) * having), 1)
            measured[a, b] = Agreement(a, b, compared, agreed[a, b], fresh[a, b], rate * compared)
        return measured

    def _compared(self, a: Field, b: Field) -> int:
        return sum(bool(a.values[i] and b.values[j]) for i, j in self.sample)


def best_alignment(left: Records, right: Records, *, matched: bool) -> Alignment | None:
    """The anchor that ties most instances together credibly. For `matched` classes names need only be alike."""
    shared = {(a, b): len(a.holders.keys() & b.holders.keys()) for a in left.attributes for b in right.attributes}
    overlapping = sorted(filter(shared.__getitem__, shared), key=lambda pair: -shared[pair] * _preference(pair))
    found = [_align(left, right, (pair,)) for pair in overlapping[:_ANCHORS]]

    def most_seeds() -> int:
        return max((len(one.seeds) for one in found if one.support or one.is_by_name), default=0)

    if matched and 2 * most_seeds() < min(len(left), len(right)):
        found += [_align(left, right, anchor) for anchor in _compound_anchors(overlapping)]
        if left.name and right.name and 10 * most_seeds() < min(len(left), len(right)):
            found.append(Alignment(left, right, ((left.name, right.name),), _near_names(left.name, right.name)))
    return max((alignment for alignment in found if alignment.seeds), key=_merit, default=None)


def _preference(pair: FieldPair) -> float:
    """Names are made to identify; numbers coincide easily."""
    return 2 if pair[0].is_name and pair[1].is_name else 0.5 if pair[0].kind == "number" else 1


def _merit(alignment: Alignment) -> float:
    support = max((agreement.strength for agreement in alignment.support), default=0)
    credible = 0.1 if alignment.contradiction and not support else 1
    return len(alignment.seeds) * (0.2 + support) * credible * max(map(_preference, alignment.anchor))


def _compound_anchors(overlapping: Sequence[FieldPair]) -> Iterator[tuple[FieldPair, ...]]:
    apart: list[FieldPair] = []
    for a, b in overlapping:
        if all(a is not c and b is not d for c, d in apart):
            apart.append((a, b))
    for size in (2, 3):
        yield from combinations(apart[:_ANCHORS], size)


def _align(left: Records, right: Records, anchor: tuple[FieldPair, ...]) -> Alignment:
    """Seeds are the pairs that share a value which no other instance on either side has."""
    ours, theirs = (_holders(fields) for fields in zip(*anchor, strict=True))
    unique = {(i[0], theirs[key][0]) for key, i in ours.items() if len(i) == 1 == len(theirs.get(key, ()))}
    return Alignment(left, right, anchor, sorted(unique))


def _holders(fields: Sequence[Field]) -> dict[str, list[int]]:
    if len(fields) == 1:
        return fields[0].holders
    found = defaultdict(list)
    for position, values in enumerate(zip(*(field.values for field in fields), strict=True)):
        if all(values):
            found["|".join(signature(value[0]) for value in values)].append(position)
    return found


def _near_names(left: Field, right: Field) -> Seeds:
    ours, theirs = ([key for key, held in field.holders.items() if len(held) == 1] for field in (left, right))
    ours.sort()
    theirs.sort()
    similar = similar_keys([(key,) for key in ours], [(key,) for key in theirs], _NEAR_NAME, one_to_one=True)
    return sorted({(left.holders[ours[i]][0], right.holders[theirs[j]][0]) for i, j, _ in similar})


def _sharing(ours: dict[str, list[Field]], theirs: dict[str, list[Field]], ignored: set[str]) -> set[FieldPair]:
    values = (value for value in ours.keys() & theirs.keys() if not ignored.issuperset(value.split()))
    return {pair for value in values for pair in product(ours[value], theirs[value])}
