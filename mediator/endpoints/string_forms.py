"""Asking for a string in each form that a server tells apart, without getting a row twice.

To the mediator "x" and "x"^^xsd:string are one term, and so are "x"@en-gb and "x"@en-GB.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

from federated_schema.endpoint_settings import Dialect
from mediator.sparql.algebra import (
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Projection,
    Select,
    Triple,
    Values,
    Var,
)
from mediator.sparql.rewrite import fresh_variables, map_expressions, map_patterns, select_only
from mediator.sparql.terms import XSD_STRING, Term, language_of
from mediator.sparql.tree import in_scope, is_grouped, join, mentioned_variables

# For a variable that VALUES restricts: the terms that it may take.
_Keys: TypeAlias = Mapping[Var, tuple[Term, ...]]


def with_string_forms(pattern: Pattern, dialect: Dialect) -> Pattern:
    return _Rewriter(pattern, dialect).rewrite(pattern, {})


class _Rewriter:
    def __init__(self, whole: Pattern, dialect: Dialect) -> None:
        self._dialect = dialect
        self._fresh = fresh_variables(mentioned_variables(whole), "form")

    def rewrite(self, pattern: Pattern, keys: _Keys) -> Pattern:
        match pattern:
            case Bgp():
                return self._triples(pattern, keys)
            case Join(parts):
                objects = {triple.object for part in parts if isinstance(part, Bgp) for triple in part.triples}
                in_place = [self._in_place(part, objects) for part in parts]
                others = tuple(part for part, done in zip(parts, in_place, strict=True) if not done)
                inner = {**keys, **self._keys(Join(others))}
                return join(*(done or self.rewrite(part, inner) for part, done in zip(parts, in_place, strict=True)))
            case LeftJoin(left, right) | Minus(left, right):
                left = self.rewrite(left, keys)
                pattern = replace(pattern, left=left, right=self.rewrite(right, self._keys(left)))
            case Select():
                # A `*` must not show the variables that are added here.
                shown = pattern.projection or tuple(map(Projection, in_scope(pattern))) or None
                is_plain = not (pattern.offset or pattern.limit is not None or is_grouped(pattern))
                passed = {variable: keys[variable] for variable in in_scope(pattern) if is_plain and variable in keys}
                pattern = self._operand(replace(pattern, projection=shown), passed)
            case Filter() | Extend():
                pattern = self._operand(pattern, keys)
            case _:
                return map_patterns(pattern, lambda part: self.rewrite(part, keys))
        return map_expressions(pattern, self._comparison)

    def _operand(self, pattern: Select | Filter | Extend, keys: _Keys) -> Pattern:
        """Keys hold for the operand, and not inside EXISTS."""
        return map_patterns(pattern, lambda part: self.rewrite(part, keys if part is pattern.pattern else {}))

    def _forms(self, term: Term | None) -> tuple[Term | None, ...]:
        if term is None or term[0] != '"':
            return (term,)
        if term[-1] == '"':
            return (term, _typed(term)) if self._dialect.typed_strings else (term,)
        if self._dialect.cased_language_tags and "-" in (tag := language_of(term) or ""):
            return tuple(dict.fromkeys((term, term.removesuffix(tag) + _usual_case(tag))))
        return (term,)

    def _in_place(self, values: Pattern, objects: set[Var | Term]) -> Values | None:
        """The cheap way, for VALUES beside a triple that must match it, at a server that matches one form only."""
        if not (self._dialect.typed_strings and isinstance(values, Values)):
            return None
        rows = list(values.rows)
        for at, variable in enumerate(values.variables):
            strings = [term for row in rows if (term := row[at]) and len(self._forms(term)) > 1]
            # Those servers ignore the case of a tag in a list of values, though not in a table of them.
            if strings and (variable not in objects or (len(rows[0]) > 1 and any(map(language_of, strings)))):
                return None
            rows += [(*row[:at], _typed(term), *row[at + 1 :]) for row in rows if (term := row[at]) and term[-1] == '"']
        return Values(values.variables, tuple(rows))

    def _keys(self, pattern: Pattern) -> _Keys:
        """The variables that VALUES binds in every solution, to terms of which a form is still missing."""
        match pattern:
            case Values(variables, rows):
                found = {}
                for position, variable in enumerate(variables):
                    column = dict.fromkeys(row[position] for row in rows)
                    literals = (term for term in column if term and term[0] == '"')
                    if None not in column and any(self._forms(term)[-1] not in column for term in literals):
                        found[variable] = tuple(filter(None, column))
                return found
            case Join(parts):
                return {variable: terms for part in parts for variable, terms in self._keys(part).items()}
            case Filter(inner) | Extend(inner) | LeftJoin(inner) | Minus(inner) | Graph(_, inner):
                return self._keys(inner)
        return {}

    def _triples(self, pattern: Bgp, keys: _Keys) -> Pattern:
        first: list[Pattern] = []
        rest: list[Triple] = []
        conditions: list[Expression] = []
        for triple in pattern.triples:
            value = triple.object
            if isinstance(triple.predicate, str) and triple.predicate.startswith("<bif:"):
                rest.append(triple)  # its object is an argument to one of Virtuoso's functions
            elif isinstance(value, Var) and value in keys and _stands_alone(triple):
                form = self._fresh()
                pairs = Values((value, form), tuple((key, one) for key in keys[value] for one in self._forms(key)))
                # DISTINCT, for the server that takes two forms as the same after all.
                found = join(pairs, Bgp((replace(triple, object=form),)))
                first.append(select_only(found, in_scope(Bgp((triple,))), distinct=True))
            elif isinstance(value, str) and len(forms := self._forms(value)) > 1:
                rest.append(replace(triple, object=(form := self._fresh())))
                conditions.append(Call("IN", (form, *filter(None, forms))))
            else:
                rest.append(triple)
        whole = join(*first, Bgp(tuple(rest)))
        return (
            Filter(whole, Call("&&", tuple(conditions)) if conditions[1:] else conditions[0]) if conditions else whole
        )

    def _comparison(self, expression: Expression) -> Expression | None:
        if not isinstance(expression, Call) or not self._dialect.typed_strings:
            return None
        function, arguments = expression.function, expression.arguments
        if function in ("=", "!=", "SAMETERM"):
            arguments = arguments if isinstance(arguments[0], Var) else arguments[::-1]
            function = "NOT IN" if function == "!=" else "IN"
        if function not in ("IN", "NOT IN") or not isinstance(arguments[0], Var):
            return None
        typed = [_typed(one) for one in arguments[1:] if isinstance(one, str) and one[-1] == '"']
        given = set(arguments)
        missing = [form for form in typed if form not in given]
        return Call(function, (*arguments, *missing)) if missing else None


def _typed(string: Term) -> Term:
    return f"{string}^^<{XSD_STRING}>"


def _stands_alone(triple: Triple) -> bool:
    """A blank node cannot be shared between groups."""
    return triple.subject != triple.object and not (isinstance(triple.subject, str) and triple.subject[0] == "_")


def _usual_case(tag: str) -> str:
    """As BCP 47 advises: zh-Hant-TW."""
    language, *others = tag.split("-")
    return "-".join([language, *({2: part.upper(), 4: part.title()}.get(len(part), part) for part in others)])
