"""How alike two records are in one field."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, filterfalse
from typing import Literal, TypeAlias

import numpy as np
from rapidfuzz import fuzz, process

from mediator.linking.arrays import Floats, Ints, products, starts
from mediator.text import words

# One field of a set of records: for each record its values, in the form that `comparable` gives.
Column: TypeAlias = Sequence[tuple[str, ...]]
MISSING = -1.0

_NUMBER = re.compile(r"[+-]?(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_DIGITS = re.compile(r"\b\d+\b")
_MAX_CHARACTERS = 300  # edit distance is quadratic, and a text is told apart by its start
_CHUNK = 200_000  # value pairs scored at a time
# One name inside another ("Iran", "Iran, Islamic Republic of") counts as a fair likeness, never a close one.
_CONTAINED = 0.78
# "Apollo 11" and "Apollo 12" are one edit apart and are two things.
_OTHER_NUMBERS = 0.6


@dataclass(frozen=True, slots=True)
class Comparison:
    """A field of the left records, and the field of the right ones that says the same.

    A `key` is compared by spelling alone and a `text` may also lie within the other; of several values the best
    pair counts. In a `set`, such as the authors of a paper, every value of the smaller side counts.
    """

    left: Column
    right: Column
    kind: Literal["key", "text", "set", "number"] = "text"


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def comparable(text: str) -> str:
    """A value without case, accents, punctuation or HTML escapes; a number in one spelling."""
    text = text.strip()
    if is_number(text):
        return f"{float(text):.15g}"
    return " ".join(words(html.unescape(text) if "&" in text else text))


def signature(value: str) -> str:
    """A comparable value without its word order, so that "Smith, John" equals "John Smith"."""
    if " " not in value:
        return value
    parts = value.split()
    # Numbers keep their order: 3 May is not 5 March.
    return " ".join([*filter(str.isdigit, parts), *sorted(filterfalse(str.isdigit, parts))])


def similarities(comparison: Comparison, left: Ints, right: Ints) -> Floats:
    """For each pair of records a similarity from 0 to 1, or MISSING where either has no value."""
    ours, theirs = _Values(comparison.left, comparison.kind), _Values(comparison.right, comparison.kind)
    result = np.full(len(left), MISSING)
    work = ours.sizes[left] * theirs.sizes[right]
    present = np.flatnonzero(work)
    for chunk in np.split(present, np.flatnonzero(np.diff(np.cumsum(work[present]) // _CHUNK)) + 1):
        if not len(chunk):
            continue
        a, b = left[chunk], right[chunk]
        pair, i, j = products(ours.starts[a], ours.sizes[a], theirs.starts[b], theirs.sizes[b])
        scores = _score(ours, i, theirs, j, comparison.kind)
        if comparison.kind == "set":
            smaller = np.minimum(ours.sizes[a], theirs.sizes[b])
            place = np.where((ours.sizes[a] == smaller)[pair], i - ours.starts[a][pair], j - theirs.starts[b][pair])
            best = np.zeros(smaller.sum())
            np.maximum.at(best, starts(smaller)[pair] + place, scores)
            result[chunk] = np.add.reduceat(best, starts(smaller)) / smaller
        else:
            result[chunk] = np.maximum.reduceat(scores, starts(work[chunk]))
    return result


class _Values:
    """A column laid flat, so that arrays of positions can pick from it."""

    def __init__(self, column: Column, kind: str) -> None:
        self.sizes: Ints = np.fromiter(map(len, column), np.int64, len(column))
        self.starts = starts(self.sizes)
        flat = [value[:_MAX_CHARACTERS] for value in chain.from_iterable(column)]
        if kind == "number":
            self.numbers = np.array([float(value) if is_number(value) else np.nan for value in flat])
        else:
            self.texts = np.array(flat, object)
            self.signatures = np.array(list(map(signature, flat)), object)
            self.digits = np.array([" ".join(_DIGITS.findall(value)) for value in flat], object)


def _score(ours: _Values, i: Ints, theirs: _Values, j: Ints, kind: str) -> Floats:
    if kind == "number":
        x, y = ours.numbers[i], theirs.numbers[j]
        gap = np.abs(x - y) / np.maximum(np.maximum(np.abs(x), np.abs(y)), 1e-300)
        # Ten percent apart is as good as unrelated.
        return np.asarray(np.nan_to_num(np.where(gap == 0, 1, np.clip(0.99 - 5 * gap, 0, 1))))
    a, b = ours.texts[i].tolist(), theirs.texts[j].tolist()
    scores = process.cpdist(a, b, scorer=fuzz.ratio, dtype=np.float64)
    reordered = ours.signatures[i].tolist(), theirs.signatures[j].tolist()
    scores = np.maximum(scores, process.cpdist(*reordered, scorer=fuzz.ratio, dtype=np.float64))
    if kind == "text":
        scores = np.maximum(scores, _CONTAINED * process.cpdist(a, b, scorer=fuzz.token_set_ratio, dtype=np.float64))
    c, d = ours.digits[i], theirs.digits[j]
    return np.asarray(np.minimum(scores / 100, np.where((c != d) & (c != "") & (d != ""), _OTHER_NUMBERS, 1)))
