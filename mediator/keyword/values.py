"""Score the values that the index finds, and gather those that a keyword stands for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from mediator.index.base import ValueHit, ValueQuery
from mediator.index.catalog import Attribute
from mediator.keyword import weights
from mediator.keyword.forms import Forms, word_cost
from mediator.sparql.terms import Term
from mediator.text import STOP_WORDS, is_unspaced, word_parts, words


@dataclass(frozen=True, eq=False)
class Wanted:
    """The words that a value must hold."""

    text: str
    forms: tuple[Forms, ...]
    # Positions whose word must come right after the one before.
    adjacent: frozenset[int] = frozenset()
    # Positions whose word was quoted, and so counts only as it was typed.
    quoted: frozenset[int] = frozenset()
    cost: float = 0.0
    # A memo: the same text is often the value of several attributes.
    scores: dict[str, "Scored | None"] = field(default_factory=dict, repr=False)

    def query(self, limit: int, attribute: str | None = None) -> ValueQuery:
        return ValueQuery(tuple(tuple(forms) for forms in self.forms), attribute, limit, self.text)

    @cached_property
    def word_costs(self) -> list[dict[str, float | None]]:
        """Memos, one for each position: values repeat their words."""
        return [{} for _ in self.forms]


@lru_cache(maxsize=4096)
def obscurity(degree: float) -> float:
    return weights.OBSCURITY * (1 - min(1.0, math.log1p(degree) / math.log(weights.WELL_CONNECTED)))


class Scored(NamedTuple):
    form: float  # the cost of the words' spelling
    extent: float  # the cost of the rest of the value; nothing when it was typed whole
    whole: bool
    degree: int
    text: str
    found: tuple[str, ...]  # the value's words that matched

    @property
    def cost(self) -> float:
        return self.form + self.extent + obscurity(self.degree)

    @property
    def exact(self) -> bool:
        return self.form <= weights.PLURAL * len(self.found)


def score(wanted: Wanted, hit: ValueHit) -> Scored | None:
    if hit.text not in wanted.scores:
        wanted.scores[hit.text] = _score_words(wanted, hit, words(hit.text)) or _score_words(
            wanted, hit, word_parts(hit.text)
        )
    scored = wanted.scores[hit.text]
    return scored._replace(degree=hit.degree) if scored and scored.degree != hit.degree else scored


def _score_words(wanted: Wanted, hit: ValueHit, value: list[str]) -> Scored | None:
    costs: list[dict[int, float]] = []
    for position, (forms, memo) in enumerate(zip(wanted.forms, wanted.word_costs, strict=True)):
        # Words with one stem begin alike, which spares stemming all of a long text.
        beginnings = tuple(form[:2] for form in forms)
        near = [(at, word) for at, word in enumerate(value) if word.startswith(beginnings)]
        if not near:
            return None
        for _, word in near:
            if word not in memo:
                memo[word] = forms.get(word) if position in wanted.quoted else word_cost(forms, word)
        costs.append({at: cost for at, word in near if (cost := memo[word]) is not None})
    places = _place(costs, wanted.adjacent)
    if places is None:
        return None
    others = [at for at, word in enumerate(value) if at not in places and word not in STOP_WORDS]
    extent = 0.0
    if others:
        halvings = math.log2(1 + len(others) / len(places))
        extent += weights.PART_OF_VALUE + weights.PER_HALVING * min(halvings, weights.MOST_HALVINGS)
    if places != sorted(places) or any(places[0] < at < places[-1] for at in others):
        extent += weights.OUT_OF_ORDER
    form = wanted.cost + sum(costs[position][at] for position, at in enumerate(places))
    return Scored(form, extent, not others, hit.degree, hit.text, tuple(value[at] for at in places))


def _place(costs: Sequence[dict[int, float]], adjacent: frozenset[int]) -> list[int] | None:
    """A different place in the value for each word, with each run of adjacent words in one piece."""
    if len(costs) == 1:
        return [min(costs[0], key=costs[0].__getitem__)] if costs[0] else None
    places: list[int] = []
    starts = [position for position in range(len(costs)) if position not in adjacent]
    for start, end in zip(starts, [*starts[1:], len(costs)], strict=True):
        following = places[-1] + 1 if places else 0
        fits = [
            (sum(costs[start + step][at + step] for step in range(end - start)), at < following, at)
            for at in costs[start]
            if all(at + step in costs[start + step] and at + step not in places for step in range(end - start))
        ]
        if not fits:
            return None
        first = min(fits)[2]
        places += range(first, first + end - start)
    return places


def is_prose(attribute: Attribute, wanted: Wanted) -> bool:
    return attribute.mean_words >= weights.PROSE_WORDS and not is_unspaced(next(iter(wanted.forms[0])))


@dataclass(eq=False)
class ValueSet:
    """The values of one attribute that keywords stand for: those typed whole, or all that hold the words."""

    wanted: Wanted
    attribute: Attribute
    whole: bool
    # Names that merely share a stem (Mary, Marie) are other names, unless nothing nearer was found.
    loose: bool
    complete: bool
    scored: dict[Term, Scored] = field(default_factory=dict)
    # Whether the index has been asked for all of them. If they are still not complete, there are too many.
    fetched: bool = False

    def add(self, found: Iterable[tuple[Term, Scored]]) -> None:
        for term, scored in found:
            # Words have no sign, but numbers do.
            if self.attribute.kind == "number" and scored.text.startswith("-") != self.wanted.text.startswith(
                ("-", "−")
            ):
                continue
            if (scored.whole or not self.whole) and (scored.exact or self.loose):
                self.scored[term] = scored

    @property
    def exclusive(self) -> bool:
        """Whether it has no value but those typed whole."""
        return self.whole or (self.complete and all(scored.whole for scored in self.scored.values()))

    @cached_property
    def best(self) -> Scored:
        return min(self.scored.values(), key=lambda scored: (scored.cost, scored.text))


def value_sets(wanted: Wanted, attribute: Attribute, hits: Sequence[ValueHit], complete: bool) -> list[ValueSet]:
    found = [(hit.term, scored) for hit in hits if (scored := score(wanted, hit))]
    loose = is_prose(attribute, wanted) or not any(scored.exact for _, scored in found)
    sets = [ValueSet(wanted, attribute, whole, loose, complete) for whole in (True, False)]
    for values in sets:
        values.add(found)
    return [values for values in sets if values.scored]
