"""Blocking: a few likely partners for each record, so that the work grows with the records and not their pairs.

Records that share a key form a block. The smallest blocks are the most telling, so they are taken first, until
the budget is spent; pairs are then ranked by the blocks that they share.
"""

from array import array
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from zlib import crc32

import numpy as np

from mediator.linking.arrays import Ints, products, ranks, starts
from mediator.linking.similarity import Column, Comparison, signature

_PAIRS_PER_RECORD = 25
_LEAST_BUDGET = 200_000
_MAX_WORDS = 12
_MAX_VALUES = 6
_COMBINED_FIELDS = 4
# A slip of the pen leaves one end of a value intact.
_END_LENGTHS = (3, 5, 9)


def candidate_pairs(comparisons: Sequence[Comparison], partners: int) -> tuple[Ints, Ints]:
    """Positions of the pairs that are among the best `partners` of either record. The first field names them."""
    left_keys, left_records = _blocks([comparison.left for comparison in comparisons])
    right_keys, right_records = _blocks([comparison.right for comparison in comparisons])
    ours, our_sizes = np.unique(left_keys, return_counts=True)
    theirs, their_sizes = np.unique(right_keys, return_counts=True)
    _, i, j = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)

    width = len(comparisons[0].right)
    budget = max(_LEAST_BUDGET, _PAIRS_PER_RECORD * (len(comparisons[0].left) + width))
    sizes = our_sizes[i] * their_sizes[j]
    order = np.argsort(sizes, kind="stable")
    taken = order[np.cumsum(sizes[order]) <= budget]
    i, j = i[taken], j[taken]

    block, a, b = products(starts(our_sizes)[i], our_sizes[i], starts(their_sizes)[j], their_sizes[j])
    codes, pair = np.unique(left_records[a] * width + right_records[b], return_inverse=True)
    weights = np.bincount(pair, (sizes[taken] ** -0.5)[block]).astype(np.float64)
    left, right = np.divmod(codes, max(width, 1))
    kept = (ranks(left, weights) < partners) | (ranks(right, weights) < partners)
    return left[kept], right[kept]


def _blocks(columns: Sequence[Column]) -> tuple[Ints, Ints]:
    """The hash of every key of every record, sorted, with that record's position."""
    hashes, sizes = array("q"), array("q")
    for fields in zip(*columns, strict=True):
        keys = {crc32(key.encode(errors="replace")) for key in _keys(fields)}
        hashes.extend(keys)
        sizes.append(len(keys))
    order = np.argsort(hashes, kind="stable")
    return np.array(hashes, np.int64)[order], np.repeat(np.arange(len(sizes)), np.array(sizes, np.int64))[order]


def _keys(fields: Sequence[tuple[str, ...]]) -> Iterator[str]:
    for number, values in enumerate(fields):
        for value in values[:_MAX_VALUES]:
            yield f"{number}={signature(value)}"
    for value in fields[0][:_MAX_VALUES]:
        parts = value.split()[:_MAX_WORDS]
        yield from parts
        yield from (f"{a} {b}" if a < b else f"{b} {a}" for a, b in pairwise(parts))
        squeezed = value.replace(" ", "")
        for length in _END_LENGTHS:
            if length <= len(squeezed):
                yield "^" + squeezed[:length]
                yield squeezed[-length:] + "$"
    # Values that are each common, such as a surname and a year, are rare together.
    firsts = [f"{number}={values[0]}" for number, values in enumerate(fields[:_COMBINED_FIELDS]) if values]
    yield from map("+".join, combinations(firsts, 2))
