"""schema.yaml: written anew on every run, around the entries that were added or edited by hand.

Each discovered entry ends with a checksum of its own settings. One that lacks it, no longer fits it, or has gained
a comment is the administrator's, and is kept as it was typed.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from federated_schema.assembly import Assembly
from federated_schema.config import Config
from federated_schema.document import SchemaFile
from federated_schema.model import SAME_AS, FederatedSchema, Side
from federated_schema.names import PREDECLARED, Names, declared_prefixes
from federated_schema.sssom import Curies
from federated_schema.textfile import read_text
from federated_schema.validation import validate
from federated_schema.yaml_tree import Node, read_yaml
from mediator.discovery.cache import fingerprint_of
from mediator.discovery.clusters import Cluster
from mediator.discovery.joins import Join
from mediator.discovery.proposals import describe

_HEADER = """\
# Written by `mediator discover`. Entries that you add or edit here are kept when it runs again.
# To remove one for good, run `mediator discover --reject PROPOSAL`.
"""
_SECTIONS = ("matches", "instance_matches", "linksets")
_MAX_REASONS = 12
_PLAIN_LOCAL = re.compile(r"[\w.%-]+")


class SchemaDraft:
    """`written` is what the hand-written entries of the file's last version say."""

    def __init__(self, path: Path, config: Config) -> None:
        self._kept: dict[str, list[str]] = {section: [] for section in _SECTIONS}
        self._rest: list[str] = []
        self._own_prefixes: dict[str, str] = {}
        self._entries: dict[str, list[str]] = {section: [] for section in _SECTIONS}
        self.written = FederatedSchema()
        self.link_files: list[Path] = []
        self.edited: set[str] = set()  # the joins that the administrator has changed
        if path.exists():
            self._read(path, config)
        self.prefixes = {**config.schema.prefixes, **self._own_prefixes}
        self._curies = Curies(self.prefixes)

    def add_match(self, cluster: Cluster) -> None:
        # A name can stand only once in this file.
        name = cluster.name + " 2" * any(match.name == cluster.name for match in self.written.matches)
        entry: dict[str, Any] = {}
        for endpoint in dict.fromkeys(endpoint for endpoint, _ in cluster.terms):
            terms = [self._term(iri) for at, iri in cluster.terms if at == endpoint]
            entry[endpoint] = terms if len(terms) > 1 else terms[0]
        edges = sorted(cluster.edges, key=lambda edge: -edge.confidence)[:_MAX_REASONS]
        evidence = {
            "proposals": {e.id: f"{describe(e.source)} = {describe(e.target)}: {'; '.join(e.evidence)}" for e in edges},
            "samples": list(max(edges, key=lambda edge: len(edge.samples)).samples),
        }
        self._entries["matches"].append(_dump({name: _sealed(name, entry, cluster.confidence, evidence)}))

    def add_join(self, join: Join, links_file: str | None) -> None:
        one = join.proposal
        entry: dict[str, Any] = {"from": self._side(one.source), "to": self._side(one.target)}
        if one.kind != "linkset":
            if one.predicate and one.predicate != SAME_AS:
                entry["relation"] = self._term(one.predicate)
            # An exact key is joined by a shared variable, which leaves no place for exceptions.
            entry["compare"] = "normalized" if links_file and one.compare == "exact" else one.compare
            entry |= {"links": links_file} if links_file else {}
        elif one.predicate:
            entry |= {"predicate": self._term(one.predicate), "stored_at": one.stored_at}
        else:
            entry["shared_iris"] = True
        evidence = {"proposal": one.id, "reasons": list(one.evidence), "samples": list(one.samples)}
        section = "linksets" if one.kind == "linkset" else "instance_matches"
        self._entries[section].append(_dump([_sealed("", entry, one.confidence, evidence)]))

    def text(self) -> str:
        used = {name: iri for name, iri in self._curies.used.items() if name not in PREDECLARED}
        prefixes = dict(sorted((self._own_prefixes | used).items()))
        parts = [_HEADER, yaml.safe_dump({"prefixes": prefixes}, allow_unicode=True), *self._rest]
        for section in _SECTIONS:
            entries = self._kept[section] + self._entries[section]
            parts.append(f"{section}:\n" + "".join(textwrap.indent(entry, "  ") for entry in entries))
        return "\n".join(parts)

    def _side(self, side: Side) -> dict[str, Any]:
        properties = [self._term(name) for name in side.properties]
        written = {"endpoint": side.endpoint, "class": self._term(side.cls), "properties": properties}
        return _Inline({key: value for key, value in written.items() if value})

    def _term(self, iri: str) -> str:
        is_plain = _PLAIN_LOCAL.fullmatch(re.split("[#/:]", iri)[-1])
        return self._curies.shorten(iri) if is_plain else f"<{iri}>".replace("${", "$${")

    def _read(self, path: Path, config: Config) -> None:
        root = read_yaml(path)
        if not isinstance(root.value, dict):
            validate(SchemaFile, root)
            return
        lines = [line.lstrip("\t") for line in read_text(path).removeprefix(_HEADER).split("\n")]
        tree: Any = yaml.compose("\n".join(lines), yaml.BaseLoader)
        sections = dict(root.value)
        for (section, node), (start, end) in zip(root.value.items(), _spans(tree, lines, len(lines)), strict=False):
            if section in _SECTIONS and node.value and not isinstance(node.value, str):
                composed = next(value for key, value in tree.value if key.value == section)
                sections[section] = self._keep(section, node, _texts(composed, node, lines, end))
            elif section not in (*_SECTIONS, "prefixes"):
                self._rest.append(_dump({section: _plain(node)}) if tree.flow_style else _block(lines[start:end]))
        by_hand = replace(root, value=sections)
        file = validate(SchemaFile, by_hand)
        self._own_prefixes = declared_prefixes(file.prefixes, root.at("prefixes"))
        assembly = Assembly()
        assembly.add_file(file, by_hand, Names({**config.schema.prefixes, **self._own_prefixes}, config.endpoints))
        self.written, self.link_files = assembly.schema({}), assembly.link_files

    def _keep(self, section: str, node: Node, texts: Iterable[str]) -> Node:
        """The section with only its hand-written entries."""
        assert isinstance(node.value, dict | list)
        entries = node.value.items() if isinstance(node.value, dict) else (("", entry) for entry in node.value)
        kept = []
        for (name, entry), text in zip(entries, texts, strict=False):
            if not _is_sealed(name, _plain(entry)) or re.search(r"^\s*#", text, re.MULTILINE):
                kept.append((name, entry))
                self.edited.add(str(entry.at("evidence", "proposal").value))
                self._kept[section].append(text)
        return replace(node, value=dict(kept) if isinstance(node.value, dict) else [entry for _, entry in kept])


class _Inline(dict[str, Any]):
    """A mapping that is written on one line."""


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


_Dumper.add_representer(_Inline, lambda dumper, data: dumper.represent_mapping("tag:yaml.org,2002:map", data, True))


def _dump(data: object) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10**6)


def _sealed(name: str, entry: Mapping[str, Any], confidence: float, evidence: Mapping[str, Any]) -> dict[str, Any]:
    settings = {**entry, "confidence": confidence}
    as_read = yaml.load(_dump(settings), yaml.BaseLoader)
    return settings | {"evidence": {**evidence, "checksum": _checksum(name, as_read)}}


def _is_sealed(name: str, entry: object) -> bool:
    if not isinstance(entry, dict) or not isinstance(evidence := entry.get("evidence"), dict):
        return False
    return evidence.get("checksum") == _checksum(name, {key: entry[key] for key in entry if key != "evidence"})


def _checksum(name: str, settings: object) -> str:
    return f"c{fingerprint_of(name, settings)[:8]}"


def _plain(node: Node) -> object:
    if isinstance(node.value, dict):
        return {key: _plain(value) for key, value in node.value.items()}
    return [_plain(item) for item in node.value] if isinstance(node.value, list) else node.value


def _spans(collection: yaml.Node, lines: Sequence[str], end: int) -> Iterator[tuple[int, int]]:
    """The lines of each entry of a mapping or a list, with the comments above it."""
    starts = []
    for item in collection.value:
        start = (item[0] if isinstance(item, tuple) else item).start_mark.line
        while start and re.fullmatch(r"\s*(#.*|-\s*)?", lines[start - 1]):
            start -= 1
        starts.append(start)
    return zip(starts, [*starts[1:], end], strict=True)


def _texts(collection: Any, node: Node, lines: Sequence[str], end: int) -> list[str]:
    if not collection.flow_style:
        return [_block(lines[start:stop]) for start, stop in _spans(collection, lines, end)]
    if isinstance(node.value, dict):
        return [_dump({name: _plain(entry)}) for name, entry in node.value.items()]
    return [_dump([_plain(entry)]) for entry in node.value or () if isinstance(entry, Node)]


def _block(lines: Sequence[str]) -> str:
    """The lines, moved to the left margin."""
    margin = min(len(line) - len(line.lstrip()) for line in lines if line.strip()[:1] not in ("#", ""))
    return "\n".join(line[margin:] if not line[:margin].strip() else line.lstrip() for line in lines).strip("\n") + "\n"
