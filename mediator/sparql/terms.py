"""RDF terms, held as strings in N-Triples syntax.

A string hashes once, compares at C speed, is invisible to the garbage collector and prints into a query
as it is, so rows are plain tuples of them. Build terms only with the functions here: they escape, and they
give each term one spelling (no xsd:string, lower-case language tags), so equal terms are equal strings.
"""

import re
import sys
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

Term: TypeAlias = str
Row: TypeAlias = tuple[Term | None, ...]

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
RDF_TYPE: Term = f"<{RDF}type>"
XSD_STRING = XSD + "string"

SURROGATE = re.compile("[\ud800-\udfff]")

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_UNESCAPES = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f"}
_LITERAL_SPECIAL = re.compile(r'[\\"\n\r\t]')
_IRI_SPECIAL = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_LABEL_SPECIAL = re.compile(r"[^A-Za-z0-9_-]|^-|^$")
_ESCAPED = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)


def iri(value: str) -> Term:
    """Characters that no IRI may hold are kept as \\u escapes, so dirty data survives and stays inert."""
    return f"<{_IRI_SPECIAL.sub(_unicode_escape, value)}>"


def literal(value: str, datatype: str | None = None, language: str | None = None) -> Term:
    quoted = f'"{_LITERAL_SPECIAL.sub(_short_escape, value)}"'
    if language:
        return f"{quoted}@{_language_tag(language)}"
    return quoted + _datatype_suffix(datatype) if datatype else quoted


def blank(label: str) -> Term:
    return f"_:{label}"


def safe_label(label: str) -> str:
    """A blank node label that every syntax accepts. Servers send others, such as `nodeID://b1`."""
    return _LABEL_SPECIAL.sub(lambda found: f"_{found[0].encode(errors='replace').hex()}_", label)


def is_iri(term: Term) -> bool:
    return term[0] == "<"


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def is_blank(term: Term) -> bool:
    return term[0] == "_"


def value_of(term: Term) -> str:
    """The IRI, the lexical form or the blank node's label."""
    if term[0] == "_":
        return term[2:]
    return unescape(term[1:-1] if term[0] == "<" else term[1 : term.rindex('"')])


def language_of(term: Term) -> str | None:
    if term[0] != '"' or term[-1] in '">':
        return None
    return term[term.rindex('"') + 2 :]


def datatype_of(term: Term) -> str | None:
    """The written datatype: None for plain and language-tagged strings."""
    if term[0] != '"' or term[-1] != ">":
        return None
    return unescape(term[term.rindex('"') + 4 : -1])


def local_name(value: str) -> str:
    """The last segment of an IRI."""
    trimmed = value.rstrip("/#")
    cut = max(trimmed.rfind("#"), trimmed.rfind("/"))
    return trimmed[(cut if cut >= 0 else trimmed.rfind(":")) + 1 :]


def unescape(text: str) -> str:
    return _ESCAPED.sub(_unescape_one, text) if "\\" in text else text


@lru_cache(maxsize=256)
def _datatype_suffix(datatype: str) -> str:
    return "" if datatype == XSD_STRING else f"^^{iri(datatype)}"


@lru_cache(maxsize=1024)
def _language_tag(language: str) -> str:
    """A tag cannot be escaped, so a malformed one (`en_US`) is mended."""
    tag = "-".join(re.findall("[a-z0-9]+", language.lower()))
    return tag if tag.partition("-")[0].isalpha() else f"und-{tag}".rstrip("-")


def _short_escape(found: re.Match[str]) -> str:
    return _ESCAPES[found[0]]


def _unicode_escape(found: re.Match[str]) -> str:
    return f"\\u{ord(found[0]):04X}"


def _unescape_one(found: re.Match[str]) -> str:
    code = found[1] or found[2]
    if not code:
        return _UNESCAPES.get(found[3], found[3])
    if int(code, 16) > sys.maxunicode:
        raise ValueError(f"the escape {found[0]} names no character")
    return chr(int(code, 16))


@dataclass(slots=True)
class Table:
    """A multiset of solutions. Each row lines up with `variables`; None is unbound."""

    variables: tuple[str, ...]
    rows: list[Row]
