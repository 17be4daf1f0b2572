"""The grammar of terms, property paths and triples."""

import re
from collections.abc import Mapping

from mediator.sparql.algebra import Node, Path, Triple, Var
from mediator.sparql.references import is_absolute, resolve
from mediator.sparql.terms import (
    RDF,
    RDF_TYPE,
    SURROGATE,
    XSD,
    Term,
    blank,
    iri,
    literal,
    safe_label,
    unescape,
    value_of,
)
from mediator.sparql.tokens import Tokens

_FIRST, _REST, _NIL = (f"<{RDF}{name}>" for name in ("first", "rest", "nil"))
_BOOLEANS = {"TRUE": literal("true", XSD + "boolean"), "FALSE": literal("false", XSD + "boolean")}
_ESCAPE = re.compile(r"""\\(?:[tbnrf"'\\]|u[0-9A-Fa-f]{4}|U00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4}|(.))""", re.DOTALL)
# Virtuoso's own functions and predicates are written without a declaration, and mean <bif:name>.
_VENDOR_PREFIXES = ("bif", "sql")
_TRIPLES = "triple patterns in one group"
_VERB_KINDS = ("variable", "iri", "name")
_VERB_TOKENS = ("a", "^", "!", "(")


def number(text: str) -> Term:
    datatype = "double" if "e" in text or "E" in text else "decimal" if "." in text else "integer"
    return f'"{text}"^^<{XSD}{datatype}>'


class TriplesParser(Tokens):
    def __init__(self, text: str, base: str | None, prefixes: Mapping[str, str], max_nesting: int) -> None:
        super().__init__(text, max_nesting)
        self.base = base
        self.prefixes = dict(prefixes)
        self.in_service = False
        # A label belongs to one basic graph pattern, which `block` numbers.
        self.block = 0
        self.label_blocks: dict[str, int] = {}
        self._blanks: dict[str, Term] = {}
        self._anonymous = 0
        self._anonymous_stem = ""
        self._variables: dict[str, Var] = {}
        # A short name can stand for a long IRI; building each once keeps repeats cheap.
        self.known_iris: dict[str, Term] = {}
        self._expansion_left = 16 * len(text) + 1_000_000

    def variable(self) -> Var:
        if self.kind != "variable":
            self.expected("a variable")
        written = self.advance()
        return self._variables.get(written) or self._variables.setdefault(written, Var(written[1:]))

    def iri(self) -> Term:
        term = self.known_iris.get(self.token)
        if term is None:
            term = self.known_iris[self.token] = self._expand_iri()
        self._expansion_left -= len(term)
        if self._expansion_left < 0:
            self.refuse("the query is too large once its prefixes are written out")
        self.advance()
        return term

    def variable_or_iri(self) -> Node:
        if self.kind not in _VERB_KINDS:
            self.expected("a variable or an IRI")
        return self.variable() if self.kind == "variable" else self.iri()

    def string(self) -> str:
        if self.kind != "string":
            self.expected("a string")
        token = self.token
        quotes = 3 if token.startswith(token[0] * 3) else 1
        value = self._unescape(token[quotes:-quotes])
        self.advance()
        return value

    def constant(self, wanted: str) -> Term:
        kind = self.kind
        if kind == "iri" or kind == "name":
            return self.iri()
        if kind == "string":
            value = self.string()
            if self.kind == "language":
                return literal(value, language=self.advance()[1:])
            return literal(value, value_of(self.iri()) if self.accept("^^") else None)
        if kind == "number":
            return number(self.advance())
        if self.token not in _BOOLEANS:
            self.expected(wanted)
        return _BOOLEANS[self.advance()]

    def triples(self, found: list[Triple], *, paths: bool, wanted: str) -> None:
        """One subject with all its properties."""
        before = len(found)
        subject = self._node(found, paths, wanted)
        if len(found) == before or self._at_verb():
            self._properties(subject, found, paths)

    def _expand_iri(self) -> Term:
        if self.kind == "name":
            prefix, _, local = self.token.partition(":")
            namespace = self.prefixes.get(prefix)
            if namespace is None:
                if not (self.in_service and prefix in _VENDOR_PREFIXES):
                    self.fail(f"the prefix {prefix[:40] + ':'!r} is not declared")
                namespace = f"{prefix}:"
            return iri(namespace + local.replace("\\", ""))
        if self.kind != "iri":
            self.expected("an IRI")
        value = self._unescape(self.token[1:-1])
        if not is_absolute(value):
            if self.base is None:
                self.fail(f"the IRI {self.token[:80]} is relative and the query has no BASE")
            self._expansion_left -= len(self.base)
            value = resolve(value, self.base)
        return iri(value)

    def _unescape(self, text: str) -> str:
        if "\\" not in text:
            return text
        for found in _ESCAPE.finditer(text):
            if found[1]:
                self.fail(f"{text[found.start() : found.start() + 6]!r} does not start with a valid escape")
        value = unescape(text)
        if SURROGATE.search(value):
            self.fail("an escape names half a surrogate pair; write the character as \\U and eight digits")
        return value

    def _node(self, found: list[Triple], paths: bool, wanted: str) -> Node:
        if self.kind == "variable":
            return self.variable()
        if self.kind == "blank":
            return self._labelled_blank()
        if self.token == "[":
            self.open("[")
            node = self._fresh_blank()
            if self.token != "]":
                self._properties(node, found, paths)
            self.close("]")
            return node
        if self.token == "(":
            return self._collection(found, paths)
        return self.constant(wanted)

    def _labelled_blank(self) -> Term:
        if self.label_blocks.setdefault(self.token, self.block) != self.block:
            self.fail(f"the blank node {self.token[:40]} is used in two basic graph patterns")
        written = self.advance()
        if written not in self._blanks:
            is_plain = safe_label(value_of(written)) == value_of(written)
            self._blanks[written] = written if is_plain else self._fresh_blank()
        return self._blanks[written]

    def _fresh_blank(self) -> Term:
        if not self._anonymous_stem:
            taken = set(re.findall(r"_:b([0-9]*)_", self._text))
            self._anonymous_stem = next(f"b{n or ''}_" for n in range(len(taken) + 1) if f"{n or ''}" not in taken)
        self._anonymous += 1
        return blank(f"{self._anonymous_stem}{self._anonymous}")

    def _collection(self, found: list[Triple], paths: bool) -> Term:
        self.open("(")
        head = cell = _NIL if self.token == ")" else self._fresh_blank()
        while cell != _NIL:
            found.append(Triple(cell, _FIRST, self._node(found, paths, "a term, a variable or ')'")))
            rest = _NIL if self.token == ")" else self._fresh_blank()
            found.append(Triple(cell, _REST, rest))
            self.check_width(len(found), _TRIPLES)
            cell = rest
        self.close(")")
        return head

    def _at_verb(self) -> bool:
        return self.kind in _VERB_KINDS or self.token in _VERB_TOKENS

    def _properties(self, subject: Node, found: list[Triple], paths: bool) -> None:
        while True:
            verb = self.variable() if self.kind == "variable" else self._path() if paths else self._predicate()
            while True:
                found.append(Triple(subject, verb, self._node(found, paths, "an object (a term or a variable)")))
                self.check_width(len(found), _TRIPLES)
                if not self.accept(","):
                    break
            if self.token != ";":
                return
            while self.accept(";"):
                pass
            if not self._at_verb():
                return

    def _predicate(self) -> Term:
        if self.kind == "name" or self.kind == "iri":
            return self.iri()
        if not self.accept("a"):
            self.expected("a predicate")
        return RDF_TYPE

    def _path(self) -> Path | Term:
        alternatives: list[Path | Term] = []
        while True:
            steps = [self._step()]
            while self.accept("/"):
                steps.append(self._step())
                self.check_width(len(steps), "steps in a path")
            alternatives.append(steps[0] if len(steps) == 1 else Path("/", tuple(steps)))
            if not self.accept("|"):
                return alternatives[0] if len(alternatives) == 1 else Path("|", tuple(alternatives))
            self.check_width(len(alternatives) + 1, "alternatives in a path")

    def _step(self) -> Path | Term:
        inverse = self.accept("^")
        step: Path | Term
        if self.token == "(":
            self.open("(")
            step = self._path()
            self.close(")")
        else:
            step = self._negated_set() if self.accept("!") else self._predicate()
        if self.kind == "symbol":
            for modifier in ("*", "+", "?"):
                if self.accept(modifier):
                    step = Path(modifier, (step,))
                    break
        return Path("^", (step,)) if inverse else step

    def _negated_set(self) -> Path:
        def member() -> Path | Term:
            return Path("^", (self._predicate(),)) if self.accept("^") else self._predicate()

        if not self.accept("("):
            return Path("!", (member(),))
        members = [] if self.token == ")" else [member()]
        while self.accept("|"):
            members.append(member())
            self.check_width(len(members), "alternatives in a path")
        self.expect(")")
        return Path("!", tuple(members))
