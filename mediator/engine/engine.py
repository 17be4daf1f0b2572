"""The engine's entry point."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from federated_schema.model import FederatedSchema
from federated_schema.settings import Limits
from mediator.endpoints.members import Members
from mediator.engine.answer import Answer
from mediator.engine.blank_nodes import BlankNodes, ScatteredBlankNodesError
from mediator.engine.context import Context, Scope
from mediator.engine.decompose import Decomposer
from mediator.engine.evaluator import Evaluator
from mediator.engine.explain import Step
from mediator.engine.forms import construct, describe
from mediator.engine.mediation import Mediation
from mediator.engine.rules import rewrite
from mediator.engine.sizes import Sizes
from mediator.engine.sources import Sources
from mediator.engine.tables import project
from mediator.engine.traffic import Traffic
from mediator.engine.trees import names, printable
from mediator.engine.tuning import Tuning
from mediator.errors import InputError, LimitError
from mediator.sparql.algebra import Bgp, Pattern, Query, Select, Service, Var
from mediator.sparql.printer import print_query
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import value_of
from mediator.sparql.tree import in_scope, is_grouped, walk

_DEFAULT_TUNING = Tuning()


class Engine:
    def __init__(
        self, members: Members, limits: Limits, schema: FederatedSchema, tuning: Tuning = _DEFAULT_TUNING
    ) -> None:
        self._members, self._limits, self._tuning = members, limits, tuning
        self._mediation = Mediation(schema, members)
        self._sources = Sources(members, limits.source_cache_seconds)
        self._sizes = Sizes(members, tuning, limits.source_cache_seconds)

    def clear_cache(self) -> None:
        """Forget which members hold what, and how large patterns are."""
        self._sources.clear()
        self._sizes.clear()

    async def run(
        self,
        query: Query,
        *,
        mediated: bool = False,
        partial: bool = False,
        explain: bool = False,
        member: str | None = None,
    ) -> Answer:
        """Answer a query over all members, or over `member` alone. The caller sets the deadline.

        With `partial`, a UNION branch whose endpoint fails or hangs is dropped and named in `Answer.failures`.
        """
        if member is not None and member not in self._members:
            raise InputError(f"no member is named {member!r}")
        self._check_addresses(query.body)
        traffic = Traffic(self._sizes.round_trips, query.base)
        asked = self._members.names if member is None else (member,)
        decomposer = Decomposer(self._members.address, asked, query.dataset, self._mediation if mediated else None)
        context = Evaluator(
            self._members, self._limits, self._tuning, self._sizes, traffic, BlankNodes(traffic), decomposer, query.base
        )
        trace = Step("") if explain else None
        try:
            body = _solutions_needed(query)
            plan = rewrite(await decomposer.decompose(body, self._sources, traffic))
            while True:
                with suppress(ScatteredBlankNodesError):
                    answer = await _answer(context, query, body, plan, Scope(partial=partial, step=trace))
                    break
                context.blank_nodes.start_again()
                context.failures.clear()
            answer.failures = context.failures
            if trace:
                answer.explanation = _explanation(query, plan, trace, traffic)
        except RecursionError:
            raise LimitError("the query has too long a chain of OPTIONAL, MINUS or BIND") from None
        return answer

    def _check_addresses(self, body: Select) -> None:
        """Refuse a query that names a foreign endpoint before anything is sent, even under SILENT."""
        for address in {part.endpoint for part in walk(body) if isinstance(part, Service)}:
            if not isinstance(address, Var):
                self._members.resolve(value_of(address))


def _solutions_needed(query: Query) -> Select:
    """The SELECT from which the query's form is made."""
    body = query.body
    if query.form == "SELECT":
        return body
    if is_grouped(body) and body.projection is None:
        keys = [key.variable or key.expression for key in body.group_by]
        body = replace(body, projection=select_only(body, [key for key in keys if isinstance(key, Var)]).projection)
    if query.form == "ASK":
        if body.projection is None and not body.distinct:
            return replace(body, projection=(), order_by=(), limit=0 if body.limit == 0 else 1)
        return Select(body, (), limit=1)
    used = {*in_scope(Bgp(query.template)), *query.describe}
    if body.projection is not None or body.distinct or (query.form == "DESCRIBE" and not query.describe):
        return body
    return replace(body, projection=select_only(body, [v for v in in_scope(body) if v in used]).projection)


async def _answer(context: Context, query: Query, body: Select, plan: Pattern, scope: Scope) -> Answer:
    table = await context.evaluate(plan, scope)
    if query.form == "ASK":
        return Answer(boolean=bool(table.rows))
    table = await project(table, names(in_scope(body)))
    if query.form == "SELECT":
        return Answer(table=table)
    if query.form == "CONSTRUCT":
        return Answer(triples=await construct(context, query.template, table))
    return Answer(triples=await describe(context, query.describe, table, scope))


def _explanation(query: Query, plan: Pattern, trace: Step, traffic: Traffic) -> dict[str, Any]:
    body = plan if isinstance(plan, Select) else Select(plan)
    return {
        "sparql": print_query(replace(query, body=printable(body), dataset=None)),
        "plan": "\n".join(line for step in trace.steps for line in step.lines()),
        "endpoints": {name: asdict(usage) for name, usage in traffic.usage.items()},
    }
