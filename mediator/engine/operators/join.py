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
from mediator.engine.trees import address_variables, names
from mediator.sparql.algebra import Join, Pattern, Service, Values
from mediator.sparql.terms import Table
from mediator.sparql.tree import in_scope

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

    @classmethod
    def of(cls, pattern: Pattern, size: Size) -> "_Part":
        variables, addresses = frozenset(names(in_scope(pattern))), frozenset(names(address_variables(pattern)))
        return cls(pattern, variables, addresses if isinstance(pattern, Service) else addresses - variables, size)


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
                self._waiting.append(_Part.of(pattern, self._context.sizes.estimate(pattern)))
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
        ready = [part for part in self._ready() if not part.addresses]
        few_keys = {name for hint in self._hints() if len(hint.rows) <= tuning.batch_keys for name in hint.variables}
        if tuning.strategy != "adaptive":
            for part in ready if tuning.strategy == "hash" else ():
                self._start(part, budget)
            return
        small = [part for part in ready if part.size.rows < tuning.trial_rows and few_keys.isdisjoint(part.variables)]
        for part in small:
            is_first = part is ready[0]
            if part.size.exact:
                if is_first or self._is_cheap(part):
                    self._start(part, None)
            elif is_first and (budget or (self._scope.partial and len(small) == 1)):
                # Were it cut short, it would be chosen again.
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
            # Other parts may yet rule out an endpoint that must not be called.
            if not self._running or (crowded.isdisjoint(part.variables) and not part.addresses):
                self._start(part, self._scope.budget)
                coming |= part.variables - bound

    async def _start_smallest(self) -> None:
        """With no keys to go on, one part must be fetched whole, and a wrong choice is costly."""
        tuning, sizes, budget = self._tuning, self._context.sizes, self._scope.budget
        ready = self._ready() or self._waiting
        is_short = budget is not None and budget.rows <= tuning.trial_rows
        # A partial run is a search: its parts come most selective first, and counting would repeat their scans.
        if len(ready) > 1 and not is_short and not self._scope.partial:
            most = (budget or self._context.limits).rows
            await sizes.find_smallest([part.pattern for part in ready], most, self._context.traffic)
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
        ready = [part for part in self._waiting if part.addresses <= bound]
        return sorted(ready, key=lambda part: (bool(part.addresses), part.size.rows))

    def _hints(self) -> list[Table]:
        return [*self._results, *self._scope.hints]

    def _is_cheap(self, part: _Part) -> bool:
        return self._context.sizes.is_cheap(part.pattern, part.size)
