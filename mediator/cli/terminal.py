"""All output of the command line passes here, so that data can never act as a terminal command."""

import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from mediator.errors import QuerySyntaxError

# Control characters but for tab and newline, and the marks that reverse the direction of what follows.
_ACTIVE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ACTIVE_BYTES = re.compile(
    rb"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]|\r(?!\n)|\xc2[\x80-\x9f]|\xe2\x80[\xaa-\xae]|\xe2\x81[\xa6-\xa9]"
)
_EXCERPT = 38
_STYLES = {"bold": "1", "dim": "2", "red": "31", "green": "32", "yellow": "33"}


def inert(text: str) -> str:
    """Text with its control characters as \\u escapes, which JSON, SPARQL and Turtle read back unchanged."""
    return _ACTIVE.sub(lambda found: f"\\u{ord(found[0]):04X}", text)


def say(text: str = "", style: str | None = None) -> None:
    """A line of the result, on stdout."""
    _print(text, style, sys.stdout)


def note(text: str, style: str | None = None) -> None:
    """A line about the work, on stderr."""
    sys.stdout.flush()
    _print(text, style, sys.stderr)


def warn(text: str) -> None:
    note(f"warning: {text}", "yellow")


@contextmanager
def pointing_into(query: str) -> Iterator[None]:
    """Add to a syntax error the line of the query that it is about, with a mark under the place."""
    try:
        yield
    except QuerySyntaxError as error:
        line = "".join(query.split("\n")[error.line - 1 : error.line]).replace("\t", " ")
        before, after = line[: error.column - 1][-_EXCERPT:], line[error.column - 1 :][:_EXCERPT]
        if line.strip():
            from rich.cells import cell_len

            error.add_note(f"  {before}{after}\n  {' ' * cell_len(inert(before))}^")
        raise


class LogWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


def write(chunks: Iterable[bytes], *, exact: bool = False) -> None:
    """A document, on stdout. With `exact`, control characters are escaped only on a terminal."""
    sys.stdout.flush()
    escape, last = not exact or sys.stdout.isatty(), b"\n"
    for chunk in chunks:
        if escape:
            chunk = _ACTIVE_BYTES.sub(lambda found: inert(found[0].decode()).encode(), chunk)
        sys.stdout.buffer.write(chunk)
        last = chunk or last
    if not last.endswith(b"\n"):
        sys.stdout.buffer.write(b"\n")


def _print(text: str, style: str | None, stream: TextIO) -> None:
    text = inert(text)
    if style and stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        text = f"\x1b[{_STYLES[style]}m{text}\x1b[0m"
    print(text, file=stream)
