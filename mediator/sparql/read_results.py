"""Reading SPARQL results as servers really send them. A cut or foreign body raises ValueError.

Each blank node's label gets `blank_prefix` (letters, digits, `_` and `-`) in front, to keep replies apart.
"""

import codecs
import json
import re
from collections.abc import Iterable
from itertools import repeat
from typing import Any
from xml.parsers import expat

import orjson

from mediator.sparql.terms import SURROGATE, XSD, Row, Table, Term, blank, iri, literal, safe_label, unescape

_PLAIN_IRI = r'<[^\x00-\x20<>"{}|^`\\]*+>'
_CANONICAL = rf'{_PLAIN_IRI}|"[^"\\\n\r\t]*+"(?:@[a-z]++(?:-[a-z0-9]++)*+|\^\^(?!<{XSD}string>){_PLAIN_IRI})?'
_NEXT_ODD_CELL = re.compile(rf"(?:(?:{_CANONICAL})\t)*+(?:([^\t]*+)\t|\Z)")
# By how a column starts and ends: the bytes that may stand within a cell, and those around it.
_UNIFORM = {
    "<>\t": (bytes(range(0x21, 0x100)).translate(None, b'<>"{}|^`\\'), b"<>\t"),
    '""\t': (bytes(range(0x100)).translate(None, b'"\\\n\r\t'), b'""\t'),
}
_LITERAL = re.compile(r"""(["'])(.*)\1(?:@([\w-]+)|\^\^<([^>]*)>)?""", re.DOTALL)
_BARE = re.compile(
    r"(?P<integer>[+-]?[0-9]+)|(?P<decimal>[+-]?[0-9]*\.[0-9]+)"
    r"|(?P<double>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+)|(?P<boolean>true|false)"
)
_XML_LANG = "http://www.w3.org/XML/1998/namespace lang"


def read_results(body: bytes, media_type: str, blank_prefix: str) -> Table | bool:
    """The body decides the format, as servers mislabel theirs. `media_type` gives the charset and names TSV."""
    body = body.removeprefix(codecs.BOM_UTF8)
    start = body[:256].lstrip()[:1]
    if start == b"<":
        return _XmlReader(blank_prefix).read(body)
    if start == b"{":
        return _read_json(body, media_type, blank_prefix)
    if start in (b"?", b"$") or "tab-separated" in media_type:
        return _read_tsv(_decode(body, media_type), blank_prefix)
    raise ValueError(f"the reply ({media_type or 'no media type'}) is not SPARQL results")


def read_tsv_rows(lines: Iterable[str], width: int, blank_prefix: str) -> list[Row]:
    """Rows from TSV lines without the header and without line ends."""
    lines = list(lines)
    if not lines or not width:
        return [()] * len(lines)
    if set(map(str.count, lines, repeat("\t"))) != {width - 1}:
        raise ValueError(f"a row of the TSV results does not have {width} columns")
    cells = "\t".join(lines).split("\t")
    columns: list[Iterable[Term | None]] = []
    for index in range(width):
        column = cells[index::width]
        text = "\t".join(column) + "\t"
        # Most cells are already spelled as terms are, and one pass over the whole column finds the others.
        odd = () if _is_uniform(text, len(column)) else set(_NEXT_ODD_CELL.findall(text))
        terms = {cell: _tsv_term(cell, blank_prefix) for cell in odd}
        columns.append(map(terms.get, column, column) if terms else column)
    return list(zip(*columns, strict=True))


def _is_uniform(text: str, cells: int) -> bool:
    """Whether a column holds only IRIs, or only plain strings, with no escape. Much quicker than a pattern."""
    if not (form := _UNIFORM.get(text[0] + text[-2:])):
        return False
    harmless, marks = form
    between = marks[1:] + marks[:1]
    data = text.encode()
    return data.translate(None, harmless) == marks * cells and data.count(between) == cells - 1


def _decode(body: bytes, media_type: str) -> str:
    charset = re.search(r'charset="?([\w-]+)', media_type, re.IGNORECASE)
    try:
        return body.decode()
    except UnicodeDecodeError:
        try:
            return body.decode(charset[1] if charset else "utf-8")
        except (LookupError, UnicodeDecodeError) as error:
            raise ValueError(f"the reply is not readable text: {error}") from None


def _whole_characters(text: str) -> str:
    """Join surrogate pairs and replace lone halves, which nothing downstream could encode."""
    if text.isascii() or not SURROGATE.search(text):
        return text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _term(kind: str, value: str, datatype: str | None, language: str | None, blank_prefix: str) -> Term:
    if kind in ("uri", "iri"):
        return iri(value)
    if kind in ("literal", "typed-literal"):
        return literal(value, datatype, language)
    if kind == "bnode":
        return blank(blank_prefix + safe_label(value))
    raise ValueError(f"the results hold a term of the unsupported type {kind!r}")


def _tsv_term(cell: str, blank_prefix: str) -> Term | None:
    if not cell:
        return None
    if found := _BARE.fullmatch(cell):
        return f'"{cell}"^^<{XSD}{found.lastgroup}>'
    if cell[0] == "<" and cell[-1] == ">" and cell[1] != "<":
        return iri(_whole_characters(unescape(cell[1:-1])))
    if cell.startswith("_:"):
        return blank(blank_prefix + safe_label(cell[2:]))
    if found := _LITERAL.fullmatch(cell):
        return literal(_whole_characters(unescape(found[2])), unescape(found[4] or ""), found[3])
    raise ValueError(f"the TSV results hold {cell[:80]!r}, which is not an RDF term")


def _read_tsv(text: str, blank_prefix: str) -> Table | bool:
    if text.strip() in ("true", "false"):
        return text.strip() == "true"
    if not text.endswith("\n"):
        raise ValueError("the TSV results end in the middle of a line")
    header, *lines = text.replace("\r\n", "\n")[:-1].split("\n")
    names = header.split("\t") if header else []
    if not all(name.startswith(("?", "$")) for name in names):
        raise ValueError("the reply does not start with a TSV header of variables")
    return Table(tuple(name[1:] for name in names), read_tsv_rows(lines, len(names), blank_prefix))


def _read_json(body: bytes, media_type: str, blank_prefix: str) -> Table | bool:
    try:
        try:
            document = orjson.loads(body)
        except orjson.JSONDecodeError:
            document = _read_lax_json(_decode(body, media_type))
        if "boolean" in document:
            return {"true": True, "false": False}[str(document["boolean"]).lower()]
        return _json_table(document, blank_prefix)
    except json.JSONDecodeError as error:
        raise ValueError(f"the JSON results are cut or malformed: {error}") from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise ValueError("the reply is JSON but not SPARQL results") from None


def _read_lax_json(text: str) -> Any:
    """Allow raw control characters, lone surrogates and Virtuoso's \\U escapes."""

    def mend(members: dict[str, Any]) -> dict[str, Any]:
        return {key: _whole_characters(value) if isinstance(value, str) else value for key, value in members.items()}

    text = re.sub(r"\\\\|\\U([0-9A-Fa-f]{8})", lambda m: json.dumps(unescape(m[0]))[1:-1], text)
    return json.loads(text, strict=False, object_hook=mend)


def _json_table(document: Any, blank_prefix: str) -> Table:
    bindings = document["results"]["bindings"]
    if not isinstance(bindings, list):
        raise TypeError
    names = document.get("head", {}).get("vars") or dict.fromkeys(name for row in bindings for name in row)
    variables = tuple(map(str, names))
    iris: dict[str, Term] = {}

    def term(cell: Any) -> Term | None:
        if not cell:
            return None
        kind, value = cell["type"], cell["value"]
        if kind == "uri":
            return iris.get(value) or iris.setdefault(value, iri(value))
        if isinstance(value, int | float):
            value = json.dumps(value)
        return _term(kind, value, cell.get("datatype"), cell.get("xml:lang") or cell.get("lang"), blank_prefix)

    columns = [[term(row.get(name)) for row in bindings] for name in variables]
    return Table(variables, list(zip(*columns, strict=True)) if columns else [()] * len(bindings))


class _XmlReader:
    def __init__(self, blank_prefix: str) -> None:
        self._blank_prefix = blank_prefix
        self._variables: list[str] = []
        self._answer: list[Row] | bool | None = None
        self._row: dict[str, Term] = {}
        self._binding = ""
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []

    def read(self, body: bytes) -> Table | bool:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.StartDoctypeDeclHandler = self._refuse
        try:
            parser.Parse(body.lstrip(), True)
        except (expat.ExpatError, LookupError) as error:
            raise ValueError(f"the XML results are cut or malformed: {error}") from None
        if self._answer is None:
            self._refuse()
        return Table(tuple(self._variables), self._answer) if isinstance(self._answer, list) else bool(self._answer)

    def _refuse(self, *_: object) -> None:
        """Results have no DOCTYPE, so error pages and entity bombs both end here."""
        raise ValueError("the reply is HTML or XML but not SPARQL results")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(" ")[2]
        self._text.clear()
        self._attributes = attributes
        if name == "binding":
            self._binding = attributes["name"]
        elif name == "variable":
            self._variables.append(attributes["name"])
        elif name == "results":
            self._answer = []
        elif name in ("html", "triple"):
            self._refuse()

    def _end(self, tag: str) -> None:
        name = tag.rpartition(" ")[2]
        if name in ("uri", "literal", "bnode"):
            text = "".join(self._text)
            datatype, language = self._attributes.get("datatype"), self._attributes.get(_XML_LANG)
            value = text if name == "literal" else text.strip()
            self._row[self._binding] = _term(name, value, datatype, language, self._blank_prefix)
        elif name == "result" and isinstance(self._answer, list):
            self._answer.append(tuple(map(self._row.get, self._variables)))
            self._row = {}
        elif name == "boolean":
            self._answer = {"true": True, "1": True, "false": False, "0": False}["".join(self._text).strip()]
