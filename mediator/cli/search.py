"""`mediator search` and `mediator demo`."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mediator.cli.options import DEFAULT_CONFIG, ConfigOption, StateOption, command_line
from mediator.cli.terminal import pointing_into, say

if TYPE_CHECKING:
    from mediator.keyword.result import SearchResult

_SCREENFUL = 25
_DEFAULT_LIMIT = 750


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    tsv = "tsv"


def search(
    keywords: Annotated[list[str], typer.Argument(help="Words, phrases, filters and fields.")],
    format: Annotated[Format, typer.Option(help="How to print the answer.")] = Format.table,
    sparql: Annotated[bool, typer.Option("--sparql", help="Print the SPARQL query only.")] = False,
    interpretation: Annotated[int, typer.Option(min=0, metavar="N", help="Which one to answer; 0 is the best.")] = 0,
    limit: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help=f"Rows at most; else {_DEFAULT_LIMIT}, or {_SCREENFUL} on a terminal."),
    ] = None,
    offset: Annotated[int, typer.Option(min=0, metavar="N", help="Rows to skip.")] = 0,
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Search the federation by keywords."""
    from mediator.cli.search_output import print_document, print_readable, print_sparql

    if limit is None:
        limit = _SCREENFUL if format == Format.table and sys.stdout.isatty() else _DEFAULT_LIMIT
    result = _search(config, state, " ".join(keywords), interpretation, limit, offset, run=not sparql)
    if sparql:
        print_sparql(result)
    elif format == Format.table:
        print_readable(result, offset)
    else:
        print_document(result, format.value)
    if not result.complete or (sparql and not result.interpretations):
        raise typer.Exit(1)


def demo(
    keywords: Annotated[list[str] | None, typer.Argument(help="What to search for.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Build the demo federation and search it.

    It holds countries, airports and ISO codes, in three endpoints with three vocabularies.
    """
    from mediator.cli.search_output import print_readable
    from mediator.configuration import state_directory
    from mediator.demo.files import DEFAULT_KEYWORDS, is_demo_config, write_config

    if not is_demo_config(config):
        # The demo keeps clear of the user's own federation and its index.
        config = write_config(state_directory(config, state) / "demo")
        state = state and config.parent / ".mediator"
    text = " ".join(keywords or [DEFAULT_KEYWORDS])
    result = _search(config, state, text, 0, _SCREENFUL, 0, run=True)
    say(f"Keywords: {text}")
    print_readable(result, 0)
    if result.interpretations:
        say("\n" + result.interpretations[result.selected].sparql.rstrip())
    say(f"\nTo try it in a browser: {command_line('serve', config, state)}", "dim")
    if not result.complete:
        raise typer.Exit(1)


def _search(
    config: Path, state: Path | None, text: str, interpretation: int, limit: int, offset: int, *, run: bool
) -> SearchResult:
    import asyncio

    from mediator.cli.bars import progress_bars
    from mediator.mediator import Mediator

    async def work() -> SearchResult:
        with progress_bars() as progress, pointing_into(text):
            async with Mediator.open(config, state, progress=progress) as m:
                return await m.search(text, interpretation=interpretation, limit=limit, offset=offset, run=run)

    return asyncio.run(work())
