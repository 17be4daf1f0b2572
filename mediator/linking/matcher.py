"""Which records are the same thing: the Fellegi-Sunter model, fitted without labels by expectation maximisation.

Each field's similarity falls into a level. A level is evidence for a link in so far as it is commoner among links
than among the other candidates, and both frequencies are learnt from the data at hand.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mediator.linking.arrays import Floats, Ints, group_max
from mediator.linking.blocking import candidate_pairs
from mediator.linking.similarity import MISSING, Comparison, similarities

# Above this, two values count as agreeing.
AGREES = 0.8

_PARTNERS = 5
_LEVELS = np.array([0.5, 0.65, AGREES, 0.9, 1.0])  # lower bounds, above the level of unrelated values
# What the fit falls back on when there are few records; from unrelated to equal.
_AMONG_LINKS = np.array([0.03, 0.02, 0.04, 0.06, 0.1, 0.75])
_WIDTH = len(_AMONG_LINKS)
_PRIOR_WEIGHT = 10
_RANDOM_PAIRS = 2000
_ROUNDS = 12
_MESSAGE_ROUNDS = 4
_MAX_ODDS = 1e10  # beyond this, rounding would lose the rivals of a pair
# A side holds duplicates if this share of the records it surely matches is matched more than once.
_DUPLICATE_SHARE = 0.05
# The most that a pair can reach on a likeness that nothing else bears out.
_UNCONFIRMED = 0.6
_RELIABLE_SHARE = 0.7


@dataclass(frozen=True, slots=True)
class ScoredPairs:
    """Positions of records, the probability that each pair is one thing, and its similarity in each field."""

    left: Ints
    right: Ints
    confidence: Floats
    similarities: Floats
    one_to_one: bool


def link_records(comparisons: Sequence[Comparison]) -> ScoredPairs:
    """Score the likely pairs. The first comparison is of the field that best tells records apart."""
    left, right = candidate_pairs(comparisons, _PARTNERS)
    scores = np.array([similarities(comparison, left, right) for comparison in comparisons])
    present = scores != MISSING
    levels = _levels(scores)

    ceiling = _ceiling(comparisons, scores)

    # The fit starts from the pairs that are each other's best, as far as they are alike.
    closeness = 2 * np.maximum(scores[0], 0) + np.maximum(scores[1:], 0).sum(axis=0)
    best = (closeness == group_max(left, closeness)) & (closeness == group_max(right, closeness))
    confidence = (best & (ceiling == 1) & (scores[0] >= AGREES)).astype(np.float64)
    by_chance = [_chance_levels(comparison) for comparison in comparisons[1:]]
    for _ in range(_ROUNDS):
        # A pair whose records are linked elsewhere is a known non-link, and shows what non-links are like.
        taken = np.maximum(np.bincount(left, confidence)[left], np.bincount(right, confidence)[right])
        beaten = np.clip(taken - confidence, 0, 1 - confidence)
        odds = _odds_by_level(levels[0], confidence, beaten)[levels[0]]
        for level, known, chance in zip(levels[1:], present[1:], by_chance, strict=True):
            first, own = levels[0][known], level[known]
            odds[known] *= _likelihood_ratios(first, own, confidence[known], beaten[known], chance)[first, own]
        confidence = np.minimum(_marginals(np.minimum(odds, _MAX_ODDS), left, right), ceiling)
    confidence = np.where(_contradicted(scores[1:], confidence), np.minimum(confidence, _UNCONFIRMED), confidence)

    one_to_one = True
    fitting = (scores[0] >= _LEVELS[3]) & ((scores >= AGREES) == present).all(axis=0) & (present.sum(axis=0) > 1)
    for records, partners in ((left, right), (right, left)):
        twins = fitting & (np.bincount(partners, fitting)[partners] == 1)
        if _has_duplicates(records[twins & (scores[0] == 1)]):
            one_to_one = False
            shared = np.minimum(np.bincount(records, confidence * twins)[records], 1)
            confidence = np.where(twins, shared, confidence)
    return ScoredPairs(left, right, confidence, scores.T, one_to_one)


def _contradicted(scores: Floats, confidence: Floats) -> NDArray[np.bool_]:
    """The pairs that agree in none of these fields, though links nearly always agree in one that they have."""
    present, agreeing = scores != MISSING, scores >= _LEVELS[1]
    reliable = agreeing @ confidence >= _RELIABLE_SHARE * (present @ confidence)
    return np.asarray(present[reliable].any(axis=0) & ~agreeing.any(axis=0))


def _has_duplicates(records: Ints) -> bool:
    """Whether records often have several partners that fit them fully, and fit no one else."""
    counts = np.bincount(records)
    return bool((counts > 1).sum() > max(2, _DUPLICATE_SHARE * (counts > 0).sum()))


def _ceiling(comparisons: Sequence[Comparison], scores: Floats) -> Floats:
    """Fields such as country and year agree for many pairs, which the fit could mistake for a kind of link."""
    telling = np.array([number == 0 or _tells_apart(comparison) for number, comparison in enumerate(comparisons)])
    agreeing = (scores[1:] >= AGREES).sum(axis=0)
    alike = scores[0] >= _LEVELS[1]
    identified = (scores[telling] >= AGREES).any(axis=0)
    confirmed = (scores[0] == 1) | (alike & identified & (agreeing > 0)) | (identified & (agreeing > 1))
    return np.where(confirmed, 1, np.where(alike | identified, _UNCONFIRMED, 0))


def _tells_apart(comparison: Comparison) -> bool:
    columns = ([values for values in column if values] for column in (comparison.left, comparison.right))
    return comparison.kind != "number" and all(2 * len(set(column)) > len(column) for column in columns)


def _levels(scores: Floats) -> Ints:
    return np.searchsorted(_LEVELS, scores + 1e-9, side="right").astype(np.int64)


def _chance_levels(comparison: Comparison) -> Floats:
    """How often each level occurs between records picked at random."""
    random = np.random.default_rng(0)
    left, right = (random.integers(len(side), size=_RANDOM_PAIRS) for side in (comparison.left, comparison.right))
    scores = similarities(comparison, left, right)
    counts = np.bincount(_levels(scores[scores != MISSING]), minlength=_WIDTH) + 1
    return np.asarray(counts / counts.sum())


def _odds_by_level(levels: Ints, confidence: Floats, beaten: Floats) -> Floats:
    """The odds of a link between two records that are still free, from the first field alone."""
    links = np.bincount(levels, confidence, _WIDTH) + _AMONG_LINKS
    return _monotonic(links / (np.bincount(levels, 1 - confidence - beaten, _WIDTH) + 1 - _AMONG_LINKS))


def _likelihood_ratios(first: Ints, own: Ints, confidence: Floats, beaten: Floats, chance: Floats) -> Floats:
    """For each level of the first field, what each level of another one says.

    Fields are not independent among non-links: two papers with like titles often have the same authors.
    """
    links = np.bincount(own, confidence, _WIDTH) + _PRIOR_WEIGHT * _AMONG_LINKS
    others = np.bincount(first * _WIDTH + own, beaten, _WIDTH**2).reshape(_WIDTH, _WIDTH) + _PRIOR_WEIGHT * chance
    return _monotonic((links / links.sum()) / (others / others.sum(axis=1, keepdims=True)))


def _monotonic(ratios: Floats) -> Floats:
    """A closer likeness is never weaker evidence."""
    return np.asarray(np.minimum.accumulate(ratios[..., ::-1], axis=-1)[..., ::-1])


def _marginals(odds: Floats, left: Ints, right: Ints) -> Floats:
    """The probability of each pair when a record has one partner at most, by belief propagation."""

    def rivals(records: Ints, weights: Floats) -> Floats:
        return np.asarray(1 + np.maximum(np.bincount(records, weights)[records] - weights, 0))

    for_left = rivals(left, odds)
    for _ in range(_MESSAGE_ROUNDS):
        for_right = rivals(right, odds / for_left)
        for_left = rivals(left, odds / for_right)
    return odds / (odds + for_left * for_right)
