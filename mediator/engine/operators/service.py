"""SERVICE: one block, fetched whole or restricted to the keys in hand."""

from contextlib import suppress
from dataclasses import replace

from mediator.endpoints.base import Endpoint
from mediator.endpoints.monitor import QueryRefusedError
from mediator.engine.blank_nodes import is_divisible, without_blank_nodes
from mediator.engine.context import Context, Scope
from mediator.engine.explain import counted
from mediator.engine.operators.bind_join import Keys, awkward_condition, batches, choose_keys, is_awkward
from mediator.engine.operators.failures import tolerate
from mediator.engine.operators.piecewise import evaluate_piecewise, has_function_or_path
from mediator.engine.sizes import Size
from mediator.engine.tables import concatenate, distinct_values, unit, with_column
from mediator.engine.tasks import drain, each
from mediator.engine.trees import filtered, names, open_service, restrict
from mediator.errors import EndpointError, InputError, LimitError, MediatorError
from mediator.sparql.algebra import Pattern, Select, Service, Var
from mediator.sparql.rewrite import select_only
from mediator.sparql.terms import Row, Table, Term, is_iri, value_of
from mediator.sparql.tree import has_service, in_scope


async def evaluate_service(context: Context, service: Service, scope: Scope) -> Table:
    if isinstance(service.endpoint, Var):
        return await _at_each_address(context, service, service.endpoint.name, scope)
    if service.silent:
        # Hints are safe here: were the whole block to fail, it would constrain nothing either.
        result = await tolerate(context, replace(service, silent=False), scope)
        if isinstance(result, EndpointError):
            context.report(result)
            return unit()
        return result
    if has_service(service.pattern):
        return await context.evaluate(open_service(service.endpoint, service.pattern), scope)
    endpoint = context.members.resolve(value_of(service.endpoint))
    if await endpoint.may_misread(service.pattern):
        with suppress(LimitError):
            try:
                table = await evaluate_piecewise(context, endpoint, service, scope, send_filters=True)
            except QueryRefusedError:
                table = await evaluate_piecewise(context, endpoint, service, scope, send_filters=False)
            if table:
                return table
    try:
        return await _fetch(context, endpoint, service, scope)
    except QueryRefusedError:
        # Virtuoso refuses a whole query for an error in one row's expression, or for a path with no given start.
        if has_function_or_path(service.pattern):
            with suppress(MediatorError):
                if table := await evaluate_piecewise(context, endpoint, service, scope, send_filters=False):
                    return table
        raise


async def _at_each_address(context: Context, service: Service, variable: str, scope: Scope) -> Table:
    offers = [await distinct_values(hint, [variable]) for hint in scope.hints if variable in hint.variables]
    addresses = [address for (address,) in min(offers, key=len)] if offers else [None]
    valid = [address for address in addresses if address and is_iri(address)]
    if len(valid) < len(addresses):
        raise InputError(f"SERVICE ?{variable} needs the rest of its group to bind ?{variable} to an IRI")
    for address in valid:
        context.members.resolve(value_of(address))

    async def at(address: Term) -> Table:
        table = await context.evaluate(replace(service, endpoint=address), scope)
        if variable in table.variables:
            return await context.join(table, Table((variable,), [(address,)]), None)
        return await with_column(table, variable, [address] * len(table.rows))

    return await concatenate(await each(at, valid))


async def _fetch(context: Context, endpoint: Endpoint, service: Service, scope: Scope) -> Table:
    pattern, budget = service.pattern, scope.budget
    variables = names(in_scope(pattern))
    scope.note(endpoint.name)
    gathered = await context.blank_nodes.gathered(endpoint, pattern)
    if gathered is not None:
        scope.note("blank nodes from one shared request")
        if not is_divisible(pattern):
            return Table(variables, list(gathered))

    keys = await _keys_worth_sending(context, endpoint, service, scope)
    requests, by_filter = [pattern], None
    if keys is not None:
        requests = [restrict(pattern, batch) for batch in batches(keys, endpoint, context.tuning)]
        if condition := awkward_condition(keys):
            requests.append(by_filter := filtered(pattern, condition))
        if gathered is None:
            requests += await context.blank_nodes.requests_for(endpoint, pattern, Var(keys.variables[0]), keys.awkward)
        on = " ".join(f"?{name}" for name in keys.variables)
        scope.note(f"bind join on {on}: {counted(len(keys), 'key')} in {counted(len(requests), 'request')}")
    rows = list(gathered or ())

    async def send(request: Pattern) -> None:
        if budget and len(rows) >= budget.rows:
            budget.cut = True
            return
        reply = await context.traffic.select(endpoint, _limited(request, variables, budget.rows if budget else None))
        cut = budget is not None and len(reply.rows) >= budget.rows
        if budget and cut:
            budget.cut = True
        if keys is None:
            context.sizes.remember(service, Size(len(reply.rows), exact=not cut))
        elif request is by_filter:
            reply.rows = await _with_awkward_key(reply.rows, variables.index(keys.variables[0]), endpoint)
        if gathered is None:
            await context.blank_nodes.record(endpoint, pattern, request, reply)
        else:
            reply.rows = await without_blank_nodes(reply.rows)
        rows.extend(reply.rows)
        context.check_size(len(rows))

    # Queueing no more than the endpoint takes at once leaves room for other queries between batches.
    await each(send, requests, endpoint.concurrency)
    return Table(variables, rows)


async def _keys_worth_sending(context: Context, endpoint: Endpoint, service: Service, scope: Scope) -> Keys | None:
    tuning = context.tuning
    if not scope.hints or tuning.strategy == "hash" or not is_divisible(service.pattern):
        return None
    keys = await choose_keys(service.pattern, scope.hints, endpoint, tuning)
    if keys is None or tuning.strategy == "bind":
        return keys
    break_even = int(len(keys) * tuning.rows_per_key)
    if len(keys) > tuning.batch_keys * max(endpoint.concurrency, 8):
        # Several round trips lie ahead, so one more is worth spending to learn whether they are needed.
        await context.sizes.count([service], break_even + 1, context.traffic)
    size = context.sizes.seen(service)
    return None if size.exact and size.rows <= break_even else keys


def _limited(pattern: Pattern, variables: tuple[str, ...], limit: int | None) -> Select:
    """A request for the pattern's solutions, with `variables` as its columns."""
    if isinstance(pattern, Select) and names(in_scope(pattern)) == variables:
        body = pattern
    else:
        body = select_only(pattern, map(Var, variables))
    return body if limit is None or (body.limit is not None and body.limit < limit) else replace(body, limit=limit)


async def _with_awkward_key(rows: list[Row], position: int, endpoint: Endpoint) -> list[Row]:
    """The filter can also pass rows that a VALUES batch has fetched."""
    return await drain((row for row in rows if (key := row[position]) and is_awkward(key, endpoint)), [])
