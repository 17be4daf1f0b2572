"""What a keyword search returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from mediator.sparql.terms import Table
from mediator.sparql.write_results import json_bindings


@dataclass(frozen=True, slots=True)
class Column:
    """How to show a variable. An entity is shown by the variable `name`, where the data names it."""

    variable: str
    title: str
    kind: Literal["entity", "value", "sources"]
    name: str | None = None


@dataclass(frozen=True, slots=True)
class Interpretation:
    """One reading of the keywords."""

    description: str
    score: float
    endpoints: list[str]
    sparql: str
    unmatched: list[str]
    # Nodes and edges of the query graph, for drawing.
    graph: dict[str, Any]
    # The same question as a /browse tree, if it is one.
    browse: dict[str, Any] | None


@dataclass(slots=True)
class SearchResult:
    table: Table = field(default_factory=lambda: Table((), []))
    interpretations: list[Interpretation] = field(default_factory=list)
    selected: int = 0
    unmatched: list[str] = field(default_factory=list)
    complete: bool = True
    more: bool = False
    warnings: list[str] = field(default_factory=list)
    suggestions: dict[str, str] = field(default_factory=dict)
    did_you_mean: str | None = None
    columns: list[Column] = field(default_factory=list)
    highlights: list[str] = field(default_factory=list)

    @property
    def bindings(self) -> list[dict[str, Any]]:
        """The rows as in a SPARQL JSON result."""
        return json_bindings(self.table)

    def to_json(self) -> dict[str, Any]:
        """The reply of /search."""
        return {
            "head": {"vars": list(self.table.variables)},
            "results": {"bindings": self.bindings},
            "interpretations": [
                {name: getattr(one, name) for name in Interpretation.__slots__} for one in self.interpretations
            ],
            "selected": self.selected,
            "unmatched": self.unmatched,
            "complete": self.complete,
            "more": self.more,
            "warnings": self.warnings,
            "suggestions": self.suggestions,
            "did_you_mean": self.did_you_mean,
            "columns": [asdict(column) for column in self.columns],
            "highlights": self.highlights,
        }
