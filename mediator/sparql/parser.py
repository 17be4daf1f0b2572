"""SPARQL 1.1 queries to trees."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

from mediator.errors import ForbiddenError, LimitError
from mediator.sparql.algebra import Bgp, Dataset, Node, Query, Select, Triple
from mediator.sparql.parse_patterns import PatternParser
from mediator.sparql.terms import Term, value_of
from mediator.sparql.tree import MAX_DEPTH, depth

_UPDATES = frozenset(("INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH"))


def parse_query(
    text: str,
    *,
    base: str | None = None,
    prefixes: Mapping[str, str] | Iterable[tuple[str, str]] | None = None,
    max_bytes: int = 4_000_000,
    max_nesting: int = 64,
) -> Query:
    """`base` and `prefixes` hold unless the query declares its own.

    Raises QuerySyntaxError, ForbiddenError for an update, and LimitError past a limit of size or depth.
    """
    if len(text) > max_bytes or (not text.isascii() and len(text.encode(errors="replace")) > max_bytes):
        raise LimitError(f"the query is longer than {max_bytes} bytes (limits.query_bytes)")
    parser = _QueryParser(text.removeprefix("\ufeff"), base, dict(prefixes or ()), max_nesting)
    query = parser.query()
    if depth(query.body) > MAX_DEPTH:
        parser.check_chain(MAX_DEPTH + 1)
    return query


class _QueryParser(PatternParser):
    def query(self) -> Query:
        self._prologue()
        if self.token in _UPDATES:
            raise ForbiddenError(f"{self.token} starts an update, and the mediator is read-only")
        if self.token == "SELECT":
            head, places = self.select_clause()
            dataset = self._dataset()
            query = Query(self.check_select(self.where(head), places), dataset=dataset)
        elif self.accept("ASK"):
            query = self._body("ASK")
        elif self.accept("CONSTRUCT"):
            query = self._construct()
        elif self.accept("DESCRIBE"):
            query = self._describe()
        else:
            self.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")
        if self.kind != "end":
            self.expected("the end of the query")
        return replace(query, base=self.base if self.builds_iris else None, prefixes=tuple(self.prefixes.items()))

    def _prologue(self) -> None:
        while self.token in ("BASE", "PREFIX"):
            if self.advance() == "BASE":
                self.base = self._full_iri()
            else:
                prefix, _, local = self.token.partition(":")
                if self.kind != "name" or local:
                    self.expected("a prefix, such as 'ex:'")
                self.advance()
                self.prefixes[prefix] = self._full_iri()
            self.known_iris.clear()

    def _full_iri(self) -> str:
        if self.kind != "iri":
            self.expected("an IRI between '<' and '>'")
        return value_of(self.iri())

    def _dataset(self) -> Dataset | None:
        default: list[Term] = []
        named: list[Term] = []
        while self.accept("FROM"):
            (named if self.accept("NAMED") else default).append(self.iri())
        return Dataset(tuple(default), tuple(named)) if default or named else None

    def _body(self, form: Literal["ASK", "CONSTRUCT", "DESCRIBE"]) -> Query:
        dataset = self._dataset()
        is_bare = form == "DESCRIBE" and self.token not in ("WHERE", "{")
        return Query(self.modifiers(Select(Bgp())) if is_bare else self.where(Select(Bgp())), form, dataset=dataset)

    def _construct(self) -> Query:
        if self.token == "{":
            template = self._template()
            return replace(self._body("CONSTRUCT"), template=template)
        dataset = self._dataset()
        if not self.accept("WHERE"):
            self.expected("'{' or WHERE")
        template = self._template()
        return Query(self.modifiers(Select(Bgp(template))), "CONSTRUCT", template, dataset=dataset)

    def _template(self) -> tuple[Triple, ...]:
        triples: list[Triple] = []
        self.open("{")
        while self.token != "}":
            self.triples(triples, paths=False, wanted="a triple or '}'")
            if not self.accept("."):
                break
        self.close("}")
        self.label_blocks.clear()
        return tuple(triples)

    def _describe(self) -> Query:
        resources: list[Node] = []
        if not self.accept("*"):
            resources.append(self.variable_or_iri())
            while self.kind in ("variable", "iri", "name"):
                resources.append(self.variable_or_iri())
        return replace(self._body("DESCRIBE"), describe=tuple(resources))
