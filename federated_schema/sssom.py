"""SSSOM mapping sets in TSV: written to the standard, and read as editors and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from federated_schema.errors import ConfigError
from federated_schema.textfile import read_text

_BUILT_IN = {
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sssom": "https://w3id.org/sssom/",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
_OWN = "urn:sparql-mediator:"
_ENDPOINT = _OWN + "endpoint:"
_REQUIRED = ("subject_id", "predicate_id", "object_id")
_EXTENSIONS = ("decision", "proposal", "name")
_DECISIONS = {"": None, "accept": True, "accepted": True, "yes": True, "reject": False, "rejected": False, "no": False}
_HEADER = re.compile(r"""^(?![" \t]*#).*?\bsubject[_ ]id\b.*$""", re.IGNORECASE | re.MULTILINE)
_PREFIX = re.compile(r"""#\s+["']?([\w.-]+)["']?:\s+["']?([A-Za-z][\w+.-]*:\S*?)["']?""")
_ABSOLUTE = re.compile(r"[A-Za-z][\w+.-]*://|urn:|mailto:|tag:")
# Words of a namespace that would make a poor prefix for it.
_BLAND = {"http", "https", "urn", "www", "org", "com", "net", "owl", "rdf", "ns", "ontology", "vocab", "resource"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


@dataclass(frozen=True, slots=True)
class End:
    """The subject or the object of a mapping. An instance has a class."""

    iri: str
    endpoint: str | None = None
    cls: str | None = None
    label: str = ""


@dataclass(frozen=True, slots=True)
class Row:
    """One mapping, with full IRIs. `negated` is the modifier `Not`; `decision` is what a reviewer entered."""

    subject: End
    predicate: str
    object: End
    confidence: float = 1.0
    justification: str = "ManualMappingCuration"
    comment: str = ""
    negated: bool = False
    decision: bool | None = None
    proposal: str = ""
    name: str = ""
    line: int | None = None

    @property
    def holds(self) -> bool:
        return not self.negated if self.decision is None else self.decision


@dataclass(frozen=True, slots=True)
class MappingSet:
    """In a set that is `under_review` a row counts only once it has a decision."""

    rows: tuple[Row, ...]
    under_review: bool = False

    @property
    def settled(self) -> list[Row]:
        return [row for row in self.rows if row.decision is not None or not self.under_review]


def read_sssom(path: Path, prefixes: Mapping[str, str] | None = None) -> MappingSet:
    """Read a mapping set. `prefixes` serve where its own `curie_map` is silent."""
    text = read_text(path)
    header = _HEADER.search(text)
    if header is None:
        raise ConfigError(f"not an SSSOM table: no line names the columns {', '.join(_REQUIRED)}", str(path))
    delimiter = max("\t;,|", key=header[0].count)
    preamble = text[: header.start()].split("\n")[:-1]
    # A spreadsheet takes each line of the metadata for a row: it pads it, and may quote it.
    metadata = [line.rstrip(f'{delimiter} "').lstrip('"').replace('""', '"') for line in preamble]
    declared = {found[1]: found[2] for line in metadata if (found := _PREFIX.fullmatch(line))}
    known = {**(prefixes or {}), **declared, **_BUILT_IN}
    rows = []
    for line, cells in _records(text[header.start() :], delimiter, len(preamble), str(path)):
        try:
            rows.append(_row(cells, known, line))
        except ValueError as error:
            raise ConfigError(str(error), str(path), line) from None
    # The name still tells if the metadata was lost.
    is_review = path.name.startswith("review.sssom.") or any(_OWN + "mappings:review" in line for line in metadata)
    return MappingSet(tuple(rows), is_review)


def _records(table: str, delimiter: str, offset: int, file: str) -> Iterator[tuple[int, dict[str, str]]]:
    reader = csv.reader(io.StringIO(table), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        columns = [cell.strip().lower().replace(" ", "_") for cell in next(reader)]
        for column in _REQUIRED:
            if column not in columns:
                raise ConfigError(f"the column {column} is missing", file, offset + 1)
        for column in filter(None, columns):
            if columns.count(column) > 1:
                raise ConfigError(f"the column {column} is there twice", file, offset + 1)
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells[len(columns) :]):
                raise ConfigError("the row has more cells than there are columns", file, offset + reader.line_num)
            if any(cells) and not cells[0].startswith("#") and cells != columns:
                yield offset + reader.line_num, dict(zip(columns, cells, strict=False))
    except csv.Error as error:
        raise ConfigError(f"the table cannot be read: {error}", file, offset + reader.line_num) from None


def _row(cells: Mapping[str, str], prefixes: Mapping[str, str], line: int) -> Row:
    def term(column: str) -> str:
        value = cells.get(column, "").removeprefix("<").removesuffix(">")
        prefix, colon, local = value.partition(":")
        if colon and prefix in prefixes and not local.startswith("//"):
            return prefixes[prefix] + local
        if _ABSOLUTE.match(value):
            return value
        cause = f"is {value!r}, which is no IRI and has no prefix from the curie_map" if value else "is empty"
        raise ValueError(f"{column} {cause}")

    def text(column: str) -> str:
        return cells.get(column, "").removeprefix("'")

    def end(role: str) -> End:
        source = cells.get(f"{role}_source", "").removeprefix(_ENDPOINT).removeprefix("endpoint:")
        endpoint = source if source and ":" not in source else None
        cls = term(f"{role}_category") if endpoint and cells.get(f"{role}_category") else None
        return End(term(f"{role}_id"), endpoint, cls, text(f"{role}_label"))

    decision, modifier = cells.get("decision", "").lower(), cells.get("predicate_modifier", "").lower()
    if decision not in _DECISIONS:
        raise ValueError(f"decision is {cells['decision']!r}; write accept or reject, or leave it empty")
    if modifier not in ("", "not"):
        raise ValueError(f"predicate_modifier is {cells['predicate_modifier']!r}; write Not, or leave it empty")
    return Row(
        end("subject"),
        term("predicate_id"),
        end("object"),
        _confidence(cells.get("confidence") or "1"),
        cells.get("mapping_justification", "").rpartition(":")[2] or "ManualMappingCuration",
        text("comment"),
        negated=bool(modifier),
        decision=_DECISIONS[decision],
        proposal=text("proposal").lower(),
        name=text("name"),
        line=line,
    )


def _confidence(cell: str) -> float:
    """A value up to 1 has no thousands, so a comma is a decimal point."""
    try:
        value = float(cell.removeprefix("'").removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        value = -1
    if not 0 <= value <= 1:
        raise ValueError(f"confidence is {cell!r}; it must be a number from 0 to 1")
    return value


class Curies:
    """Shortens IRIs, inventing a prefix for each namespace that has none. `used` is the map to declare."""

    def __init__(self, preferred: Mapping[str, str]) -> None:
        self._names = {namespace: name for name, namespace in {**preferred, **_BUILT_IN}.items() if name}
        self._taken = {*preferred, *_BUILT_IN}
        self.used: dict[str, str] = {}

    def shorten(self, iri: str) -> str:
        cut = max(iri.rfind("#"), iri.rfind("/"), iri.rfind(":"), 0) + 1
        if not iri[cut:]:
            cut = max(iri.rfind("/", 0, -1), iri.find(":")) + 1
        namespace = iri[:cut]
        if namespace not in self._names:
            stem = ["ns", *(word for word in re.findall("[a-z]{2,}", namespace.lower()) if word not in _BLAND)][-1]
            names = (f"{stem}{number}" if number > 1 else stem for number in range(1, len(self._taken) + 2))
            self._names[namespace] = next(name for name in names if name not in self._taken)
            self._taken.add(self._names[namespace])
        self.used[self._names[namespace]] = namespace
        return f"{self._names[namespace]}:{iri[cut:]}"


def format_sssom(rows: Iterable[Row], set_name: str, description: str, prefixes: Mapping[str, str]) -> str:
    """The text of a mapping set. The one named `review` is read back as under review."""
    curies = Curies({**prefixes, "endpoint": _ENDPOINT, "mediator": _OWN})
    body = io.StringIO()
    writer = csv.writer(body, delimiter="\t", lineterminator="\n")
    writer.writerow(_cells(Row(End(_OWN + "x"), _OWN + "x", End(_OWN + "x")), curies))
    writer.writerows(_cells(row, curies).values() for row in rows)
    metadata = {
        "curie_map": dict(sorted(curies.used.items())),
        "mapping_set_id": f"{_OWN}mappings:{set_name}",
        "mapping_set_description": description,
        "license": "https://w3id.org/sssom/license/unspecified",
        "mapping_tool": "sparql-mediator",
        "extension_definitions": [{"slot_name": name, "property": f"mediator:{name}"} for name in _EXTENSIONS],
    }
    lines = yaml.safe_dump(metadata, sort_keys=False, allow_unicode=True, width=10**6).splitlines()
    return "".join(f"#{line}\n" for line in lines) + body.getvalue()


def _cells(row: Row, curies: Curies) -> dict[str, str]:
    cells = {
        "subject_id": curies.shorten(row.subject.iri),
        "subject_label": _inert(row.subject.label),
        "predicate_id": curies.shorten(row.predicate),
        "predicate_modifier": "Not" if row.negated else "",
        "object_id": curies.shorten(row.object.iri),
        "object_label": _inert(row.object.label),
        "mapping_justification": curies.shorten(_BUILT_IN["semapv"] + row.justification),
        "confidence": f"{row.confidence:.3g}",
        "decision": {None: "", True: "accept", False: "reject"}[row.decision],
        "proposal": _inert(row.proposal),
        "name": _inert(row.name),
        "comment": _inert(row.comment),
    }
    for role, end in (("subject", row.subject), ("object", row.object)):
        cells[f"{role}_source"] = curies.shorten(_ENDPOINT + end.endpoint) if end.endpoint else ""
        cells[f"{role}_category"] = curies.shorten(end.cls) if end.cls else ""
    return cells


def _inert(text: str) -> str:
    """Text on one line that no spreadsheet takes for a formula."""
    line = _CONTROL.sub(" ", text).strip()
    return f"'{line}" if line.startswith(("=", "+", "-", "@", "'")) else line
