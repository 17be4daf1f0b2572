"""Relational operations on arrays of term numbers. A pair of numbers is packed into one integer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

NOTHING: Ints = np.empty(0, np.int64)


def pack(left: Ints, right: Ints) -> Ints:
    return left.astype(np.int64) << 32 | right


def lefts(pairs: Ints) -> Ints:
    return pairs >> 32


def rights(pairs: Ints) -> Ints:
    return pairs & 0xFFFFFFFF


def firsts(ordered: Ints) -> Ints:
    """Where each run of equal numbers starts."""
    return np.flatnonzero(np.concatenate(([True], ordered[1:] != ordered[:-1]))[: len(ordered)])


def distinct(*parts: Ints) -> Ints:
    """The numbers of all the parts, sorted, each once."""
    ordered = np.concatenate((NOTHING, *parts))
    ordered.sort()
    return ordered[firsts(ordered)]


def holds(ordered: Ints, wanted: Ints) -> Mask:
    """Which of the wanted numbers are among the sorted ones, of which there is at least one."""
    found: Mask = ordered[np.searchsorted(ordered, wanted) % len(ordered)] == wanted
    return found


def groups(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each key, with the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    starts = firsts(keys[order]).tolist()
    for start, end in zip(starts, [*starts[1:], len(keys)], strict=False):
        yield int(keys[order[start]]), order[start:end]


def spans(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Every position within the spans, beside the number of its span."""
    span = np.repeat(np.arange(len(starts)), lengths)
    return span, np.arange(len(span)) + (starts - np.cumsum(lengths) + lengths)[span]


def matches(ordered: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """For each wanted number, the start and the length of its run among the sorted ones."""
    starts = np.searchsorted(ordered, wanted)
    return starts, np.searchsorted(ordered, wanted, side="right") - starts


def batches(numbers: Ints, size: int = 10_000) -> Iterator[Ints]:
    return (numbers[start : start + size] for start in range(0, len(numbers), size))


@dataclass(frozen=True, slots=True)
class Sets:
    """A set of small numbers for each term. Terms share few distinct sets, so each is kept once; set 0 is empty."""

    of: Ints
    starts: Ints
    lengths: Ints
    items: Ints

    @classmethod
    def from_pairs(cls, pairs: Ints, terms: int) -> "Sets":
        """`pairs` holds (term, item), sorted and distinct."""
        owners, items = lefts(pairs), rights(pairs)
        starts = firsts(owners)
        lengths = np.diff(starts, append=len(pairs))
        # The sum of a random number for each item identifies a set.
        marks = np.random.default_rng(0).integers(1 << 63, size=int(items.max(initial=0)) + 1)
        _, examples, numbers = np.unique(np.add.reduceat(marks[items], starts), return_index=True, return_inverse=True)
        of = np.zeros(terms, np.int32)
        of[owners[starts]] = numbers + 1
        kept = np.concatenate(([0], lengths[examples]))
        return cls(of, np.cumsum(kept) - kept, kept, items[spans(starts[examples], lengths[examples])[1]])

    def expand(self, sets: Ints) -> tuple[Ints, Ints]:
        """Every item of these sets, beside the position of its set."""
        position, at = spans(self.starts[sets], self.lengths[sets])
        return position, self.items[at]

    def lists(self) -> list[list[int]]:
        items = self.items.tolist()
        return [items[start : start + n] for start, n in zip(self.starts.tolist(), self.lengths.tolist(), strict=True)]
