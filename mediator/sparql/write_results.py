"""Writing SPARQL results as JSON, XML, CSV and TSV, a chunk at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import orjson

from mediator.sparql.terms import XSD, Row, Table, Term, datatype_of, language_of, safe_label, value_of

RESULT_MEDIA_TYPES = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
}
XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n'

_Item = TypeVar("_Item")
# About a millisecond of work, as a server answers other requests between chunks.
_CHUNK_ROWS = 256
_XML_START = XML_DECLARATION + '<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_XML_SPECIAL = re.compile('[&<>"\x00-\x1f\ufffe\uffff]')
_XML_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
_CSV_SPECIAL = re.compile(r'[",\r\n]')
# In many locales a spreadsheet splits cells at semicolons.
_SPREADSHEET_SPECIAL = re.compile(r'[",;\t\r\n]')
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_BARE_IN_TSV = re.compile(rf'"(-?[0-9]+)"\^\^<{XSD}integer>|"(-?[0-9]+\.[0-9]+)"\^\^<{XSD}decimal>')


def write_table(table: Table, format: str, *, spreadsheet_safe: bool = False) -> Iterator[bytes]:
    """With `spreadsheet_safe`, a CSV or TSV cell that a spreadsheet would run as a formula starts with `'`."""
    if format == "json":
        return _json(table)
    if format == "xml":
        return _xml(table)
    if format == "csv":
        return _delimited(table, table.variables, _safe_csv_cell if spreadsheet_safe else _csv_cell, ",", "\r\n")
    if format == "tsv":
        header = [f"?{name}" for name in table.variables]
        return _delimited(table, header, _safe_tsv_cell if spreadsheet_safe else _tsv_cell, "\t", "\n")
    raise ValueError(f"unknown results format {format!r}")


def write_boolean(value: bool, format: str) -> bytes:
    """The CSV and TSV formats define no boolean, so it is written as one word."""
    word = "true" if value else "false"
    return {
        "json": f'{{"head":{{}},"boolean":{word}}}\n',
        "xml": f"{_XML_START}<head/>\n<boolean>{word}</boolean>\n</sparql>\n",
        "csv": f"{word}\r\n",
        "tsv": f"{word}\n",
    }[format].encode()


def json_bindings(table: Table) -> list[dict[str, dict[str, str]]]:
    names = table.variables
    return [{name: json_term(term) for name, term in zip(names, row, strict=True) if term} for row in table.rows]


def json_term(term: Term) -> dict[str, str]:
    if term[0] == "<":
        return {"type": "uri", "value": value_of(term) if "\\" in term else term[1:-1]}
    if term[0] == "_":
        return {"type": "bnode", "value": safe_label(term[2:])}
    if term[-1] == '"':
        return {"type": "literal", "value": value_of(term)}
    if term[-1] == ">":
        return {"type": "literal", "value": value_of(term), "datatype": datatype_of(term) or ""}
    return {"type": "literal", "value": value_of(term), "xml:lang": language_of(term) or ""}


def xml_escape(text: str) -> str:
    """For content and attributes. XML 1.0 cannot hold most control characters; they become U+FFFD."""
    return _XML_SPECIAL.sub(lambda found: _XML_ESCAPES.get(found[0], "\ufffd"), text)


def chunks(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
    return (items[start : start + _CHUNK_ROWS] for start in range(0, len(items), _CHUNK_ROWS))


def _json(table: Table) -> Iterator[bytes]:
    yield b'{"head":{"vars":%b},"results":{"bindings":[' % orjson.dumps(table.variables)
    for index, rows in enumerate(chunks(table.rows)):
        yield b",\n" * (index > 0) + orjson.dumps(json_bindings(Table(table.variables, list(rows))))[1:-1]
    yield b"]}}\n"


def _xml(table: Table) -> Iterator[bytes]:
    names = [xml_escape(name) for name in table.variables]

    def result(row: Row) -> str:
        cells = [f'<binding name="{n}">{_xml_term(term)}</binding>' for n, term in zip(names, row, strict=True) if term]
        return f"<result>{''.join(cells)}</result>\n"

    head = "".join(f'<variable name="{name}"/>' for name in names)
    yield f"{_XML_START}<head>{head}</head>\n<results>\n".encode()
    for rows in chunks(table.rows):
        yield "".join(map(result, rows)).encode()
    yield b"</results>\n</sparql>\n"


def _xml_term(term: Term) -> str:
    if term[0] == "_":
        return f"<bnode>{safe_label(term[2:])}</bnode>"
    value = xml_escape(value_of(term))
    if term[0] == "<":
        return f"<uri>{value}</uri>"
    if language := language_of(term):
        return f'<literal xml:lang="{language}">{value}</literal>'
    if datatype := datatype_of(term):
        return f'<literal datatype="{xml_escape(datatype)}">{value}</literal>'
    return f"<literal>{value}</literal>"


def _delimited(
    table: Table, header: Sequence[str], cell: Callable[[Term], str], separator: str, end: str
) -> Iterator[bytes]:
    yield (separator.join(header) + end).encode()
    for rows in chunks(table.rows):
        yield "".join([separator.join([cell(term) if term else "" for term in row]) + end for row in rows]).encode()


def _csv_cell(term: Term) -> str:
    return _csv_quote(_csv_text(term), _CSV_SPECIAL)


def _safe_csv_cell(term: Term) -> str:
    return _csv_quote(_defuse(_csv_text(term)), _SPREADSHEET_SPECIAL)


def _csv_text(term: Term) -> str:
    return f"_:{safe_label(term[2:])}" if term[0] == "_" else value_of(term)


def _csv_quote(text: str, special: re.Pattern[str]) -> str:
    return '"' + text.replace('"', '""') + '"' if special.search(text) else text


def _defuse(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _tsv_cell(term: Term) -> str:
    if term[0] == "_":
        return f"_:{safe_label(term[2:])}"
    if term[0] == '"' and term[-1] == ">" and (found := _BARE_IN_TSV.fullmatch(term)):
        return found[1] or found[2]
    return term


def _safe_tsv_cell(term: Term) -> str:
    """A spreadsheet strips the quotes of a literal, and then sees what they held."""
    if term[0] == '"' and _defuse(value := value_of(term)) != value:
        return f"\"'{term[1:]}"
    return _tsv_cell(term)
