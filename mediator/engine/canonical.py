"""One spelling for each typed value, because stores disagree: `"01"^^xsd:int` at one is `1` at another."""

import re
from decimal import Decimal
from functools import lru_cache

from mediator.sparql.terms import XSD, Term, datatype_of, literal, value_of

INTEGER = XSD + "integer"
TRUE = literal("true", XSD + "boolean")
FALSE = literal("false", XSD + "boolean")

_SIZES = ("long", "int", "short", "byte")
_INTEGERS = frozenset(
    XSD + name
    for name in (
        *("integer", "positiveInteger", "negativeInteger", "nonPositiveInteger", "nonNegativeInteger"),
        *_SIZES,
        *(f"unsigned{size.title()}" for size in _SIZES),
    )
)
_FLOATS = frozenset({XSD + "double", XSD + "float"})
_MOMENTS = frozenset({XSD + "dateTime", XSD + "date", XSD + "time"})
_RESPELLED = _INTEGERS | _FLOATS | _MOMENTS | {XSD + "decimal", XSD + "boolean"}

_WHOLE = re.compile(r"[+-]?[0-9]{1,100}")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_FLOAT = re.compile(_DECIMAL.pattern + r"([eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_IDLE_ZEROS = re.compile(r"(?:\.0+|(\.[0-9]*[1-9])0+)(?=Z|[+-]|$)")
_UTC = re.compile(r"[+-]00:00$")


def integer(value: int) -> Term:
    return f'"{value}"^^<{INTEGER}>'


def has_spellings(term: Term) -> bool:
    """Whether another store may hold the same value as a different term."""
    return term[0] == '"' and datatype_of(term) in _RESPELLED


def number_of(term: Term) -> int | Decimal | float | None:
    """The value of a valid number."""
    datatype = datatype_of(term)
    if datatype in _INTEGERS:
        return int(text) if _WHOLE.fullmatch(text := value_of(term)) else None
    if datatype == XSD + "decimal":
        return Decimal(text) if _DECIMAL.fullmatch(text := value_of(term)) else None
    if datatype in _FLOATS:
        return float(text) if _FLOAT.fullmatch(text := value_of(term)) else None
    return None


def spell_number(number: int | Decimal | float) -> str:
    if isinstance(number, Decimal):
        text = f"{number:f}" if number else "0"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return repr(number).replace("inf", "INF").replace("nan", "NaN")


@lru_cache(maxsize=16384)
def canonical(term: Term | None) -> Term | None:
    if term is None or not has_spellings(term):
        return term
    datatype, text, number = datatype_of(term), value_of(term), number_of(term)
    if isinstance(number, int):
        return integer(number)
    if number is not None:
        text = spell_number(number)
    elif datatype in _MOMENTS:
        text = _UTC.sub("Z", _IDLE_ZEROS.sub(r"\1", text))
    elif datatype == XSD + "boolean":
        return {"1": TRUE, "0": FALSE}.get(text, term)
    return literal(text, datatype)
