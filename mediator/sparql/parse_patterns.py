"""The grammar of graph patterns and sub-selects, with their translation to algebra and their scope rules."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from mediator.sparql.algebra import (
    Aggregate,
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    Graph,
    GroupKey,
    LeftJoin,
    Minus,
    OrderKey,
    Pattern,
    Projection,
    Select,
    Service,
    Triple,
    Union,
    Values,
    Var,
)
from mediator.sparql.parse_expressions import ExpressionParser, combine
from mediator.sparql.terms import Row, Term
from mediator.sparql.tree import in_scope, is_grouped, join, operands

_Item = TypeVar("_Item")
_JOINED = frozenset(("{", "GRAPH", "SERVICE", "VALUES"))
_ELEMENTS = _JOINED | {"OPTIONAL", "MINUS", "BIND", "FILTER"}
_LARGEST_COUNT = 2**63 - 1


class PatternParser(ExpressionParser):
    _blocks = 0

    def group(self) -> Pattern:
        pattern, condition = self._group_and_condition()
        return pattern if condition is None else Filter(pattern, condition)

    def select(self) -> Select:
        head, places = self.select_clause()
        return self.check_select(self.where(head), places)

    def select_clause(self) -> tuple[Select, list[int]]:
        """The clause over an empty pattern, and the place of each projection (or of `*`) for later errors."""
        self.expect("SELECT")
        distinct = self.accept("DISTINCT")
        head = Select(Bgp(), None, distinct, not distinct and self.accept("REDUCED"))
        places = [self.position()]
        if self.accept("*"):
            return head, places
        projection: dict[Var, Projection] = {}
        self.aggregates_allowed = True
        while self.kind == "variable" or self.token == "(":
            if self.token == "(":
                expression, variable = self._assignment()
                if variable in projection:
                    self.fail(f"?{variable.name} is already projected", places[-1])
                projection[variable] = Projection(variable, expression)
            elif (variable := self.variable()) not in projection:
                projection[variable] = Projection(variable)
            places[len(projection) :] = [self.position()]
            self.check_width(len(projection), "columns")
        if not projection:
            self.expected("a variable, '(' or '*'")
        return replace(head, projection=tuple(projection.values())), places

    def where(self, head: Select) -> Select:
        if not self.accept("WHERE") and self.token != "{":
            self.expected("WHERE or '{'")
        return self.modifiers(replace(head, pattern=self.group()))

    def modifiers(self, select: Select) -> Select:
        self.aggregates_allowed = False
        if self.accept("GROUP"):
            self.expect("BY")
            select = replace(select, group_by=self._several(self._group_key, "variable"))
        self.aggregates_allowed = True
        if self.accept("HAVING"):
            select = replace(select, having=self._several(self.constraint))
        if self.accept("ORDER"):
            self.expect("BY")
            select = replace(select, order_by=self._several(self._order_key, "variable", "ASC", "DESC"))
        counts: dict[str, int] = {}
        while self.token in ("LIMIT", "OFFSET") and self.token not in counts:
            keyword = self.advance()
            counts[keyword] = self._count()
        if counts:
            select = replace(select, limit=counts.get("LIMIT"), offset=counts.get("OFFSET", 0))
        return replace(select, values=self._values()) if self.accept("VALUES") else select

    def check_select(self, select: Select, places: list[int]) -> Select:
        grouped = is_grouped(select)
        if select.projection is None:
            if grouped:
                self.fail("SELECT * cannot be used with GROUP BY or an aggregate", places[0])
            return select
        if not grouped and all(item.expression is None for item in select.projection):
            return select
        if grouped:
            keys = [key.variable or key.expression for key in select.group_by]
            visible = {key for key in keys if isinstance(key, Var)}
        else:
            visible = set(in_scope(select.pattern))
        visible.update(select.values.variables if select.values else ())
        for item, place in zip(select.projection, places, strict=False):
            if item.expression is not None and item.variable in visible:
                self.fail(f"?{item.variable.name} is already bound, so AS cannot assign it", place)
            if grouped and (loose := self._ungrouped(item.expression or item.variable, visible)):
                self.fail(f"?{loose.name} is neither in GROUP BY nor inside an aggregate", place)
            visible.add(item.variable)
        return select

    def _ungrouped(self, expression: Expression, keys: set[Var]) -> Var | None:
        stack = [expression]
        while stack:
            current = stack.pop()
            if isinstance(current, Var) and current not in keys:
                return current
            # Inside SERVICE an extension function may be one of that endpoint's own aggregates.
            is_vendors = self.in_service and isinstance(current, Call) and current.function[0] == "<"
            if not is_vendors and not isinstance(current, Aggregate):
                stack += operands(current)
        return None

    def _group_and_condition(self) -> tuple[Pattern, Expression | None]:
        self.open("{")
        outer = self.aggregates_allowed
        self.aggregates_allowed = False
        self._next_block()
        result = (self.select(), None) if self.token == "SELECT" else self._elements()
        self.aggregates_allowed = outer
        self._next_block()
        self.close("}")
        return result

    def _next_block(self) -> None:
        self.block = self._blocks = self._blocks + 1

    def _elements(self) -> tuple[Pattern, Expression | None]:
        parts: list[Pattern] = []
        conditions: list[Expression] = []
        bound: set[Var] = set()
        unseen: list[Pattern] = []
        links = size = 0
        while self.token != "}":
            keyword = self.token
            if keyword == "FILTER":
                self.advance()
                conditions.append(self.constraint())
            elif keyword in _JOINED or keyword not in _ELEMENTS:
                parts.append(self._joined() if keyword in _JOINED else self._triples_block())
                unseen.append(parts[-1])
            else:
                self.advance()
                if keyword == "OPTIONAL":
                    right, condition = self._group_and_condition()
                    unseen.append(right)
                    parts = [LeftJoin(join(*parts), right, condition)]
                elif keyword == "MINUS":
                    parts = [Minus(join(*parts), self.group())]
                else:
                    while unseen:
                        bound.update(in_scope(unseen.pop()))
                    parts = [self._bind(join(*parts), bound)]
                self.check_chain(links := links + 1)
            if keyword in _ELEMENTS:
                self.accept(".")
            self.check_width(size := size + 1, "parts in one group")
        return join(*parts), combine("&&", conditions) if conditions else None

    def _triples_block(self) -> Bgp:
        triples: list[Triple] = []
        while True:
            self.triples(triples, paths=True, wanted="a triple pattern, a keyword such as FILTER or OPTIONAL, or '}'")
            has_dot = self.accept(".")
            if self.token == "}" or self.token in _ELEMENTS:
                return Bgp(tuple(triples))
            if not has_dot:
                self.expected("'.', ';', ',' or '}'")

    def _joined(self) -> Pattern:
        if self.accept("VALUES"):
            self._next_block()
            return self._values()
        if self.accept("GRAPH"):
            return Graph(self.variable_or_iri(), self.group())
        if self.accept("SERVICE"):
            silent = self.accept("SILENT")
            endpoint = self.variable_or_iri()
            outer, self.in_service = self.in_service, True
            service = Service(endpoint, self.group(), silent)
            self.in_service = outer
            return service
        branches = [self.group()]
        while self.accept("UNION"):
            branches.append(self.group())
            self.check_width(len(branches), "branches of UNION")
        return branches[0] if len(branches) == 1 else Union(tuple(branches))

    def _bind(self, pattern: Pattern, bound: set[Var]) -> Extend:
        start = self.position()
        expression, variable = self._assignment()
        if variable in bound:
            self.fail(f"?{variable.name} is already bound in this group, so BIND cannot assign it", start)
        bound.add(variable)
        self._next_block()
        return Extend(pattern, variable, expression)

    def _assignment(self) -> tuple[Expression, Var]:
        self.open("(")
        expression = self.expression()
        self.expect("AS")
        variable = self.variable()
        self.close(")")
        return expression, variable

    def _values(self) -> Values:
        start = self.position()
        rows: list[Row] = []
        if not self.accept("("):
            variables = [self.variable()]
            self.expect("{")
            while not self.accept("}"):
                rows.append((self._value("a term, UNDEF or '}'"),))
            return Values(tuple(variables), tuple(rows))
        variables = []
        while not self.accept(")"):
            variables.append(self.variable())
        if len(set(variables)) < len(variables):
            self.fail("VALUES names a variable twice", start)
        self.expect("{")
        wanted = f"a term or UNDEF (each row has {len(variables)})"
        while not self.accept("}"):
            self.expect("(")
            rows.append(tuple([self._value(wanted) for _ in variables]))
            self.expect(")")
        return Values(tuple(variables), tuple(rows))

    def _value(self, wanted: str) -> Term | None:
        return None if self.accept("UNDEF") else self.constant(wanted)

    def _several(self, read: Callable[[], _Item], *starts: str) -> tuple[_Item, ...]:
        """Keys or conditions, each of which starts as a constraint does or with one of `starts`."""
        items = [read()]
        while self.at_constraint() or self.kind in starts or self.token in starts:
            items.append(read())
            self.check_width(len(items), "keys or conditions")
        return tuple(items)

    def _group_key(self) -> GroupKey:
        if self.token != "(":
            return GroupKey(self.variable() if self.kind == "variable" else self.constraint())
        self.open("(")
        key = GroupKey(self.expression(), self.variable() if self.accept("AS") else None)
        self.close(")")
        return key

    def _order_key(self) -> OrderKey:
        if self.token in ("ASC", "DESC"):
            descending = self.advance() == "DESC"
            return OrderKey(self.bracketed(), descending)
        return OrderKey(self.variable() if self.kind == "variable" else self.constraint())

    def _count(self) -> int:
        if self.kind != "number" or not self.token.isdigit():
            self.expected("a whole number")
        # No answer is longer than this, and engines refuse counts that do not fit a machine word.
        return min(int(self.advance().lstrip("0")[:20] or "0"), _LARGEST_COUNT)
