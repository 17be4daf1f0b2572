"""The query tree: SPARQL's algebra, with solution modifiers kept together so that it prints as written."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from mediator.sparql.terms import Row, Term


@dataclass(frozen=True, slots=True)
class Var:
    """A variable, named without its `?`."""

    name: str


# A blank node term in a pattern acts as a variable that `*` does not project.
Node: TypeAlias = Var | Term


@dataclass(frozen=True, slots=True)
class Path:
    """A property path. `^`, `*`, `+` and `?` take one part; `!` takes IRIs and inverted IRIs."""

    operator: Literal["/", "|", "^", "*", "+", "?", "!"]
    parts: tuple[Path | Term, ...]


@dataclass(frozen=True, slots=True)
class Triple:
    subject: Node
    predicate: Node | Path
    object: Node


@dataclass(frozen=True, slots=True)
class Call:
    """An operator, a built-in or an extension function.

    `function` is an operator (`||` and `&&` take two or more arguments; `!`, `=`, `!=`, `<`, `<=`, `>`, `>=`,
    `*`, `/`; `+` and `-` take one or two), `IN` or `NOT IN` (the first argument is the needle), a built-in's
    name in upper case, or an IRI term.
    """

    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Exists:
    pattern: Pattern
    negated: bool = False


@dataclass(frozen=True, slots=True)
class Aggregate:
    """`function` is a name in upper case or an IRI term. COUNT(*) has no argument."""

    function: str
    argument: Expression | None
    distinct: bool = False
    separator: str | None = None


Expression: TypeAlias = Var | Term | Call | Exists | Aggregate


@dataclass(frozen=True, slots=True)
class Bgp:
    """With no triples, the pattern that has one empty solution."""

    triples: tuple[Triple, ...] = ()


@dataclass(frozen=True, slots=True)
class Join:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Lateral(Join):
    """Each part is evaluated for each solution of those before it. Not SPARQL 1.1: printed but never parsed."""


@dataclass(frozen=True, slots=True)
class Union:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class LeftJoin:
    left: Pattern
    right: Pattern
    condition: Expression | None = None


@dataclass(frozen=True, slots=True)
class Minus:
    left: Pattern
    right: Pattern


@dataclass(frozen=True, slots=True)
class Filter:
    pattern: Pattern
    condition: Expression


@dataclass(frozen=True, slots=True)
class Extend:
    pattern: Pattern
    variable: Var
    expression: Expression


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Var, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True, slots=True)
class Graph:
    name: Node
    pattern: Pattern


@dataclass(frozen=True, slots=True)
class Service:
    endpoint: Node
    pattern: Pattern
    silent: bool = False


@dataclass(frozen=True, slots=True)
class Projection:
    """`?variable`, or `(expression AS ?variable)`."""

    variable: Var
    expression: Expression | None = None


@dataclass(frozen=True, slots=True)
class GroupKey:
    expression: Expression
    variable: Var | None = None


@dataclass(frozen=True, slots=True)
class OrderKey:
    expression: Expression
    descending: bool = False


@dataclass(frozen=True, slots=True)
class Select:
    """A pattern under its solution modifiers: a sub-select, or the body of any query. No projection means `*`."""

    pattern: Pattern
    projection: tuple[Projection, ...] | None = None
    distinct: bool = False
    reduced: bool = False
    group_by: tuple[GroupKey, ...] = ()
    having: tuple[Expression, ...] = ()
    order_by: tuple[OrderKey, ...] = ()
    offset: int = 0
    limit: int | None = None
    values: Values | None = None


Pattern: TypeAlias = Bgp | Join | Union | LeftJoin | Minus | Filter | Extend | Values | Graph | Service | Select


@dataclass(frozen=True, slots=True)
class Dataset:
    default: tuple[Term, ...] = ()
    named: tuple[Term, ...] = ()


@dataclass(frozen=True, slots=True)
class Query:
    """A whole query. IRIs in the tree are absolute; `prefixes` only shortens them in print."""

    body: Select
    form: Literal["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"] = "SELECT"
    template: tuple[Triple, ...] = ()
    describe: tuple[Node, ...] = ()  # empty in DESCRIBE *
    dataset: Dataset | None = None
    base: str | None = None
    prefixes: tuple[tuple[str, str], ...] = field(default=(), compare=False)
