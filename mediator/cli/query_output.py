"""The answer to a SPARQL query, and its explanation."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

from mediator.cli.table import print_table
from mediator.cli.terminal import say, write
from mediator.engine.answer import Answer
from mediator.errors import InputError
from mediator.sparql.terms import Table, Term, is_blank, is_iri, language_of, value_of
from mediator.sparql.write_results import write_boolean, write_table

_GRAPH_FORMATS = ("turtle", "ntriples", "rdfxml", "jsonld")
# These have no \u escapes, so a control character is kept as it is.
_EXACT_FORMATS = ("csv", "xml", "rdfxml")


def print_answer(answer: Answer, format: str | None, prefixes: Mapping[str, str]) -> None:
    table = answer.table
    if answer.triples is not None:
        if format is None or format in _GRAPH_FORMATS:
            from mediator.sparql.write_graph import write_graph

            write(write_graph(answer.triples, format or "turtle", prefixes.items()), exact=format in _EXACT_FORMATS)
            return
        table = Table(("subject", "predicate", "object"), list(answer.triples))
    elif format in _GRAPH_FORMATS:
        raise InputError(f"--format {format} is for CONSTRUCT and DESCRIBE; choose table, json, csv, tsv or xml")
    if format is None or format == "table":
        _print_readable(table, answer.boolean, prefixes)
    elif table is None:
        write([write_boolean(bool(answer.boolean), format)])
    else:
        write(write_table(table, format), exact=format in _EXACT_FORMATS)


def print_explanation(explanation: Mapping[str, Any], *, beside_document: bool) -> None:
    """Beside a document it goes to stderr, so that stdout can still be parsed."""
    sys.stdout.flush()
    with redirect_stdout(sys.stderr if beside_document else sys.stdout):
        for title, key in (("Federated query", "sparql"), ("Plan", "plan")):
            say(f"\n{title}", "bold")
            say(explanation[key].rstrip())
        say()
        shares = [
            (name, f"{share['requests']:,}", f"{share['rows']:,}", f"{share['seconds']:.3f}")
            for name, share in explanation["endpoints"].items()
        ]
        print_table(("endpoint", "requests", "rows", "seconds"), shares)


def _print_readable(table: Table | None, boolean: bool | None, prefixes: Mapping[str, str]) -> None:
    if table is None:
        say("true" if boolean else "false")
        return
    longest_first = sorted(prefixes.items(), key=lambda prefix: -len(prefix[1]))
    if table.variables:
        print_table(table.variables, [[_cell(term, longest_first) for term in row] for row in table.rows])
    say(f"\n{len(table.rows):,} row{'' if len(table.rows) == 1 else 's'}", "dim")


def _cell(term: Term | None, prefixes: list[tuple[str, str]]) -> str:
    if term is None or is_blank(term):
        return term or ""
    text = value_of(term)
    if is_iri(term):
        return next((f"{name}:{text[len(iri) :]}" for name, iri in prefixes if text.startswith(iri)), text)
    return f"{text} @{language}" if (language := language_of(term)) else text
