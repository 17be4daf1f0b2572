"""`mediator query`."""

from __future__ import annotations

import os
import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mediator.cli.options import DEFAULT_CONFIG, ConfigOption, StateOption
from mediator.cli.terminal import pointing_into, warn

if TYPE_CHECKING:
    from mediator.engine.answer import Answer

_FILE_NAME = re.compile(r"[^{}<>\n]*\.(?:rq|sparql|txt)|[^\s{}<>*]+")


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    tsv = "tsv"
    xml = "xml"
    turtle = "turtle"
    ntriples = "ntriples"
    rdfxml = "rdfxml"
    jsonld = "jsonld"


def query(
    source: Annotated[str, typer.Argument(metavar="QUERY|FILE|-", help="The query, a file of it, or - for stdin.")],
    format: Annotated[
        Format | None, typer.Option(help="How to print the answer; else table, or turtle for a graph.")
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Also print the federated query, the plan and each endpoint's share.")
    ] = False,
    mediated: Annotated[
        bool, typer.Option("--mediated", help="Let each matched class or property stand for all its matches.")
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Run SPARQL over the federation. SERVICE is optional."""
    import asyncio

    from mediator.cli.bars import progress_bars
    from mediator.cli.query_output import print_answer, print_explanation
    from mediator.mediator import Mediator

    async def work() -> tuple[Answer, dict[str, str]]:
        with progress_bars() as progress, pointing_into(text):
            async with Mediator.open(config, state, progress=progress) as m:
                return await m.query(text, mediated=mediated, explain=explain), dict(m.config.schema.prefixes)

    text = _read_query(source)
    answer, prefixes = asyncio.run(work())
    print_answer(answer, format, prefixes)
    if answer.explanation:
        print_explanation(
            answer.explanation, beside_document=format not in (None, Format.table) or answer.triples is not None
        )
    for failure in answer.failures:
        warn(f"SERVICE SILENT hid a failure: {failure}")


def _read_query(source: str) -> str:
    from federated_schema.textfile import MAX_BYTES, decode_text, read_text
    from mediator.errors import LimitError

    if source == "-":
        if len(data := sys.stdin.buffer.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise LimitError(f"the input is larger than the limit of {MAX_BYTES:,} bytes")
        return decode_text(data, "standard input")
    return read_text(Path(source)) if os.path.exists(source) or _FILE_NAME.fullmatch(source) else source
