"""The names that one file may use: prefixes and endpoints."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from federated_schema.errors import suggestion
from federated_schema.yaml_tree import Node

PREDECLARED = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
}
_PREFIX = re.compile(r"(?:[^\W\d_](?:[\w.-]*[\w-])?)?")
_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*')
# With these an IRI needs no `//`. Any other word before a colon is more likely a mistyped prefix.
_OPAQUE_SCHEMES = ("urn", "tag", "mailto", "did", "info", "file")


def declared_prefixes(prefixes: Mapping[str, str], node: Node) -> dict[str, str]:
    declared = {}
    for written, namespace in prefixes.items():
        prefix = written.removesuffix(":")
        if not _PREFIX.fullmatch(prefix):
            raise node.at(written).mistake(f"{written!r} cannot be a SPARQL prefix, which starts with a letter")
        declared[prefix] = _iri(_unbracketed(namespace.strip()), node.at(written))
    return declared


@dataclass(frozen=True)
class Names:
    prefixes: Mapping[str, str]
    endpoints: Collection[str]

    def endpoint(self, name: str, node: Node) -> str:
        if name not in self.endpoints:
            raise node.mistake(f"unknown endpoint {name!r}{suggestion(name, self.endpoints)}")
        return name

    def term(self, written: str, node: Node) -> str:
        """The full IRI of a prefixed name, an IRI, or an IRI in angle brackets."""
        text = written.strip()
        prefix, colon, local = text.partition(":")
        if text.startswith("<") or local.startswith("//"):
            return _iri(_unbracketed(text), node)
        if not colon:
            raise node.mistake(f"{node.value!r} is not a term; write prefix:name or a full IRI")
        if prefix in self.prefixes:
            return _iri(self.prefixes[prefix] + local, node)
        if prefix in _OPAQUE_SCHEMES:
            return _iri(text, node)
        raise node.mistake(f"the prefix {prefix!r} is not declared under `prefixes`{suggestion(prefix, self.prefixes)}")

    def terms(self, written: Sequence[str], node: Node) -> tuple[str, ...]:
        return tuple(self.term(text, node.at(i)) for i, text in enumerate(written))


def _unbracketed(text: str) -> str:
    return text[1:-1] if text.startswith("<") and text.endswith(">") else text


def _iri(text: str, node: Node) -> str:
    if not _IRI.fullmatch(text):
        raise node.mistake(f"{node.value!r} does not give an absolute IRI, which has a scheme and no spaces or quotes")
    return text
