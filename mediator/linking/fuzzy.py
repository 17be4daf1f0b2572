"""`compare: fuzzy`: which keys are spelled alike."""

from collections.abc import Iterator, Sequence

import numpy as np

from mediator.linking.arrays import group_max
from mediator.linking.blocking import candidate_pairs
from mediator.linking.similarity import Comparison, similarities

_PARTNERS = 10
_EXHAUSTIVE_PAIRS = 250_000  # up to here every pair is compared, so blocking can lose none


def similar_keys(
    left: Sequence[tuple[str, ...]], right: Sequence[tuple[str, ...]], threshold: float, *, one_to_one: bool
) -> Iterator[tuple[int, int, float]]:
    """The nearest right key for each left key, with their similarity, averaged over the key's parts.

    Ties are all kept. With `one_to_one` the left key must also be the nearest to the right one.
    """
    if not left or not right:
        return
    comparisons = [
        Comparison([(key[part],) for key in left], [(key[part],) for key in right], "key")
        for part in range(len(left[0]))
    ]
    if len(left) * len(right) <= _EXHAUSTIVE_PAIRS:
        i, j = np.divmod(np.arange(len(left) * len(right)), len(right))
    else:
        most_telling_first = sorted(comparisons, key=lambda comparison: -len(set(comparison.right)))
        i, j = candidate_pairs(most_telling_first, _PARTNERS)
    scores = np.array([similarities(comparison, i, j) for comparison in comparisons]).mean(axis=0).round(6)
    kept = (scores >= threshold) & (scores == group_max(i, scores))
    if one_to_one:
        kept &= scores == group_max(j, scores)
    yield from zip(i[kept].tolist(), j[kept].tolist(), scores[kept].tolist(), strict=True)
