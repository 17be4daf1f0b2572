"""`mediator check`, `mediator index` and `mediator serve`."""

from typing import Annotated

import typer

from mediator.cli.options import DEFAULT_CONFIG, ConfigOption, StateOption
from mediator.cli.terminal import say, warn


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, metavar="N", help="Processes that answer requests.")] = 1,
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Serve the web page, keyword search and the SPARQL endpoint."""
    from mediator.cli.bars import progress_bars
    from mediator.configuration import open_config, state_directory
    from mediator.web import server

    open_config(config)  # a mistake is reported once, before any worker starts
    server.serve(config, state_directory(config, state), host, port, workers, progress_bars())


def check(config: ConfigOption = DEFAULT_CONFIG, state: StateOption = None) -> None:
    """Hold the configuration against the endpoints.

    Contacts each endpoint, looks there for each class and property that is named, and counts each join's pairs.
    """
    import asyncio
    from contextlib import aclosing

    from mediator.checkup import Checkup, Finding
    from mediator.cli.bars import progress_bars
    from mediator.configuration import open_config, state_directory
    from mediator.endpoints.members import Members

    loaded, directory = open_config(config), state_directory(config, state)
    say(f"ok    {config} is valid")

    async def work() -> list[Finding]:
        with progress_bars() as progress:
            async with aclosing(await Members.open(loaded, directory, progress=progress)) as members:
                return await Checkup(loaded, members, progress).run()

    findings = asyncio.run(work())
    for finding in findings:
        say(f"{'ok  ' if finding.ok else 'FAIL'}  {finding.subject}: {finding.detail}", None if finding.ok else "red")
    if not all(finding.ok for finding in findings):
        raise typer.Exit(1)


def index(
    endpoints: Annotated[list[str] | None, typer.Argument(help="Only these; else all.")] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Build or refresh the index.

    `search` and `serve` build a missing or outdated one themselves. Run this when a remote endpoint's data has
    changed; a running server takes up the result.
    """
    import asyncio
    from contextlib import aclosing

    from mediator.cli.bars import progress_bars
    from mediator.cli.table import print_table
    from mediator.configuration import open_config, state_directory
    from mediator.endpoints.members import Members
    from mediator.index.build import build_index, open_index
    from mediator.index.catalog import EndpointCatalog

    loaded, directory = open_config(config), state_directory(config, state)

    async def work() -> list[EndpointCatalog]:
        with progress_bars() as progress:
            async with aclosing(await Members.open(loaded, directory, progress=progress)) as members:
                await build_index(loaded, members, directory, only=endpoints or (), progress=progress)
                async with aclosing(await open_index(loaded, members, directory, build=False)) as built:
                    return list(built.catalog.endpoints.values())

    catalogs = asyncio.run(work())
    rows = [
        (c.name, *(f"{n:,}" for n in (c.triples, len(c.classes), len(c.attributes), len(c.relations))))
        for c in catalogs
    ]
    print_table(("endpoint", "triples", "classes", "attributes", "relations"), rows)
    gaps = [catalog for catalog in catalogs if catalog.gap]
    for catalog in gaps:
        warn(f"endpoint {catalog.name}: {catalog.gap}")
    if any(not endpoints or catalog.name in endpoints for catalog in gaps):
        raise typer.Exit(1)
