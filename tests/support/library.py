"""A federation of two tiny files, for tests of the ways in."""

from pathlib import Path

CONFIG = """\
prefixes: {lib: "http://example.org/library#", who: "http://example.org/people#"}
endpoints:
  books: {files: [books.ttl]}
  people: {files: [people.ttl]}
matches:
  person: {books: lib:Author, people: who:Person}
instance_matches:
  - from: {endpoint: books, class: lib:Author, properties: [lib:name]}
    to: {endpoint: people, class: who:Person, properties: [who:name]}
    compare: normalized
"""
BOOKS = r"""
@prefix lib: <http://example.org/library#> .
lib:dune a lib:Book ; lib:title "Dune" ; lib:pages 412 ; lib:author lib:herbert .
lib:solaris a lib:Book ; lib:title "Solaris" ; lib:pages 204 ; lib:author lib:lem .
lib:eden a lib:Book ; lib:title "Eden" ; lib:pages 262 ; lib:author lib:lem .
lib:odd a lib:Book ; lib:title "=1+1 trap \u001B[2J\u009B [bold]x[/]" ; lib:pages 1 .
lib:herbert a lib:Author ; lib:name "Frank Herbert" .
lib:lem a lib:Author ; lib:name "Stanisław Lem" .
"""
PEOPLE = """
@prefix who: <http://example.org/people#> .
who:p1 a who:Person ; who:name "FRANK HERBERT" ; who:birthplace who:tacoma .
who:p2 a who:Person ; who:name "Stanislaw Lem" ; who:birthplace who:lviv .
who:tacoma a who:Town ; who:name "Tacoma" .
who:lviv a who:Town ; who:name "Lviv" .
"""
PREFIXES = "PREFIX lib: <http://example.org/library#> PREFIX who: <http://example.org/people#> "


def write_library(directory: Path) -> Path:
    for name, text in (("endpoints.yaml", CONFIG), ("books.ttl", BOOKS), ("people.ttl", PEOPLE)):
        (directory / name).write_text(text, encoding="utf-8")
    return directory / "endpoints.yaml"
