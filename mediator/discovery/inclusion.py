"""Adds the discovered schema to a configuration's `include`, changing nothing else in the file."""

import json
import os
from pathlib import Path
from typing import Any

import yaml

from federated_schema.loader import load_config
from mediator.discovery.files import write_file
from mediator.errors import MediatorError


def include_entry(config: Path, schema: Path) -> str:
    """The path as the configuration must give it."""
    return json.dumps(Path(os.path.relpath(schema, config.parent)).as_posix(), ensure_ascii=False)


def add_include(config: Path, schema: Path) -> bool:
    """False, with the file as it was, if it is read-only or is not plain UTF-8 in the usual layout."""
    before = config.read_bytes()
    try:
        text = _with_include(before.decode(), include_entry(config, schema))
        if not os.access(config, os.W_OK):
            return False
        write_file(config, text.encode())
    except (UnicodeDecodeError, yaml.YAMLError, MediatorError):
        return False
    try:
        if schema.resolve() in {path.resolve() for path in load_config(config).files}:
            return True
    except MediatorError:
        pass
    write_file(config, before)
    return False


def _with_include(text: str, entry: str) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    root: Any = yaml.compose(text, yaml.BaseLoader)
    node = next((value for key, value in root.value if key.value == "include"), None)
    if node is None:
        return f"{text.rstrip()}{newline}{newline}include: [{entry}]{newline}"
    start, end = node.start_mark.index, node.end_mark.index
    if isinstance(node, yaml.ScalarNode):
        listed = f"[{text[start:end]}, {entry}]" if node.value else f" [{entry}]"
        return text[:start] + listed + text[end:]
    if node.flow_style:
        return f"{text[: start + 1]}{entry}{', ' if node.value else ''}{text[start + 1 :]}"
    dash = text.index("-", start)
    indent = text[text.rfind("\n", 0, dash) + 1 : dash]
    return f"{text[:dash]}- {entry}{newline}{indent}{text[dash:]}"
