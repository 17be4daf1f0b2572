"""SPARQL's terminals, read one at a time, so that a bad query is refused without reading the rest."""

import re
from typing import NoReturn

from mediator.errors import LimitError, QuerySyntaxError
from mediator.sparql.terms import SURROGATE
from mediator.sparql.tree import MAX_DEPTH, MAX_WIDTH

# Classes that spell out Unicode ranges take long to compile. These admit every non-ASCII character,
# and the few names that hold one are checked against the exact ranges afterwards.
_LETTER = r"[^\x00-@\[-`{-\x7f]"
_VARIABLE_CHAR = r"[^\x00-/:-@\[-^`{-\x7f]"
_NAME_CHAR = r"[^\x00-,./:-@\[-^`{-\x7f]"
_LOCAL_EXTRA = r"[:]|%[0-9A-Fa-f]{2}|\\[_~.\-!$&'()*+,;=/?#@%]"
_NAME_TAIL = rf"(?:\.*+{_NAME_CHAR}++)*+"
_NAME_START = (
    "\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME_INSIDE = "\xb7\u0300-\u036f\u203f\u2040"
_MISPLACED_IN_NAME = rf"[^\x00-\x7f{_NAME_START}{_NAME_INSIDE}]|(?:^[?$]?|^[^:]*:)[{_NAME_INSIDE}]"

_TERMINALS = {
    "variable": rf"[?$]{_VARIABLE_CHAR}++",
    "iri": r'<(?:[^\x00-\x20<>"{}|^`\\]++|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*+>',
    "number": r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++|[0-9]*+\.[0-9]++|[0-9]++)",
    "symbol": r"&&|\|\||\^\^|[!<>]=|[{}()\[\].,;|^/*+?!=<>-]",
    # `true.` may start a prefix, but looking far for its colon at every boolean would take quadratic time.
    "name": rf"(?!(?:true|false)[.-][\w.-]{{0,64}}+(?!:))(?:{_LETTER}{_NAME_TAIL})?:"
    rf"(?:(?:{_VARIABLE_CHAR}|{_LOCAL_EXTRA})(?:\.*+(?:{_NAME_CHAR}++|{_LOCAL_EXTRA}))*+)?",
    "word": rf"(?:true|false)(?=[.-])|{_LETTER}{_NAME_TAIL}",
    "string": "|".join(
        rf"{q * 3}(?:{q}{{0,2}}(?:[^{q}\\]++|\\.))*+{q * 3}|(?!{q * 3}){q}(?:[^{q}\\\n\r]++|\\.)*+{q}" for q in "\"'"
    ),
    "blank": rf"_:{_VARIABLE_CHAR}{_NAME_TAIL}",
    "language": r"@[A-Za-z]++(?:-[A-Za-z0-9]++)*+",
    "end": r"\Z",
    "stray": r".",
}
_TOKEN = re.compile(
    r"(?:[ \t\r\n]++|#[^\r\n]*+)*+(?:" + "|".join(f"(?P<{kind}>{rule})" for kind, rule in _TERMINALS.items()) + ")",
    re.DOTALL,
)
_CODEPOINT = re.compile(r"\\\\|\\u([0-9A-Fa-f]{4})|\\U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})")


def _expand_letter(found: re.Match[str]) -> str:
    """An escape may spell a letter anywhere. It never spells punctuation, so it cannot end a string or an IRI."""
    character = chr(int(found[1] or found[2] or "0", 16))
    return character if character.isalnum() else found[0]


class Tokens:
    """A cursor. `token` is the current text, in upper case for a keyword, and `kind` names its terminal."""

    def __init__(self, text: str, max_nesting: int) -> None:
        self._written = text
        self._text = _CODEPOINT.sub(_expand_letter, text) if "\\" in text else text
        self._next = _TOKEN.finditer(self._text).__next__
        self._max_nesting = max_nesting
        self._nesting = 0
        self.token = self.kind = ""
        if not text.isascii() and (found := SURROGATE.search(self._text)):
            self.fail("half a surrogate pair is not a character", found.start())
        self.advance()

    def advance(self) -> str:
        """Move to the next token and return the one passed."""
        passed = self.token
        self._found = found = self._next()
        self.kind = kind = found.lastgroup or ""
        self.token = token = found[kind]
        if not token.isascii() and kind in ("variable", "name", "blank", "word"):
            if kind == "word" or re.search(_MISPLACED_IN_NAME, token):
                self.fail(f"{token[:40]!r} is neither a keyword nor a valid name")
        elif kind == "word" and token != "a":
            self.token = token.upper()
        return passed

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.advance()
        return True

    def expect(self, token: str) -> None:
        if self.token != token:
            self.expected(token if token.isalpha() else f"'{token}'")
        self.advance()

    def open(self, bracket: str) -> None:
        self._nesting += 1
        if self._nesting > self._max_nesting:
            self.refuse(f"brackets are nested more than {self._max_nesting} deep (limits.nesting)")
        self.expect(bracket)

    def close(self, bracket: str) -> None:
        self._nesting -= 1
        self.expect(bracket)

    def check_chain(self, length: int) -> None:
        if length > MAX_DEPTH:
            self.refuse(f"more than {MAX_DEPTH} operators (such as OPTIONAL, BIND or +) apply one on top of another")

    def check_width(self, width: int, what: str) -> None:
        if width > MAX_WIDTH:
            self.refuse(f"more than {MAX_WIDTH} {what}; VALUES takes longer lists")

    def position(self) -> int:
        return self._found.start(self.kind)

    def expected(self, what: str) -> NoReturn:
        written = self._found[self.kind]
        if self.kind == "stray" and written in "\"'":
            self.fail("this string is never closed")
        found = repr(written[:40]) if written else "the end of the query"
        self.fail(f"expected {what}, found {found}")

    def fail(self, cause: str, position: int | None = None) -> NoReturn:
        raise QuerySyntaxError(cause, *self._place(self.position() if position is None else position))

    def refuse(self, cause: str) -> NoReturn:
        line, column = self._place(self.position())
        raise LimitError(f"line {line}, column {column}: {cause}")

    def _place(self, position: int) -> tuple[int, int]:
        """Line and column in the text as it was written, with its escapes."""
        for found in _CODEPOINT.finditer(self._written):
            if found.start() >= position:
                break
            position += len(found[0]) - len(_expand_letter(found))
        return self._written.count("\n", 0, position) + 1, position - self._written.rfind("\n", 0, position)
