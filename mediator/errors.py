"""The error tree. The command line and the web layer each render it in one place."""

from collections.abc import Sequence

from federated_schema.errors import ConfigError as ConfigError
from federated_schema.errors import MediatorError as MediatorError


class InputError(MediatorError):
    """A request that cannot be understood."""


class QuerySyntaxError(InputError):
    """A SPARQL or keyword query that breaks its grammar. Line and column count from 1."""

    def __init__(self, cause: str, line: int, column: int) -> None:
        super().__init__(f"line {line}, column {column}: {cause}")
        self.cause, self.line, self.column = cause, line, column


class ForbiddenError(MediatorError):
    """An update, or a SERVICE that the configuration does not allow."""


class LimitError(MediatorError):
    """A request or its answer passed a configured limit."""


class EndpointError(MediatorError):
    """An endpoint failed, or gave less than its whole answer."""

    def __init__(self, endpoint: str, cause: str) -> None:
        super().__init__(f"endpoint {endpoint}: {cause}")
        self.endpoint, self.cause = endpoint, cause


class BusyError(MediatorError):
    """More requests are under way than the limits allow."""


class DeadlineError(MediatorError):
    """The time for the whole request ran out. `endpoints` are those that had yet to answer."""

    def __init__(self, seconds: float, endpoints: Sequence[str] = ()) -> None:
        awaited = f", while waiting for endpoint{'s' * (len(endpoints) > 1)} {', '.join(endpoints)}"
        super().__init__(f"no answer within the deadline of {seconds:.3g} seconds{awaited if endpoints else ''}")
        self.endpoints = tuple(endpoints)


class StateError(MediatorError):
    """The index or another part of the state cannot be read or written."""
