"""Operands that may fail without failing the query: SERVICE SILENT, and UNION branches in a partial run."""

from mediator.deadline import deadline, remaining
from mediator.engine.context import Context, Scope
from mediator.errors import DeadlineError, EndpointError
from mediator.sparql.algebra import Pattern, Service
from mediator.sparql.terms import Table, value_of
from mediator.sparql.tree import walk

# The rest of the time is for finishing the answer without the operand.
_SHARE_OF_TIME = 0.8


async def tolerate(context: Context, pattern: Pattern, scope: Scope) -> Table | EndpointError:
    """The solutions, or the failure of an endpoint that broke or still hangs shortly before the deadline."""
    seconds = remaining() * _SHARE_OF_TIME
    try:
        async with deadline(seconds):
            return await context.evaluate(pattern, scope)
    except EndpointError as error:
        return error
    except DeadlineError as error:
        # With no request under way, the time went into local work on the rows of the operand's endpoints.
        own = (
            context.members.resolve(value_of(part.endpoint)).name
            for part in walk(pattern)
            if isinstance(part, Service) and isinstance(part.endpoint, str)
        )
        late = error.endpoints[0] if error.endpoints else next(own, "unknown")
        return EndpointError(late, f"no answer within {seconds:.3g} seconds")
