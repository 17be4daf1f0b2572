"""What the engine returns."""

from dataclasses import dataclass, field
from typing import Any

from mediator.errors import EndpointError
from mediator.sparql.terms import Table, Term


@dataclass(slots=True)
class Answer:
    """Exactly one of `table` (SELECT), `boolean` (ASK) and `triples` (CONSTRUCT, DESCRIBE) is set."""

    table: Table | None = None
    boolean: bool | None = None
    triples: list[tuple[Term, Term, Term]] | None = None
    # Failures hidden by SILENT, and those of UNION branches dropped from a partial run.
    failures: list[EndpointError] = field(default_factory=list)
    # On request: {"sparql": text, "plan": text, "endpoints": {name: {"requests", "rows", "seconds"}}}.
    explanation: dict[str, Any] | None = None
