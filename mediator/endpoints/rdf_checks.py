"""What Oxigraph's parsers do not check: XML that is cut short, entities without bound, and depth, which costs them
time and memory by its square."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from mediator.errors import ConfigError

_ENTITY_CHARACTERS = 10_000
_DEPTH = 256
_TOO_DEEP = f"the document is nested deeper than {_DEPTH} levels"
_NOT_A_BRACKET = re.compile(rb'(?:"(?:[^"\\]++|\\.)*+"?|[^][{}"]++)++', re.DOTALL)


def check_xml(blocks: Iterable[bytes], path: Path) -> None:
    parser = expat.ParserCreate()
    sizes: dict[str, int] = {}
    depth = 0

    def refuse(cause: str) -> NoReturn:
        raise ConfigError(cause, str(path), parser.CurrentLineNumber)

    def declare(name: str, _parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            refuse(f"the external entity {name} is never fetched; write its text into the file")
        sizes[name] = len(value) + sum(sizes.get(inner, 0) for inner in re.findall("&([^;]+);", value))
        if sizes[name] > _ENTITY_CHARACTERS:
            refuse(f"the entity {name} is longer than {_ENTITY_CHARACTERS:,} characters")

    def step(levels: int) -> None:
        nonlocal depth
        depth += levels
        if depth > _DEPTH:
            refuse(_TOO_DEEP)

    parser.EntityDeclHandler = declare
    parser.StartElementHandler, parser.EndElementHandler = lambda *_: step(1), lambda _: step(-1)
    try:
        for block in blocks:
            parser.Parse(block)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        refuse(f"column {error.offset + 1}: broken XML: {expat.ErrorString(error.code)}")


def check_json(blocks: Iterable[bytes], path: Path) -> None:
    brackets = _NOT_A_BRACKET.sub(b"", b"".join(blocks))
    if any(depth > _DEPTH for depth in itertools.accumulate(1 if mark in b"[{" else -1 for mark in brackets)):
        raise ConfigError(_TOO_DEEP, str(path))
