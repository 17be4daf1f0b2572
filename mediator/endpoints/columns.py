"""The columns of a request."""

from dataclasses import replace

from mediator.sparql.algebra import Projection, Select, Var
from mediator.sparql.terms import XSD, literal
from mediator.sparql.tree import in_scope

# Servers want at least one column.
UNIT = Projection(Var("_unit"), literal("1", XSD + "integer"))


def with_columns(select: Select) -> Select:
    """With its columns written out, so that rewrites may add variables and paging may sort by them."""
    if select.projection:
        return select
    return replace(select, projection=tuple(map(Projection, in_scope(select))) or (UNIT,))


def columns(select: Select) -> tuple[Var, ...]:
    return tuple(item.variable for item in select.projection or ())
