"""The SPARQL service description, with the federation's statistics and linksets in VoID."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any
from urllib.parse import quote

from mediator.sparql.terms import RDF_TYPE, RDFS, XSD, Term, blank, iri, literal
from mediator.sparql.write_graph import Statement

PREFIXES = {
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "void": "http://rdfs.org/ns/void#",
    "formats": "http://www.w3.org/ns/formats/",
    "rdfs": RDFS,
}
_FORMATS = [f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")]
_FORMATS += ["Turtle", "N-Triples", "RDF_XML", "JSON-LD"]


class _Graph:
    def __init__(self) -> None:
        self.triples: list[Statement] = []
        self._numbers = count()

    def node(self, classes: list[str], facts: Mapping[str, Term | list[Term]]) -> Term:
        subject = blank(f"n{next(self._numbers)}")
        self.triples += [(subject, RDF_TYPE, _term(name)) for name in classes]
        for name, values in facts.items():
            self.triples += [
                (subject, _term(name), value) for value in ([values] if isinstance(values, str) else values)
            ]
        return subject


def describe_service(address: str, base_url: str, schema: dict[str, Any], member: str | None) -> list[Statement]:
    """`schema` is the reply of /schema. With a `member`, only that one is described."""
    graph = _Graph()
    members = {
        endpoint["name"]: _member(graph, endpoint, f"{base_url}/endpoints/{quote(endpoint['name'])}/sparql")
        for endpoint in schema["endpoints"]
        if member in (None, endpoint["name"])
    }
    linksets = () if member else _linksets(graph, schema, members)
    # The whole gets no counts: members may overlap, and clients that plan by VoID take counts as exact.
    merged = graph.node(["sd:Graph", "void:Dataset"], {"void:subset": [*members.values(), *linksets]})
    graph.node(
        ["sd:Service"],
        {
            "sd:endpoint": iri(address),
            "sd:supportedLanguage": _term("sd:SPARQL11Query"),
            "sd:feature": _term("sd:BasicFederatedQuery"),
            "sd:resultFormat": [_term(f"formats:{name}") for name in _FORMATS],
            "sd:defaultDataset": graph.node(["sd:Dataset"], {"sd:defaultGraph": merged}),
        },
    )
    return graph.triples


def _member(graph: _Graph, endpoint: dict[str, Any], address: str) -> Term:
    facts: dict[str, Term | list[Term]] = {"rdfs:label": literal(endpoint["name"]), "void:sparqlEndpoint": iri(address)}
    if not endpoint["sampled"] and not endpoint["gap"]:
        facts["void:triples"] = _integer(endpoint["triples"])
        facts["void:classPartition"] = [
            graph.node([], {"void:class": iri(kind["iri"]), "void:entities": _integer(kind["count"])})
            for kind in endpoint["classes"]
        ]
    return graph.node(["void:Dataset"], facts)


def _linksets(graph: _Graph, schema: dict[str, Any], members: dict[str, Term]) -> Iterator[Term]:
    for link in (*schema["linksets"], *schema["instance_matches"]):
        predicate = link.get("predicate") or link.get("relation")
        source, target = (members.get(link[side]["endpoint"]) for side in ("from", "to"))
        if predicate and source and target:
            facts = {"void:subjectsTarget": source, "void:objectsTarget": target, "void:linkPredicate": iri(predicate)}
            if link.get("pairs") is not None:
                facts["void:triples"] = _integer(link["pairs"])
            yield graph.node(["void:Linkset"], facts)


def _term(name: str) -> Term:
    prefix, _, local = name.partition(":")
    return iri(PREFIXES[prefix] + local)


def _integer(value: int) -> Term:
    return literal(str(value), XSD + "integer")
