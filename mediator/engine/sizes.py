"""How many rows a pattern has: seen before, counted, or guessed from its form."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from mediator.endpoints.base import Endpoint
from mediator.endpoints.members import Members
from mediator.engine.cache import ExpiringCache
from mediator.engine.canonical import integer, number_of
from mediator.engine.tasks import each
from mediator.engine.traffic import Traffic
from mediator.engine.trees import union
from mediator.engine.tuning import Tuning
from mediator.errors import EndpointError
from mediator.sparql.algebra import (
    Aggregate,
    Bgp,
    Filter,
    Join,
    Path,
    Pattern,
    Projection,
    Select,
    Service,
    Triple,
    Union,
    Values,
    Var,
)
from mediator.sparql.rewrite import fresh_variables
from mediator.sparql.terms import RDF_TYPE, value_of
from mediator.sparql.tree import children, has_service, mentioned_variables

# Only the order of these guesses matters, and which of them are below `Tuning.trial_rows`.
_GIVEN_SUBJECT, _GIVEN_OBJECT, _FILTERED, _GIVEN_CLASS, _GIVEN_PREDICATE, _ANYTHING = 10, 100, 5e3, 1e5, 1e6, 1e9
# A pattern that was cut short is taken to be this many times as large as the part that was seen.
_BEYOND_CUT = 4
_COUNTS_PER_REQUEST = 20
# Each count repeats the work of the last, so a steep growth keeps the waste small.
_COUNT_GROWTH = 8


class Size(NamedTuple):
    """When a remembered size is not exact, it is a lower bound."""

    rows: float
    exact: bool = False


class Sizes:
    def __init__(self, members: Members, tuning: Tuning, seconds: float) -> None:
        self._members, self._tuning = members, tuning
        self._seen = ExpiringCache[Size](seconds, capacity=20_000)
        self.round_trips: dict[str, float] = {}

    def clear(self) -> None:
        self._seen.clear()

    def seen(self, service: Service) -> Size:
        # Keeping the hash alone frees large VALUES blocks; a collision can only mislead a plan.
        return self._seen.get(hash(service)) or Size(0)

    def remember(self, service: Service, size: Size) -> None:
        if size.exact or size.rows > self.seen(service).rows:
            self._seen.put(hash(service), size)

    def estimate(self, pattern: Pattern) -> Size:
        match pattern:
            case Values():
                return Size(len(pattern.rows), exact=True)
            case Bgp(triples):
                return Size(min(map(_guess, triples))) if triples else Size(1, exact=True)
            case Service():
                seen = self.seen(pattern)
                if seen.exact:
                    return seen
                return Size(max(self.estimate(pattern.pattern).rows, seen.rows * _BEYOND_CUT))
            case Union(parts):
                sizes = [self.estimate(part) for part in parts]
                return Size(sum(size.rows for size in sizes), all(size.exact for size in sizes))
            case Join(parts):
                return Size(min((self.estimate(part).rows for part in parts), default=1))
            case Filter(inner) if _is_local(inner):
                return Size(min(self.estimate(inner).rows, _FILTERED))
            case Select(limit=int(limit)):
                return Size(min(self.estimate(pattern.pattern).rows, limit))
        return self.estimate(children(pattern)[0])

    def is_cheap(self, pattern: Pattern, size: Size) -> bool:
        """Whether fetching all of a pattern is known to cost less than waiting a round trip for keys."""
        if not size.exact or size.rows > self._tuning.trial_rows:
            return False
        seconds = max((self.round_trips.get(self._endpoint(part).name, 0) for part in _leading(pattern)), default=0)
        return size.rows * self._tuning.row_seconds <= seconds

    async def find_smallest(self, patterns: Sequence[Pattern], most: int, traffic: Traffic) -> None:
        """Count ever further, up to `most` rows, until a pattern ends. That costs far less than a wrong fetch."""
        bound = self._tuning.count_rows
        await self.count(patterns, bound, traffic)
        while bound < most and all(any(self.seen(one).rows >= bound for one in _leading(part)) for part in patterns):
            bound = min(bound * _COUNT_GROWTH, most)
            await self.count(patterns, bound, traffic)

    async def count(self, patterns: Sequence[Pattern], bound: int, traffic: Traffic) -> None:
        """Learn the sizes of patterns, up to `bound` rows, in one round trip."""
        unknown: defaultdict[Endpoint, list[Service]] = defaultdict(list)
        for service in dict.fromkeys(service for pattern in patterns for service in _leading(pattern)):
            if not (seen := self.seen(service)).exact and seen.rows < bound:
                unknown[self._endpoint(service)].append(service)

        async def ask(batch: tuple[Endpoint, list[Service]]) -> None:
            endpoint, services = batch
            # An endpoint that refuses to count may still answer. If it is down, the next request says so.
            with suppress(EndpointError):
                for tag, total in (await traffic.select(endpoint, _counting(services, bound))).rows:
                    position, rows = number_of(tag or "?"), number_of(total or "?")
                    if isinstance(position, int) and 0 <= position < len(services) and rows is not None:
                        self.remember(services[position], Size(float(rows), exact=rows < bound))

        step = _COUNTS_PER_REQUEST
        await each(ask, [(e, todo[i : i + step]) for e, todo in unknown.items() for i in range(0, len(todo), step)])

    def _endpoint(self, service: Service) -> Endpoint:
        assert isinstance(service.endpoint, str)
        return self._members.resolve(value_of(service.endpoint))


def _guess(triple: Triple) -> float:
    if not isinstance(triple.subject, Var) and triple.subject[0] != "_":
        return _GIVEN_SUBJECT
    if not isinstance(triple.object, Var) and triple.object[0] != "_":
        return _GIVEN_CLASS if triple.predicate == RDF_TYPE else _GIVEN_OBJECT
    if isinstance(triple.predicate, Path):
        return math.inf
    return _ANYTHING if isinstance(triple.predicate, Var) else _GIVEN_PREDICATE


def _is_local(pattern: Pattern) -> bool:
    """Whether a pattern lies inside one SERVICE block, where a filter saves rows from being sent."""
    return not isinstance(pattern, Service) and all(map(_is_local, children(pattern)))


def _leading(pattern: Pattern) -> Iterator[Service]:
    """The blocks that decide a pattern's size and can be sent as they stand."""
    if isinstance(pattern, Service):
        if isinstance(pattern.endpoint, str) and not pattern.silent and not has_service(pattern.pattern):
            yield pattern
        return
    for part in children(pattern) if isinstance(pattern, Join | Union) else children(pattern)[:1]:
        yield from _leading(part)


def _counting(services: list[Service], bound: int) -> Select:
    fresh = fresh_variables(mentioned_variables(Union(tuple(services))), "count")
    tag, total = fresh(), fresh()
    branches = [
        Select(
            Select(service.pattern, limit=bound),
            (Projection(tag, integer(position)), Projection(total, Aggregate("COUNT", None))),
        )
        for position, service in enumerate(services)
    ]
    return Select(union(branches))
