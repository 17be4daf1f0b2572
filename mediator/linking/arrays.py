"""The few array operations that keep linking out of Python loops."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]


def starts(sizes: Ints) -> Ints:
    """Where each run begins, when runs of these sizes lie end to end."""
    return np.cumsum(sizes) - sizes


def products(left_starts: Ints, left_sizes: Ints, right_starts: Ints, right_sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """The cross product of each left run with its right run: the run's number, and a position on each side."""
    sizes = left_sizes * right_sizes
    run = np.repeat(np.arange(len(sizes)), sizes)
    row, column = np.divmod(np.arange(len(run)) - starts(sizes)[run], right_sizes[run])
    return run, left_starts[run] + row, right_starts[run] + column


def ranks(groups: Ints, scores: Floats) -> Ints:
    """Each item's place within its group, 0 for the highest score."""
    order = np.lexsort((-scores, groups))
    places = np.empty(len(groups), np.int64)
    places[order] = np.arange(len(groups)) - starts(np.bincount(groups))[groups[order]]
    return places


def group_max(groups: Ints, scores: Floats) -> Floats:
    """For each item, the highest score in its group. Scores are not negative."""
    best = np.zeros(groups.max(initial=0) + 1)
    np.maximum.at(best, groups, scores)
    return best[groups]
