"""One search box and one SPARQL endpoint over many RDF endpoints."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mediator.engine.answer import Answer
    from mediator.errors import (
        ConfigError,
        DeadlineError,
        EndpointError,
        ForbiddenError,
        InputError,
        LimitError,
        MediatorError,
        QuerySyntaxError,
        StateError,
    )
    from mediator.keyword.result import SearchResult
    from mediator.mediator import Mediator
    from mediator.python_values import records

__all__ = [
    "Answer",
    "ConfigError",
    "DeadlineError",
    "EndpointError",
    "ForbiddenError",
    "InputError",
    "LimitError",
    "Mediator",
    "MediatorError",
    "QuerySyntaxError",
    "SearchResult",
    "StateError",
    "records",
]
__version__ = "0.1.0"

_HOMES = {
    "Answer": "engine.answer",
    "Mediator": "mediator",
    "SearchResult": "keyword.result",
    "records": "python_values",
}


def __getattr__(name: str) -> object:
    # Exports load on first use, so that `mediator --help` and the worker processes start quickly.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'errors')}"), name)
