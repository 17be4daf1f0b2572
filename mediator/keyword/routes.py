"""The cheapest ways between two classes, across endpoints too."""

import heapq
import math
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from mediator.keyword import weights
from mediator.keyword.elements import Step, Vertex
from mediator.keyword.schema_graph import SchemaGraph

_MOST_EXPANSIONS = 150
_MOST_STEPS_TRIED = weights.ROUTES_PER_PAIR + 4


class Route(NamedTuple):
    cost: float
    steps: tuple[Step, ...]
    # How many of the instances at its start, and at its end, it leaves out.
    narrowness: tuple[float, float] = (0.0, 0.0)


def _route(cost: float, steps: tuple[Step, ...]) -> Route:
    back = steps[-1].reverse()
    passed = [steps[0].reverse().end, *(step.end for step in steps if not step.edge.identity)]
    named = [vertex.concept for vertex in passed if vertex.info.label]
    two_ends = len(passed) > 1 and passed[0].concept == passed[-1].concept and bool(passed[0].info.label)
    cost += weights.FURTHER_INSTANCE * (len(named) - len(set(named)) > two_ends)
    return Route(cost, steps, (steps[0].narrowness, back.narrowness))


class Routes:
    """Worked out on demand and remembered, since the graph does not change within a generation."""

    def __init__(self, graph: SchemaGraph) -> None:
        self._size = len(graph.vertices)
        steps = [(vertex.id, step) for vertex in graph.vertices for step in vertex.steps]
        self._starts = np.array([start for start, _ in steps], dtype=np.intp)
        self._ends = np.array([step.end.id for _, step in steps], dtype=np.intp)
        self._costs = np.array([step.edge.cost for _, step in steps], dtype=np.float64)
        self.distances = lru_cache(maxsize=512)(self._distances)
        self.between = lru_cache(maxsize=20_000)(self._between)

    def _distances(self, goal: Vertex) -> list[float]:
        """By vertex id, the cost of the cheapest route to `goal` that is not too long."""
        distance = np.full(self._size, np.inf)
        distance[goal.id] = 0
        for _ in range(weights.ROUTE_LENGTH):
            np.minimum.at(distance, self._starts, distance[self._ends] + self._costs)
        listed: list[float] = distance.tolist()
        return listed

    def distance(self, start: Vertex, goal: Vertex) -> float:
        """The cost of joining two different nodes, which may be of one class."""
        if start is not goal:
            return self.distances(goal)[start.id]
        loops = self.between(start, goal)
        return loops[0].cost if loops else math.inf

    def _between(self, start: Vertex, goal: Vertex) -> tuple[Route, ...]:
        """A* search for the best few routes of at least one step."""
        to_goal, order = self.distances(goal), count()
        found: list[Route] = []
        onward: dict[Vertex, list[tuple[float, Step]]] = {}
        bound = math.inf if start is goal else to_goal[start.id] + weights.ROUTE_SPREAD
        queue: list[tuple[float, int, float, tuple[Step, ...]]] = [(0.0, next(order), 0.0, ())]
        for _ in range(_MOST_EXPANSIONS):
            if not queue or len(found) == weights.ROUTES_PER_PAIR:
                break
            _, _, cost, steps = heapq.heappop(queue)
            here = steps[-1].end if steps else start
            if steps and here is goal:
                found.append(_route(cost, steps))
                bound = min(bound, cost + weights.ROUTE_SPREAD)
            if len(steps) == weights.ROUTE_LENGTH:
                continue
            if here not in onward:
                ranked = ((step.edge.cost + to_goal[step.end.id], step) for step in here.steps)
                onward[here] = heapq.nsmallest(_MOST_STEPS_TRIED, ranked, key=lambda pair: pair[0])
            for least, step in onward[here]:
                if cost + least >= bound:
                    break
                if not _goes_back(steps, step):
                    heapq.heappush(queue, (cost + least, next(order), cost + step.edge.cost, (*steps, step)))
        return tuple(sorted(found, key=lambda route: route.cost))


def _goes_back(steps: tuple[Step, ...], step: Step) -> bool:
    """Whether the step can only lead to an instance that the route has already passed."""
    if steps and step.single and step == steps[-1].reverse():
        return True
    if step.edge.identity:
        for earlier in reversed(steps):
            if not earlier.edge.identity:
                break
            if earlier.reverse().end is step.end:
                return True
    return False
