"""Comparisons with numbers, years and dates: how they are typed, and the FILTER that each becomes."""

import datetime
import re
from dataclasses import dataclass
from decimal import Decimal

from mediator.index.catalog import Attribute
from mediator.sparql.algebra import Call, Expression, Var
from mediator.sparql.terms import XSD, iri, literal

_MAGNITUDES = {"k": 10**3, "thousand": 10**3, "million": 10**6, "billion": 10**9, "trillion": 10**12}
_WORDED = {
    ">": ("more than", "greater than", "larger than", "higher than", "over", "above", "after"),
    "<": ("less than", "fewer than", "smaller than", "lower than", "under", "below", "before"),
    ">=": ("at least", "since", "≥", "=>"),
    "<=": ("at most", "until", "up to", "≤", "=<"),
    "!=": ("≠", "<>"),
    "=": ("==",),
}
_OPERATORS = {spelling: operator for operator, spellings in _WORDED.items() for spelling in (operator, *spellings)}
_TRUTHS = {True: ("true", "yes", "1"), False: ("false", "no", "0")}
_DATE = r"[0-9]{4}-[0-9]{1,2}(?:-[0-9]{1,2})?"
GROUPED_NUMBER = r"[0-9]{1,3}(?:(?:[,_'’\u00a0\u202f][0-9]{3}){1,9}(?:\.[0-9]{1,20})?|(?:\.[0-9]{3}){2,9})"
_SPACED = r"[0-9]{1,3}(?: [0-9]{3}){1,9}(?![0-9])"
_PLAIN = r"(?:[0-9]{1,30}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20})(?:e[-+]?[0-9]{1,3})?"
_NUMBER = rf"[-+−]?(?:{GROUPED_NUMBER}(?![0-9])|{_SPACED}|{_PLAIN})(?:\s*(?:{'|'.join(_MAGNITUDES)})\b)?"
_OPERAND = rf"(?:{_DATE}|{_NUMBER})(?![0-9]|[-.,][0-9])"
_SPELLINGS = "|".join(
    rf"\b{spelling}\s".replace(" ", r"\s+") if spelling[0].isalpha() else re.escape(spelling)
    for spelling in sorted(_OPERATORS, key=len, reverse=True)
)
COMPARISON = (
    rf"\b(?:between|from)\s+(?P<low>{_OPERAND})\s*(?:and|to)\s*(?P<high>{_OPERAND})"
    rf"|(?P<operator>{_SPELLINGS})\s*(?P<operand>{_OPERAND})"
)
_NUMERIC_TYPES = re.compile(rf"{re.escape(XSD)}(?:decimal|double|float|\w*(?:[Ii]nt|[Ii]nteger|[Ll]ong|[Ss]hort))")


@dataclass(frozen=True, slots=True, order=True)
class Operand:
    """A number, or the year of a date with the rest ("MM" or "MM-DD")."""

    number: Decimal
    rest: str = ""

    def __str__(self) -> str:
        return (
            f"{int(self.number):04}-{self.rest}" if self.rest else f"{self.number:{'f' if self.is_ordinary else 'g'}}"
        )

    @property
    def is_ordinary(self) -> bool:
        """Whether every store's integers and decimals can hold it."""
        return self.number == 0 or abs(self.number.adjusted()) < 15

    @property
    def could_be_year(self) -> bool:
        return self.number == int(self.number) and abs(self.number) < 10_000


@dataclass(frozen=True, slots=True)
class Comparison:
    """With neither tests nor a truth value, it is one that was typed with no number or date, and never applies."""

    tests: tuple[tuple[str, Operand], ...] = ()
    truth: bool | None = None

    def __str__(self) -> str:
        if not self.tests:
            return f"= {str(self.truth).lower()}"
        if len(self.tests) == 2:
            return f"between {self.tests[0][1]} and {self.tests[1][1]}"
        return f"{self.tests[0][0]} {self.tests[0][1]}"

    @property
    def looks_temporal(self) -> bool:
        return all(value.rest or (value.could_be_year and 1000 <= value.number < 2200) for _, value in self.tests)

    @property
    def is_numeric(self) -> bool:
        return bool(self.tests) and not self.has_date

    @property
    def has_date(self) -> bool:
        return any(value.rest for _, value in self.tests)

    def applies_to(self, attribute: Attribute) -> bool:
        if not self.tests:
            return self.truth is not None and attribute.kind == "boolean"
        if attribute.kind == "date":
            return all(value.could_be_year for _, value in self.tests)
        return attribute.kind in ("number", "year") and self.is_numeric


def read_comparison(found: re.Match[str]) -> Comparison:
    """From a match of COMPARISON. Raises ValueError for a date that does not exist."""
    if found["low"]:
        low, high = sorted((read_operand(found["low"]), read_operand(found["high"])))
        return Comparison(((">=", low), ("<=", high)))
    operator = _OPERATORS[" ".join(found["operator"].casefold().split())]
    return Comparison(((operator, read_operand(found["operand"])),))


def implied_equality(text: str) -> Comparison | None:
    """For a truth value, a date or a fraction typed on its own: the text index cannot find those."""
    for truth, spellings in _TRUTHS.items():
        if text.lower() in spellings[:2]:
            return Comparison(truth=truth)
    try:
        return Comparison((("=", read_operand(text)),)) if re.fullmatch(rf"{_DATE}|-?[0-9]+\.[0-9]+", text) else None
    except ValueError:
        return None


def read_operand(text: str) -> Operand:
    if re.fullmatch(_DATE, text):
        year, *rest = map(int, text.split("-"))
        datetime.date(year, rest[0], rest[1] if rest[1:] else 1)
        return Operand(Decimal(year), "-".join(f"{part:02}" for part in rest))
    digits, magnitude = re.split(r"\s*([a-z]*)$", text.casefold().replace("−", "-"), maxsplit=1)[:2]
    if re.fullmatch(rf"[-+]?(?:{GROUPED_NUMBER}|{_SPACED})", digits):
        digits = re.sub(r"[^-0-9.]" if digits.count(".") < 2 else r"[^-0-9]", "", digits)
    return Operand(Decimal(digits.replace(",", ".")) * _MAGNITUDES.get(magnitude, 1))


def filter_expression(comparison: Comparison, attribute: Attribute, variable: Var) -> Expression:
    if comparison.truth is not None:
        return Call("IN", (Call("LCASE", (Call("STR", (variable,)),)), *map(literal, _TRUTHS[comparison.truth])))
    compare = _date_test if attribute.kind == "date" else _number_test
    tests = tuple(compare(operator, operand, attribute, variable) for operator, operand in comparison.tests)
    return tests[0] if len(tests) == 1 else Call("&&", tests)


def _number(operand: Operand) -> Expression:
    if not operand.is_ordinary:
        return literal(f"{operand.number:e}", XSD + "double")
    if operand.number == int(operand.number):
        return literal(str(int(operand.number)), XSD + "integer")
    return literal(f"{operand.number:f}", XSD + "decimal")


def _replace(variable: Var, pattern: str, replacement: str) -> Expression:
    return Call("REPLACE", (Call("STR", (variable,)), literal(pattern), literal(replacement)))


def _year(variable: Var) -> Expression:
    return Call(iri(XSD + "integer"), (_replace(variable, "^ *(-?[0-9]+).*$", "$1"),))


def _number_test(operator: str, operand: Operand, attribute: Attribute, variable: Var) -> Expression:
    value: Expression = variable
    if XSD + "gYear" in attribute.datatypes:
        value = _year(variable)
    elif not attribute.datatypes or not all(map(_NUMERIC_TYPES.fullmatch, attribute.datatypes)):
        # A comma before three digits separates thousands; any other is a decimal comma.
        ungrouped = _replace(variable, "[, ]([0-9]{3})|^ +| +$", "$1")
        value = Call(iri(XSD + "double"), (Call("REPLACE", (ungrouped, literal(","), literal("."))),))
    return Call(operator, (value, _number(operand)))


def _date_test(operator: str, operand: Operand, attribute: Attribute, variable: Var) -> Expression:
    if not operand.rest:
        return Call(operator, (_year(variable), _number(operand)))
    if attribute.datatypes and set(attribute.datatypes) <= {XSD + "date", XSD + "dateTime"}:
        # As text, since a date with a time zone is neither before, after nor equal to one without.
        length = literal(str(len(str(operand))), XSD + "integer")
        day = Call("SUBSTR", (Call("STR", (variable,)), literal("1", XSD + "integer"), length))
        return Call(operator, (day, literal(str(operand))))
    # Dates held as text need not be padded with zeros, so they are compared as the number YYYYMMDD.
    value, bound = _year(variable), operand.number
    for group, part in enumerate(operand.rest.split("-"), start=1):
        digits = Call(iri(XSD + "integer"), (_replace(variable, "^ *-?[0-9]+-?([0-9]*)-?([0-9]*).*$", f"0${group}"),))
        value = Call("+", (Call("*", (value, literal("100", XSD + "integer"))), digits))
        bound = bound * 100 + int(part)
    return Call(operator, (value, _number(Operand(bound))))
