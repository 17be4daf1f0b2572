"""A small writer of Turtle for the demo's datasets."""

from collections.abc import Mapping
from importlib.metadata import version
from urllib.parse import quote

import pyoxigraph as ox

from mediator.sparql.terms import RDF, XSD
from mediator.text import words

BASE = "https://demo.example/"
Value = ox.NamedNode | ox.Literal | str | int | float | None


def resource(*path: str) -> ox.NamedNode:
    return ox.NamedNode(BASE + "/".join(quote(step, safe="") for step in path))


def slug(name: str) -> str:
    return "-".join(words(name))


class Dataset:
    def __init__(self, package: str, credit: str, prefixes: Mapping[str, str]) -> None:
        self._credit = f"# Generated from {package} {version(package)}: {credit}.\n"
        self._prefixes = {**prefixes, "xsd": XSD}
        self._triples: dict[ox.NamedNode, dict[ox.Triple, None]] = {}

    def __contains__(self, subject: ox.NamedNode) -> bool:
        return subject in self._triples

    def add(self, subject: ox.NamedNode, cls: str, facts: Mapping[str, Value | list[Value]]) -> ox.NamedNode:
        """Class and properties are prefixed names. Empty values are left out."""
        triples = self._triples.setdefault(subject, {})
        triples[ox.Triple(subject, ox.NamedNode(RDF + "type"), self._term(cls))] = None
        for name, values in facts.items():
            for value in values if isinstance(values, list) else [values]:
                if value is not None and value != "":
                    triples[ox.Triple(subject, self._term(name), _object(value))] = None
        return subject

    def turtle(self) -> bytes:
        triples = (triple for described in self._triples.values() for triple in described)
        body = ox.serialize(triples, format=ox.RdfFormat.TURTLE, prefixes=self._prefixes)
        return self._credit.encode() + (body or b"")

    def _term(self, name: str) -> ox.NamedNode:
        prefix, local = name.split(":")
        return ox.NamedNode(self._prefixes[prefix] + local)


def _object(value: ox.NamedNode | ox.Literal | str | int | float) -> ox.NamedNode | ox.Literal:
    if isinstance(value, float):
        return ox.Literal(f"{value:f}".rstrip("0").removesuffix("."), datatype=ox.NamedNode(XSD + "decimal"))
    return ox.Literal(value) if isinstance(value, str | int) else value
