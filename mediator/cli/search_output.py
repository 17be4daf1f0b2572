"""A search result, for people and for programs."""

from collections.abc import Callable, Mapping
from urllib.parse import unquote

import orjson

from mediator.cli.table import print_table
from mediator.cli.terminal import note, say, warn, write
from mediator.keyword.result import Column, SearchResult
from mediator.sparql.terms import Term, is_iri, local_name, value_of
from mediator.sparql.write_results import write_table


def print_readable(result: SearchResult, offset: int) -> None:
    if result.interpretations:
        chosen = result.interpretations[result.selected]
        say(f"{chosen.description}  [{', '.join(chosen.endpoints)}]", "bold")
    _print_doubts(result, say)
    if result.table.rows:
        say()
        print_table(*_named_rows(result))
    if result.interpretations:
        say("\n" + _row_count(result, offset), "dim")
    if len(result.interpretations) > 1:
        say("\nOther interpretations (--interpretation N):")
    for number, other in enumerate(result.interpretations):
        if number != result.selected:
            say(f"  {number}  {other.description}  [{', '.join(other.endpoints)}]")
    _print_warnings(result)


def print_document(result: SearchResult, format: str) -> None:
    if format == "json":
        write([orjson.dumps(result.to_json())])
    else:
        write(write_table(result.table, format, spreadsheet_safe=True))
    _print_doubts(result, note)
    if result.more:
        note("More rows follow; see --limit and --offset.")
    _print_warnings(result)


def print_sparql(result: SearchResult) -> None:
    if result.interpretations:
        say(result.interpretations[result.selected].sparql.rstrip())
    _print_doubts(result, note)
    _print_warnings(result)


def _print_doubts(result: SearchResult, tell: Callable[[str, str], None]) -> None:
    if not result.interpretations:
        tell("Nothing matches these keywords.", "yellow")
    if result.unmatched:
        tell(f"Unmatched keywords: {', '.join(result.unmatched)}", "yellow")
    if result.did_you_mean:
        tell(f"Did you mean: {result.did_you_mean}", "yellow")


def _print_warnings(result: SearchResult) -> None:
    for warning in result.warnings:
        warn(warning)
    if not result.complete:
        warn("the answer is incomplete")


def _row_count(result: SearchResult, offset: int) -> str:
    count = len(result.table.rows)
    text = f"{count:,} row{'' if count == 1 else 's'}" + (f" after the first {offset:,}" if offset else "")
    if not result.complete:
        text += ", incomplete"
    return text + ("; more follow (--limit, --offset)" if result.more else "")


def _named_rows(result: SearchResult) -> tuple[list[str], list[list[str]]]:
    solutions = [dict(zip(result.table.variables, row, strict=True)) for row in result.table.rows]
    rows = [[_cell(column, solution) for column in result.columns] for solution in solutions]
    return [column.title for column in result.columns], rows


def _cell(column: Column, solution: Mapping[str, Term | None]) -> str:
    """An entity shows as its name, or else as the end of its IRI."""
    term = solution.get(column.name or column.variable) or solution.get(column.variable)
    if term is None:
        return ""
    return unquote(local_name(value_of(term))) if column.kind == "entity" and is_iri(term) else value_of(term)
