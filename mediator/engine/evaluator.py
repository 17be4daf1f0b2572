"""Sends each node of a tree to its operator."""

import time

from mediator.engine.context import Context, Scope
from mediator.engine.explain import Step, label_of
from mediator.engine.operators.expressions import extend, keep
from mediator.engine.operators.join import evaluate_join
from mediator.engine.operators.optional import evaluate_minus, evaluate_optional, evaluate_union
from mediator.engine.operators.paths import evaluate_path
from mediator.engine.operators.select import evaluate_select
from mediator.engine.operators.service import evaluate_service
from mediator.engine.tables import unit
from mediator.engine.trees import names
from mediator.sparql.algebra import (
    Bgp,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Select,
    Service,
    Union,
    Values,
)
from mediator.sparql.terms import Table


class Evaluator(Context):
    async def evaluate(self, pattern: Pattern, scope: Scope) -> Table:
        if scope.step is None:
            return await self._dispatch(pattern, scope)
        scope.step.steps.append(step := Step(label_of(pattern)))
        started = time.perf_counter()
        table = await self._dispatch(pattern, scope._replace(step=step))
        step.rows, step.seconds = len(table.rows), time.perf_counter() - started
        return table

    async def _dispatch(self, pattern: Pattern, scope: Scope) -> Table:
        match pattern:
            case Service():
                return await evaluate_service(self, pattern, scope)
            case Join():
                return await evaluate_join(self, pattern, scope)
            case Union():
                return await evaluate_union(self, pattern, scope)
            case Select():
                return await evaluate_select(self, pattern, scope)
            case LeftJoin():
                return await evaluate_optional(self, pattern, scope)
            case Minus():
                return await evaluate_minus(self, pattern, scope)
            case Filter(inner, condition):
                return await keep(self, await self.evaluate(inner, scope), condition, scope)
            case Extend(inner, variable, expression):
                return await extend(self, await self.evaluate(inner, scope), variable.name, expression, scope)
            case Values(variables, rows):
                return Table(names(variables), list(rows))
            case Bgp(()):
                return unit()
            # The only triples that source selection leaves outside SERVICE are paths across endpoints.
            case Bgp((triple,)):
                return await evaluate_path(self, triple, None, scope)
            case Graph(str(name), Bgp((triple,))):
                return await evaluate_path(self, triple, name, scope)
        raise AssertionError(f"source selection left {pattern} outside SERVICE")
