"""Writing a graph as Turtle, N-Triples, RDF/XML or JSON-LD, a chunk at a time."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import orjson

from mediator.errors import InputError
from mediator.sparql.spelling import Speller
from mediator.sparql.terms import RDF, RDF_TYPE, Term, datatype_of, language_of, safe_label, value_of
from mediator.sparql.write_results import XML_DECLARATION, chunks, xml_escape

GRAPH_MEDIA_TYPES = {
    "turtle": "text/turtle",
    "ntriples": "application/n-triples",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
}

Statement: TypeAlias = tuple[Term, Term, Term]
_Description: TypeAlias = tuple[Term, list[Statement]]
_XML_NAME_REVERSED = re.compile(r"[\w.-]*[^\W\d]")


def write_graph(triples: Sequence[Statement], format: str, prefixes: Iterable[tuple[str, str]] = ()) -> Iterator[bytes]:
    """A graph that the format cannot hold raises InputError here, before the first chunk."""
    if format == "ntriples":
        return _ntriples(triples)
    if format == "turtle":
        return _turtle(triples, Speller(prefixes))
    if format == "rdfxml":
        return _rdfxml(triples, {predicate: _xml_name(predicate) for predicate in {t[1] for t in triples}})
    if format == "jsonld":
        return _jsonld(triples)
    raise ValueError(f"unknown graph format {format!r}")


def _by_subject(triples: Sequence[Statement]) -> list[_Description]:
    groups: dict[Term, list[Statement]] = {}
    for triple in triples:
        groups.setdefault(triple[0], []).append(triple)
    return list(groups.items())


def _ntriples(triples: Sequence[Statement]) -> Iterator[bytes]:
    def spell(term: Term) -> str:
        return _identifier(term) if term[0] == "_" else term

    for chunk in chunks(triples):
        yield "".join([f"{spell(s)} {p} {spell(o)} .\n" for s, p, o in chunk]).encode()


def _turtle(triples: Sequence[Statement], speller: Speller) -> Iterator[bytes]:
    spell = speller.spell
    declared: set[tuple[str, str]] = set()
    for chunk in chunks(_by_subject(triples)):
        blocks = []
        for subject, statements in chunk:
            pairs = [f"{'a' if p == RDF_TYPE else spell(p)} {spell(o)}" for _, p, o in statements]
            blocks.append(f"{spell(subject)} " + " ;\n    ".join(pairs) + " .\n")
        new = [prefix for prefix in speller.used_prefixes() if prefix not in declared]
        declared.update(new)
        yield "".join([f"@prefix {name}: <{namespace}> .\n" for name, namespace in new] + blocks).encode()


def _xml_name(predicate: Term) -> tuple[str, str]:
    value = value_of(predicate)
    found = _XML_NAME_REVERSED.match(value[:0:-1])
    if not found:
        raise InputError(f"RDF/XML cannot hold the predicate {predicate}; ask for Turtle, N-Triples or JSON-LD")
    return xml_escape(value[: -found.end()]), value[-found.end() :]


def _rdfxml(triples: Sequence[Statement], names: dict[Term, tuple[str, str]]) -> Iterator[bytes]:
    prefixes = {RDF: "rdf"}
    for namespace, _ in sorted(names.values()):
        prefixes.setdefault(namespace, f"ns{len(prefixes)}")
    tags = {predicate: f"{prefixes[namespace]}:{local}" for predicate, (namespace, local) in names.items()}
    declarations = "".join(f' xmlns:{name}="{namespace}"' for namespace, name in prefixes.items())
    yield f"{XML_DECLARATION}<rdf:RDF{declarations}>\n".encode()
    for chunk in chunks(_by_subject(triples)):
        lines = []
        for subject, statements in chunk:
            lines.append(f"<rdf:Description {_xml_reference(subject, 'about')}>\n")
            lines += [_xml_property(tags[predicate], value) for _, predicate, value in statements]
            lines.append("</rdf:Description>\n")
        yield "".join(lines).encode()
    yield b"</rdf:RDF>\n"


def _xml_reference(term: Term, attribute: str) -> str:
    if term[0] == "_":
        return f'rdf:nodeID="b{safe_label(term[2:])}"'  # an XML name cannot start with a digit
    return f'rdf:{attribute}="{xml_escape(value_of(term))}"'


def _xml_property(tag: str, term: Term) -> str:
    if term[0] != '"':
        return f"  <{tag} {_xml_reference(term, 'resource')}/>\n"
    attribute = ""
    if language := language_of(term):
        attribute = f' xml:lang="{language}"'
    elif datatype := datatype_of(term):
        attribute = f' rdf:datatype="{xml_escape(datatype)}"'
    return f"  <{tag}{attribute}>{xml_escape(value_of(term))}</{tag}>\n"


def _jsonld(triples: Sequence[Statement]) -> Iterator[bytes]:
    yield b"["
    for index, chunk in enumerate(chunks(_by_subject(triples))):
        yield b",\n" * (index > 0) + b",\n".join([orjson.dumps(_jsonld_node(*description)) for description in chunk])
    yield b"]\n"


def _jsonld_node(subject: Term, statements: list[Statement]) -> dict[str, object]:
    properties: dict[str, list[dict[str, str]]] = {}
    for _, predicate, term in statements:
        properties.setdefault(value_of(predicate), []).append(_jsonld_value(term))
    return {"@id": _identifier(subject), **properties}


def _jsonld_value(term: Term) -> dict[str, str]:
    if term[0] != '"':
        return {"@id": _identifier(term)}
    if language := language_of(term):
        return {"@value": value_of(term), "@language": language}
    if datatype := datatype_of(term):
        return {"@value": value_of(term), "@type": datatype}
    return {"@value": value_of(term)}


def _identifier(term: Term) -> str:
    return f"_:{safe_label(term[2:])}" if term[0] == "_" else value_of(term)
