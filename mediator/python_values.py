"""Rows as plain Python values."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from mediator.sparql.terms import XSD, Term, datatype_of, is_blank, value_of

if TYPE_CHECKING:
    from mediator.engine.answer import Answer
    from mediator.keyword.result import SearchResult

_INTEGERS = (
    *("integer", "long", "int", "short", "byte", "gYear"),
    *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
    *("nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
)
_READERS: dict[str | None, Callable[[str], Any]] = {
    **{XSD + name: int for name in _INTEGERS},
    XSD + "decimal": Decimal,
    XSD + "double": float,
    XSD + "float": float,
    XSD + "boolean": {"true": True, "1": True, "false": False, "0": False}.__getitem__,
    XSD + "date": date.fromisoformat,
    XSD + "dateTime": datetime.fromisoformat,
}


def records(result: SearchResult | Answer) -> list[dict[str, Any]]:
    """One dict for each row, or for each triple of a graph. Unbound variables are None.

    Numbers, booleans and dates become Python's own; all else, and a value that breaks its datatype, is text.
    """
    if result.table is not None:
        variables = result.table.variables
        return [dict(zip(variables, map(_value, row), strict=True)) for row in result.table.rows]
    if (triples := getattr(result, "triples", None)) is None:
        raise TypeError("an ASK query has no rows; read `boolean`")
    return [{"subject": _value(s), "predicate": _value(p), "object": _value(o)} for s, p, o in triples]


def _value(term: Term | None) -> Any:
    if term is None or is_blank(term):
        return term
    text = value_of(term)
    try:
        return _READERS.get(datatype_of(term), str)(text)
    except (ValueError, KeyError, ArithmeticError):
        return text
