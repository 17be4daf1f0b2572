"""The grammar of expressions."""

import math
from abc import ABC, abstractmethod

from mediator.sparql.algebra import Aggregate, Call, Exists, Expression, Pattern
from mediator.sparql.parse_triples import TriplesParser, number

_NAMES_BY_ARITY = {
    (0, 0): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (0, math.inf): "CONCAT COALESCE",
    (1, 1): "STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY "
    "HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC",
    (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
    (2, 3): "REGEX SUBSTR",
    (3, 3): "IF",
    (3, 4): "REPLACE",
}
_ARITY = {name: arity for arity, names in _NAMES_BY_ARITY.items() for name in names.split()}
_AGGREGATES = frozenset(("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"))
_CALLS = frozenset((*_ARITY, *_AGGREGATES, "EXISTS", "NOT"))
_COMPARISONS = frozenset(("=", "!=", "<", "<=", ">", ">="))


def combine(operator: str, operands: list[Expression]) -> Expression:
    """`&&` or `||` over the operands, flat, as both are associative."""
    if len(operands) == 1:
        return operands[0]
    flat: list[Expression] = []
    for operand in operands:
        flat += operand.arguments if isinstance(operand, Call) and operand.function == operator else (operand,)
    return Call(operator, tuple(flat))


class ExpressionParser(TriplesParser, ABC):
    aggregates_allowed = False
    # Only IRI() still needs the base once the query is parsed.
    builds_iris = False

    @abstractmethod
    def group(self) -> Pattern: ...

    def at_constraint(self) -> bool:
        return self.token == "(" or self.token in _CALLS or self.kind in ("iri", "name")

    def constraint(self) -> Expression:
        if not self.at_constraint():
            self.expected("'(' or a function call")
        if self.kind in ("iri", "name"):
            return self._extension(self.iri())
        return self._primary()

    def bracketed(self) -> Expression:
        self.open("(")
        expression = self.expression()
        self.close(")")
        return expression

    def expression(self) -> Expression:
        alternatives = []
        while True:
            conditions = [self._comparison()]
            while self.accept("&&"):
                conditions.append(self._comparison())
                self.check_width(len(conditions), "operands of &&")
            alternatives.append(combine("&&", conditions))
            if not self.accept("||"):
                return combine("||", alternatives)
            self.check_width(len(alternatives) + 1, "operands of ||")

    def _comparison(self) -> Expression:
        left = self._sum()
        if self.token in _COMPARISONS:
            return Call(self.advance(), (left, self._sum()))
        if self.token not in ("IN", "NOT"):
            return left
        operator = "NOT IN" if self.accept("NOT") else "IN"
        self.expect("IN")
        self.open("(")
        return Call(operator, (left, *self._arguments()))

    def _sum(self) -> Expression:
        total = self._product(self._unary())
        length = 0
        while self.token in ("+", "-") or (self.kind == "number" and self.token[0] in "+-"):
            # `?a -1` holds one signed number, whose sign is the operator.
            written = self.advance()
            total = Call(written[0], (total, self._product(number(written[1:]) if written[1:] else self._unary())))
            self.check_chain(length := length + 1)
        return total

    def _product(self, product: Expression) -> Expression:
        length = 0
        while self.token in ("*", "/"):
            product = Call(self.advance(), (product, self._unary()))
            self.check_chain(length := length + 1)
        return product

    def _unary(self) -> Expression:
        if self.token in ("!", "+", "-"):
            return Call(self.advance(), (self._primary(),))
        return self._primary()

    def _primary(self) -> Expression:
        token = self.token
        if self.kind == "variable":
            return self.variable()
        if token == "(":
            return self.bracketed()
        if token in _ARITY:
            return self._built_in()
        if token in _AGGREGATES:
            return self._aggregate()
        if token in ("EXISTS", "NOT"):
            negated = self.accept("NOT")
            self.expect("EXISTS")
            # FILTER does not end the basic graph pattern around it.
            block, pattern = self.block, self.group()
            self.block = block
            return Exists(pattern, negated)
        term = self.constant("an expression")
        return self._extension(term) if self.token == "(" and term[0] == "<" else term

    def _arguments(self) -> tuple[Expression, ...]:
        """What follows an opening bracket."""
        arguments = [] if self.token == ")" else [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
            self.check_width(len(arguments), "arguments")
        if self.token != ")":
            self.expected("',' or ')'")
        self.close(")")
        return tuple(arguments)

    def _built_in(self) -> Call:
        start, name = self.position(), self.advance()
        self.open("(")
        if name == "BOUND":
            variable = self.variable()
            self.close(")")
            return Call(name, (variable,))
        self.builds_iris |= name in ("IRI", "URI")
        arguments = self._arguments()
        least, most = _ARITY[name]
        if not least <= len(arguments) <= most:
            wanted = f"{least} or {most}" if least < most else least
            self.fail(f"expected {wanted} argument{'s' * (wanted != 1)} for {name}, found {len(arguments)}", start)
        return Call(name, arguments)

    def _extension(self, function: str) -> Expression:
        self.open("(")
        if self.token != "DISTINCT":
            return Call(function, self._arguments())
        return self._aggregate_arguments(function, self.position())

    def _aggregate(self) -> Aggregate:
        start, name = self.position(), self.advance()
        self.open("(")
        return self._aggregate_arguments(name, start)

    def _aggregate_arguments(self, function: str, start: int) -> Aggregate:
        if not self.aggregates_allowed:
            self.fail("an aggregate can stand only in SELECT, HAVING or ORDER BY, and not inside another", start)
        distinct = self.accept("DISTINCT")
        self.aggregates_allowed = False
        argument = None if function == "COUNT" and self.accept("*") else self.expression()
        self.aggregates_allowed = True
        separator = None
        if function == "GROUP_CONCAT" and self.accept(";"):
            self.expect("SEPARATOR")
            self.expect("=")
            separator = self.string()
        self.close(")")
        return Aggregate(function, argument, distinct, separator)
