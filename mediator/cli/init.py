"""`mediator init`."""

import shlex
from typing import Annotated

import typer

from mediator.cli.options import DEFAULT_CONFIG, ConfigOption, StateOption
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
    say(f"Wrote {config} with the endpoint{'s' if len(sources) > 1 else ''} {', '.join(starter.endpoints)}.")
    if starter.variables:
        say(f"Secrets are not written to the file. Set {', '.join(starter.variables)} in the environment.")
    options = [] if config == DEFAULT_CONFIG else ["--config", str(config)]
    options += ["--state", str(state)] if state else []
    if len(starter.endpoints) > 1:
        say("Next, find out how they connect:")
        command = ["discover"]
    else:
        say("Next, open it to search:")
        command = ["serve"]
    say("  " + shlex.join(["mediator", *command, *options]), "bold")
