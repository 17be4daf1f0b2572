"""Gathers the entries of all files into one federated schema. What an earlier file said stands."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from federated_schema.document import ClassSide, InstanceMatchEntry, KeySide, LinksetEntry, MatchEntry, SchemaFile
from federated_schema.listed import read_links
from federated_schema.mappings import sssom_schema
from federated_schema.model import FederatedSchema, InstanceMatch, Link, Linkset, MetadataMatch, Side
from federated_schema.names import Names
from federated_schema.yaml_tree import Node


class Assembly:
    def __init__(self) -> None:
        self._matches: dict[str, MetadataMatch] = {}
        self._instance_matches: dict[str, InstanceMatch] = {}
        self._linksets: dict[Linkset, Linkset] = {}
        self._synonyms: list[tuple[str, ...]] = []
        self._links: dict[Path, dict[str, list[Link]]] = {}

    @property
    def link_files(self) -> list[Path]:
        return list(self._links)

    def schema(self, prefixes: Mapping[str, str]) -> FederatedSchema:
        return FederatedSchema(
            prefixes,
            tuple(self._matches.values()),
            tuple(self._instance_matches.values()),
            tuple(self._linksets.values()),
            tuple(dict.fromkeys(self._synonyms)),
        )

    def add_file(self, file: SchemaFile, root: Node, names: Names) -> None:
        for name, match in file.matches.items():
            self._add_match(_match(name, match, root.at("matches", name), names))
        for i, entry in enumerate(file.instance_matches):
            self._add_instance_match(self._instance_match(entry, root.at("instance_matches", i), names))
        for i, linkset_entry in enumerate(file.linksets):
            linkset = _linkset(linkset_entry, root.at("linksets", i), names)
            self._linksets.setdefault(replace(linkset, confidence=1), linkset)
        self._synonyms += file.synonyms

    def add_mapping_set(self, path: Path, names: Names) -> None:
        schema = sssom_schema(path, names.prefixes, names.endpoints)
        for match in schema.matches:
            self._add_match(match)
        for instance_match in schema.instance_matches:
            self._add_instance_match(instance_match)

    def _add_match(self, match: MetadataMatch) -> None:
        """Matches of one name are one match, since the name is a keyword."""
        known = self._matches.setdefault(match.name, match)
        self._matches[match.name] = replace(known, terms=tuple(dict.fromkeys(known.terms + match.terms)))

    def _instance_match(self, entry: InstanceMatchEntry, node: Node, names: Names) -> InstanceMatch:
        source, target = _side(entry.source, node.at("from"), names), _side(entry.target, node.at("to"), names)
        _check_comparison(entry, node)
        relation = names.term(entry.relation, node.at("relation"))
        by_relation = self._links_in(entry.links) if entry.links else {}
        if entry.compare == "listed" and by_relation and relation not in by_relation:
            cause = (
                f"the file has no link by <{relation}>; set `relation` to one that it has, like <{min(by_relation)}>"
            )
            raise node.at("links").mistake(cause)
        links = tuple(by_relation.get(relation, ()))
        return InstanceMatch(source, target, relation, entry.compare, entry.threshold, entry.confidence, links)

    def _add_instance_match(self, match: InstanceMatch) -> None:
        known = self._instance_matches.setdefault(match.predicate, match)
        if match.links and known is not match:
            links = tuple(dict.fromkeys(known.links + match.links))
            self._instance_matches[match.predicate] = replace(known, links=links)

    def _links_in(self, path: Path) -> dict[str, list[Link]]:
        if path not in self._links:
            self._links[path] = read_links(path)
        return self._links[path]


def _match(name: str, entry: MatchEntry, node: Node, names: Names) -> MetadataMatch:
    terms = [
        (names.endpoint(endpoint, node.at(endpoint)), term)
        for endpoint, written in (entry.model_extra or {}).items()
        for term in names.terms(written, node.at(endpoint))
    ]
    if not terms:
        raise node.mistake(f"the match {name!r} is empty; give `endpoint: class or property` for each of its members")
    return MetadataMatch(name, tuple(terms), entry.confidence)


def _side(side: ClassSide, node: Node, names: Names) -> Side:
    return Side(
        names.endpoint(side.endpoint, node.at("endpoint")),
        names.term(side.cls, node.at("class")),
        names.terms(side.properties, node.at("properties")) if isinstance(side, KeySide) else (),
    )


def _check_comparison(entry: InstanceMatchEntry, node: Node) -> None:
    if "threshold" in entry.model_fields_set and entry.compare != "fuzzy":
        raise node.at("threshold").mistake("`threshold` applies only to `compare: fuzzy`")
    if entry.links and entry.compare == "exact":
        raise node.at("links").mistake("`links` needs `compare: listed`, or `normalized` or `fuzzy` to amend")
    if entry.compare == "listed":
        if not entry.links:
            raise node.at("compare").mistake("`compare: listed` needs `links`, the file that lists the pairs")
        return
    ours, theirs = len(entry.source.properties), len(entry.target.properties)
    if not ours or not theirs:
        raise node.at("to" if ours else "from").mistake("this side lacks `properties`, whose values are compared")
    if ours != theirs:
        raise node.at("to").mistake(f"`properties` are compared in pairs, but `from` has {ours} and `to` has {theirs}")


def _linkset(entry: LinksetEntry, node: Node, names: Names) -> Linkset:
    source, target = _side(entry.source, node.at("from"), names), _side(entry.target, node.at("to"), names)
    if entry.shared_iris and (entry.predicate or entry.stored_at):
        raise node.at("shared_iris").mistake(
            "with `shared_iris` there are no link triples: drop `predicate` and `stored_at`"
        )
    if not entry.shared_iris and not entry.predicate:
        raise node.mistake("this linkset lacks the key 'predicate' (or `shared_iris: true`)")
    predicate = names.term(entry.predicate, node.at("predicate")) if entry.predicate else None
    stored_at = names.endpoint(entry.stored_at or source.endpoint, node.at("stored_at"))
    return Linkset(source, predicate, target, stored_at, entry.confidence)
