"""Terms as SPARQL and Turtle write them: short where that is safe, and never readable as syntax."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

import pyoxigraph

from mediator.errors import InputError
from mediator.sparql.terms import XSD, Term, datatype_of, iri, language_of, safe_label, value_of

_PREFIX = re.compile(r"(?:[A-Za-z][A-Za-z0-9_-]*)?")
# Narrower than the grammar: the local names that every server reads alike.
_LOCAL = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_BARE = {
    f"<{XSD}integer>": re.compile(r"-?[0-9]+"),
    f"<{XSD}decimal>": re.compile(r"-?[0-9]+\.[0-9]+"),
    f"<{XSD}boolean>": re.compile(r"true|false"),
}
_LOOKS_ESCAPED = re.compile(r"(?<=\\)[uU](?=[0-9A-Fa-f]{4})|[\x00-\x1f]")
_CLOSES_IRI = re.compile(r"\\u00(?:3E|5C)")


def is_portable(term: Term) -> bool:
    """Whether every endpoint can be asked about this term: it is no blank node, and its IRI or language is valid."""
    try:
        if term[0] == "<":
            pyoxigraph.NamedNode(term[1:-1])
        elif datatype := datatype_of(term):
            pyoxigraph.NamedNode(datatype)
        elif language := language_of(term):
            pyoxigraph.Literal("", language=language)
    except ValueError:
        return False
    return term[0] != "_"


@lru_cache(maxsize=16)
def _names_of_namespaces(prefixes: tuple[tuple[str, str], ...]) -> Mapping[str, str]:
    names: dict[str, str] = {}
    for name, namespace in dict(prefixes).items():
        if _PREFIX.fullmatch(name) and is_portable(iri(namespace)):
            names.setdefault(namespace, name)
    return names


class Speller:
    """Spells terms with the given prefixes and remembers which of them it used."""

    def __init__(self, prefixes: Iterable[tuple[str, str]] = ()) -> None:
        self._names = _names_of_namespaces(tuple(prefixes))
        self._used: set[str] = set()

    def used_prefixes(self) -> list[tuple[str, str]]:
        return [(name, namespace) for namespace, name in self._names.items() if namespace in self._used]

    def spell(self, term: Term) -> str:
        if term[0] == "<":
            return self._iri(term)
        if term[0] == "_":
            return f"_:{safe_label(term[2:])}"
        if term[-1] != ">":
            return self._quoted(term)
        end = term.rindex('"') + 1
        datatype = term[end + 2 :]
        if datatype in _BARE and _BARE[datatype].fullmatch(term, 1, end - 1):
            return term[1 : end - 1]
        return f"{self._quoted(term[:end])}^^{self._iri(datatype)}"

    def _iri(self, term: Term) -> str:
        if self._names:
            cut = max(term.rfind("#"), term.rfind("/"), term.rfind(":")) + 1
            namespace = term[1:cut]
            if namespace in self._names and _LOCAL.fullmatch(term, cut, len(term) - 1):
                self._used.add(namespace)
                return f"{self._names[namespace]}:{term[cut:-1]}"
        return term

    def _quoted(self, text: str) -> str:
        return text


class QuerySpeller(Speller):
    """Some servers expand \\u escapes before they parse and others after, so a query must read alike both ways."""

    def _iri(self, term: Term) -> str:
        if "\\" in term and _CLOSES_IRI.search(term):
            raise InputError(f"the IRI {value_of(term)[:200]!r} holds characters that no query can express")
        return super()._iri(term)

    def _quoted(self, text: str) -> str:
        if "\\" not in text and text.isprintable():
            return text
        # The long form, because some servers take eight digits after \u as well.
        return _LOOKS_ESCAPED.sub(lambda found: f"\\U{ord(found[0]):08X}", text)
