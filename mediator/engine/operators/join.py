"""Joins, ordered while they run, from the rows really seen.

Parts that are small, or look selective, start at once. Each result is merged with those it shares a variable
with, and gives keys to the parts next to it. Unconnected results are multiplied last.
"""

import asyncio
from dataclasses import dataclass

from mediator.engine.context import Budget, Context, Scope
from mediator.engine.sizes import Size
from mediator.engine.tables import unit
from mediator.engine.tasks import cancel
from mediator.engine.trees import names
from mediator.sparql.algebra import Join, Pattern, Service, Values, Var
from mediator.sparql.terms import Table
from mediator.sparql.tree import children, in_scope

# Up to this many batches, a star's arms run at once. Beyond, each arm may spare the next one work.
_PARALLEL_BATCHES = 8


@dataclass(eq=False, slots=True)
class _Part:
    pattern: Pattern
    variables: frozenset[str]
    # The variables that name endpoints, and that another part must bind first.
    addresses: frozenset[str]
    size: Size
    trial: Budget | None = None


async def evaluate_join(context: Context, join: Join, scope: Scope) -> Table:
    return await _AdaptiveJoin(context, scope).run(join)


class _AdaptiveJoin:
    def __init__(self, context: Context, scope: Scope) -> None:
        self._context, self._scope, self._tuning = context, scope, context.tuning
        self._waiting: list[_Part] = []
        self._running: dict[asyncio.Task[Table], _Part] = {}
        # Results so far. No two of them share a variable.
        self._results: list[Table] = []

    async def run(self, join: Join) -> Table:
        for pattern in join.parts:
            if isinstance(pattern, Values):
                if not await self._merge(Table(names(pattern.variables), list(pattern.rows))):
                    return Table((), [])
            else:
                variables = frozenset(names(in_scope(pattern)))
                size = self._context.sizes.estimate(pattern)
                self._waiting.append(_Part(pattern, variables, _addresses(pattern) - variables, size))
        try:
            if not await self._finish_parts():
                return Table((), [])
        finally:
            await cancel(self._running)
        table, *others = sorted(self._results, key=lambda result: len(result.rows)) or [unit()]
        for other in others:
            table = await self._context.join(table, other, self._scope.budget)
        return table

    async def _finish_parts(self) -> bool:
        """False as soon as the join is known to be empty."""
        self._start_selective()
        while self._waiting or self._running:
            self._start_neighbours()
            if not self._running:
                await self._start_smallest()
            done, _ = await asyncio.wait(self._running, return_when=asyncio.FIRST_COMPLETED)
            for task in [task for task in self._running if task in done]:
                part = self._running.pop(task)
                table = task.result()
                if part.trial and part.trial.cut:
                    part.size = Size(max(self._context.sizes.estimate(part.pattern).rows, part.trial.rows))
                    self._waiting.append(part)
                elif not await self._merge(table):
                    return False
        return True

    def _start_selective(self) -> None:
        tuning, budget = self._tuning, self._scope.budget
        ready = self._ready()
        few_keys = {name for hint in self._hints() if len(hint.rows) <= tuning.batch_keys for name in hint.variables}
        for part in ready:
            if tuning.strategy == "hash":
                self._start(part, budget)
            elif tuning.strategy == "bind" or not few_keys.isdisjoint(part.variables):
                continue
            elif part.size.exact:
                if part.size.rows < tuning.trial_rows and (part is ready[0] or self._is_cheap(part)):
                    self._start(part, None)
            elif part.size.rows < tuning.trial_rows:
                if budget and part is ready[0]:
                    self._start(part, budget)
                else:
                    self._start(part, Budget(tuning.trial_rows), trial=True)

    def _start_neighbours(self) -> None:
        """Start the parts that keys can reach, unless a part under way will give them more."""
        hints = self._hints()
        bound = {name for hint in hints for name in hint.variables}
        many = self._tuning.batch_keys * _PARALLEL_BATCHES
        crowded = {name for hint in hints if len(hint.rows) > many for name in hint.variables}
        coming = {name for part in self._running.values() for name in part.variables} - bound
        for part in self._ready():
            if bound.isdisjoint(part.variables | part.addresses) or not coming.isdisjoint(part.variables):
                continue
            if not self._running or crowded.isdisjoint(part.variables):
                self._start(part, self._scope.budget)
                coming |= part.variables - bound

    async def _start_smallest(self) -> None:
        """With no keys to go on, one part must be fetched whole, and a wrong choice is costly."""
        tuning, sizes, budget = self._tuning, self._context.sizes, self._scope.budget
        ready = self._ready() or self._waiting
        is_short = budget is not None and budget.rows <= tuning.trial_rows
        # A partial run is a search: its parts come most selective first, and counting would repeat their scans.
        if len(ready) > 1 and not is_short and not self._scope.partial:
            await sizes.count([part.pattern for part in ready], tuning.count_rows, self._context.traffic)
            for part in ready:
                part.size = sizes.estimate(part.pattern)
        first, *others = sorted(ready, key=lambda part: part.size.rows)
        self._start(first, budget)
        if tuning.strategy == "adaptive" and not budget:
            for part in others:
                # It would be fetched whole anyway, so it need not wait.
                as_small = first.size.exact and part.size.rows <= first.size.rows * tuning.rows_per_key
                if (part.size.exact and as_small) or self._is_cheap(part):
                    self._start(part, None)

    def _start(self, part: _Part, budget: Budget | None, *, trial: bool = False) -> None:
        self._waiting.remove(part)
        part.trial = budget if trial else None
        wanted = part.variables | part.addresses
        hints = tuple([hint for hint in self._hints() if not wanted.isdisjoint(hint.variables)])
        scope = self._scope._replace(hints=hints, budget=budget)
        self._running[asyncio.create_task(self._context.evaluate(part.pattern, scope))] = part

    async def _merge(self, table: Table) -> bool:
        """Join a result with those connected to it. False if no row is left."""
        variables = set(table.variables)
        connected = [result for result in self._results if not variables.isdisjoint(result.variables)]
        self._results = [result for result in self._results if variables.isdisjoint(result.variables)]
        for result in sorted(connected, key=lambda result: len(result.rows)):
            table = await self._context.join(result, table, self._scope.budget)
        self._results.append(table)
        return bool(table.rows)

    def _ready(self) -> list[_Part]:
        """Waiting parts whose endpoints are known, smallest first."""
        bound = {name for hint in self._hints() for name in hint.variables}
        return sorted([part for part in self._waiting if part.addresses <= bound], key=lambda part: part.size.rows)

    def _hints(self) -> list[Table]:
        return [*self._results, *self._scope.hints]

    def _is_cheap(self, part: _Part) -> bool:
        return self._context.sizes.is_cheap(part.pattern, part.size)


def _addresses(pattern: Pattern) -> frozenset[str]:
    if isinstance(pattern, Service):
        return frozenset([pattern.endpoint.name] if isinstance(pattern.endpoint, Var) else [])
    return frozenset[str]().union(*map(_addresses, children(pattern)))
