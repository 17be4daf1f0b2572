"""`mediator init`."""

from typing import Annotated

import typer

from mediator.cli.options import DEFAULT_CONFIG, ConfigOption, StateOption, command_line
from mediator.cli.terminal import say


def init(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help="SPARQL endpoint URLs and RDF files.")],
    config: ConfigOption = DEFAULT_CONFIG,
    state: StateOption = None,
) -> None:
    """Write a configuration from endpoints and files.

    Each source becomes one endpoint. An existing file is never overwritten.
    """
    from federated_schema.starter import write_starter

    starter = write_starter(config, sources)
    several = len(starter.endpoints) > 1
    say(f"Wrote {config} with the endpoint{'s' if several else ''} {', '.join(starter.endpoints)}.")
    if starter.variables:
        say(f"Secrets are not written to the file. Set {', '.join(starter.variables)} in the environment.")
    say("Next, find out how they connect:" if several else "Next, open it to search:")
    say("  " + command_line("discover" if several else "serve", config, state), "bold")
