"""Query trees as readable SPARQL text. Any tree keeps its meaning; a parsed one parses back to itself."""

import re
from collections.abc import Iterable
from functools import lru_cache

from mediator.sparql.algebra import (
    Aggregate,
    Bgp,
    Call,
    Exists,
    Expression,
    Extend,
    Filter,
    Graph,
    GroupKey,
    Join,
    Lateral,
    LeftJoin,
    Minus,
    Node,
    OrderKey,
    Path,
    Pattern,
    Projection,
    Query,
    Select,
    Service,
    Triple,
    Union,
    Values,
    Var,
)
from mediator.sparql.spelling import QuerySpeller
from mediator.sparql.terms import RDF_TYPE, iri, literal
from mediator.sparql.tree import conjuncts

_INDENT = "  "
_SHORT_LINE = 100
_PRECEDENCE = {"||": 1, "&&": 2, "+": 4, "-": 4, "*": 5, "/": 5, "!": 6} | dict.fromkeys(
    ("=", "!=", "<", "<=", ">", ">=", "IN", "NOT IN"), 3
)
_PATH_PRECEDENCE = {"|": 1, "/": 2, "^": 3, "*": 4, "+": 4, "?": 4, "!": 5}
_PRIMARY = 7


def print_query(query: Query) -> str:
    printer = _Printer(query.prefixes)
    body = printer.query(query)
    base = [f"BASE {QuerySpeller().spell(iri(query.base))}"] if query.base else []
    prefixes = [f"PREFIX {name}: <{namespace}>" for name, namespace in printer.speller.used_prefixes()]
    return "\n".join([*base, *prefixes, *body])


def print_pattern(pattern: Pattern, prefixes: Iterable[tuple[str, str]] = ()) -> str:
    """What stands between the braces of a group that means `pattern`."""
    return "\n".join(_Printer(prefixes).group(pattern))


def print_expression(expression: Expression, prefixes: Iterable[tuple[str, str]] = ()) -> str:
    return _Printer(prefixes).expression(expression)


@lru_cache(maxsize=4096)
def _variable(name: str) -> str:
    if not re.fullmatch(r"[^\x00-/:-@\[-^`{-\x7f]+", name):
        raise ValueError(f"{name!r} is not a variable name")
    return f"?{name}"


def _block(head: str, lines: list[str]) -> list[str]:
    opening = f"{head} {{" if head else "{"
    if not lines or (len(lines) == 1 and len(opening) + len(lines[0]) < _SHORT_LINE):
        return [" ".join([opening, *lines, "}"])]
    return [opening, *[_INDENT + line for line in lines], "}"]


class _Printer:
    def __init__(self, prefixes: Iterable[tuple[str, str]]) -> None:
        self.speller = QuerySpeller(prefixes)

    def query(self, query: Query) -> list[str]:
        body = query.body
        if query.form == "SELECT":
            head = [self._select_clause(body)]
        else:
            if body.projection is not None or body.distinct:
                body = Select(body)
            if query.form == "CONSTRUCT":
                head = _block("CONSTRUCT", self._triples(query.template))
            elif query.form == "DESCRIBE":
                head = ["DESCRIBE " + (" ".join(map(self._node, query.describe)) or "*")]
            else:
                head = ["ASK"]
        if query.dataset:
            head += [f"FROM {self._node(graph)}" for graph in query.dataset.default]
            head += [f"FROM NAMED {self._node(graph)}" for graph in query.dataset.named]
        return head + self._where(body)

    def group(self, pattern: Pattern) -> list[str]:
        if isinstance(pattern, Select):
            return [self._select_clause(pattern), *self._where(pattern)]
        if isinstance(pattern, Filter):
            return self._sequence(pattern.pattern) + self._filters(pattern.condition)
        return self._sequence(pattern)

    def _sequence(self, pattern: Pattern) -> list[str]:
        """A pattern at the start of a group, where OPTIONAL, MINUS and BIND apply to all that is before them."""
        match pattern:
            case Lateral((first, *others)):
                return self._sequence(first) + [line for part in others for line in _block("LATERAL", self.group(part))]
            case Join(parts) if parts:
                return self._sequence(parts[0]) + [line for part in parts[1:] for line in self._element(part)]
            case Join():
                return []
            case LeftJoin(left, right, condition):
                # A filter directly inside OPTIONAL would become the join's condition.
                optional = self._sequence(right) + ([] if condition is None else self._filters(condition))
                return self._sequence(left) + _block("OPTIONAL", optional)
            case Minus(left, right):
                return self._sequence(left) + _block("MINUS", self.group(right))
            case Extend(inner, variable, expression):
                return [*self._sequence(inner), *f"BIND{self._named(expression, variable)}".split("\n")]
        return self._element(pattern)

    def _element(self, pattern: Pattern) -> list[str]:
        """A pattern that is joined to its neighbours and reaches none of them."""
        match pattern:
            case Bgp(triples):
                return self._triples(triples)
            case Values():
                return self._values(pattern)
            case Graph(name, inner):
                return _block(f"GRAPH {self._node(name)}", self.group(inner))
            case Service(endpoint, inner, silent):
                return _block(f"SERVICE {'SILENT ' * silent}{self._node(endpoint)}", self.group(inner))
            case Union(parts):
                lines: list[str] = []
                for part in parts:
                    lines += ["UNION"] * bool(lines) + _block("", self.group(part))
                return lines or ["{ FILTER(false) }"]
        return _block("", self.group(pattern))

    def _filters(self, condition: Expression) -> list[str]:
        lines: list[str] = []
        for part in conjuncts(condition):
            text = self.expression(part)
            lines += (f"FILTER {text}" if isinstance(part, Exists) else f"FILTER({text})").split("\n")
        return lines

    def _triples(self, triples: tuple[Triple, ...]) -> list[str]:
        lines: list[str] = []
        previous = None
        for triple in triples:
            verb = "a" if triple.predicate == RDF_TYPE else self._path(triple.predicate)
            rest = f"{verb} {self._node(triple.object)} ."
            if triple.subject == previous:
                lines[-1] = lines[-1][:-1] + ";"
                lines.append(_INDENT * 2 + rest)
            else:
                lines.append(f"{self._node(triple.subject)} {rest}")
            previous = triple.subject
        return lines

    def _values(self, values: Values) -> list[str]:
        spell = self.speller.spell
        names = " ".join(map(self._node, values.variables))
        if len(values.variables) == 1:
            rows = ["UNDEF" if term is None else spell(term) for (term,) in values.rows]
        else:
            names = f"({names})"
            rows = [f"({' '.join(['UNDEF' if term is None else spell(term) for term in row])})" for row in values.rows]
        if 0 < len(rows) < _SHORT_LINE and len(line := " ".join(rows)) < _SHORT_LINE:
            rows = [line]
        return _block(f"VALUES {names}", rows)

    def _select_clause(self, select: Select) -> str:
        modifier = "DISTINCT " if select.distinct else "REDUCED " if select.reduced else ""
        if select.projection is None:
            return f"SELECT {modifier}*"
        # The grammar has no empty projection; a constant keeps the number of solutions.
        return f"SELECT {modifier}{' '.join(map(self._projection, select.projection)) or '(1 AS ?_unit)'}"

    def _where(self, select: Select) -> list[str]:
        lines = _block("WHERE", self.group(select.pattern))
        if select.group_by:
            lines.append("GROUP BY " + " ".join(map(self._group_key, select.group_by)))
        if select.having:
            lines.append("HAVING " + " ".join(f"({self.expression(condition)})" for condition in select.having))
        if select.order_by:
            lines.append("ORDER BY " + " ".join(map(self._order_key, select.order_by)))
        if select.limit is not None:
            lines.append(f"LIMIT {select.limit:d}")
        if select.offset:
            lines.append(f"OFFSET {select.offset:d}")
        return lines + (self._values(select.values) if select.values else [])

    def _projection(self, item: Projection) -> str:
        return self._node(item.variable) if item.expression is None else self._named(item.expression, item.variable)

    def _group_key(self, key: GroupKey) -> str:
        if key.variable:
            return self._named(key.expression, key.variable)
        text = self.expression(key.expression)
        return text if isinstance(key.expression, Var) else f"({text})"

    def _order_key(self, key: OrderKey) -> str:
        text = self.expression(key.expression)
        if key.descending:
            return f"DESC({text})"
        return text if isinstance(key.expression, Var) else f"ASC({text})"

    def _named(self, expression: Expression, variable: Var) -> str:
        return f"({self.expression(expression)} AS {self._node(variable)})"

    def _node(self, node: Node) -> str:
        return _variable(node.name) if isinstance(node, Var) else self.speller.spell(node)

    def _path(self, path: Path | Node, least: int = 0) -> str:
        if not isinstance(path, Path):
            return self._node(path)
        operator, precedence = path.operator, _PATH_PRECEDENCE[path.operator]
        if operator == "!":
            text = f"!({'|'.join([self._path(part) for part in path.parts])})"
        elif operator in "/|":
            text = operator.join([self._path(part, precedence + 1) for part in path.parts])
        else:
            inner = self._path(path.parts[0], precedence + 1)
            text = f"^{inner}" if operator == "^" else inner + operator
        return f"({text})" if precedence < least else text

    def expression(self, expression: Expression, least: int = 0) -> str:
        """`least` is the weakest operator that may stand here without brackets."""
        if isinstance(expression, Exists):
            return "\n".join(_block("NOT EXISTS" if expression.negated else "EXISTS", self.group(expression.pattern)))
        if isinstance(expression, Aggregate):
            argument = "*" if expression.argument is None else self.expression(expression.argument)
            if expression.separator is not None:
                argument += f"; SEPARATOR={self._node(literal(expression.separator))}"
            return f"{self._function(expression.function)}({'DISTINCT ' * expression.distinct}{argument})"
        if not isinstance(expression, Call):
            text = self._node(expression)
            # `-1` after a sign would be read as one number with it.
            return f"({text})" if least == _PRIMARY and text[0] in "-0123456789" else text
        if expression.function not in _PRECEDENCE:
            return self._function(expression.function) + self._arguments(expression.arguments)
        text, precedence = self._operation(expression.function, expression.arguments)
        return f"({text})" if precedence < least else text

    def _operation(self, operator: str, arguments: tuple[Expression, ...]) -> tuple[str, int]:
        precedence = _PRECEDENCE[operator]
        if operator.endswith("IN"):
            needle = self.expression(arguments[0], precedence + 1)
            return f"{needle} {operator} {self._arguments(arguments[1:])}", precedence
        if len(arguments) == 1 and operator in "!+-":
            return operator + self.expression(arguments[0], _PRIMARY), _PRECEDENCE["!"]
        # `(a - b) - c` keeps its brackets, because some engines group such chains from the right.
        first = arguments[0]
        is_sum = operator == "+" and isinstance(first, Call) and first.function == "+"
        parts = [self.expression(first, precedence + (not is_sum))]
        parts += [self.expression(argument, precedence + 1) for argument in arguments[1:]]
        return f" {operator} ".join(parts), precedence

    def _arguments(self, arguments: tuple[Expression, ...]) -> str:
        return f"({', '.join([self.expression(argument) for argument in arguments])})"

    def _function(self, name: str) -> str:
        return self._node(name) if name[0] == "<" else name
