"""Probe the cheapest readings, so that an empty one never hides one with answers."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from typing import TypeVar

from mediator.deadline import remaining
from mediator.keyword import weights
from mediator.keyword.translate import Reading, Tier, Translation

# Whether a reading has answers; None if that could not be found out in the given seconds.
Probe = Callable[[Reading, float], Awaitable[bool | None]]
Result = TypeVar("Result")

_MANY_MATCHES = 500


@dataclass(slots=True)
class Ranking:
    """A reading whose probe failed keeps its place: another must not be passed off as the answer."""

    answering: list[Reading] = field(default_factory=list)
    empty: list[Reading] = field(default_factory=list)
    # Whether every probe was answered, so that asking again would give the same.
    settled: bool = True

    @property
    def readings(self) -> list[Reading]:
        """Those with answers; and the most likely reading stays in sight even when it has none."""
        if not self.answering:
            return self.empty[: weights.INTERPRETATIONS]
        passed_over = [self.passed_over] if self.passed_over else []
        return [*self.answering[: weights.INTERPRETATIONS - len(passed_over)], *passed_over]

    @property
    def passed_over(self) -> Reading | None:
        """The best reading of all, if it is empty and what answers in its place uses fewer keywords."""
        if self.empty and self.answering and self.answering[0].cover.sacrificed > self.empty[0].cover.sacrificed:
            return self.empty[0]
        return None


async def rank(translation: Translation, first_probe: Probe, probe: Probe) -> Ranking:
    """`first_probe` is for the cheapest reading, and `probe` for all the others."""
    ranking, probes = Ranking(), chain([first_probe], repeat(probe))
    ends_at = time.monotonic() + min(3 * weights.PROBE_SECONDS, remaining() / 3)
    tiers = translation.tiers()
    while not ranking.answering and (tier := await _computed(translation, partial(next, tiers, None))):
        await _probe_tier(translation, tier, probes, ranking, ends_at)
    return ranking


async def _computed(translation: Translation, work: Callable[[], Result]) -> Result:
    """Long exploration leaves the event loop free; for a short one a thread would cost more than the work."""
    return await asyncio.to_thread(work) if len(translation.matches) > _MANY_MATCHES else work()


def next_wave(tier: Tier, size: int, bound: float) -> list[Reading]:
    wave: list[Reading] = []
    while len(wave) < size and (reading := tier.next(bound)):
        wave.append(reading)
        bound = min(bound, reading.cost + weights.MARGIN)
    return wave


async def _probe_tier(
    translation: Translation, tier: Tier, probes: Iterator[Probe], ranking: Ranking, ends_at: float
) -> None:
    budget, far = tier.probes, math.inf
    while budget > 0 and len(ranking.answering) < weights.INTERPRETATIONS:
        bound = min(far, ranking.answering[0].cost + weights.MARGIN if ranking.answering else math.inf)
        size = weights.INTERPRETATIONS - len(ranking.answering) if ranking.answering else weights.PROBE_WAVE
        wave = await _computed(translation, partial(next_wave, tier, min(size, budget), bound))
        if not wave:
            return
        far = min(far, wave[0].cost + weights.FAR_FETCHED)
        # Once one reading answers, the others are a courtesy, and worth only one more wave.
        budget = 0 if ranking.answering else budget - len(wave)
        await translation.complete(wave)
        seconds = min(weights.PROBE_SECONDS, ends_at - time.monotonic())
        outcomes = await asyncio.gather(*(next(probes)(reading, seconds) for reading in wave))
        for reading, outcome in zip(wave, outcomes, strict=True):
            if outcome is False:
                ranking.empty.append(reading)
                tier.reject(reading)
            else:
                ranking.answering.append(reading)
        ranking.answering.sort(key=lambda reading: reading.cost)
        if None in outcomes:
            ranking.settled = False
            return
