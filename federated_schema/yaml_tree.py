"""YAML as a tree that remembers its lines.

Every scalar stays text until a setting gives it a type, so `no`, `1.10` and `007` mean what they say.
No message quotes the file, since any line may hold a secret.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from federated_schema.errors import ConfigError
from federated_schema.textfile import read_text

MAX_BYTES = 4_000_000
MAX_DEPTH = 32
MAX_NODES = 100_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("~", "null", "Null", "NULL")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_ODD_SPACE = "\t\xa0\u2000-\u200b\u202f\u3000\ufeff"
_ODD_INDENT = re.compile(rf"^ *([{_ODD_SPACE}])[ {_ODD_SPACE}]*+[^\s#]", re.MULTILINE)
_ODD_AFTER_KEY = re.compile(rf"^ *+(?:- +)?[\w.-]+:((?!\t)[{_ODD_SPACE}])", re.MULTILINE)
_BLANK_TABS = re.compile(r"^[ \t]+(?=#|$)", re.MULTILINE)
_BARE_VARIABLE = re.compile(r"""[{\[][^"'\n]*\$\{""")


@dataclass(slots=True)
class Node:
    """A value and its place. In a mapping, the place of a value is the line of its key."""

    value: str | list[Node] | dict[str, Node] | None
    file: str
    line: int
    size: int = 1  # nodes below and including this one, with aliases expanded
    height: int = 0

    def at(self, *steps: str | int) -> Node:
        """The node that these keys and positions lead to, or the last one on the way."""
        node = self
        for step in steps:
            if isinstance(node.value, dict):
                node = node.value.get(str(step), node)
            elif isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
        return node

    def mistake(self, cause: str) -> ConfigError:
        return ConfigError(cause, self.file, self.line)


def read_yaml(path: Path) -> Node:
    text = _BLANK_TABS.sub("", read_text(path, MAX_BYTES))
    file = str(path)
    if control := _CONTROL.search(text):
        cause = f"the control character U+{ord(control[0]):04X} cannot stand in YAML; is this a text file?"
        raise ConfigError(cause, file, text.count("\n", 0, control.start()) + 1)
    if odd := _ODD_INDENT.search(text) or _ODD_AFTER_KEY.search(text):
        what = "a tab" if odd[1] == "\t" else f"the special space U+{ord(odd[1]):04X}"
        cause = f"the line is laid out with {what}; YAML needs plain spaces"
        raise ConfigError(cause, file, text.count("\n", 0, odd.start()) + 1)
    try:
        return _Composer(yaml.parse(text, _LOADER), file).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> ConfigError:
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1, len(lines)) if error.problem_mark else 1
    cause = f"invalid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} that starts at line {error.context_mark.line + 1})"
    if _BARE_VARIABLE.search(lines[line - 1][:1000]):
        cause += '; inside braces or brackets, put "${NAME}" in quotes'
    elif "\t" in lines[line - 1]:
        cause += "; the line holds a tab, where YAML needs spaces"
    elif lines[line - 1].startswith("```"):
        cause += "; remove the Markdown fence"
    elif "cannot start any token" in cause:
        cause += "; quote a value that starts with @, % or `"
    elif "mapping values" in cause or "expected key" in cause or "block end" in cause:
        cause += "; check the indentation, and that each key is followed by a colon and a space"
    return ConfigError(cause, file, line)


class _Composer:
    def __init__(self, events: Iterator[yaml.Event], file: str) -> None:
        self._events, self._file = events, file
        self._anchors: dict[str, Node] = {}
        self._nodes = 0

    def document(self) -> Node:
        roots: list[Node] = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (root := self._node(event, 0)).value:
                if roots:
                    raise root.mistake("a second YAML document starts here; remove the `---` before it")
                roots.append(root)
        return roots[0] if roots else Node(None, self._file, 1)

    def _node(self, event: yaml.Event, depth: int) -> Node:
        here = Node(None, self._file, event.start_mark.line + 1 if event.start_mark else 1)
        anchor = getattr(event, "anchor", None)
        if isinstance(event, yaml.AliasEvent):
            if anchor not in self._anchors:
                raise here.mistake("this alias has no finished anchor before it; quote a value that starts with *")
            return self._admit(replace(self._anchors[anchor], line=here.line), depth)
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            raise here.mistake("YAML tags are not read; quote a value that starts with !")
        self._admit(here, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = here if not event.style and event.value in _NULLS else Node(event.value, here.file, here.line)
        else:
            before = self._nodes
            value = self._mapping(depth) if isinstance(event, yaml.MappingStartEvent) else self._sequence(depth)
            children = value.values() if isinstance(value, dict) else value
            height = 1 + max((child.height for child in children), default=0)
            node = Node(value, here.file, here.line, self._nodes - before + 1, height)
        if anchor:
            self._anchors[anchor] = node
        return node

    def _admit(self, node: Node, depth: int) -> Node:
        self._nodes += node.size
        if self._nodes > MAX_NODES:
            raise node.mistake(f"the file holds more than the limit of {MAX_NODES:,} values, with aliases expanded")
        if depth + node.height > MAX_DEPTH:
            raise node.mistake(f"values are nested deeper than the limit of {MAX_DEPTH}")
        return node

    def _sequence(self, depth: int) -> list[Node]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event, depth + 1)
            if not isinstance(event, yaml.ScalarEvent):
                raise key.mistake("a key must be a plain name")
            if event.value in entries:
                raise key.mistake(
                    f"the key {event.value!r} is repeated; it is also at line {entries[event.value].line}"
                )
            value = self._node(next(self._events), depth + 1)
            entries[event.value] = value if value.line == key.line else replace(value, line=key.line)
        return _merged(entries.pop("<<")) | entries if "<<" in entries else entries


def _merged(node: Node) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for source in reversed(node.value) if isinstance(node.value, list) else [node]:
        if not isinstance(source.value, dict):
            raise node.mistake("`<<` merges a mapping or a list of mappings")
        entries |= source.value
    return entries
