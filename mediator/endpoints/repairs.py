"""Mending the terms that a server bends in its results."""

import struct
from collections.abc import Sequence
from dataclasses import replace

from mediator.endpoints.columns import columns
from mediator.sparql.algebra import Call, Exists, Expression, Extend, Projection, Select, Var
from mediator.sparql.rewrite import fresh_variables
from mediator.sparql.terms import XSD, Table, Term, literal, value_of
from mediator.sparql.tree import mentioned_variables, walk

_TESTS = frozenset(
    {"||", "&&", "!", "=", "!=", "<", "<=", ">", ">=", "IN", "NOT IN", "BOUND", "SAMETERM", "REGEX", "LANGMATCHES"}
    | {"ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "ISNUMERIC", "CONTAINS", "STRSTARTS", "STRENDS", f"<{XSD}boolean>"}
)
_TRUTHS = {"1": literal("true", XSD + "boolean"), "0": literal("false", XSD + "boolean")}
_STORED_TRUTHS = {literal(digit, XSD + "boolean"): truth for digit, truth in _TRUTHS.items()}
_COMPUTED_TRUTHS = _STORED_TRUTHS | {literal(digit, XSD + "integer"): truth for digit, truth in _TRUTHS.items()}
_FLOAT, _DOUBLE = f'"^^<{XSD}float>', f'"^^<{XSD}double>'


def with_booleans(table: Table, select: Select) -> Table:
    """Turn 1 and 0 into true and false."""
    tests: set[Var] = set()
    for part in reversed(list(walk(select))):
        items = (part.projection or ()) if isinstance(part, Select) else (part,) if isinstance(part, Extend) else ()
        tests.update(item.variable for item in items if _is_test(item.expression, tests))
    mended = [_COMPUTED_TRUTHS if Var(name) in tests else _STORED_TRUTHS for name in table.variables]
    cells = zip(mended, zip(*table.rows, strict=True), strict=False)
    return Table(
        table.variables, list(zip(*(map(truths.get, column, column) for truths, column in cells), strict=True))
    )


def _is_test(expression: Expression | None, tests: set[Var]) -> bool:
    if not isinstance(expression, Call):
        return isinstance(expression, Exists) or expression in tests or expression in _TRUTHS.values()
    if expression.function in ("IF", "COALESCE"):
        return all(_is_test(one, tests) for one in expression.arguments[expression.function == "IF" :])
    return expression.function in _TESTS


def rounded_columns(table: Table) -> list[int]:
    """The columns with a floating-point number. Even `1e+06` may stand for a longer one."""
    cells = enumerate(zip(*table.rows, strict=True))
    return [position for position, column in cells if any(term and term.endswith((_FLOAT, _DOUBLE)) for term in column)]


def asking_for_digits(select: Select, positions: Sequence[int]) -> Select:
    """With one more column for each of those: its value as a string, which has all the digits."""
    fresh = fresh_variables(mentioned_variables(select) | frozenset(columns(select)), "digits")
    items = select.projection or ()
    more = [Projection(fresh(), Call("STR", (items[at].expression or items[at].variable,))) for at in positions]
    return replace(select, projection=(*items, *more))


def with_digits(table: Table, positions: Sequence[int]) -> Table:
    width = len(table.variables) - len(positions)
    rows = [list(row) for row in table.rows]
    for row in rows:
        for position, digits in zip(positions, row[width:], strict=True):
            if (term := row[position]) and digits and term.endswith((_FLOAT, _DOUBLE)):
                row[position] = _exact(term, value_of(digits))
    return Table(table.variables[:width], [tuple(row[:width]) for row in rows])


def _exact(rounded: Term, digits: str) -> Term:
    try:
        if rounded.endswith(_DOUBLE):
            return literal(digits, XSD + "double") if abs(float(digits)) < float("inf") else rounded
        # A float is printed as a double, with digits that it never had.
        single = struct.pack("f", float(digits))
        shortest = (f"{float(digits):.{precision}g}" for precision in range(6, 10))
        return literal(next(text for text in shortest if struct.pack("f", float(text)) == single), XSD + "float")
    except (ValueError, OverflowError, StopIteration):
        return rounded
