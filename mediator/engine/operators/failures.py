"""Operands that may fail without failing the query: SERVICE SILENT, and UNION branches in a partial run."""

import asyncio
import math

from mediator.deadline import remaining
from mediator.engine.context import Context, Scope
from mediator.errors import EndpointError
from mediator.sparql.algebra import Pattern, Service
from mediator.sparql.terms import Table, value_of
from mediator.sparql.tree import walk

# The rest of the time is for finishing the answer without the operand.
_SHARE_OF_TIME = 0.8


async def tolerate(context: Context, pattern: Pattern, scope: Scope) -> Table | EndpointError:
    """The solutions, or the failure of an endpoint that broke or still hangs shortly before the deadline."""
    seconds = remaining() * _SHARE_OF_TIME
    timeout = asyncio.timeout(seconds if math.isfinite(seconds) else None)
    try:
        async with timeout:
            return await context.evaluate(pattern, scope)
    except EndpointError as error:
        return error
    except TimeoutError:
        if not timeout.expired():
            raise
    own = [
        context.members.resolve(value_of(part.endpoint)).name
        for part in walk(pattern)
        if isinstance(part, Service) and isinstance(part.endpoint, str)
    ]
    hanging = [name for name in reversed(context.traffic.interrupted) if name in own]
    return EndpointError((hanging or own or ["unknown"])[0], f"no answer within {seconds:.3g} seconds")
